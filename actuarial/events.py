"""Catastrophe models' tables: events with their rates, and simulated years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.tabulated import Tabulated, with_steps

_CELLS = 20_000_000  # events times points, which sets the grid of a long table
_FEWEST_POINTS, _MOST_POINTS = 400, 3_000
_QUANTILES = np.array([1e-6, 1e-3, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.999, 1 - 1e-9])
_FEW_EVENTS = 200  # each then adds its own quantiles to the grid
_SURE = 1e-6  # a deviation under this share of the mean is none


@dataclass(frozen=True)
class _Betas:
    """Events whose loss is a beta law's share of their exposure. Every array is by event."""

    rates: Floats
    alpha: Floats
    beta: Floats
    exposures: Floats

    @classmethod
    def of(cls, rates: Floats, means: Floats, deviations: Floats, exposures: Floats) -> Self:
        """By the method of moments."""
        mean_share = means / exposures
        alpha = np.maximum((means / deviations) ** 2 * (1 - mean_share) - mean_share, 1e-9)
        return cls(rates, alpha, alpha * (1 / mean_share - 1), exposures)

    def quantiles(self, levels: Floats) -> Floats:
        """By level and event."""
        return self.exposures * scipy.special.betaincinv(self.alpha, self.beta, levels[:, None])

    def rate_above(self, amount: float) -> Floats:
        """The yearly number of these events that exceed an amount."""
        return self.rates @ scipy.special.betainc(self.beta, self.alpha, np.maximum(1 - amount / self.exposures, 0.0))


@dataclass(frozen=True)
class _Gammas:
    """Events with no exposure to bound their loss, which follows a gamma law. The methods are as in `_Betas`."""

    rates: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def of(cls, rates: Floats, means: Floats, deviations: Floats) -> Self:
        return cls(rates, (means / deviations) ** 2, deviations**2 / means)

    def quantiles(self, levels: Floats) -> Floats:
        return self.scale * scipy.special.gammaincinv(self.shape, levels[:, None])

    def rate_above(self, amount: float) -> Floats:
        return self.rates @ scipy.special.gammaincc(self.shape, amount / self.scale)


def _grid(betas: _Betas, gammas: _Gammas, lowest: float, highest_sure: float) -> Floats:
    """The amounts at which the uncertain events' rates are worked out: 0, then from `lowest` to the largest loss."""
    events = len(betas.rates) + len(gammas.rates)
    are_few = events <= _FEW_EVENTS
    levels = _QUANTILES if are_few else _QUANTILES[-1:]
    quantiles = np.hstack([betas.quantiles(levels), gammas.quantiles(levels)])
    highest = max(np.nanmax(quantiles, initial=0.0), highest_sure)
    points = int(np.clip(_CELLS // max(events, 1), _FEWEST_POINTS, _MOST_POINTS))
    grid = np.append(0.0, np.geomspace(lowest, highest, points))
    return np.union1d(grid, quantiles[np.isfinite(quantiles)]) if are_few else grid


def event_sizes(rates: Floats, means: Floats, deviations: Floats, exposures: Floats) -> Tabulated:
    """The law of the loss of one event, drawn by its rate. Every array is by event.

    An event with no deviation costs its mean. Any other follows a beta law up to its exposure, or a gamma law if that
    is NaN.
    """
    is_sure = deviations <= _SURE * means
    is_beta = ~is_sure & ~np.isnan(exposures)
    is_gamma = ~is_sure & np.isnan(exposures)
    betas = _Betas.of(rates[is_beta], means[is_beta], deviations[is_beta], exposures[is_beta])
    gammas = _Gammas.of(rates[is_gamma], means[is_gamma], deviations[is_gamma])
    rising = np.argsort(means[is_sure])
    sure_losses = means[is_sure][rising]
    sure_rates = rates[is_sure][rising]

    grid = _grid(betas, gammas, 1e-3 * float(np.quantile(means, 0.1)), sure_losses.max(initial=0.0))
    uncertain_above = [betas.rate_above(amount) + gammas.rate_above(amount) for amount in grid]
    amounts, at = with_steps(grid, sure_losses)
    rates_from_each = np.append(np.cumsum(sure_rates[::-1])[::-1], 0.0)
    sure_above = rates_from_each[np.searchsorted(sure_losses, at, "right")]
    above = np.minimum.accumulate(np.interp(at, grid, uncertain_above) + sure_above)
    return Tabulated(0.0, amounts, np.append(above[:-1] / above[0], 0.0))


@dataclass(frozen=True, eq=False)
class YearTable:
    """The `amounts` of events, sorted by `year` from 0, and perhaps their `times` as shares of the year.

    A simulation goes round the `years` in one shuffled order, which is the same for every table of that length.
    """

    years: int
    year: Ints
    amounts: Floats
    times: Floats | None = None

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.year, np.arange(self.years + 1))

    @cached_property
    def _order(self) -> Ints:
        return np.random.default_rng(self.years).permutation(self.years)

    def _table_years(self, simulated: range) -> Ints:
        """The year of the table that each simulated year takes."""
        return self._order[np.arange(simulated.start, simulated.stop) % self.years]

    def counts(self, simulated: range) -> Ints:
        """The number of events in each of those years."""
        years = self._table_years(simulated)
        return self._starts[years + 1] - self._starts[years]

    def events(self, simulated: range) -> tuple[Floats, Floats | None]:
        """The amounts and the times of those years' events, year after year."""
        counts = self.counts(simulated)
        start_in_table = self._starts[self._table_years(simulated)]
        start_in_result = counts.cumsum() - counts
        rows = np.repeat(start_in_table - start_in_result, counts) + np.arange(counts.sum())
        return self.amounts[rows], None if self.times is None else self.times[rows]

    def sizes(self) -> Tabulated:
        """The law of one event, from a thousand quantiles."""
        chances = np.linspace(1.0, 0.0, 1001)
        return Tabulated(0.0, np.quantile(self.amounts, 1 - chances), chances)

    def largest_and_total(self) -> Floats:
        """Two rows, by year: the largest event, and the total."""
        largest = np.zeros(self.years)
        np.maximum.at(largest, self.year, self.amounts)
        return np.array([largest, np.bincount(self.year, self.amounts, self.years)])
