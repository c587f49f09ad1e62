"""The covers of a past origin year, and how their clauses see what is paid and what is still to pay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, cumulated, ratio, row_sums
from cedant.actuarial.treaties.clauses import Annuity, MixedAnnuities
from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Choice, Clauses


@dataclass(frozen=True)
class PastCovers:
    """`clauses` is keyed by the positions of a cover and a segment, and `profiles` has each segment's sums insured."""

    covers: Sequence[Cover]
    clauses: Mapping[tuple[int, int], Clauses]
    profiles: Sequence[Choice | None]

    def reach(self, segment: int, bases: Sequence[str] = ("risk", "event", "loss")) -> float:
        """The amount under which the size of one loss makes no difference to the covers on these bases."""
        amounts, profile = [np.inf], self.profiles[segment] if segment < len(self.profiles) else None
        for place, cover in ((place, one) for place, one in enumerate(self.covers) if segment in one.segments):
            if isinstance(cover.terms, Proportional):
                amounts += [profile.rows[0]] if cover.terms.line and profile and "risk" in bases else []
            elif cover.terms.per in bases:
                clauses = self.clauses.get((place, segment))
                amounts.append(cover.terms.layer.retention / (clauses.stretch if clauses else 1.0))
        return float(min(amounts))

    def is_on_total(self, segment: int) -> bool:
        """Whether a cover of the segment has terms on the total of all the year's claims."""
        terms = (cover.terms for cover in self.covers if segment in cover.segments)
        return any(one.per == "year" if isinstance(one, Excess) else one.participation for one in terms)

    def follow_up(self, segment: int) -> Annuity | None:
        """The clause of the lowest layer that follows the segment's annuities instalment by instalment."""
        followed = [
            (cover.order, cover.terms.layer.retention, place, clauses.annuity)
            for place, cover in enumerate(self.covers)
            if isinstance(cover.terms, Excess) and (clauses := self.clauses.get((place, segment)))
            if clauses.annuity and clauses.annuity.followed
        ]
        return min(followed)[-1] if followed else None

    @property
    def needs_marks(self) -> bool:
        """Whether a claim must draw a sum insured, a lifetime or a kind of victim."""
        is_mixed = any(isinstance(one.annuity, MixedAnnuities) for one in self.clauses.values())
        return any(self.profiles) or self.instalment_years > 0 or is_mixed

    @property
    def instalment_years(self) -> int:
        """The years for which a treaty may go on paying after the last capital is awarded."""
        annuities = (one.annuity for one in self.clauses.values() if one.annuity and one.annuity.followed)
        return max((one.longest for one in annuities), default=0)


def counted_payments(annuity: Annuity | None, paid: Floats, payments: Floats, lives: Floats, per_year: int) -> Floats:
    """Future payments by claim and period, with their annuity's capital as the clause counts it.

    The capital is a share of the whole claim, what it has `paid` included, and is the last part to be paid.
    Under a follow-up, each capital buys instalments from a year after it would have been paid. `lives` are uniforms.
    """
    if annuity is None:
        return payments
    if isinstance(annuity, MixedAnnuities):
        counted = np.empty_like(payments)
        for kind, own, uniforms in annuity.drawn(lives):
            counted[own] = counted_payments(kind, paid[own], payments[own], uniforms, per_year)
        return counted
    to_pay = row_sums(payments)
    in_annuity = np.minimum(ratio(to_pay + paid.clip(0), to_pay, 0.0), 1 / (annuity.share or 1.0)) * (to_pay > 0)
    capital = payments * in_annuity[:, None]  # the amounts that the annuity's share is of
    counted = payments - annuity.share * capital
    if not annuity.followed:
        return counted + annuity.commuted * capital
    years = np.arange(1, len(annuity.survival) + 1)
    instalments = annuity.instalments * (lives[:, None] < annuity.survival)  # by claim and year after the award
    for period in np.flatnonzero(capital.any(axis=0)).tolist():
        counted[:, period + per_year * years] += capital[:, period, None] * instalments
    return counted


def period_shares(ages: Ints, step: int) -> Floats:
    """By period of `step` months and by development year, the share of the period that falls in the year.

    `ages`: by future month, its development year.

    >>> period_shares(np.array([0, 1, 1, 1]), 2)
    array([[0.5, 0.5],
           [0. , 1. ]])
    """
    is_in_year = np.eye(ages[-1] + 1)[ages]  # by month and development year
    return is_in_year.reshape(len(ages) // step, step, -1).mean(axis=1)


def multipliers(clauses: Clauses, past: Floats, future: Floats, years: Floats) -> Floats:
    """What a stability clause multiplies the bounds by, by claim and state.

    `past` is by claim and development year, the last being the current year. `future` is by claim and period, and
    `years` gives the share of each period that falls in each development year.
    """
    elapsed, deflators = past.shape[1], clauses.deflators(max(years.shape[1], past.shape[1]))
    totals = []
    for weights in (np.ones_like(deflators), 1 / deflators):
        counted = past * weights[:elapsed]
        so_far = np.column_stack([row_sums(counted[:, :-1]), row_sums(counted)])
        totals.append(cumulated(so_far, future * (years * weights[: years.shape[1]]).sum(axis=1)))
    paid, deflated = totals
    return np.divide(paid, deflated, out=np.ones_like(paid), where=(paid > 0) & (deflated > 0))
