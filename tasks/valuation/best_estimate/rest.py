"""The rest of each cell: what its triangles hold beside the claims that are followed one by one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio, summed
from cedant.actuarial.ranges import mack
from cedant.actuarial.streams import stream
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.occurred import ON_INCURRED
from cedant.actuarial.valuation.rest import change_of_inflation, first_mack_error, rest_ultimates, without_claims
from cedant.actuarial.valuation.shocks import origin_correlation, segment_noise, shocks
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.selection import default_methods
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.selected import Selected


@dataclass(frozen=True)
class Rest:
    """By cell: the `ultimate` by chain ladder, Mack's `error` or NaN, and the `correlation` with other origins."""

    ultimate: Floats
    error: Floats
    correlation: Floats


@dataclass(frozen=True)
class Apart:
    """The followed claims' `paid` and `incurred`, and where the claims file has `seen` them.

    Each has the axes (cell, valuation), with valuations counted back from the latest.
    """

    paid: Floats
    incurred: Floats
    seen: Bools

    @classmethod
    def none(cls, selected: Selected) -> "Apart":
        """No claim is followed."""
        cube = selected.cube
        valuations = (cube.grid.valuation - int(cube.origins.min())) // cube.grid.development_months + 1
        shape = (len(selected.cells), valuations)
        return cls(np.zeros(shape), np.zeros(shape), np.ones(shape, bool))


@dataclass(frozen=True)
class _Triangles:
    """The triangles of one measure: the `whole`, and the `rest` that the followed claims leave of it."""

    whole: Developed
    rest: Developed

    @classmethod
    def split(cls, selected: Selected, whole: Developed, followed: Floats, seen: Bools) -> "_Triangles":
        cube = selected.cube
        series = selected.column("series")
        row = selected.column("row")
        months_back = cube.grid.valuation - cube.valuations(whole.values.shape[2])[series, row]
        periods_back = months_back // cube.grid.development_months
        return cls(whole, without_claims(whole, series, row, periods_back, followed, seen))

    @cached_property
    def noise(self) -> Floats:
        """Mack's variance of the whole, by series."""
        return mack.variances(self.whole).total


def _reserved_on(choices: Choices, paid: _Triangles, incurred: _Triangles) -> Iterator[_Triangles]:
    """For each series, the triangles that its method works on. For a blend, they are the less noisy ones."""
    for series, method in enumerate(default_methods(choices)):
        is_on_incurred = (
            method in (*ON_INCURRED, "case_reserves")
            or choices.settings[series].prior_basis == "incurred"
            or (method == "blend" and incurred.noise[series] < paid.noise[series])
            or not choices.has_paid[series]
        )
        yield incurred if is_on_incurred else paid


def _ultimates(selected: Selected, choices: Choices, paid: _Triangles, incurred: _Triangles) -> Floats:
    """The rest's ultimates by series and origin: on incurred where there is any, and else on paid."""
    cube = selected.cube
    on_paid = rest_ultimates(paid.rest, paid.whole)
    on_incurred = rest_ultimates(incurred.rest, incurred.whole)
    ultimates = np.where(np.isnan(on_incurred), on_paid, on_incurred)
    if selected.in_constant_money.any():
        segments = cube.segments[selected.column("series")[selected.in_constant_money]]
        is_explicit = np.isin(cube.segments, segments)
        ultimates += is_explicit[:, None] * change_of_inflation(paid.rest, choices.basis().prices)
    return ultimates


def _occurred_shares(selected: Selected) -> Floats:
    """The share of each cell's projected payments that is on claims that have occurred."""
    occurred = selected.column("reserve")
    to_occur = selected.column("not_occurred")
    return np.where(to_occur > 0, ratio(occurred, occurred + to_occur, 0.0).clip(0, 1), 1.0)


def rest_of(context: Context, selected: Selected, apart: Apart) -> Rest:
    """The rest of each cell. Its error is on the triangle that its series is reserved on.

    Where the claims file lacks some valuations and the rest allows no error, that of the whole triangle stands in.
    """
    cube = selected.cube
    cell_series = selected.column("series")
    choices = Choices(context, cube, context.closing.reserves.judgements)
    paid = _Triangles.split(selected, choices.developed("paid"), apart.paid, apart.seen)
    incurred = _Triangles.split(selected, choices.developed("incurred"), apart.incurred, apart.seen)
    partly_seen = set(cell_series[~apart.seen.all(axis=1)].tolist())

    errors = np.full(cube.origins.shape, np.nan)
    errors[cube.is_exceptional] = 0.0
    correlations = np.zeros(len(cube.series))
    for series, triangles in enumerate(_reserved_on(choices, paid, incurred)):
        origins = triangles.rest.position[series] >= 0
        if not origins.any() or cube.is_exceptional[series]:
            continue
        candidates = [triangles.rest, triangles.whole] if series in partly_seen else [triangles.rest]
        if error := first_mack_error(candidates, series):
            errors[series, origins] = np.sqrt(error.variances)
            correlations[series] = origin_correlation(error.variances, error.variance)

    places = (cell_series, selected.column("row"))
    ultimates = _ultimates(selected, choices, paid, incurred)
    return Rest(ultimates[places], errors[places] * _occurred_shares(selected), correlations[cell_series])


def rest_shocks(
    context: Context,
    selected: Selected,
    rest: Rest,
    reserves: Floats,
    years: Sequence[int],
    stream_names: Mapping[str, str],
    draws: int,
) -> Floats:
    """What the rest costs above its mean, by year, group and draw. `reserves` has that mean in each cell.

    `stream_names` has the segments in the order of their groups, each with the name of its random streams.
    """
    closing = context.closing
    origins = len(years) * selected.in_a_year
    origin_of_cell = np.searchsorted(years, selected.column("year")) * selected.in_a_year + selected.column("place")
    common = stream(closing.seed, "shocks").standard_normal(draws)
    excess = np.zeros((len(years), len(stream_names), selected.in_a_year, draws))
    for place, (segment, name) in enumerate(stream_names.items()):
        cells = selected.cells_of(segment)
        if not len(cells):
            continue
        generator = stream(closing.seed, "shocks", name)
        noise = segment_noise(common, closing.uncertainty.correlation, generator)
        _series, triangle = np.unique(selected.column("series")[cells], return_inverse=True)
        by_cell = shocks(reserves[cells], rest.error[cells], triangle, rest.correlation[cells], noise, generator)
        excess[:, place] = summed(by_cell, origin_of_cell[cells], origins).reshape(len(years), -1, draws)
    return excess.reshape(len(years), -1, draws)
