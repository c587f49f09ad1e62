"""Catastrophe models' tables: events with their rates, and simulated years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.tabulated import Tabulated, with_steps

_CELLS = 20_000_000  # events times points, which sets the grid of a long table
_FEWEST_POINTS, _MOST_POINTS = 400, 3_000
_QUANTILES = np.array([1e-6, 1e-3, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.999, 1 - 1e-9])
_FEW_EVENTS = 200  # each then adds its own quantiles to the grid
_SURE = 1e-6  # a deviation under this share of the mean is none


def event_sizes(rates: Floats, means: Floats, deviations: Floats, exposures: Floats) -> Tabulated:
    """The loss of an event that is drawn by its rate. Each is a beta up to its exposure, or a gamma if that is NaN."""
    is_sure = deviations <= _SURE * means
    sure, sure_rates = np.sort(means[is_sure]), rates[is_sure][np.argsort(means[is_sure])]
    rate, mean, deviation, exposure = (one[~is_sure] for one in (rates, means, deviations, exposures))
    is_beta, shape, share = ~np.isnan(exposure), (mean / deviation) ** 2, mean / exposure
    alpha = np.maximum(shape * (1 - share) - share, 1e-9)[is_beta]
    beta, top = alpha * (1 / share[is_beta] - 1), exposure[is_beta]
    shape, scale = shape[~is_beta], (deviation**2 / mean)[~is_beta]

    levels = (_QUANTILES if len(rate) <= _FEW_EVENTS else _QUANTILES[-1:])[:, None]
    own = np.hstack(
        [top * scipy.special.betaincinv(alpha, beta, levels), scale * scipy.special.gammaincinv(shape, levels)]
    )
    points = int(np.clip(_CELLS // max(len(rate), 1), _FEWEST_POINTS, _MOST_POINTS))
    highest = max(np.nanmax(own, initial=0.0), sure.max(initial=0.0))
    grid = np.append(0.0, np.geomspace(1e-3 * np.quantile(means, 0.1), highest, points))
    if len(rate) <= _FEW_EVENTS:
        grid = np.union1d(grid, own[np.isfinite(own)])
    uncertain = [
        rate[is_beta] @ scipy.special.betainc(beta, alpha, np.maximum(1 - amount / top, 0.0))
        + rate[~is_beta] @ scipy.special.gammaincc(shape, amount / scale)
        for amount in grid
    ]
    amounts, at = with_steps(grid, sure)
    sure_above = np.append(np.cumsum(sure_rates[::-1])[::-1], 0.0)[np.searchsorted(sure, at, "right")]
    above = np.minimum.accumulate(np.interp(at, grid, uncertain) + sure_above)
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

    def _own(self, simulated: range) -> Ints:
        return self._order[np.arange(simulated.start, simulated.stop) % self.years]

    def counts(self, simulated: range) -> Ints:
        own = self._own(simulated)
        return self._starts[own + 1] - self._starts[own]

    def events(self, simulated: range) -> tuple[Floats, Floats | None]:
        """The amounts and the times of those years' events, year after year."""
        counts = self.counts(simulated)
        rows = np.repeat(self._starts[self._own(simulated)] - (counts.cumsum() - counts), counts) + np.arange(
            counts.sum()
        )
        return self.amounts[rows], None if self.times is None else self.times[rows]

    def sizes(self) -> Tabulated:
        """The law of one event, from a thousand quantiles."""
        chances = np.linspace(1.0, 0.0, 1001)
        return Tabulated(0.0, np.quantile(self.amounts, 1 - chances), chances)

    def largest_and_total(self) -> Floats:
        """A row for each, by year."""
        largest = np.zeros(self.years)
        np.maximum.at(largest, self.year, self.amounts)
        return np.array([largest, np.bincount(self.year, self.amounts, self.years)])
