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
    """What a segment's treaties, over all the years, need to know of its claims."""

    size: float  # the amount from which a loss could come to matter to them
    joins: bool  # some treaty adds up the claims of an event
    splits: bool  # some treaty takes each claim by itself

    @classmethod
    def of(cls, years: Iterable[tuple[PastCovers, int]]) -> "Rule":
        """From each year's covers, each with the segment's position among their segments."""
        by_risk = by_event = math.inf
        for covers, position in years:
            by_risk = min(by_risk, float(covers.reach(position, ["risk"])))
            by_event = min(by_event, float(covers.reach(position, ["event", "loss"])))
        return cls(size=_SHARE_OF_REACH * min(by_risk, by_event), joins=by_event < math.inf, splits=by_risk < math.inf)


def stream_names(amounts: Mapping[str, Floats]) -> dict[str, str]:
    """A name for each segment's random streams that comes from its amounts, so that renaming it moves no figure.

    Segments that have the same amounts are told apart by a number.
    """
    names = {}
    times_seen = Counter[str]()
    for segment in sorted(amounts, key=lambda name: (np.nansum(np.abs(amounts[name])), name)):
        digest = signature(amounts[segment])
        times_seen[digest] += 1
        names[segment] = f"{digest} {times_seen[digest]}"
    return names


@dataclass(frozen=True)
class Members:
    """A segment's claims, as arrays by claim. Those without a comment are the same columns of `Standing.claims`."""

    number: Ints  # in the ledger
    month: Ints
    occurred: Ints  # the month from which the claim belongs in the reserves
    to_the_day: Bools  # whether that date is more exact than the first day of a period
    part: np.ndarray  # with `MAIN` for either main part
    event: Ints
    shared: Bools  # whether another segment has claims in its event
    peak: Floats
    highest: Floats


def members_by_segment(known: Standing, kept: Bools) -> dict[str, Members]:
    """Each segment's claims, among those that are `kept`."""
    claims = known.claims[kept]
    events_by_segment = claims[claims.event != ALONE].drop_duplicates(["segment", "event"]).event
    shared_events = events_by_segment[events_by_segment.duplicated()]
    columns: dict[str, np.ndarray] = {
        "number": claims.index.to_numpy(),
        "month": claims.month.to_numpy(),
        "occurred": month_of(claims.occurred),
        "to_the_day": (claims.occurred.dt.day > 1).to_numpy(),
        "part": claims.part.mask(claims.part.isin(MAIN_PARTS), MAIN).to_numpy(),
        "event": claims.event.to_numpy(),
        "shared": claims.event.isin(shared_events).to_numpy(),
        "peak": claims.peak.to_numpy(),
        "highest": claims.highest.to_numpy(),
    }
    return {
        str(segment): Members(**{name: column[rows] for name, column in columns.items()})
        for segment, rows in claims.groupby("segment").indices.items()
    }
