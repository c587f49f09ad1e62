"""Late claims: those that came to be followed after their first period, or that reopened.

Each past one is a pattern for the origins that have not reached its age. Claims that fall back are no part of this:
they are in the development of the claims that are followed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.reserving.development import Development
from cedant.actuarial.reserving.histories import Histories

_CREDIBILITIES = np.linspace(1.0, 0.0, 5)
_LATEST = 3  # origins
_MANY = 5  # claims in an origin's first period


def _expected(counts: Floats, volumes: Floats, seen: Bools) -> Floats:
    """The counts by origin and age, if each age had one rate for a unit of volume."""
    exposed = volumes[:, None] * seen
    return exposed * ratio(counts.sum(axis=0), exposed.sum(axis=0), 0.0)


def _volumes(counts: Floats, seen: Bools, early: Floats, exposures: Floats) -> Floats:
    """The blend of the numbers of `early` claims with one of the exposures that makes the past counts most likely."""
    blends = [
        weight * early * ratio(exposure.sum(), early.sum(), 0.0) + (1 - weight) * exposure
        for exposure in exposures
        for weight in _CREDIBILITIES
    ]
    likelihoods = [scipy.special.xlogy(counts, _expected(counts, blend, seen)).sum() for blend in blends]
    # Where claims are few, an origin with none so far may still have had business.
    usable = [blend.all() or early.mean() >= _MANY for blend in blends]
    scores = np.where(usable, np.round(likelihoods, 9), -np.inf)
    return blends[int(np.argmax(scores)) if np.isfinite(scores).any() else -1]


def _measured_on(histories: Histories, claim: Ints, age: Ints) -> Bools:
    """By origin and entry, whether the origin tells how often such a claim comes.

    As prices move, a file's fixed threshold hides some claims and lets others in sooner. Those that were once under it
    are measured on the latest origins alone, and only where they would have been in the file.
    """
    size = (histories.paid[claim, age] + histories.outstanding[claim, age]) / histories.levels[claim, age]
    dates, thresholds = np.arange(histories.ages)[:, None] + age, histories.threshold / histories.prices
    is_clear = size >= thresholds[min(histories.first_seen, histories.ages - 1) : histories.ages].max()
    is_filed = size >= thresholds[dates] * (1 - 1e-9)
    is_drifting = ~is_clear & is_filed[histories.origin[claim], np.arange(len(claim))] & (not histories.whole)
    return ~is_drifting | (is_filed & (dates >= histories.ages - _LATEST))


@dataclass(frozen=True)
class Entries:
    """Each past late `claim`, with the `age` at which it came, and its expected number for a unit of `volumes`.

    `payments` is its history by age, in constant money; those before the age `begins` belong to an earlier life of a
    reopened claim. If it is still open, it goes on in its `band` with its `size`. The counts are `regular` if every
    origin had just its share of them. From the price level `filed_at`, by age, it would have been in the file already.
    Of its payment as it came into a file with a threshold, so much is `undated`: it may have been made earlier.
    """

    claim: Ints
    age: Ints
    begins: Ints
    rate: Floats
    payments: Floats
    band: Ints
    size: Floats
    volumes: Floats
    regular: bool
    filed_at: Floats
    undated: Floats

    @classmethod
    def of(cls, histories: Histories, development: Development, early: Floats, exposure: Floats) -> Self:
        """`early` is each origin's number of claims in its first period, and `exposure` has other measures of it."""
        followed, moves = histories.followed, histories.is_open | (histories.payments != 0)
        joins = followed[:, 1:] & ~followed[:, :-1]
        reopens = followed[:, :-1] & ~histories.is_open[:, :-1] & moves[:, 1:]
        claim, before = np.nonzero((joins | reopens) & histories.steps[:, :-1])
        age, ages = before + 1, np.arange(histories.ages)
        stop = histories.stops[claim, age]

        counts = np.zeros((histories.ages, histories.ages))  # by origin and age
        np.add.at(counts, (histories.origin[claim], age), 1)
        dates = ages[:, None] + ages
        seen = (dates > histories.first_seen) & (dates < histories.ages)
        volumes = _volumes(counts, seen, early, exposure)
        expected = _expected(counts, volumes, seen)
        compared = counts[:, (expected > 0).sum(axis=0) > 1].sum()
        incurred = np.maximum(histories.paid[claim] + histories.outstanding[claim], 0.0)
        hidden = incurred * histories.held_back[claim] * ~followed[claim]
        is_new = (incurred[np.arange(len(claim)), before] == 0) & joins[claim, before]
        undated = histories.payments[claim, age].clip(0, histories.threshold / histories.levels[claim, before])
        telling = seen[:, age] & _measured_on(histories, claim, age)
        return cls(
            claim=claim,
            age=age,
            begins=np.where(reopens[claim, before], age, 0),
            rate=ratio(telling[histories.origin[claim], np.arange(len(claim))] * 1.0, volumes @ telling, 0.0),
            payments=histories.paid_between(claim, np.zeros_like(stop), stop),
            band=development.bands(histories, claim, stop),
            size=histories.sizes[claim, stop],
            volumes=volumes,
            filed_at=ratio(histories.threshold * histories.levels[claim], hidden, np.inf),
            undated=undated * is_new,
            regular=bool(compared > 2 and np.allclose(counts, expected)),
        )

    def lately(self, histories: Histories) -> tuple[int, float]:
        """How many came in the last periods, and how many would have if they came at a steady rate."""
        dates = np.arange(histories.ages)[:, None] + self.age
        seen = (dates > histories.first_seen) & (dates < histories.ages)
        is_recent = dates >= histories.ages - _LATEST
        expected = ratio(self.volumes @ (seen & is_recent), self.volumes @ seen, 0.0).sum()
        return int(is_recent[histories.origin[self.claim], np.arange(len(self.claim))].sum()), float(expected)
