"""The roll-forward: the bridge's own steps on IFRS 17's curves, with the risk adjustment beside them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cedant.actuarial.arrays import NIL
from cedant.actuarial.discounting import Curve
from cedant.schemas.tables.frameworks import IFRS17_TOTALS
from cedant.schemas.tables.valuation import CASH_FLOWS, COMPONENTS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.change import Change, share_of
from cedant.tasks.valuation.bridge.components import Components, record_repriced
from cedant.tasks.valuation.bridge.last import Last
from cedant.tasks.valuation.filing import component, component_in
from cedant.tasks.valuation.reinstatements import reinstatements_paid

GOES_TO = {  # the steps in order, each with the part of the statements that it goes to
    "opening": "balance",
    "scope": "scope",
    "new_claims": "service",
    "experience": "service",
    "assumptions": "service",
    "risk_released": "service",
    "reinstatements": "service",
    "default": "service",
    "unwinding": "finance",
    "curve": "finance",
    "exchange": "finance",
    "payments": "cash",
    "closing": "balance",
}
_BESIDE_THE_CEDED = ["reinstatements", "default"]


def change_on(context: Context, flows: pd.DataFrame, opening_curve: Curve) -> Change:
    """The bridge's change: from the last closing's flows on its own IFRS 17 curve, to `flows` on today's."""

    def read_flows(columns: Sequence[str] | None) -> pd.DataFrame:
        return flows if columns is None else flows[list(columns)]

    on_todays_curve = replace(context, tables={**context.tables, CASH_FLOWS: read_flows})
    return Change(on_todays_curve, Last(last_closing(context), opening_curve))


def _flow_steps(context: Context, steps: pd.DataFrame, name: str) -> pd.DataFrame:
    """The bridge's steps of one component, as IFRS 17 shows them.

    The bridge has only the payments on earlier claims. Here what is paid on new ones is a cost, and cash too.
    """
    before = component_in(last_closing(context).table(COMPONENTS), name).reindex(steps.index, fill_value=0.0)
    now = component(context, name).reindex(steps.index, fill_value=0.0)
    all_paid = steps.new_claims + steps.added - steps.gain - (now - before)
    return steps.assign(
        new_claims=steps.new_year + all_paid + steps.payments,
        assumptions=steps.assumptions + steps.restated,
        payments=-all_paid,
    )


def _held_steps(context: Context, ceded: pd.DataFrame) -> pd.DataFrame:
    """The steps of the ceded in the segments that have one, with the `reinstatements_paid` beside them."""
    steps = _flow_steps(context, ceded, "ceded").dropna(subset="closing")
    steps = steps[steps[["opening", "payments", "closing"]].any(axis=1)]
    paid = reinstatements_paid(context, last_closing(context))
    return steps.assign(reinstatements_paid=paid.reindex(steps.index, fill_value=0.0))


def _opening_balances(context: Context, totals: pd.DataFrame, issued: pd.Series, held: pd.Series) -> pd.DataFrame:
    """The last closing's totals. If it had none, they are today's in proportion to the opening cash flows."""
    stored = last_closing(context).table(IFRS17_TOTALS)
    if len(stored):
        return stored.set_index("segment")

    def share_today(column: str, of: str) -> pd.Series:
        return pd.Series(share_of(totals[column], totals[of]), totals.index)

    balances = {"risk_adjustment": issued * share_today("risk_adjustment", of="present_value")}
    for column in ("held_risk_adjustment", *_BESIDE_THE_CEDED):
        balances[column] = held * share_today(column, of="ceded")
    message = _(
        "The last closing has no IFRS 17 figures. Its cash flows are discounted on its own curve with today's "
        "illiquidity premium, and its risk adjustment of {amount:,.0f} is in today's proportion to them.",
        amount=balances["risk_adjustment"].sum(),
    )
    context.findings.warning("opening_assumed", message)
    return pd.DataFrame(balances)


def _every_step(steps: pd.DataFrame) -> pd.DataFrame:
    return steps.reindex(columns=list(GOES_TO), fill_value=0.0)


def _beside_the_ceded(name: str, ceded: pd.DataFrame, opening: pd.Series, closing: pd.Series) -> pd.DataFrame:
    """The steps of a balance that earns interest as the ceded does. The step of that `name` has all other change."""
    steps = ceded[["unwinding", "exchange"]].mul(share_of(opening, ceded.opening), axis=0)
    steps["curve"] = ceded.curve * share_of(closing, ceded.closing)
    steps["payments"] = ceded.reinstatements_paid if name == "reinstatements" else 0.0
    steps[name] = closing - opening - steps.sum(axis=1)
    return _every_step(steps.assign(opening=opening, closing=closing)).fillna(0.0)


def _risk_steps(steps: pd.DataFrame, claims: pd.DataFrame, opening: pd.Series, closing: pd.Series) -> pd.DataFrame:
    """The steps of a risk adjustment, which follows those of the `claims`. What they do not explain is released."""
    on_new_claims = closing * share_of(claims.new_year, claims.closing).clip(0, 1)
    in_one_only = (steps.scope != 0) & ((steps.opening == 0) | (steps.closing == 0))
    scope = (closing - on_new_claims - opening) * in_one_only
    exchange = opening * share_of(claims.exchange, claims.opening)
    by_step = {
        "opening": opening,
        "scope": scope,
        "new_claims": on_new_claims,
        "exchange": exchange,
        "risk_released": closing - on_new_claims - scope - exchange - opening,
        "closing": closing,
    }
    return _every_step(pd.DataFrame(by_step))


def _side_rows(
    side: str, steps: pd.DataFrame, claims: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame
) -> pd.DataFrame:
    """The roll-forward of the contracts issued or of the reinsurance held, between the totals `before` and `now`."""
    before = before.reindex(steps.index).fillna(0.0)
    now = now.reindex(steps.index).fillna(0.0)
    present_values = _every_step(steps)
    if side == "held":
        for name in _BESIDE_THE_CEDED:
            present_values += _beside_the_ceded(name, steps, before[name], now[name])
    column = "held_risk_adjustment" if side == "held" else "risk_adjustment"
    risk = _risk_steps(steps, claims, before[column], now[column])
    rows = pd.DataFrame({"present_value": present_values.stack(), "risk_adjustment": risk.stack()})
    return rows.rename_axis(["segment", "step"]).reset_index().assign(side=side)


def _record_instalments(context: Context, change: Change) -> None:
    for segment, due in change.values("annuities").old_due.groupby("segment").sum().items():
        if due > NIL:
            message = _(
                "Annuities' instalments of {amount:,.0f} fell due, and are taken to be among the triangles' payments. "
                "If they are not, the roll-forward has them as a gain in service, and not as cash.",
                amount=due,
            )
            context.findings.warning("instalments_in_triangles", message, str(segment))


def roll_forward(context: Context, change: Change, totals: pd.DataFrame) -> pd.DataFrame:
    """The rows of `ifrs17/roll_forward`, up to today's `totals` by segment.

    On the contracts issued, the risk adjustment follows the claims alone, since annuities have none.
    """
    components = Components(change)
    by_component = components.by_segment
    issued = _flow_steps(context, by_component["gross"], "gross")
    held = _held_steps(context, by_component["ceded"])
    before = _opening_balances(context, totals, issued.opening, held.opening)
    _record_instalments(context, change)
    record_repriced(context, components)
    if change.is_recut:
        message = _(
            "The origins are not cut as the last closing's were. The roll-forward's balances hold, but do not rely on "
            "its split between new claims, payments and past service."
        )
        context.findings.warning("origins_not_matched", message, amount=abs(issued.opening.sum()))
    sides = [_side_rows("issued", issued, by_component["claims"], before, totals)]
    if len(held):
        sides.append(_side_rows("held", held, held, before, totals))
    rows = pd.concat(sides)
    return rows.assign(goes_to=rows.step.map(GOES_TO))


def result(movements: pd.DataFrame, other_income: pd.Series | None) -> pd.DataFrame:
    """The rows of `ifrs17/result`. With locked-in curves, `other_income` is taken out of the finance result.

    A segment that enters or leaves the scope has none.
    """
    amounts = movements.present_value + movements.risk_adjustment
    by_result = amounts.groupby([movements.segment, movements.side, movements.goes_to]).sum().unstack()
    by_step = amounts.groupby([movements.segment, movements.side, movements.step]).sum().unstack()
    stays_in_scope = (by_step.scope == 0) | ((by_step.opening != 0) & (by_step.closing != 0))
    other = 0.0 if other_income is None else other_income.reindex(by_result.index).fillna(0.0) * stays_in_scope
    columns = {"service": by_result.service, "finance": by_result.finance - other, "other_income": other}
    return pd.DataFrame(columns).reset_index()
