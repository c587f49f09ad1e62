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

_ERRORS, _MOVERS = 2.576, 10  # the half-width of a 99% range; claims listed
_LEAST = 0.01  # the range's half-width at least, as a share of the opening reserve, or of the claims expected


def actual_and_expected(context: Context, followed: Followed) -> pd.DataFrame:
    """The rows of `bridge/expected`, with a warning for each segment that needs a look."""
    opening, parts = followed.old.reserve.groupby("segment").sum(), []
    has_paid = followed.now.paid.notna().groupby("segment").any()
    for name in MEASURES:
        sums = followed.movement(name).groupby("segment").sum(min_count=1)
        actual, expected, variance = sums.actual, sums.expected, sums.variance
        width = np.maximum(
            _ERRORS * np.sqrt(variance), _LEAST * (expected if name == "count" else opening).abs() + 1e-6
        )
        rows = pd.DataFrame({"expected": expected, "actual": actual, "low": expected - width, "high": expected + width})
        rows = rows.assign(measure="paid" if name == "booked" else name, outside=(actual - expected).abs() > width)
        parts.append(rows[(actual + expected).notna() & (has_paid | (name != "booked"))].reset_index())
    found = EXPECTED.of(parts).sort_values("segment", kind="stable")
    for segment, own in found[found.outside].groupby("segment"):
        message = _(
            "Since the last closing, the movement is outside its range: {measures}.",
            measures=[
                _(
                    "{measure} {actual:,.0f} for {expected:,.0f} expected",
                    measure=term(measure),
                    actual=actual,
                    expected=expected,
                )
                for measure, actual, expected in own[["measure", "actual", "expected"]].itertuples(index=False)
            ],
        )
        gap = (own.actual - own.expected)[own.measure != "count"].abs().max()
        context.findings.warning("outside_expected", message, str(segment), gap)
    return found


def movers(context: Context, then: int, now: int) -> pd.DataFrame:
    """The rows of `bridge/claims`; none unless the claims file has both dates."""
    spec, rows = context.closing.inputs.claims, context.read(CLAIMS)
    months = month_of(rows.valuation)
    if spec is None or (spec.layout != "transactions" and not np.isin([then, now], months).all()):
        return MOVERS.empty()
    closing = positions(spec, rows, now)
    opening = positions(spec, rows, then)[["paid", "incurred"]].reindex(closing.index)
    found = closing[["origin"]].assign(
        new=opening.paid.isna(), opening=opening.incurred.fillna(0.0), closing=closing.incurred
    )
    found = found.assign(change=found.closing - found.opening, paid=closing.paid - opening.paid.fillna(0.0))
    largest = found[found.change.abs() > 1e-6].sort_values("change", key=lambda change: -change.abs(), kind="stable")
    return largest.groupby("segment").head(_MOVERS).reset_index().sort_values("segment", kind="stable")
