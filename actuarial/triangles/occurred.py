"""The part of an open origin period that has occurred, and of what a method projects for the whole period."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, widened
from cedant.actuarial.reserving.histories import size_trend
from cedant.actuarial.triangles.blend import blend
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import FITTED, fitted_costs
from cedant.actuarial.triangles.traits import Trait, methods_with

_ON_COMPLETED = methods_with(Trait.ON_COMPLETED)
ON_INCURRED = methods_with(Trait.ON_INCURRED)
_EARLIER = 3  # origins


def even_share(age: Floats | Ints, length: int, term: int = 0) -> Floats:
    """The share of an origin period's exposure that has run by an age, if policies of that `term` start evenly in it.

    With no term, it is the period's own time.

    >>> even_share(np.array([6, 12]), 12), even_share(np.array([6, 12, 18]), 12, term=12)
    (array([0.5, 1. ]), array([0.125, 0.5  , 0.875]))
    """
    if not term:
        return np.clip(age / length, 0.0, 1.0)
    ramps = [np.maximum(age - start, 0.0) ** 2 / 2 for start in (0, length, term, length + term)]
    return (ramps[0] - ramps[1] - ramps[2] + ramps[3]) / (length * term)


def share_bounds(developed: Floats, at_end: Floats) -> tuple[Floats, Floats]:
    """Between which the share that has occurred lies, given those `developed` now and `at_end` of the origin period.

    What has occurred but is not yet in the triangle is at least pro rata to what the period's end lacks, and at most
    all of that.

    >>> share_bounds(np.array([0.3]), np.array([0.75]))
    (array([0.4]), array([0.55]))
    """
    ends = ratio(developed, at_end), developed + 1 - at_end
    return np.minimum(*ends), np.maximum(*ends)


def even_weights(pattern: Floats, elapsed: int, length: int) -> Floats:
    """Each age's share of payments on the first `elapsed` of the `length` ages in which claims occur evenly.

    >>> even_weights(np.array([1, 2, 2, 2, 1.0]), elapsed=2, length=4)
    array([1. , 1. , 0.5, 0. , 0. ])
    """
    of_all_since = pattern.copy()  # what each age would pay if claims went on occurring for ever
    for age in range(length, len(pattern)):
        of_all_since[age] += of_all_since[age - length]
    return ratio(of_all_since - np.pad(of_all_since, (elapsed, 0))[: len(pattern)], pattern).clip(0, 1)


def dated_share(cut: Floats, whole: Developed) -> Floats:
    """By series and age: the share of the ultimate that is on the claims of the `cut` triangles, from that age on.

    It is the chain ladder on those claims over the chain ladder on all. It is NaN where no origin has gone on.

    >>> whole = Developed.plain(np.array([[[10.0, 40.0], [10.0, np.nan]]]))
    >>> dated_share(np.array([[[10.0, 20.0], [10.0, np.nan]]]), whole)[0, 0]
    np.float64(0.5)
    """
    used = whole.used & ~np.isnan(cut[..., 1:] + cut[..., :-1])
    steps = used.shape[2]

    def share_of_cut(ages: slice) -> Floats:
        own, every = (np.where(used, cells[..., ages], 0.0).sum(axis=1) for cells in (cut, whole.values))
        return ratio(own, every)

    share_before_step = share_of_cut(slice(None, -1))
    share_after_step = share_of_cut(slice(1, None))
    shares = np.ones((len(cut), steps + 1))
    has_gone_on = np.zeros(shares.shape, bool)
    for step in range(steps):
        begun = np.s_[:, : step + 1]  # the ages from which this step is still ahead
        before, after = share_before_step[:, step, None], share_after_step[:, step, None]
        carried = np.where((before > 0) & (shares[begun] > 0), ratio(shares[begun], before), 1.0)
        shares[begun] = np.where(np.isnan(after), shares[begun], after * carried)
        has_gone_on[begun] |= ~np.isnan(after)
    return np.where(has_gone_on, shares.clip(0, 1), np.nan)


def dated_weights(cut: Floats, whole: Developed) -> Floats:
    """By series and age, the share of that age's payments that is on the claims of the `cut` triangles, or NaN."""
    used = whole.used & ~np.isnan(cut[..., 1:] + cut[..., :-1])
    own, every = (np.where(used, np.diff(one), 0.0).sum(axis=1) for one in (cut, whole.values))
    return np.pad(ratio(own, every).clip(0, 1), ((0, 0), (1, 0)), constant_values=1.0)


def as_earlier_origins(ultimates: Floats, premium: Floats) -> float:
    """The ultimate of the last origin, from the three before it: at their loss ratio, or else on their trend.

    >>> round(as_earlier_origins(np.array([100, 110, 121, 0.0]), np.full(4, np.nan)), 6)
    133.1
    """
    earlier, volumes = ultimates[:-1][-_EARLIER:], premium[:-1][-_EARLIER:]
    if premium[-1] >= 0 and (volumes > 0).all() and len(volumes):
        return float(premium[-1] * earlier.sum() / volumes.sum())
    if not len(earlier) or not earlier[-1] > 0:
        return 0.0
    growth = np.exp(size_trend(np.flatnonzero(known := ultimates[:-1] > 0), ultimates[:-1][known], 1))
    return float(np.nanmean(earlier * growth ** np.arange(len(earlier), 0, -1)))


def counted_shares(triangles: Developed, occurred: Floats) -> Floats:
    """The share of each origin's chain-ladder future that is on the claims that have occurred."""
    of_future = ratio(occurred - triangles.developed, 1 - triangles.developed)
    return np.where(occurred < 1, np.nan_to_num(of_future, nan=1.0), 1.0).clip(0, 1)


@dataclass(frozen=True)
class Occurred:
    """By series and origin, the share of the whole cost that has occurred, as `paid` and as `incurred` show it.

    Where dates tell, those claims have a share of the `recoveries`, and `weights` of each age's payments; else NaN.
    Failing weights, they are paid as the whole origin is, but `lead` ages sooner.
    """

    paid: Floats
    incurred: Floats
    recoveries: Floats
    weights: Floats
    lead: Floats

    def share(self, basis: Basis, triangles: Developed) -> Floats:
        """The share that goes with the measure that each series of some triangles has."""
        is_paid = np.isclose(triangles.latest, basis.paid.latest) & np.isclose(
            triangles.remaining, basis.paid.remaining, equal_nan=True
        )
        return np.where(is_paid, self.paid, self.incurred)

    def left_out(self, method: str, basis: Basis, future: Floats) -> Floats:
        """What a method's future increments hold for claims that have not occurred.

        That is their share of the cost that the method expects of the whole origin: its prior, or else its ultimate.
        """
        ultimates = basis.main.latest + future.sum(axis=2)
        if method == "case_reserves" or ((self.paid == 1) & (self.incurred == 1)).all():
            return np.zeros(ultimates.shape)
        triangles = basis.completed if method in _ON_COMPLETED else basis.main
        triangles = basis.incurred if method in ON_INCURRED else triangles
        to_come = 1 - self.share(basis, triangles)
        match method:
            case "bornhuetter_ferguson" | "benktander" | "cape_cod":
                expected = ratio(ultimates - triangles.latest, 1 - triangles.developed)
            case "blend":
                parts = basis.once(blend)
                by_part = 1 - np.stack([self.paid, self.paid, self.incurred, self.incurred])
                to_come = np.nan_to_num(parts.mean(by_part))
                expected = ratio(parts.mean(by_part * parts.expects), to_come)
            case _ if method in FITTED:
                expected = fitted_costs(basis, method)
            case "additive":
                exposed = np.where(triangles.position >= 0, [ultimates, basis.premium], 0.0).sum(axis=2, keepdims=True)
                expected = ratio(exposed[0], exposed[1]) * basis.premium
            case "proxy_loss_ratio":
                expected = basis.market.loss_ratio * basis.premium
            case "proxy_average_cost" | "proxy_frequency":
                expected = ratio(ultimates - basis.incurred.latest, np.fmax(1 - basis.count.developed, to_come))
            case _:
                expected = ultimates
        found = to_come * np.where(np.isnan(expected), ultimates, expected)
        return np.where(to_come > 0, np.clip(found, 0.0, np.maximum(future.sum(axis=2), 0.0)), 0.0)

    def _pace(self, place: tuple[int, int], increments: Floats) -> Floats:
        """By age, amounts in proportion to what is paid on one open origin's claims that have occurred."""
        rises = np.maximum(increments, 0.0)
        weights = self.weights[place]
        if np.isnan(weights).all():
            ages = np.arange(len(rises))
            return np.diff(np.interp(ages + self.lead[place], ages, rises.cumsum()), prepend=0.0)
        share = self.paid[place]  # which stands for the weight of an age that has none
        return rises * np.nan_to_num(widened(weights - share, len(rises))) + rises * share

    def flows(self, future: Floats, totals: Floats, position: Ints) -> Floats:
        """The whole origins' increments, brought to the `totals` of the claims that have occurred, at their pace."""
        flows = future.copy()
        ages = np.arange(future.shape[2])
        is_open = np.fmin(self.paid, self.incurred) < 1
        for row, origin in np.argwhere(is_open & (np.abs(future).sum(axis=2) > 0)).tolist():
            place = row, origin
            pace = self._pace(place, future[place]) * (ages > position[place])
            shares = pace / pace.sum() if pace.sum() > 0 else ages == position[place] + 1
            flows[place] = totals[place] * shares
        return flows
