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


def _is_seen(histories: Histories, ages: Ints) -> Bools:
    """By origin, and for each of some ages, whether the file would show a claim that came at that age."""
    dates = np.arange(histories.ages)[:, None] + ages
    return (dates > histories.first_seen) & (dates < histories.ages)


def _is_regular(counts: Floats, expected: Floats) -> bool:
    """Whether the counts by origin and age are just those expected, with more than two where origins can differ."""
    has_several_origins = (expected > 0).sum(axis=0) > 1
    return bool(counts[:, has_several_origins].sum() > 2 and np.allclose(counts, expected))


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
    dates = np.arange(histories.ages)[:, None] + age
    thresholds = histories.threshold / histories.prices  # by date, in constant money
    is_clear = size >= thresholds[min(histories.first_seen, histories.ages - 1) : histories.ages].max()
    is_filed = size >= thresholds[dates] * (1 - 1e-9)
    is_drifting = ~is_clear & is_filed[histories.origin[claim], np.arange(len(claim))] & (not histories.whole)
    return ~is_drifting | (is_filed & (dates >= histories.ages - _LATEST))


@dataclass(frozen=True)
class Entries:
    """The past late claims, each as a pattern for those to come. Arrays are by entry, unless they say otherwise."""

    claim: Ints
    age: Ints  # at which it came
    begins: Ints  # for a reopened claim, the age before which its payments belong to its earlier life; else 0
    rate: Floats  # its expected number for a unit of volume
    payments: Floats  # (entry, age), in constant money
    band: Ints  # in which it goes on, if it is still open
    size: Floats  # with which it goes on
    volumes: Floats  # by origin
    regular: bool  # whether every origin had just its share of the entries
    filed_at: Floats  # (entry, age): the price level from which it would have been in the file already
    undated: Floats  # the part of its payment on entering a file with a threshold that may have been made earlier

    @classmethod
    def of(cls, histories: Histories, development: Development, early: Floats, exposure: Floats) -> Self:
        """Find the entries, and how often each comes.

        early: (origin), its number of claims in its first period.
        exposure: (measure, origin), other measures of its volume.
        """
        followed = histories.followed
        is_active = histories.is_open | (histories.payments != 0)
        joins = followed[:, 1:] & ~followed[:, :-1]
        reopens = followed[:, :-1] & ~histories.is_open[:, :-1] & is_active[:, 1:]
        claim, age_before = np.nonzero((joins | reopens) & histories.steps[:, :-1])
        age = age_before + 1
        entry = np.arange(len(claim))
        stop = histories.stops[claim, age]

        counts = np.zeros((histories.ages, histories.ages))  # by origin and age
        np.add.at(counts, (histories.origin[claim], age), 1)
        seen = _is_seen(histories, np.arange(histories.ages))
        volumes = _volumes(counts, seen, early, exposure)
        telling = seen[:, age] & _measured_on(histories, claim, age)  # (origin, entry)
        is_counted = telling[histories.origin[claim], entry]

        incurred = np.maximum(histories.paid[claim] + histories.outstanding[claim], 0.0)
        under_threshold = incurred * histories.held_back[claim] * ~followed[claim]
        is_new = (incurred[entry, age_before] == 0) & joins[claim, age_before]
        real_threshold = histories.threshold / histories.levels[claim, age_before]
        return cls(
            claim=claim,
            age=age,
            begins=np.where(reopens[claim, age_before], age, 0),
            rate=ratio(is_counted.astype(float), volumes @ telling, 0.0),
            payments=histories.paid_between(claim, np.zeros_like(stop), stop),
            band=development.bands(histories, claim, stop),
            size=histories.sizes[claim, stop],
            volumes=volumes,
            filed_at=ratio(histories.threshold * histories.levels[claim], under_threshold, np.inf),
            undated=histories.payments[claim, age].clip(0, real_threshold) * is_new,
            regular=_is_regular(counts, _expected(counts, volumes, seen)),
        )

    def lately(self, histories: Histories) -> tuple[int, float]:
        """How many came in the last periods, and how many would have if they came at a steady rate."""
        seen = _is_seen(histories, self.age)
        is_recent = np.arange(histories.ages)[:, None] + self.age >= histories.ages - _LATEST  # (origin, entry)
        came = is_recent[histories.origin[self.claim], np.arange(len(self.claim))].sum()
        expected = ratio(self.volumes @ (seen & is_recent), self.volumes @ seen, 0.0).sum()
        return int(came), float(expected)
