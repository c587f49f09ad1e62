"""Stage `bridge`: what has changed since the last closing, step by step."""

import pandas as pd

from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.currencies import record_mixed
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.bridge.change import Change
from cedant.tasks.valuation.bridge.components import Components
from cedant.tasks.valuation.bridge.expected import actual_and_expected, movers
from cedant.tasks.valuation.bridge.last import Last
from cedant.tasks.valuation.bridge.margin import MARGIN_TABLES, margin_steps
from cedant.tasks.valuation.bridge.methods import CHANGE_SETTINGS, CHANGE_TABLES, Comparison

STEPS = (
    "opening",
    "scope",
    "exchange",
    "restated",
    "payments",
    "unwinding",
    "experience",
    "assumptions",
    "curve",
    "new_year",
    "method",
    "closing",
)
_WHERE_THEY_APPLY = ("exchange", "restated", "method")
_SIDES = {"amount": "claims", "gross": "gross", "net": "net"}
_MATERIAL, _BLURRED = 0.005, 0.02  # of the opening gross


def _like_for_like(today: Change) -> tuple[Change, list[str]]:
    """The change to today's data under the last closing's methods, and the keys in which those differ."""
    context, last = today.context, today.last
    if (settings := last.earlier.settings) is None:
        return today, []
    comparison = Comparison(context, settings, last.parts.reset_index())
    if not (keys := comparison.changes()):
        return today, []
    try:
        return Change(comparison.under_old_methods(context.read(PARTS).origin), last), keys
    except InputError as error:
        message = _(
            "The method has changed since the last closing, in {keys}, and that is in the result. The old one cannot "
            "be run on today's data, so the bridge has its effect among the assumptions. {error}",
            keys=keys,
            error=error,
        )
        context.findings.warning("method_changed", message)
        return today, []


def _steps(today: Components, like: Components) -> pd.DataFrame:
    sides = {}
    for column, name in _SIDES.items():
        now = today.by_segment[name]
        steps = like.by_segment[name].reindex(now.index.union(like.by_segment[name].index), fill_value=0.0)
        closing = now.closing.reindex(steps.index, fill_value=0.0)
        sides[column] = steps.assign(method=closing - steps.closing, closing=closing)[list(STEPS)].stack()
    rows = pd.DataFrame(sides).rename_axis(["segment", "step"]).reset_index()
    rounding = 1e-9 * (rows.amount.abs().max() + 1)
    used = rows.step[(rows[list(_SIDES)].abs() > rounding).any(axis=1)]
    return rows[rows.step.isin(used) | ~rows.step.isin(_WHERE_THEY_APPLY)]


def _record(context: Context, steps: pd.DataFrame, keys: list[str]) -> None:
    totals = steps.groupby("step")[["gross", "net"]].sum().reindex(STEPS, fill_value=0.0)
    material, findings = _MATERIAL * abs(totals.gross["opening"]), context.findings
    if scope := steps.gross[steps.step == "scope"].abs().sum():
        message = _("Some segments or past origins are in only one of the two closings.")
        findings.warning("scope_changed", message, amount=scope)
    if keys:
        message = _(
            "The method has changed since the last closing, in {keys}. That alone moves the best estimate by "
            "{gross:+,.0f} gross and {net:+,.0f} net, and the result with it.",
            keys=keys,
            gross=totals.gross["method"],
            net=totals.net["method"],
        )
        stake = max(abs(totals.gross["method"]), abs(totals.net["method"]))
        (findings.warning if stake > material else findings.note)("method_changed", message, amount=stake)
    if restated := totals.gross["restated"]:
        message = _(
            "The data at the last closing's date is not what that closing had. That moves the best estimate by "
            "{amount:+,.0f}.",
            amount=restated,
        )
        (findings.warning if abs(restated) > material else findings.note)("history_restated", message)


def _record_open_origins(context: Context, components: Components) -> None:
    if (blurred := components.blurred()) > _BLURRED * abs(components.by_segment["gross"].opening.sum()):
        message = _(
            "The earlier claims of an open year have moved by {amount:,.0f}. The layers' part of that is taken pro "
            "rata, so the net steps and the net run-off gain are approximate, with the error in `new_year`.",
            amount=blurred,
        )
        context.findings.warning("net_steps_approximate", message)
    if (followed := components.change.followed).is_blind.any():
        message = _(
            "Without the claims' dates, an open origin's payments and reserve are split between the claims before and "
            "after the last closing by its pattern. `payments` and `new_year` are approximate, and their errors offset."
        )
        context.findings.note("open_origin_split", message, amount=followed.paid[followed.is_blind].sum())


def run(context: Context) -> Results:
    earlier = last_closing(context)
    if earlier.table(tables.HISTORY).empty:
        raise InputError(
            "The run that `previous` names has no best estimate to start from. Run it again with a discount rate."
        )
    today = Change(context, last := Last(earlier))
    if today.grid.valuation <= last.then:
        raise InputError("This closing's triangles stop no later than those of `previous`. Check the inputs.")
    like, keys = _like_for_like(today)
    components = Components(today)
    unchanged = components if like is today else Components(like)
    _record(context, steps := _steps(components, unchanged), keys)
    _record_open_origins(context, unchanged)
    followed = like.followed
    record_mixed(context, followed.settings, followed.rates.paid[followed.old.latest != 0], followed.old.reserve)

    run_off = today.followed.by_origin()[["opening", "expected", "paid", "closing"]]
    gains = (
        rows[["new_claims", "added", "gain"]].rename(columns={"added": "scope"}).reset_index().assign(component=name)
        for name, rows in components.by_segment.items()
    )
    link = {
        "run": earlier.record.name.partition("/")[0],
        "valuation": last_day([last.then])[0],
        "sha256": earlier.record.sha256,
    }
    return {
        tables.STEPS: steps,
        tables.RUN_OFF: run_off.assign(gain=run_off.opening - run_off.paid - run_off.closing).reset_index(),
        tables.GAINS: tables.GAINS.of(gains).sort_values("segment", kind="stable"),
        tables.EXPECTED: actual_and_expected(context, followed),
        tables.MOVERS: movers(context, last.then, today.grid.valuation),
        tables.LINK: tables.LINK.of([link]),
        tables.RISK_MARGIN_STEPS: margin_steps(context),
    }


STAGE = Stage(
    name="bridge",
    about="Compares the closing with the one before: actual against expected, run-off gains, and the bridge.",
    run=run,
    reads=(*CHANGE_TABLES, *MARGIN_TABLES),
    files=("previous", "opening"),
    settings=CHANGE_SETTINGS,
    needs=((tables.TOTALS,), ("previous",)),
    sections=("previous",),
    writes=(
        tables.STEPS,
        tables.RUN_OFF,
        tables.GAINS,
        tables.EXPECTED,
        tables.MOVERS,
        tables.LINK,
        tables.RISK_MARGIN_STEPS,
    ),
)
