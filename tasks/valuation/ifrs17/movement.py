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
from cedant.tasks.valuation.bridge.components import Components
from cedant.tasks.valuation.bridge.last import Last
from cedant.tasks.valuation.reinstatements import reinstatements_paid

GOES_TO = {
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
SIDES = {"issued": ("gross", "risk_adjustment"), "held": ("ceded", "held_risk_adjustment")}
_BESIDE_THE_CEDED = ["reinstatements", "default"]


def _flow_steps(context: Context, steps: pd.DataFrame, name: str) -> pd.DataFrame:
    """The bridge pays only on earlier claims. Here what is paid on new ones is a cost, and cash too."""
    before, now = (
        rows[rows.component == name].set_index("segment").undiscounted.reindex(steps.index, fill_value=0.0)
        for rows in (last_closing(context).table(COMPONENTS), context.read(COMPONENTS))
    )
    paid = steps.new_claims + steps.added - steps.gain - (now - before)
    return steps.assign(
        new_claims=steps.new_year + paid + steps.payments,
        assumptions=steps.assumptions + steps.restated,
        payments=-paid,
    )


def _opening_balances(context: Context, totals: pd.DataFrame, openings: dict[str, pd.Series]) -> pd.DataFrame:
    """The last closing's totals; if it had none, today's in proportion to the cash flows."""
    if len(stored := last_closing(context).table(IFRS17_TOTALS)):
        return stored.set_index("segment")
    found = {
        column: openings[side] * pd.Series(share_of(totals[column], totals[flows]), totals.index)
        for side, flows, columns in (
            ("issued", "present_value", ["risk_adjustment"]),
            ("held", "ceded", ["held_risk_adjustment", *_BESIDE_THE_CEDED]),
        )
        for column in columns
    }
    message = _(
        "The last closing has no IFRS 17 figures. Its cash flows are discounted on its own curve with today's "
        "illiquidity premium, and its risk adjustment of {amount:,.0f} is in today's proportion to them.",
        amount=found["risk_adjustment"].sum(),
    )
    context.findings.warning("opening_assumed", message)
    return pd.DataFrame(found)


def _beside_the_ceded(name: str, ceded: pd.DataFrame, opening: pd.Series, closing: pd.Series) -> pd.DataFrame:
    """The steps of a balance that earns interest as the ceded does. Its own step has the rest of its change."""
    at_opening, at_closing = share_of(opening, ceded.opening), share_of(closing, ceded.closing)
    steps = ceded[["unwinding", "exchange"]].mul(at_opening, axis=0).assign(curve=ceded.curve * at_closing)
    steps["payments"] = ceded.get(f"{name}_paid", 0.0)
    return steps.assign(**{name: closing - opening - steps.sum(axis=1)}, opening=opening, closing=closing)


def _side(
    side: str, steps: pd.DataFrame, claims: pd.DataFrame, before: pd.DataFrame, now: pd.DataFrame
) -> pd.DataFrame:
    """The risk adjustment follows the steps of `claims`: on the contracts issued, those without annuities."""
    before, now = (one.reindex(steps.index).fillna(0.0) for one in (before, now))
    values = steps.reindex(columns=list(GOES_TO), fill_value=0.0)
    for name in _BESIDE_THE_CEDED if side == "held" else ():
        values += _beside_the_ceded(name, steps, before[name], now[name]).reindex_like(values).fillna(0.0)
    opening, closing = before[SIDES[side][1]], now[SIDES[side][1]]
    on_new_claims = closing * share_of(claims.new_year, claims.closing).clip(0, 1)
    in_one_only = (steps.scope != 0) & ((steps.opening == 0) | (steps.closing == 0))
    scope = (closing - on_new_claims - opening) * in_one_only
    risk = {"opening": opening, "scope": scope, "new_claims": on_new_claims, "closing": closing}
    risk["exchange"] = opening * share_of(claims.exchange, claims.opening)
    risk["risk_released"] = closing - on_new_claims - scope - risk["exchange"] - opening
    adjustments = pd.DataFrame(risk).reindex(columns=list(GOES_TO), fill_value=0.0)
    rows = pd.DataFrame({"present_value": values.stack(), "risk_adjustment": adjustments.stack()})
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


def change_on(context: Context, flows: pd.DataFrame, opening_curve: Curve) -> Change:
    """The bridge's change, to `flows` that are on today's IFRS 17 curve from the last closing's on its own."""

    def read(columns: Sequence[str] | None) -> pd.DataFrame:
        return flows if columns is None else flows[list(columns)]

    return Change(
        replace(context, tables={**context.tables, CASH_FLOWS: read}), Last(last_closing(context), opening_curve)
    )


def new_shares(change: Change) -> pd.Series:
    """By origin, the share of its claims' present value that has occurred since the last closing."""
    sums = change.claims[["new_year", "closing"]].groupby("origin").sum()
    return pd.Series(share_of(sums.new_year, sums.closing).clip(0, 1), sums.index)


def roll_forward(context: Context, change: Change, totals: pd.DataFrame) -> pd.DataFrame:
    """The rows of `ifrs17/roll_forward`. `totals` are by segment."""
    by_component = Components(change).by_segment
    steps = {side: _flow_steps(context, by_component[name], name) for side, (name, _risk) in SIDES.items()}
    held = steps["held"].dropna(subset="closing")
    held = held[held[["opening", "payments", "closing"]].any(axis=1)]
    paid = reinstatements_paid(context, last_closing(context))
    steps["held"] = held.assign(reinstatements_paid=paid.reindex(held.index, fill_value=0.0))
    before = _opening_balances(context, totals, {side: one.opening for side, one in steps.items()})
    _record_instalments(context, change)
    claims = {"issued": by_component["claims"], "held": steps["held"]}
    rows = pd.concat(_side(side, one, claims[side], before, totals) for side, one in steps.items() if len(one))
    return rows.assign(goes_to=rows.step.map(GOES_TO))


def result(movements: pd.DataFrame, accumulated: pd.Series) -> pd.DataFrame:
    """The rows of `ifrs17/result`. `accumulated` is the change in other comprehensive income, by segment and side."""
    amounts = movements.present_value + movements.risk_adjustment
    sums = amounts.groupby([movements.segment, movements.side, movements.goes_to]).sum().unstack()
    ends = amounts.groupby([movements.segment, movements.side, movements.step]).sum().unstack()
    stays = (ends.scope == 0) | ((ends.opening != 0) & (ends.closing != 0))
    other = accumulated.reindex(sums.index).fillna(0.0) * stays if len(accumulated) else 0.0
    return pd.DataFrame({"service": sums.service, "finance": sums.finance - other, "other_income": other}).reset_index()
