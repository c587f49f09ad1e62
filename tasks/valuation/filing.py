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
    """The rows of `best_estimate/cash_flows` that make up the gross, with recoveries as negative amounts."""
    gross = flows[flows.component.isin(list(IN_GROSS))]
    signs = gross.component.map(IN_GROSS).astype(float)
    # A run of the first release does not mark its annuities in payment.
    in_payment = gross.get("in_payment", gross.component == "annuities")
    return gross.assign(
        undiscounted=gross.undiscounted * signs, discounted=gross.discounted * signs, in_payment=in_payment
    )


def component_in(rows: pd.DataFrame, name: str, column: str = "undiscounted") -> pd.Series:
    """One component's amount by segment, in a table that has a row for each segment and component."""
    return rows[rows.component == name].set_index("segment")[column]


def component(context: Context, name: str, column: str = "undiscounted") -> pd.Series:
    """One component of this closing's best estimate, by segment."""
    return component_in(context.read(valuation.COMPONENTS), name, column)


def errors_by(context: Context, method: str) -> pd.DataFrame:
    """By segment, the `reserve` and `standard_error` of one method's range, and a `correlation`.

    The correlation is the one that the segment would have with another segment like it.
    """
    totals = context.read(ranges.TOTALS)
    errors = totals[totals.method == method].set_index("segment")[["reserve", "standard_error"]]
    if method.startswith("calibrated"):
        return errors.assign(correlation=context.read(ranges.SOURCES).set_index("segment").correlation)
    return errors.assign(correlation=context.closing.uncertainty.correlation)


def retained_error(context: Context) -> pd.Series:
    """By segment, the net standard error over the gross one. Without simulated outcomes, it is net over gross."""
    errors = context.read(valuation.CALIBRATED_RANGES).groupby(["view", "segment"]).standard_error.first()
    gross = component(context, "gross")
    net = component(context, "net")
    cedes_nothing = net.reindex(gross.index) == gross
    by_means = (net / gross.where(gross != 0)).mask(cedes_nothing, 1.0)
    by_draws = errors["net"] / errors["gross"].where(errors["gross"] > 0) if len(errors) else by_means
    return by_draws.reindex(gross.index).fillna(by_means).clip(0, 1)


def record_gaps(context: Context) -> None:
    """Say what the best estimate lacks that filed provisions must hold: segments, case reserves or expenses."""
    findings = context.findings
    cells = context.read(CELLS, ["segment", "measure"])
    totals = context.read(valuation.TOTALS)
    reserved = set(totals.segment)
    if lacking := sorted(set(cells.segment.unique()) - reserved):
        message = _("The provisions lack the segments that have no reserve: {lacking}.", lacking=lacking)
        findings.error("total_incomplete", message)
    with_paid = set(cells.segment[cells.measure == "paid"].unique())
    for segment in sorted(reserved - with_paid):
        message = _("With no paid triangle, the provisions hold IBNR alone, and lack the case reserves.")
        findings.error("case_reserves_missing", message, segment)
    without_expenses = totals.segment[totals.expense_ratio.isna()]
    if len(without_expenses):
        message = _(
            "The provisions of {names!r} lack the cost of handling claims. Give best_estimate.expenses.",
            names=without_expenses,
        )
        findings.warning("expenses_missing", message)
