"""What Solvency II and IFRS 17 both take from the best estimate: its gross flows, its errors, and its gaps."""

import pandas as pd

from cedant.schemas.tables import ranges, valuation
from cedant.schemas.tables.reserves import CELLS, PARTS
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import IN_GROSS

FILING_TABLES = (
    CELLS,
    PARTS,
    ranges.TOTALS,
    ranges.SOURCES,
    valuation.TOTALS,
    valuation.COMPONENTS,
    valuation.CASH_FLOWS,
    valuation.CALIBRATED_RANGES,
    valuation.DISCOUNTING,
)
FILING_SETTINGS = ("uncertainty.correlation", "triangles.basis")


def gross_flows(flows: pd.DataFrame) -> pd.DataFrame:
    """The rows of `best_estimate/cash_flows` that make up the gross, with recoveries as negative amounts.

    A run of the first release does not mark its annuities in payment.
    """
    own = flows[flows.component.isin(list(IN_GROSS))]
    signs, in_payment = own.component.map(IN_GROSS).astype(float), own.get("in_payment", own.component == "annuities")
    return own.assign(undiscounted=own.undiscounted * signs, discounted=own.discounted * signs, in_payment=in_payment)


def component(context: Context, name: str, column: str = "undiscounted") -> pd.Series:
    """By segment, one row of `best_estimate/components`."""
    rows = context.read(valuation.COMPONENTS)
    return rows[rows.component == name].set_index("segment")[column]


def errors_by(context: Context, method: str) -> pd.DataFrame:
    """By segment, a range's `reserve` and `standard_error`, and its `correlation` with a segment like it."""
    rows = (every := context.read(ranges.TOTALS))[every.method == method].set_index("segment")
    own = context.read(ranges.SOURCES).set_index("segment").correlation if method.startswith("calibrated") else None
    return rows[["reserve", "standard_error"]].assign(
        correlation=context.closing.uncertainty.correlation if own is None else own
    )


def retained_error(context: Context) -> pd.Series:
    """By segment, the net error over the gross one. Where no outcomes were drawn, it is the means' own ratio."""
    errors = context.read(valuation.CALIBRATED_RANGES).groupby(["view", "segment"]).standard_error.first()
    gross, net = component(context, "gross"), component(context, "net")
    by_means = (net / gross.where(gross != 0)).mask(net.reindex(gross.index) == gross, 1.0)
    by_draws = errors["net"] / errors["gross"].where(errors["gross"] > 0) if len(errors) else by_means
    return by_draws.reindex(gross.index).fillna(by_means).clip(0, 1)


def record_gaps(context: Context) -> None:
    """Say what the best estimate lacks of what a filed figure must hold."""
    findings, cells, totals = (
        context.findings,
        context.read(CELLS, ["segment", "measure"]),
        context.read(valuation.TOTALS),
    )
    if lacking := sorted(set(cells.segment.unique()) - set(totals.segment)):
        message = _("The provisions lack the segments that have no reserve: {lacking}.", lacking=lacking)
        findings.error("total_incomplete", message)
    for segment in sorted(set(totals.segment) - set(cells.segment[cells.measure == "paid"].unique())):
        message = _("With no paid triangle, the provisions hold IBNR alone, and lack the case reserves.")
        findings.error("case_reserves_missing", message, segment)
    if len(bare := totals.segment[totals.expense_ratio.isna()]):
        message = _(
            "The provisions of {names!r} lack the cost of handling claims. Give best_estimate.expenses.", names=bare
        )
        findings.warning("expenses_missing", message)
