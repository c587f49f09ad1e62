"""Exposure rating: what a layer takes of a risk profile's expected cost, and the claims that would give that cost."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.laws.frequency import Poisson
from cedant.actuarial.laws.tabulated import Tabulated, with_steps
from cedant.actuarial.treaties.portfolio import Choice, Model

_POINTS = 4_000
_TINY = 1e-9  # the smallest claim that is told from nil, as a share of the largest


@dataclass(frozen=True)
class Mbbefd:
    """Bernegger's (1997) curves of one parameter, in a form that holds where b is 1.

    >>> Mbbefd(3.0).share(np.array([0.1, 0.5])).round(6)
    array([0.40556 , 0.776881])
    """

    c: Floats | float

    def _parts(self, damage: Floats) -> tuple[Floats, Floats, Floats]:
        """log(gb); then (gb − 1)(bˣ − 1) / (b − 1), and its derivative."""
        log_b = np.asarray(3.1 - 0.15 * self.c * (1 + self.c))
        log_gb = log_b + self.c * (0.78 + 0.12 * self.c)
        unit = np.expm1(log_gb) / scipy.special.exprel(log_b)
        return log_gb, unit * damage * scipy.special.exprel(damage * log_b), unit * np.exp(damage * log_b)

    def share(self, damage: Floats) -> Floats:
        """The share of the expected cost that lies under a share of the largest loss."""
        log_gb, grown, _slope = self._parts(damage)
        return np.log1p(grown) / log_gb

    def slope(self, damage: Floats) -> Floats:
        """Its derivative."""
        log_gb, grown, slope = self._parts(damage)
        return slope / (1 + grown) / log_gb


@dataclass(frozen=True)
class Riebesell:
    """Doubling a limit adds a share `z` to its cost (Mack and Fackler, 2003).

    >>> float(1 / Riebesell(0.2).share(np.array(1 / 5)).round(6))  # doctest: +ELLIPSIS
    1.5270...
    """

    z: float

    def share(self, damage: Floats) -> Floats:
        """The share of the expected cost that lies under a share of the policy limit."""
        return damage ** math.log2(1 + self.z)

    def slope(self, damage: Floats) -> Floats:
        """Its derivative."""
        power = math.log2(1 + self.z)
        return power * np.maximum(damage, _TINY) ** (power - 1)


@dataclass(frozen=True)
class Bands(Choice):
    """Sums insured with their premiums, and with `small` claims. `chances` has, for the claims between each two
    `amounts`, the cumulative chance of each band.
    """

    small: Floats
    amounts: Floats
    chances: Floats

    @property
    def small_weights(self) -> Floats:
        return self.small if self.small.sum() > 0 else self.weights

    def at_least(self, amounts: Floats, uniforms: Floats) -> Floats:
        (cells, bands), first = self.chances.shape, np.searchsorted(self.amounts, amounts)
        is_total_loss = np.searchsorted(self.amounts, amounts, "right") - first > 1
        cell = np.clip(first - 1 + is_total_loss, 0, cells - 1)
        drawn = np.searchsorted((np.arange(cells)[:, None] + self.chances).ravel(), cell + uniforms, "right")
        return self.rows[np.clip(drawn - cell * bands, 0, bands - 1)]


@dataclass(frozen=True)
class Profile:
    """Bands by rising sum insured, each with its `largest` loss and its expected yearly `costs`."""

    sums_insured: Floats
    largest: Floats
    premiums: Floats
    costs: Floats
    curve: Mbbefd | Riebesell

    def on_mean_curve(self) -> "Profile":
        """The same, with one curve for all its bands."""
        if isinstance(self.curve, Riebesell):
            return self
        return replace(self, curve=Mbbefd(float(np.sum(self.curve.c * self.costs) / self.costs.sum())))

    def layer_costs(self, retention: float, limit: float) -> Floats:
        """Each band's expected cost in a layer."""
        low, high = (self.curve.share(np.minimum(one / self.largest, 1.0)) for one in (retention, retention + limit))
        return self.costs * (high - low)

    def claims_above(self, amounts: Floats) -> Floats:
        """By amount and band, the yearly number of claims that exceed it."""
        damage = np.minimum(amounts[..., None] / self.largest, 1.0)
        return self.costs / self.largest * self.curve.slope(damage) * (amounts[..., None] < self.largest)

    def _grid(self, start: float, end: float) -> Floats:
        return np.union1d(start, np.geomspace(max(start, _TINY * end), end, _POINTS))

    def exceeded(self, times: float) -> float:
        """About the lowest amount that no more than so many claims exceed in a year."""
        grid = self._grid(0.0, self.largest.max())
        return float(grid[np.argmax(self.claims_above(grid).sum(axis=1) <= times)])

    def _small_variance(self, threshold: float) -> float:
        amounts = self._grid(0.0, threshold or _TINY)
        counts = self.claims_above(amounts).sum(axis=1)
        return float(scipy.integrate.trapezoid(2 * amounts * (counts - counts[-1]), amounts))

    def model(self, name: str, threshold: float) -> Model:
        """Poisson claims above a threshold that is under the largest loss. The rest of the cost is attritional."""
        amounts, at = with_steps(self._grid(threshold, self.largest.max()), self.largest)
        by_band = self.claims_above(at)
        counts, cells = by_band.sum(axis=1), np.cumsum(np.maximum(-np.diff(by_band, axis=0), 0.0), axis=1)
        small = np.maximum(self.costs - self.layer_costs(threshold, math.inf) - threshold * by_band[0], 0.0)
        small *= small > _TINY * self.costs
        return Model(
            name,
            Poisson(float(counts[0])),
            Tabulated(threshold, amounts, np.minimum.accumulate(counts / counts[0])),
            attritional=float(small.sum()),
            sums_insured=Bands(self.sums_insured, self.premiums, small, amounts, ratio(cells, cells[:, -1:], 1.0)),
            volatility=math.sqrt(self._small_variance(threshold)) / small.sum() if small.any() else 0.0,
            source="exposure",
        )


def credibility(mean: float, variance: float, years: float, error: float) -> float:
    """Bühlmann and Straub's weight of some `years` of experience, against a rate with that relative `error`.

    The yearly `mean` and `variance` are the rate's own. For Poisson claims this is n / (n + (1 + CV²) / error²).

    >>> round(credibility(2.0, 2.0, 4, 0.5), 6)
    0.666667
    """
    between = (error * mean) ** 2
    return between / (between + variance / years) if between else 0.0
