"""Each segment's claims as arrays, and what its treaties need of them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.streams import signature
from cedant.actuarial.treaties.past import PastCovers
from cedant.actuarial.treaties.paths import ALONE
from cedant.schemas.calendar import month_of
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.reserving.open_claims import Standing

MAIN = "main"  # stands for either main part
_SHARE_OF_REACH = 0.2507  # not quite a quarter, so that rounding never splits claims of one round amount


@dataclass(frozen=True)
class Rule:
    """What a segment's treaties need, over all the years.

    Losses matter from the amount `size`. Some treaty `joins` the claims of an event, and some `splits` them.
    """

    size: float
    joins: bool
    splits: bool

    @classmethod
    def of(cls, years: Iterable[tuple[PastCovers, int]]) -> "Rule":
        """From each year's covers, with the segment's position among them."""
        reaches = [(one.reach(at, ["risk"]), one.reach(at, ["event", "loss"])) for one, at in years]
        by_risk, by_event = np.min([(math.inf, math.inf), *reaches], axis=0).tolist()
        return cls(_SHARE_OF_REACH * min(by_risk, by_event), by_event < math.inf, by_risk < math.inf)


def stream_names(amounts: Mapping[str, Floats]) -> dict[str, str]:
    """A name for each segment's random streams that comes from its amounts, so that renaming it moves no figure."""
    names, seen = {}, Counter[str]()
    for segment in sorted(amounts, key=lambda name: (np.nansum(np.abs(amounts[name])), name)):
        seen[own := signature(amounts[segment])] += 1
        names[segment] = f"{own} {seen[own]}"
    return names


@dataclass(frozen=True)
class Members:
    """A segment's claims as arrays: their `number` in the ledger, and their columns of `Standing.claims`.

    A claim's event is `shared` if another segment has claims in it. `occurred` is the month that puts it inside the
    reserves, and `to_the_day` whether that date is more than the first day of a period.
    """

    number: Ints
    month: Ints
    occurred: Ints
    to_the_day: Bools
    part: np.ndarray
    event: Ints
    shared: Bools
    peak: Floats
    highest: Floats


def members_by_segment(known: Standing, kept: Bools) -> dict[str, Members]:
    """The claims that are kept."""
    claims = known.claims[kept]
    in_events = claims[claims.event != ALONE].drop_duplicates(["segment", "event"]).event
    columns: tuple[np.ndarray, ...] = (
        claims.index.to_numpy(),
        claims.month.to_numpy(),
        month_of(claims.occurred),
        (claims.occurred.dt.day > 1).to_numpy(),
        claims.part.mask(claims.part.isin(MAIN_PARTS), MAIN).to_numpy(),
        claims.event.to_numpy(),
        claims.event.isin(in_events[in_events.duplicated()]).to_numpy(),
        claims.peak.to_numpy(),
        claims.highest.to_numpy(),
    )
    return {
        str(name): Members(*(one[own] for one in columns)) for name, own in claims.groupby("segment").indices.items()
    }
