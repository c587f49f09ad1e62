"""Stage `reconciliation`: from the local accounts' provisions to Solvency II's and to IFRS 17's."""

import math
from typing import NamedTuple

import pandas as pd

from cedant.schemas.tables import frameworks, valuation
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.filing import component


class Step(NamedTuple):
    """One line of the reconciliation: its gross amount, and the reinsurers' share."""

    gross: float = 0.0
    ceded: float = 0.0


def _gross(context: Context, column: str = "undiscounted") -> float:
    return float(component(context, "gross", column).sum())


def _ceded(context: Context, column: str = "undiscounted") -> float:
    """The reinsurers' share of the best estimate; NaN if that of some segment is not known."""
    ceded = component(context, "ceded", column)
    return math.nan if len(ceded) < len(component(context, "gross")) else float(ceded.sum())


def _from_local(context: Context) -> dict[str, Step]:
    """The balance sheet's provisions, less those for cover still to run. With no accounts, the reserves stand in."""
    psnem = float(component(context, "psnem").sum())
    balance = context.read(valuation.BALANCE).set_index("line").gross
    unearned = float(balance.get("unearned_premium", context.read(frameworks.VOLUMES).unearned.sum()))
    claims = float(balance.get("claims_reserves", _gross(context) + psnem))
    unexpired_risk = balance.get("unexpired_risk", 0.0)
    return {
        "local": Step(claims + unearned + unexpired_risk, _ceded(context)),
        "unearned_premium": Step(gross=-unearned),
        "unexpired_risk": Step(gross=-unexpired_risk),
        "psnem": Step(gross=-psnem),
    }


def _to_solvency(context: Context) -> dict[str, Step]:
    """The steps from the undiscounted claims reserves to Solvency II's technical provisions."""
    provisions = context.read(frameworks.PROVISIONS)
    totals = context.read(frameworks.SOLVENCY_TOTALS).set_index("item").value
    premium_provision = provisions[provisions.provision == "premium"]
    return {
        "discounting": Step(
            gross=_gross(context, "discounted") - _gross(context),
            ceded=_ceded(context, "discounted") - _ceded(context),
        ),
        "premium_provision": Step(premium_provision.gross.sum(), premium_provision.ceded.sum()),
        "reinstatements": Step(ceded=provisions.reinstatements.sum()),
        "default": Step(ceded=provisions["default"].sum()),
        "risk_margin": Step(gross=context.read(frameworks.CAPITAL_RUN_OFF).cost.sum()),
        "closing": Step(totals["technical_provisions"], totals["recoverables"]),
    }


def _to_ifrs17(context: Context) -> dict[str, Step]:
    """The steps from the undiscounted claims reserves to IFRS 17's liability, and its asset on reinsurance held."""
    totals = context.read(frameworks.IFRS17_TOTALS).sum(numeric_only=True, skipna=False)
    return {
        "discounting": Step(totals.present_value - totals.undiscounted, totals.ceded - _ceded(context)),
        "reinstatements": Step(ceded=totals.reinstatements),
        "default": Step(ceded=totals["default"]),
        "risk_adjustment": Step(totals.risk_adjustment, totals.held_risk_adjustment),
        "closing": Step(totals.liability, totals.asset),
    }


def _rows(framework: str, steps: dict[str, Step]) -> list[dict[str, str | float]]:
    """The first and the last step, and those between that have an amount."""
    return [
        {"framework": framework, "step": name, "gross": step.gross, "ceded": step.ceded, "net": step.gross - step.ceded}
        for name, step in steps.items()
        if step.gross or step.ceded or name in ("local", "closing")
    ]


def run(context: Context) -> Results:
    from_local = _from_local(context)
    rows = []
    if context.has(frameworks.SOLVENCY_TOTALS):
        rows += _rows("solvency", from_local | _to_solvency(context))
    if context.has(frameworks.IFRS17_TOTALS):
        rows += _rows("ifrs17", from_local | _to_ifrs17(context))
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
