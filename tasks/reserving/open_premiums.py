"""The premium of a whole origin period, from what is given for one that is still open."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.occurred import even_share
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.words import _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_origins import earned_shares, policy_term
from cedant.tasks.stage import Context

# A reading is clear if it brings the premium near to the last whole origin's, and every other leaves it far.
_NEAR = np.log(1.1)
_FAR = np.log(1.25)


class _Reading(NamedTuple):
    """What an open origin's premium is taken to be: `whole`, `earned` or `written`."""

    name: str
    is_clear: bool


def _likeliest_reading(premiums: Floats, shares: Mapping[str, Floats]) -> _Reading:
    """The reading that brings the youngest premium nearest to that of the last origin that has ended.

    `shares` has, for each reading, the share of each origin's whole premium that the given one would be.
    """
    ended = np.flatnonzero((shares["earned"] == 1) & (premiums > 0))
    if not len(ended):
        return _Reading("written", is_clear=False)
    youngest = int(np.flatnonzero(premiums > 0)[-1])
    gaps = {
        name: abs(np.log(premiums[youngest] / share[youngest] / premiums[ended[-1]])) for name, share in shares.items()
    }
    best = min(gaps, key=lambda name: gaps[name])
    rival_gaps = [gap for name, gap in gaps.items() if shares[name][youngest] != shares[best][youngest]]
    return _Reading(best, is_clear=gaps[best] < _NEAR and min(rival_gaps, default=np.inf) > _FAR)


def _shares_by_reading(context: Context, cube: Cube, row: int, evenly_earned: Floats) -> dict[str, Floats]:
    """For one series and each reading, the share of each origin's whole premium that the given one would be."""
    earned = evenly_earned
    if policy_term(context) and context.has(POLICIES):
        by_policies = earned_shares(context, cube, row)
        earned = np.where(by_policies > 0, by_policies, evenly_earned)
    written = even_share(cube.latest_ages[row], cube.grid.origin_months)
    return {"whole": np.ones(len(earned)), "earned": earned, "written": written}


def _record_reading(context: Context, segment: str, reading: _Reading, premiums: Floats, stake: float) -> None:
    message = _(
        "The premium of the open origin is read as {reading}, which gives {premium:,.0f} for the whole period. "
        "reserves.open_premium can say otherwise.",
        reading=term(reading.name),
        premium=premiums[premiums > 0][-1],
    )
    record = context.findings.note if reading.is_clear else context.findings.warning
    record("open_premium", message, segment, stake)


def whole_premiums(context: Context, cube: Cube, latest: Floats, developed: Floats) -> Floats:
    """By series and origin, the premium of the whole origin period.

    `latest` is the premium as given, and `developed` its chain-ladder ultimate. If the triangle of premiums shows them
    growing through the period, the developed premium is already whole.
    """
    premiums = developed.copy()
    evenly_earned = even_share(cube.latest_ages, cube.grid.origin_months, policy_term(context))
    has_open_origin = ((evenly_earned < 1) & (developed > 0)).any(axis=1)
    for row in np.flatnonzero(has_open_origin).tolist():
        segment = cube.segments[row]
        shares = _shares_by_reading(context, cube, row, evenly_earned[row])
        earned = shares["earned"]
        if stated := context.settings.of(segment).reserves.open_premium:
            premiums[row] = np.where(earned < 1, latest[row] / shares[stated], developed[row])
            continue
        reading = _likeliest_reading(developed[row], shares)
        premiums[row] /= shares[reading.name]
        if cube.is_main[row]:
            stake = np.nansum(developed[row] / np.where(earned > 0, earned, 1.0) - developed[row])
            _record_reading(context, segment, reading, premiums[row], stake)
    return premiums
