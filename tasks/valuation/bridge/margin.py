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


def _margin(capital: Floats, run_off: pd.DataFrame, years_since: float, rules: Rules) -> float:
    """The risk margin on a run-off of capital, at the rates of a `solvency/run_off` that is so many years old."""
    curve = Curve(run_off.year.to_numpy() + 1.0, run_off.rate.to_numpy())
    factors = curve.forward(np.arange(1.0, len(capital) + 1), years_since)
    return float(margin_costs(capital, factors, rules).sum())


def _to_old_rules(context: Context, old_rules: Rules, on_todays_capital: float) -> float:
    """New rules may move the capital too. This ratio puts it back, if today's closing has a margin under the old."""
    margins = context.read(RULE_SETS).query("item == 'risk_margin'")
    under_old_rules = margins.value[margins.rules == old_rules.name].sum(min_count=1)
    return 1.0 if np.isnan(under_old_rules) or not on_todays_capital else under_old_rules / on_todays_capital


def margin_steps(context: Context) -> pd.DataFrame:
    """The rows of `bridge/risk_margin`. A change of rules comes last, and is today's margin less that under the old."""
    last = last_closing(context)
    new = context.read(CAPITAL_RUN_OFF)
    if new.empty:
        return RISK_MARGIN_STEPS.empty()
    old = last.table(CAPITAL_RUN_OFF)
    if old.empty:
        context.findings.note("no_opening_margin", _("The last closing has no risk margin to start from."))
        return RISK_MARGIN_STEPS.empty()

    old_rules = Rules(last.table(RULE_SETS).query("in_use").rules.iloc[0])
    elapsed = int(month_of(context.closing.valuation_date) - last.month) / 12
    foreseen_capital = np.interp(old.year + elapsed, np.arange(len(old) + 1), np.append(old.capital, 0.0))
    capital = new.capital.to_numpy()
    on_new_curve = _margin(capital, new, 0.0, old_rules)
    scale = _to_old_rules(context, old_rules, on_new_curve)
    after_step = {
        "opening": old.cost.sum(),
        "run_off": _margin(foreseen_capital, old, elapsed, old_rules),
        "capital": scale * _margin(capital, old, elapsed, old_rules),
        "curve": scale * on_new_curve,
        "rules": new.cost.sum(),
    }
    amounts = [*np.diff(list(after_step.values()), prepend=0.0), new.cost.sum()]
    return pd.DataFrame({"step": [*after_step, "closing"], "amount": amounts})
