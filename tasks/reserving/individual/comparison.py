"""The reserve found claim by claim, beside the triangle methods on the same claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.methods import chain_ladder
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _, term
from cedant.tasks.reserving.individual.segment import Segment

_FAR = 0.2  # of the larger reserve
_ERRORS = 2.0  # standard errors of the simulation
_SAME_CLAIMS = 0.01  # of what is paid


def _triangle_reserves(segment: Segment, future: float) -> dict[str, float]:
    """The chain ladders on the file's claims, and their case reserves.

    Exceptional claims are kept out of the chain ladders, and added at their stated reserves. The chain ladders are on
    whole origins, so the `future` claims, which have yet to occur, are taken off them.
    """
    following = segment.following
    histories = following.histories
    simulated_origins = np.isin(following.periods.years, segment.years)
    is_simulated = simulated_origins[histories.origin]
    paid = histories.paid[is_simulated & histories.teaches, -1].sum()
    exceptional = segment.stated_futures[is_simulated & ~histories.teaches].sum()

    def by_chain_ladder(amounts: Floats) -> float:
        ultimate = chain_ladder(following.triangle(amounts))[simulated_origins].sum()
        return ultimate - paid + exceptional - future

    reserves = {"chain_ladder_paid": by_chain_ladder(histories.paid)}
    if histories.outstanding.any():
        reserves["chain_ladder_incurred"] = by_chain_ladder(histories.paid + histories.outstanding)
        reserves["case_reserves"] = following.outstanding[is_simulated].sum()
    return reserves


def _selected(segment: Segment, on_total: bool) -> dict[str, float]:
    """The selected reserve, if its triangles hold the same claims."""
    context = segment.context
    parts = context.read_segment(PARTS, segment.name)
    parts = parts[np.isin(context.closing.calendar.year_of(parts.origin), segment.years)]
    paid = segment.claims.paid[segment.claims.year.isin(segment.years)].sum()
    if len(parts) and abs(parts.latest.sum() - paid) > _SAME_CLAIMS * abs(paid):
        message = _(
            "The claims file has paid {paid:,.0f} and the triangles {latest:,.0f}. The reserve by claim is for the "
            "file's claims alone, and is not compared with the selected one.",
            paid=paid,
            latest=parts.latest.sum(),
        )
        context.findings.note("other_claims", message, segment.name)
        if on_total:
            message = _(
                "A treaty has terms on the year's total, but the claims file holds only part of that total. The net "
                "reserve by claim misjudges what that treaty pays; the best estimate has the whole."
            )
            context.findings.warning("total_not_in_file", message, segment.name)
        return {}
    return {"selected": parts.reserve.sum()} if len(parts) else {}


def _record_far(segment: Segment, reserve: float, error: float, others: dict[str, float]) -> None:
    """Warn if the selected reserve is far from that by claim, or if every chain ladder is."""
    far = {
        method: other
        for method, other in others.items()
        if abs(other - reserve) > max(_FAR * max(abs(other), abs(reserve)), _ERRORS * error, 1e-6)
    }
    references = [method for method in others if method.startswith("chain_ladder")] or list(others)
    if "selected" in far or (references and all(method in far for method in references)):
        message = _(
            "The reserve by claim, {reserve:,.0f}, is far from the triangle methods: {others}.",
            reserve=reserve,
            others=[
                _("{method} ({reserve:,.0f})", method=term(method), reserve=other) for method, other in far.items()
            ],
        )
        smallest_gap = min(abs(other - reserve) for other in far.values())
        segment.context.findings.warning("far_from_triangles", message, segment.name, smallest_gap)


def comparison(
    segment: Segment, reserve: float, future: float, error: float, *, on_total: bool
) -> Iterator[dict[str, Any]]:
    """The rows of `individual/comparison`, for a `reserve` by claim with its standard `error`.

    `future` is the cost of the claims that have yet to occur. `on_total` says whether a treaty of the segment has terms
    on the year's total.
    """
    estimates = _triangle_reserves(segment, future) | _selected(segment, on_total)
    others = {method: amount for method, amount in estimates.items() if np.isfinite(amount)}
    _record_far(segment, reserve, error, others)
    for method, amount in ({"individual": reserve} | others).items():
        yield {"segment": segment.name, "method": method, "reserve": amount, "difference": amount - reserve}
