"""Stage `reconciliation`: from the local accounts' provisions to Solvency II's and to IFRS 17's."""

import math

import pandas as pd

from cedant.schemas.tables import frameworks, valuation
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.filing import component

Steps = dict[str, tuple[float, float]]  # each one's gross amount, and the reinsurers' share


def _total(context: Context, name: str, column: str = "undiscounted") -> float:
    """NaN for a reinsurers' share that some segment lacks."""
    values = component(context, name, column)
    return math.nan if name == "ceded" and len(values) < len(component(context, "gross")) else float(values.sum())


def _local(context: Context) -> Steps:
    """The balance sheet's provisions, less those for cover still to run. With no accounts, the reserves stand in."""
    psnem = _total(context, "psnem")
    balance = context.read(valuation.BALANCE).set_index("line").gross
    unearned = float(balance.get("unearned_premium", context.read(frameworks.VOLUMES).unearned.sum()))
    claims, risk = (
        float(balance.get("claims_reserves", _total(context, "gross") + psnem)),
        balance.get("unexpired_risk", 0.0),
    )
    return {
        "local": (claims + unearned + risk, _total(context, "ceded")),
        "unearned_premium": (-unearned, 0.0),
        "unexpired_risk": (-risk, 0.0),
        "psnem": (-psnem, 0.0),
    }


def _to_solvency(context: Context) -> Steps:
    rows, totals = context.read(frameworks.PROVISIONS), context.read(frameworks.SOLVENCY_TOTALS).set_index("item").value
    premium = rows[rows.provision == "premium"]
    gross, ceded = (_total(context, name, "discounted") - _total(context, name) for name in ("gross", "ceded"))
    return {
        "discounting": (gross, ceded),
        "premium_provision": (premium.gross.sum(), premium.ceded.sum()),
        "reinstatements": (0.0, rows.reinstatements.sum()),
        "default": (0.0, rows["default"].sum()),
        "risk_margin": (context.read(frameworks.CAPITAL_RUN_OFF).cost.sum(), 0.0),
        "closing": (totals["technical_provisions"], totals["recoverables"]),
    }


def _to_ifrs17(context: Context) -> Steps:
    totals = context.read(frameworks.IFRS17_TOTALS).sum(numeric_only=True, skipna=False)
    return {
        "discounting": (totals.present_value - totals.undiscounted, totals.ceded - _total(context, "ceded")),
        "reinstatements": (0.0, totals.reinstatements),
        "default": (0.0, totals["default"]),
        "risk_adjustment": (totals.risk_adjustment, totals.held_risk_adjustment),
        "closing": (totals.liability, totals.asset),
    }


def run(context: Context) -> Results:
    ways = {"solvency": (frameworks.SOLVENCY_TOTALS, _to_solvency), "ifrs17": (frameworks.IFRS17_TOTALS, _to_ifrs17)}
    rows = [
        {"framework": name, "step": step, "gross": gross, "ceded": ceded, "net": gross - ceded}
        for name, (table, steps) in ways.items()
        if context.has(table)
        for step, (gross, ceded) in (_local(context) | steps(context)).items()
        if gross or ceded or step in ("local", "closing")
    ]
    return {frameworks.RECONCILED: pd.DataFrame(rows)}


STAGE = Stage(
    name="reconciliation",
    about="Goes from the local accounts' provisions to Solvency II's and to IFRS 17's.",
    run=run,
    reads=(
        valuation.COMPONENTS,
        valuation.BALANCE,
        frameworks.SOLVENCY_TOTALS,
        frameworks.PROVISIONS,
        frameworks.VOLUMES,
        frameworks.CAPITAL_RUN_OFF,
        frameworks.IFRS17_TOTALS,
    ),
    needs=((frameworks.SOLVENCY_TOTALS, frameworks.IFRS17_TOTALS),),
    writes=(frameworks.RECONCILED,),
)
