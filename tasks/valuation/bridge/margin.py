"""From the last closing's risk margin to today's, one change at a time."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.solvency import Rules
from cedant.schemas.tables.frameworks import CAPITAL_RUN_OFF, RULE_SETS
from cedant.schemas.tables.valuation import RISK_MARGIN_STEPS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.solvency.capital import margin_costs

MARGIN_TABLES = (CAPITAL_RUN_OFF, RULE_SETS)


def _curve(run_off: pd.DataFrame) -> Curve:
    return Curve(run_off.year.to_numpy() + 1.0, run_off.rate.to_numpy())


def margin_steps(context: Context) -> pd.DataFrame:
    """The rows of `bridge/risk_margin`. A change of rules comes last, and is today's margin less that under the old."""
    last, new = last_closing(context), context.read(CAPITAL_RUN_OFF)
    if new.empty or (old := last.table(CAPITAL_RUN_OFF)).empty:
        if len(new):
            context.findings.note("no_opening_margin", _("The last closing has no risk margin to start from."))
        return RISK_MARGIN_STEPS.empty()
    rules = Rules(last.table(RULE_SETS).query("in_use").rules.iloc[0])
    elapsed = int(month_of(context.closing.valuation_date) - last.month) / 12

    def margin(capital: Floats, curve: Curve, since: float) -> float:
        return float(margin_costs(capital, curve.forward(np.arange(1.0, len(capital) + 1), since), rules).sum())

    foreseen = np.interp(old.year + elapsed, np.arange(len(old) + 1), np.append(old.capital, 0.0))
    capital, today = new.capital.to_numpy(), context.read(RULE_SETS).query("item == 'risk_margin'")
    on_new_curve = margin(capital, _curve(new), 0.0)
    # The rules may move the capital too, so that is first put back as the old ones would have it.
    under_old_rules = today.value[today.rules == rules.name].sum(min_count=1)
    scale = 1.0 if np.isnan(under_old_rules) or not on_new_curve else under_old_rules / on_new_curve
    reached = {
        "opening": old.cost.sum(),
        "run_off": margin(foreseen, _curve(old), elapsed),
        "capital": scale * margin(capital, _curve(old), elapsed),
        "curve": scale * on_new_curve,
        "rules": new.cost.sum(),
    }
    amounts = [*np.diff(list(reached.values()), prepend=0.0), new.cost.sum()]
    return pd.DataFrame({"step": [*reached, "closing"], "amount": amounts})
