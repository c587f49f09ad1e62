"""Stage `bridge`: what has changed since the last closing, step by step."""

from typing import NamedTuple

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
from cedant.tasks.valuation.bridge.components import Components, record_repriced
from cedant.tasks.valuation.bridge.expected import actual_and_expected, movers
from cedant.tasks.valuation.bridge.last import Last
from cedant.tasks.valuation.bridge.margin import MARGIN_TABLES, margin_steps
from cedant.tasks.valuation.bridge.methods import CHANGE_SETTINGS, CHANGE_TABLES, Comparison
from cedant.tasks.valuation.bridge.origins import Followed
from cedant.tasks.valuation.flows import PLACE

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
_SIDES = {"amount": "claims", "gross": "gross", "net": "net"}  # the component in each column of `bridge/steps`
_MATERIAL = 0.005  # of the opening gross: a change of method or of data that is worth a warning
_BLURRED = 0.02  # the same, for a move whose split between gross and net is not known


class _LikeForLike(NamedTuple):
    """The `change` to today's data under the last closing's methods, and the `keys` in which today's differ."""

    change: Change
    keys: list[str]


def _todays_change(context: Context) -> Change:
    earlier = last_closing(context)
    if earlier.table(tables.HISTORY).empty:
        raise InputError(
            _("The run that `previous` names has no best estimate to start from. Run it again with a discount rate.")
        )
    change = Change(context, Last(earlier))
    if change.grid.valuation <= change.last.then:
        raise InputError(_("This closing's triangles stop no later than those of `previous`. Check the inputs."))
    return change


def _like_for_like(today: Change) -> _LikeForLike:
    """It is today's change itself if the methods are the same, or if the old ones are not known or cannot be run."""
    context = today.context
    old_settings = today.last.earlier.settings
    if old_settings is None:
        return _LikeForLike(today, [])
    comparison = Comparison(context, old_settings, today.last.parts.reset_index())
    keys = comparison.changes()
    if not keys:
        return _LikeForLike(today, [])
    try:
        return _LikeForLike(Change(comparison.under_old_methods(context.read(PARTS).origin), today.last), keys)
    except InputError as error:
        message = _(
            "The method has changed since the last closing, in {keys}, and that is in the result. The old one cannot "
            "be run on today's data, so the bridge has its effect among the assumptions. {error}",
            keys=keys,
            error=error.message,
        )
        context.findings.warning("method_changed", message)
        return _LikeForLike(today, [])


def _with_method_step(today: pd.DataFrame, under_old_methods: pd.DataFrame) -> pd.Series:
    """One component's steps by segment: those under the old methods, then the step from there to today's closing."""
    steps = under_old_methods.reindex(today.index.union(under_old_methods.index), fill_value=0.0)
    closing = today.closing.reindex(steps.index, fill_value=0.0)
    return pd.Series(steps.assign(method=closing - steps.closing, closing=closing)[list(STEPS)].stack())


def _steps(today: Components, under_old_methods: Components) -> pd.DataFrame:
    """The rows of `bridge/steps`. Some steps are there only if a segment has an amount on them."""
    columns = {
        column: _with_method_step(today.by_segment[component], under_old_methods.by_segment[component])
        for column, component in _SIDES.items()
    }
    rows = pd.DataFrame(columns).rename_axis(["segment", "step"]).reset_index()
    rounding = 1e-9 * (rows.amount.abs().max() + 1)
    used = rows.step[(rows[list(_SIDES)].abs() > rounding).any(axis=1)]
    return rows[rows.step.isin(used) | ~rows.step.isin(_WHERE_THEY_APPLY)]


def _record_changes(context: Context, steps: pd.DataFrame, method_keys: list[str]) -> None:
    """Say what the scope, the method and the past data have changed."""
    findings = context.findings
    totals = steps.groupby("step")[["gross", "net"]].sum().reindex(STEPS, fill_value=0.0)
    material = _MATERIAL * abs(totals.gross["opening"])
    if scope := steps.gross[steps.step == "scope"].abs().sum():
        message = _("Some segments or past origins are in only one of the two closings.")
        findings.warning("scope_changed", message, amount=scope)
    if method_keys:
        message = _(
            "The method has changed since the last closing, in {keys}. That alone moves the best estimate by "
            "{gross:+,.0f} gross and {net:+,.0f} net, and the result with it.",
            keys=method_keys,
            gross=totals.gross["method"],
            net=totals.net["method"],
        )
        at_stake = max(abs(totals.gross["method"]), abs(totals.net["method"]))
        record = findings.warning if at_stake > material else findings.note
        record("method_changed", message, amount=at_stake)
    if restated := totals.gross["restated"]:
        message = _(
            "The data at the last closing's date is not what that closing had. That moves the best estimate by "
            "{amount:+,.0f}.",
            amount=restated,
        )
        record = findings.warning if abs(restated) > material else findings.note
        record("history_restated", message)


def _record_open_origins(context: Context, components: Components) -> None:
    """Say where the steps are approximate, because an origin was still open at the last closing."""
    blurred = components.blurred()
    if blurred > _BLURRED * abs(components.by_segment["gross"].opening.sum()):
        message = _(
            "The earlier claims of an open year have moved by {amount:,.0f}. The layers' part of that is taken pro "
            "rata, so the net steps and the net run-off gain are approximate, with the error in `new_year`.",
            amount=blurred,
        )
        context.findings.warning("net_steps_approximate", message)


def _record_blind_split(context: Context, followed: Followed) -> None:
    """It is a warning where the open origins' gain or loss, which may as well be on their later claims, is material."""
    if not followed.is_blind.any():
        return
    gains = (followed.old.reserve - followed.paid - followed.closing)[followed.is_blind]
    in_doubt = gains.groupby("segment").sum().abs().sum()
    message = _(
        "Without the claims' dates, what an open origin has done is shared pro rata between the claims before and "
        "after the last closing. `payments`, `experience`, `assumptions` and `new_year` are approximate, though "
        "their sum is right. That origin's run-off gain or loss, {amount:,.0f}, may belong to the new claims.",
        amount=in_doubt,
    )
    is_material = in_doubt > _MATERIAL * abs(followed.old.reserve.sum())
    record = context.findings.warning if is_material else context.findings.note
    record("open_origin_split", message)


def _record_unpaced(context: Context, change: Change) -> None:
    """An even pace makes a false surprise, which the old method projects and today's factors then undo."""
    is_unpaced = change.followed.is_unpaced.groupby(PLACE).any().reindex(change.places.index, fill_value=False)
    moves = change.claims.loc[is_unpaced, ["experience", "assumptions"]].groupby("segment").sum()
    offset = moves.abs().min(axis=1)[moves.experience * moves.assumptions < 0].sum()
    if offset > _MATERIAL * abs(change.claims.opening.sum()):
        message = _(
            "The data does not tell how fast past origins paid over the same months, so payments were expected evenly. "
            "The steps `experience` and `assumptions` offset by {amount:,.0f}: rely only on their sum.",
            amount=offset,
        )
        context.findings.warning("pace_unknown", message)


def _run_off(change: Change) -> pd.DataFrame:
    """The rows of `bridge/run_off`."""
    rows = change.followed.by_origin()[["opening", "expected", "paid", "closing"]]
    return rows.assign(gain=rows.opening - rows.paid - rows.closing).reset_index()


def _gains(components: Components) -> pd.DataFrame:
    """The rows of `bridge/gains`."""
    by_component = (
        steps[["new_claims", "added", "gain"]].rename(columns={"added": "scope"}).reset_index().assign(component=name)
        for name, steps in components.by_segment.items()
    )
    return tables.GAINS.of(by_component).sort_values("segment", kind="stable")


def _gains_on_old_origins(context: Context, today: Components, under_old_methods: Components) -> pd.DataFrame:
    """The rows of `bridge/gains` where today's origins cannot be matched with the last closing's.

    They are those on the old origins, with the effect of the change of method in the gain, as it is elsewhere.
    """
    if under_old_methods is today:
        message = _(
            "The origins are not cut as the last closing's were, and cannot be matched with them. Do not rely on the "
            "run-off gains, or on the steps of the bridge."
        )
        context.findings.warning("origins_not_matched", message, amount=abs(today.by_segment["gross"].opening.sum()))
        return _gains(today)
    message = _("The origins are not cut as the last closing's were. `bridge/run_off` is on its origins and methods.")
    context.findings.note("origins_not_matched", message)
    new, old = (_gains(components).set_index(["segment", "component"]) for components in (today, under_old_methods))
    old = old.reindex(new.index, fill_value=0.0)
    cost = new.new_claims + new.scope - new.gain
    return old.assign(gain=old.new_claims + old.scope - cost).reset_index()


def _link(last: Last) -> pd.DataFrame:
    """The row that names the run which the bridge starts from."""
    record = last.earlier.record
    row = {"run": record.name.partition("/")[0], "valuation": last_day([last.then])[0], "sha256": record.sha256}
    return tables.LINK.of([row])


def run(context: Context) -> Results:
    today = _todays_change(context)
    like_for_like = _like_for_like(today)
    components = Components(today)
    under_old_methods = components if like_for_like.change is today else Components(like_for_like.change)
    steps = _steps(components, under_old_methods)

    _record_changes(context, steps, like_for_like.keys)
    _record_open_origins(context, under_old_methods)
    followed = like_for_like.change.followed
    _record_blind_split(context, followed)
    _record_unpaced(context, like_for_like.change)
    record_repriced(context, under_old_methods)
    record_mixed(context, followed.settings, followed.rates.paid[followed.old.latest != 0], followed.old.reserve)
    gains = _gains_on_old_origins(context, components, under_old_methods) if today.is_recut else _gains(components)
    return {
        tables.STEPS: steps,
        tables.RUN_OFF: _run_off(like_for_like.change if today.is_recut else today),
        tables.GAINS: gains,
        tables.EXPECTED: actual_and_expected(context, followed),
        tables.MOVERS: movers(context, today.last.then, today.grid.valuation),
        tables.LINK: _link(today.last),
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
