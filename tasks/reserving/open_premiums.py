"""The premium of a whole origin period, from what is given for one that is still open."""

from collections.abc import Mapping

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.occurred import even_share
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.words import _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_origins import earned_shares, policy_term
from cedant.tasks.stage import Context

_NEAR, _FAR = np.log(1.1), np.log(1.25)  # from the origin before: the reading taken, and the others, if it is clear


def _reading(premiums: Floats, shares: Mapping[str, Floats]) -> tuple[str, bool]:
    """The reading that brings the youngest premium nearest to the last whole one, and whether that is clear."""
    whole = np.flatnonzero((shares["earned"] == 1) & (premiums > 0))
    youngest = int(np.flatnonzero(premiums > 0)[-1])
    if not len(whole):
        return "written", False
    gaps = {
        name: abs(np.log(premiums[youngest] / share[youngest] / premiums[whole[-1]])) for name, share in shares.items()
    }
    best = min(gaps, key=lambda name: gaps[name])
    others = (gap for name, gap in gaps.items() if shares[name][youngest] != shares[best][youngest])
    return best, gaps[best] < _NEAR and min(others, default=np.inf) > _FAR


def whole_premiums(context: Context, cube: Cube, latest: Floats, developed: Floats) -> Floats:
    """Each origin period's whole premium. The `developed` one is that already, if its triangle shows it grow."""
    ages, length, premiums = cube.latest_ages, cube.grid.origin_months, developed.copy()
    earned = even_share(ages, length, policy_term(context))
    for row in np.flatnonzero(((earned < 1) & (developed > 0)).any(axis=1)).tolist():
        segment, by_policies = cube.segments[row], policy_term(context) and context.has(POLICIES)
        own = (
            np.where((found := earned_shares(context, cube, row)) > 0, found, earned[row])
            if by_policies
            else earned[row]
        )
        shares = {"whole": np.ones(len(own)), "earned": own, "written": even_share(ages[row], length)}
        if stated := context.settings.of(segment).reserves.open_premium:
            premiums[row] = np.where(own < 1, latest[row] / shares[stated], developed[row])
            continue
        reading, is_clear = _reading(developed[row], shares)
        premiums[row] /= shares[reading]
        message = _(
            "The premium of the open origin is read as {reading}, which gives {premium:,.0f} for the whole period. "
            "reserves.open_premium can say otherwise.",
            reading=term(reading),
            premium=premiums[row][premiums[row] > 0][-1],
        )
        stake = np.nansum(developed[row] / np.where(own > 0, own, 1.0) - developed[row])
        if cube.is_main[row]:
            (context.findings.note if is_clear else context.findings.warning)("open_premium", message, segment, stake)
    return premiums
