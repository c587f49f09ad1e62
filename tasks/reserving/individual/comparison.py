"""The reserve found claim by claim, beside the triangle methods on the same claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cedant.actuarial.triangles.methods import chain_ladder
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _
from cedant.tasks.reserving.individual.books import Segment

_FAR, _ERRORS = 0.2, 2.0  # of the larger reserve; and of the simulation's standard errors
_SAME_CLAIMS = 0.01


def _triangle_reserves(segment: Segment) -> dict[str, float]:
    """Exceptional claims are kept out of the chain ladders, and added at their case reserves."""
    following, histories = segment.following, segment.following.histories
    simulated = np.isin(following.periods.years, segment.years)
    mine = simulated[histories.origin]
    paid, exceptional = (
        histories.paid[mine & histories.teaches, -1].sum(),
        segment.stated_futures[mine & ~histories.teaches].sum(),
    )
    measures = {"chain_ladder_paid": histories.paid}
    if has_reserves := histories.outstanding.any():
        measures["chain_ladder_incurred"] = histories.paid + histories.outstanding
    found = {
        name: chain_ladder(following.triangle(amounts))[simulated].sum() - paid + exceptional
        for name, amounts in measures.items()
    }
    return found | ({"case_reserves": following.outstanding[mine].sum()} if has_reserves else {})


def _selected(segment: Segment, on_total: bool) -> dict[str, float]:
    """The selected reserve, if its triangles hold the same claims."""
    context, parts = segment.context, segment.context.read_segment(PARTS, segment.name)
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


def comparison(
    segment: Segment, reserve: float, future: float, error: float, *, on_total: bool
) -> Iterator[dict[str, Any]]:
    """The rows of `individual/comparison`, and a warning if the selected reserve, or every chain ladder, is far off.

    The chain ladders are on whole origins, so the `future` claims, which have yet to occur, are taken off them. A
    treaty of the segment may work `on_total`.
    """
    triangles = {
        name: one - future * name.startswith("chain_ladder") for name, one in _triangle_reserves(segment).items()
    }
    others = {name: one for name, one in (triangles | _selected(segment, on_total)).items() if np.isfinite(one)}
    far = {
        name: abs(other - reserve) > max(_FAR * max(abs(other), abs(reserve)), _ERRORS * error, 1e-6)
        for name, other in others.items()
    }
    chain_ladders = [name for name in others if name.startswith("chain_ladder")] or list(others)
    if far.get("selected") or (chain_ladders and all(far[name] for name in chain_ladders)):
        message = _(
            "The reserve by claim, {reserve:,.0f}, is far from the triangle methods: {others}.",
            reserve=reserve,
            others=[_("{method} ({reserve:,.0f})", method=name, reserve=others[name]) for name in others if far[name]],
        )
        segment.context.findings.warning(
            "far_from_triangles", message, segment.name, min(abs(others[name] - reserve) for name in far if far[name])
        )
    for method, amount in ({"individual": reserve} | others).items():
        yield {"segment": segment.name, "method": method, "reserve": amount, "difference": amount - reserve}
