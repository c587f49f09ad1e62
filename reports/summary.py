"""The report's first screen: five questions, each with its answer and the tables that it comes from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from cedant.reports.headlines import segments_without_reserve
from cedant.reports.source import Stored, in_language
from cedant.schemas.findings import FAILED_CONTROL, one_of_each_kind
from cedant.schemas.table import Table
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.tables.ranges import PORTFOLIO
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import CALIBRATED_TOTAL, COMPONENTS, LINK, STEPS
from cedant.schemas.words import Figure, Phrase, Words, _, term

_SHOWN = 4  # treaties, or kinds of finding
_PROVED = ("changing_settlement", "calibrated")  # on outcomes; the last is preferred


@dataclass(frozen=True)
class Answer:
    """`figure` is None where the closing does not compute it. `anchor` is that of the section with the detail."""

    question: Phrase
    anchor: str
    figure: Phrase | Figure | None
    lines: Sequence[Phrase]
    sources: Sequence[Table] = ()


def _reserves(stored: Stored) -> Answer:
    question, parts = _("What are the reserves?"), stored[PARTS]
    if PARTS not in stored:
        return Answer(question, "reserves", None, [_("This closing computes no reserve.")])
    lines, values = [_("Selected claims reserve, gross and undiscounted.")], stored[COMPONENTS]
    if missing := segments_without_reserve(stored):
        lines.append(_("Segments with no estimate, and not counted: {count:,}.", count=missing))
    if len(negative := (totals := parts.groupby("segment").reserve.sum())[totals < -0.005]):
        lines.append(
            _(
                "It counts negative reserves of {amount}, the largest in {segment}.",
                amount=Figure(negative.sum()),
                segment=negative.idxmin(),
            )
        )
    if to_occur := parts.get("not_occurred", parts.reserve * 0).sum():
        lines.append(_("Claims yet to occur in open origins, {amount}, are not in it.", amount=Figure(to_occur)))
    if (stored.findings.code == "no_paid").any():
        lines.append(_("Where there is no paid triangle, it leaves out the case reserves."))
    if parts.proxy.any() or values.proxy.any():
        lines.append(_("Some figures rest on a proxy."))
    gross, net = (values.discounted[values.component == name] for name in ("gross", "net"))
    if len(gross):
        lines.append(
            _(
                "Discounted best estimate: {gross} gross, {net} net.",
                gross=Figure(gross.sum()),
                net=Figure(net.sum() if len(net) == len(gross) else None),
            )
        )
    return Answer(question, "reserves", Figure(parts.reserve.sum()), lines, [PARTS, *[COMPONENTS] * bool(len(gross))])


def _range(stored: Stored) -> Answer:
    question, stated = (
        _("How sure are we?"),
        stored[PORTFOLIO].query("dependence == 'stated' and not method.str.endswith('one_year')"),
    )
    if stated.empty:
        return Answer(question, "uncertainty", None, [_("This closing computes no range for the final cost.")])
    covered = stated.groupby("method", sort=False).segments.first()
    method = "mack" if "mack" in covered else covered.index[0]
    for proved in _PROVED:
        method = proved if covered.get(proved, 0) >= covered[method] else method
    rows = stated[stated.method == method].set_index("level")
    low, high, rare = (Figure(rows.value_at_risk[level]) for level in (0.05, 0.95, 0.995))
    lines = [
        _(
            "90% range ({method}), around {mean}; {rare} at 99.5%.",
            method=term(method),
            mean=Figure(rows.reserve.iloc[0]),
            rare=rare,
        )
    ]
    if missing := rows.segments_missing.iloc[0]:
        lines.append(_("Segments with no range, and not counted: {count:,}.", count=missing))
    if method not in _PROVED:
        lines.append(_("On real outcomes, such ranges prove too narrow."))
    net = stored[CALIBRATED_TOTAL].query("view == 'net'").set_index("level").value_at_risk
    if has_net := method == "calibrated" and len(net) > 0:
        lines.append(
            _("Net best estimate, undiscounted: {low} to {high}.", low=Figure(net[0.05]), high=Figure(net[0.95]))
        )
    sources = [PORTFOLIO, *[CALIBRATED_TOTAL] * has_net]
    return Answer(question, "uncertainty", _("{low} to {high}", low=low, high=high), lines, sources)


def _change(stored: Stored) -> Answer:
    question = _("What changed since the last closing?")
    if STEPS not in stored:
        return Answer(question, "bridge", None, [_("This closing is linked to no earlier one.")])
    steps = stored[STEPS].groupby("step", sort=False).amount.sum()
    moves = steps.drop(["opening", "closing"])
    largest = [
        _("{step} {amount}", step=term(name), amount=Figure(moves[name], "change"))
        for name in moves.abs().nlargest(3).index
    ]
    lines = [
        _(
            "Discounted claims, from {opening} at {date} to {closing}.",
            opening=Figure(steps["opening"]),
            date=stored[LINK].valuation.iloc[0],
            closing=Figure(steps["closing"]),
        ),
        _("Largest steps: {first}; {second}; {third}.", first=largest[0], second=largest[1], third=largest[2]),
    ]
    return Answer(question, "bridge", Figure(steps["closing"] - steps["opening"], "change"), lines, [STEPS])


def _price(stored: Stored) -> Answer:
    question, prices = _("What should the reinsurance cost?"), stored[TREATIES]
    if prices.empty:
        return Answer(question, "prices", None, [_("This closing prices no treaty.")])
    selected, prices = stored[RENEWAL].query("basis != 'simulation'"), prices.set_index("treaty")
    prices.update(selected.set_index("treaty")[["expected_loss", "premium"]])
    lines = [_("Up-front premiums, for an expected loss of {loss}.", loss=Figure(prices.expected_loss.sum()))]
    if missing := int((stored.findings.code == "treaty_not_priced").sum()):
        lines.append(_("Treaties with no price, and not counted: {count:,}.", count=missing))
    each = [_("{treaty}: {premium}", treaty=one.Index, premium=Figure(one.premium)) for one in prices.itertuples()]
    lines += each if 1 < len(each) <= _SHOWN else []
    return Answer(question, "prices", Figure(prices.premium.sum()), lines, [TREATIES, *[RENEWAL] * bool(len(selected))])


def _lines(findings: pd.DataFrame) -> list[Phrase]:
    lines = []
    for segment, message, others in (
        one_of_each_kind(findings)[["segment", "message", "others"]].head(_SHOWN).to_numpy()
    ):
        line = _("{segment}: {text}", segment=segment, text=message) if pd.notna(segment) else _("{text}", text=message)
        lines.append(_("{text} (and {count:,} alike)", text=line, count=others) if others else line)
    return lines


def answers(stored: Stored, words: Words) -> Iterator[Answer]:
    """The five answers, after any control that fails."""
    found = in_language(stored.findings, words).query("severity != 'note'")
    if len(failed := found[found.code == FAILED_CONTROL]):
        figure = _("No. Controls that fail: {count:,}.", count=len(failed))
        yield Answer(_("Does the closing hold together?"), "controls", figure, _lines(failed), [CHECKS])
    yield from (answer(stored) for answer in (_reserves, _range, _change, _price))
    others = found[found.code != FAILED_CONTROL]
    errors = int((others.severity == "error").sum())
    figure = _("Missing figures: {errors:,}. Warnings: {warnings:,}.", errors=errors, warnings=len(others) - errors)
    yield Answer(_("What needs attention?"), "findings", figure, _lines(others), [ALL_FINDINGS])
