"""Actual against expected since the last closing, and the claims that moved most."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.valuation import EXPECTED, MOVERS
from cedant.schemas.words import _, term
from cedant.tasks.reserving.claim_rows import positions
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.origins import MEASURES, Followed

_ERRORS = 2.576  # the half-width of a 99% range
_MOVERS = 10  # claims listed in each segment
_LEAST = 0.01  # the range's half-width at least, as a share of the opening reserve, or of the claims expected


def _against_range(followed: Followed, measure: str) -> pd.DataFrame:
    """By segment, one measure's actual and expected movement, and its range. A segment that lacks either has no row."""
    sums = followed.movement(measure).groupby("segment").sum(min_count=1)
    size = sums.expected if measure == "count" else followed.old.reserve.groupby("segment").sum()
    half_width = np.maximum(_ERRORS * np.sqrt(sums.variance), _LEAST * size.abs() + 1e-6)
    rows = sums[["expected", "actual"]].assign(
        low=sums.expected - half_width,
        high=sums.expected + half_width,
        measure="paid" if measure == "booked" else measure,
        outside=(sums.actual - sums.expected).abs() > half_width,
    )
    is_shown = (sums.actual + sums.expected).notna()
    if measure == "booked":
        is_shown &= followed.now.paid.notna().groupby("segment").any()
    return rows[is_shown].reset_index()


def _record_outside(context: Context, segment: str, rows: pd.DataFrame) -> None:
    measures = [
        _(
            "{measure} {actual:,.0f} for {expected:,.0f} expected",
            measure=term(measure),
            actual=actual,
            expected=expected,
        )
        for measure, actual, expected in rows[["measure", "actual", "expected"]].itertuples(index=False)
    ]
    message = _("Since the last closing, the movement is outside its range: {measures}.", measures=measures)
    largest_gap = (rows.actual - rows.expected)[rows.measure != "count"].abs().max()
    context.findings.warning("outside_expected", message, segment, largest_gap)


def actual_and_expected(context: Context, followed: Followed) -> pd.DataFrame:
    """The rows of `bridge/expected`, with a warning for each segment that has moved outside its range."""
    rows = EXPECTED.of(_against_range(followed, measure) for measure in MEASURES).sort_values("segment", kind="stable")
    for segment, outside in rows[rows.outside].groupby("segment"):
        _record_outside(context, str(segment), outside)
    return rows


def movers(context: Context, then: int, now: int) -> pd.DataFrame:
    """The rows of `bridge/claims`: the claims whose incurred moved most between two months, if the file has both."""
    spec = context.closing.inputs.claims
    rows = context.read(CLAIMS)
    if spec is None or (spec.layout != "transactions" and not np.isin([then, now], month_of(rows.valuation)).all()):
        return MOVERS.empty()
    closing = positions(spec, rows, now)
    opening = positions(spec, rows, then)[["paid", "incurred"]].reindex(closing.index)
    claims = closing[["origin"]].assign(
        new=opening.paid.isna(), opening=opening.incurred.fillna(0.0), closing=closing.incurred
    )
    claims = claims.assign(change=claims.closing - claims.opening, paid=closing.paid - opening.paid.fillna(0.0))
    moved = claims[claims.change.abs() > 1e-6]
    largest_first = moved.sort_values("change", key=lambda change: -change.abs(), kind="stable")
    return largest_first.groupby("segment").head(_MOVERS).reset_index().sort_values("segment", kind="stable")
