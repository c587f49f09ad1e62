"""Stage `bridge`: what has changed since the last closing, step by step."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.valuation import CASH_FLOWS, DISCOUNTING, HISTORY, LINK, RUN_OFF, STEPS
from cedant.schemas.words import _
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.previous import previous_record, previous_table


def _position(history: pd.DataFrame, flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """A closing's figures by origin, its claims' cash flows, and its month."""
    latest = history[(history.valuation == history.valuation.max()) & history.best_estimate.notna()].set_index(PLACE)
    claims = flows[flows.component == "claims"].set_index(PLACE)
    return (
        latest.assign(discounted=_by_origin(claims.discounted, latest)),
        claims,
        int(month_of(history.valuation.max())),
    )


def _by_origin(values: pd.Series, origins: pd.DataFrame) -> pd.Series:
    return values.groupby(PLACE).sum().reindex(origins.index, fill_value=0.0)


def _rolled_forward(flows: pd.DataFrame, then: int, now: int) -> pd.DataFrame:
    """The share of each old cash flow that was due by now, and the time left to the rest."""
    ends = month_of(flows.valuation)
    length = int(np.gcd.reduce(ends - then, initial=12))
    due = np.clip((now - ends) / length + 1, 0, 1)
    return flows.assign(
        due=due, years=np.where(due > 0, np.maximum(ends - now, 0) / 24, np.maximum(flows.years - (now - then) / 12, 0))
    )


def run(context: Context) -> Results:
    record = previous_record(context)
    assert record is not None
    if (history := previous_table(context, HISTORY)).empty:
        raise InputError(
            "The run that `previous` names has no best estimate to start from. Run it again with a discount rate."
        )
    old, old_flows, then = _position(history, previous_table(context, CASH_FLOWS))
    new, new_flows, now = _position(context.read(HISTORY), context.read(CASH_FLOWS))
    if now <= then:
        raise InputError("This closing's triangles stop no later than those of `previous`. Check the inputs.")
    old_curve, elapsed = stored_curve(previous_table(context, DISCOUNTING)), (now - then) / 12
    both = old.loc[old.index.intersection(new.index)]
    rolled = _rolled_forward(old_flows, then, now)

    expected = _by_origin(rolled.undiscounted * rolled.due, both)
    still_expected = _by_origin(
        rolled.undiscounted * (1 - rolled.due) * old_curve.forward(rolled.years.to_numpy(), elapsed), both
    )
    paid = new.paid.reindex(both.index) - both.paid
    # The old factors on the new diagonal: a chain ladder carries a surprise forward, and other methods do not.
    surprise = ratio((both.paid + paid).to_numpy(), (both.paid + expected).to_numpy(), 1.0)
    on_old_assumptions = still_expected * np.where(both.chained, surprise, 1.0)
    on_old_curve = _by_origin(new_flows.undiscounted * old_curve.forward(new_flows.years.to_numpy(), elapsed), both)
    added = new.drop(both.index)
    is_new = month_of(added.index.get_level_values("origin")) > then
    steps = {
        "opening": old.discounted,
        "scope": pd.concat([-old.discounted.drop(both.index), added.discounted[~is_new]]),
        "payments": -paid,
        "unwinding": expected + still_expected - both.discounted,
        "experience": paid - expected + on_old_assumptions - still_expected,
        "assumptions": on_old_curve - on_old_assumptions,
        "curve": new.discounted.reindex(both.index) - on_old_curve,
        "new_year": added.discounted[is_new],
        "closing": new.discounted,
    }
    table = (
        pd.DataFrame({name: values.groupby("segment").sum() for name, values in steps.items()})
        .fillna(0.0)
        .rename_axis("segment")
    )
    if table.scope.any():
        context.findings.warning(
            "scope_changed", _("Some segments or past origins are in only one of the two closings.")
        )
    closing = new.best_estimate.reindex(both.index)
    run_off = {"opening": both.best_estimate, "expected": expected, "paid": paid, "closing": closing}
    link = {"run": record[0].name.partition("/")[0], "valuation": history.valuation.max(), "sha256": record[0].sha256}
    return {
        STEPS: table.reset_index()
        .melt("segment", var_name="step", value_name="amount")
        .sort_values("segment", kind="stable"),
        RUN_OFF: pd.DataFrame(run_off).assign(gain=both.best_estimate - paid - closing).reset_index(),
        LINK: LINK.of([link]),
    }


STAGE = Stage(
    name="bridge",
    about="Compares the closing with the one before: actual against expected, run-off gains, and the bridge.",
    run=run,
    reads=(HISTORY, CASH_FLOWS),
    files=("previous",),
    needs=((HISTORY,), ("previous",)),
    sections=("previous",),
    writes=(STEPS, RUN_OFF, LINK),
)
