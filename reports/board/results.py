"""The board's topics on the business: the technical result, the price of reinsurance, and capital."""

import math
from datetime import date

import pandas as pd

from cedant.reports.blocks import waterfall
from cedant.reports.board.topic import Cause, KeyFigure, Topic, bars_chart, compared, differences, parts_chart
from cedant.reports.source import NO_SEGMENT, Closings, Stored
from cedant.schemas.tables.capital import ALLOCATION
from cedant.schemas.tables.pricing import PRICE_CHANGE, RENEWAL, TREATIES
from cedant.schemas.tables.valuation import TECHNICAL
from cedant.schemas.words import Figure, Phrase, _

_NAMED = 5  # treaties or groups
_LINES = {  # the lines of the gross account behind each cause
    "premiums": ["earned_premium"],
    "claims": ["claims_paid", "claims_reported", "handling_expenses", "change_in_reserves", "change_in_unexpired_risk"],
    "expenses": ["acquisition", "administration"],
}


def _account(stored: Stored) -> dict[str, float]:
    if TECHNICAL not in stored:
        return {}
    lines = stored[TECHNICAL].groupby("line")[["gross", "net"]].sum(skipna=False)
    account = {name: lines.gross.reindex(own).sum() for name, own in _LINES.items()}
    gross, net = lines.gross["result"], lines.net["result"]
    earned = account["premiums"]
    return account | {
        "earned_premium": earned,
        "result_gross": gross,
        "result_net": net,
        "reinsurance": net - gross,
        "combined_ratio": 1 - gross / earned if earned > 0 else math.nan,
    }


def _months_run(day: date, closings: Closings) -> int:
    """How many months of its financial year end on that day."""
    return (day.month - closings.closing.year_end_month - 1) % 12 + 1


def technical_result(closings: Closings) -> Topic | None:
    """The last closing's account compares if it is for as many months, or is the start of this one."""
    now, before = _account(closings.now), _account(closings.before)
    if not now:
        return None
    labels = {"result_gross": _("Technical result, gross"), "earned_premium": _("Earned premiums")}
    causes = {"premiums": _("the premiums"), "claims": _("the claims"), "expenses": _("the expenses")}
    if math.isfinite(now["result_net"]):
        labels = {"result_net": _("Technical result, net"), **labels}
        causes["reinsurance"] = _("the reinsurance")
    figures = compared(labels, now, before)
    if math.isfinite(now["combined_ratio"]):
        ratios = now["combined_ratio"], before.get("combined_ratio", math.nan)
        figures.append(KeyFigure("combined_ratio", _("Combined ratio, gross"), *ratios, style="percent"))

    lower = {"claims": _("lower claims"), "expenses": _("lower expenses")}
    savings = {name: label for name, label in lower.items() if now[name] > before.get(name, math.inf)}

    today = closings.closing.valuation_date
    then = closings.then or today
    months, months_before = _months_run(today, closings), _months_run(then, closings)
    steps = waterfall([*causes.values(), _("result")], [*(now[name] for name in causes), figures[0].now])
    return Topic(
        "accounts",
        _("What is the result of the year so far?"),
        figures,
        [TECHNICAL],
        bars_chart(_("From premiums to the result"), TECHNICAL, [steps]),
        differences(causes | savings, now, before),
        notes=[_("Undiscounted, and before investment income and tax.")],
        commentary=closings.closing.commentary.results,
        months=(months, months_before),
        comparable=not before or months == months_before or then >= closings.closing.year_start,
    )


def _largest(amounts: pd.Series, others: Phrase) -> list[tuple[Phrase | str, float]]:
    """All of them in their own order if they are few; else the largest, and the rest together."""
    if len(amounts) <= _NAMED + 1:
        return [(str(name), amount) for name, amount in amounts.items()]
    named = amounts.nlargest(_NAMED)
    return [*((str(name), amount) for name, amount in named.items()), (others, amounts.sum() - named.sum())]


def _prices(stored: Stored) -> pd.DataFrame:
    """Each treaty's selected price where it has one, and otherwise the simulated price."""
    prices = stored[TREATIES].set_index("treaty")[["expected_loss", "premium"]]
    prices.update(stored[RENEWAL].query("basis != 'simulation'").set_index("treaty"))
    return prices


def _price_causes(closings: Closings, now: pd.Series, before: pd.Series, ended: float) -> list[Cause]:
    """`before` has the last premium of each of today's treaties, and `ended` is that of the ones not renewed."""
    change = closings.now[PRICE_CHANGE]
    steps = change.groupby("step").premium.sum()
    labels = {
        "exposure": _("the volume of business"),
        "claims": _("claims experience"),
        "assumptions": _("new assumptions"),
        "terms": _("the layers' terms"),
    }
    with_no_steps = (now - before).drop(change.treaty.unique()).dropna()
    return [
        *((label, steps.get(name, 0.0)) for name, label in labels.items()),
        *((str(name), amount) for name, amount in with_no_steps.items()),
        (_("new treaties"), now[before.isna()].sum()),
        (_("treaties that ended"), -ended),
    ]


def reinsurance(closings: Closings) -> Topic | None:
    now, last = _prices(closings.now), _prices(closings.before)
    if now.empty:
        return None
    total, total_before = now.sum(), last.sum(min_count=1)
    # A layer may renew one of another name, whose premium is then its opening step.
    renewed = closings.now[PRICE_CHANGE].query("step == 'opening'").set_index("treaty").premium
    before = renewed.combine_first(last.premium).reindex(now.index)
    causes = _price_causes(closings, now.premium, before, ended=total_before.premium - before.sum())

    figures = [KeyFigure("treaty_premiums", _("Technical price of reinsurance"), total.premium, total_before.premium)]
    if len(now) <= _NAMED:
        figures += [
            KeyFigure("treaty_premium", name, premium, before[name], detail=True, subject=name)
            for name, premium in zip(now.index, now.premium, strict=True)
        ]
    figures.append(
        KeyFigure("treaty_losses", _("Expected recoveries"), total.expected_loss, total_before.expected_loss)
    )
    missing = int((closings.now.findings.code == "treaty_not_priced").sum())
    sources = [table for table in (TREATIES, RENEWAL, PRICE_CHANGE) if len(closings.now[table])]
    return Topic(
        "prices",
        _("What should the reinsurance cost?"),
        figures,
        sources,
        parts_chart(_("Premium by treaty"), TREATIES, _largest(now.premium, _("the others"))),
        causes,
        [_("Treaties with no price, and not counted: {count:,}.", count=missing)] if missing else [],
        [_("Up-front premiums for {year}, before any reinstatement.", year=closings.closing.target_year)],
        closings.closing.commentary.reinsurance,
    )


def _groups(stored: Stored) -> pd.DataFrame:
    return stored[ALLOCATION].query("basis == 'today'").set_index("segment")[["capital", "expected_result"]]


def capital(closings: Closings) -> Topic | None:
    now, before = _groups(closings.now), _groups(closings.before)
    if now.empty:
        return None
    total, total_before = now.sum(), before.sum(min_count=1)
    figures = [
        KeyFigure("underwriting_capital", _("Underwriting capital"), total.capital, total_before.capital),
        KeyFigure("expected_result", _("Expected result"), total.expected_result, total_before.expected_result),
    ]
    returns = [one.expected_result / one.capital if one.capital > 0 else math.nan for one in (total, total_before)]
    if math.isfinite(returns[0]):
        figures.append(KeyFigure("rorac", _("Return on that capital"), returns[0], returns[1], style="percent"))
    moves = now.capital.sub(before.capital, fill_value=0.0)
    largest = moves[moves.abs().nlargest(_NAMED).index]
    causes: list[Cause] = [
        (_("the business") if name == NO_SEGMENT else _("the group {name}", name=name), amount)
        for name, amount in largest.items()
    ]
    cautions = [_("It is negative because even the worst years make a profit.")] if total.capital < 0 else []
    level = closings.closing.capital.level
    if len(before) and closings.last and closings.last.capital.level != level:
        causes = [(_("the new level and the business"), moves.sum())]
        cautions.append(_("The last closing's level was {level}.", level=Figure(closings.last.capital.level, "chance")))
    return Topic(
        "capital",
        _("What capital does next year's business need?"),
        figures,
        [ALLOCATION],
        parts_chart(_("Capital by group"), ALLOCATION, _largest(now.capital, _("the others"))),
        causes,
        cautions,
        notes=[
            _("The mean deficit beyond the level of {level}.", level=Figure(level, "chance")),
            _("This capital is for one year's underwriting alone: it covers no reserve, market or credit risk."),
        ],
    )
