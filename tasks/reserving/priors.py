"""What is known of each origin apart from its claims: its premium, its exposure, and its expected ultimate.

Results have the axes (series, origin), and are NaN where nothing is given. `settings` has one entry for each series.
"""

from collections.abc import Sequence

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.developed import Developed
from cedant.schemas.settings.reserves import Reserves
from cedant.schemas.tables.inputs import EXPOSURE
from cedant.tasks.reserving.carried import previous_ultimates
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.open_premiums import whole_premiums
from cedant.tasks.reserving.places import values_named
from cedant.tasks.stage import Context


def ultimate_premiums(context: Context, cube: Cube, ages: int) -> Floats:
    """The premium of each whole origin period, with the late premium that a chain ladder foresees."""
    premiums = Developed.plain(cube.values["premium"], ages)
    by_chain_ladder = premiums.ultimates
    developed = np.where(np.isnan(by_chain_ladder), premiums.latest, by_chain_ladder)
    return whole_premiums(context, cube, premiums.latest, developed)


def origin_exposures(context: Context, cube: Cube) -> Floats:
    """Each origin's exposure, where origins are years and it is given for the segment."""
    table = context.read(EXPOSURE)
    if table.empty or cube.grid.origin_months != 12 or (table.segment.isna().any() and cube.has_several):
        return np.full(cube.origins.shape, np.nan)
    table = table.assign(segment=table.segment.fillna(cube.segments[0]))
    return cube.look_up(table.set_index(["segment", "origin"]).exposure, cube.segments)


def _by_origin(context: Context, cube: Cube, row: int, given: float | dict[str, float] | None) -> Floats:
    """One series' values of a setting that is either one number for all its origins, or a number by period."""
    if isinstance(given, dict):
        return values_named(given, cube.origins[row], context.closing.calendar)
    return np.full(cube.origins.shape[1], np.nan if given is None else given)


def _overridden(values: Floats, overrides: Floats) -> Floats:
    return np.where(np.isnan(overrides), values, overrides)


def prior_ultimates(context: Context, cube: Cube, settings: Sequence[Reserves], premium: Floats) -> Floats:
    """Each origin's prior: the one that is stated, or else the last closing's ultimate, or else by its loss ratio."""
    priors = np.full(premium.shape, np.nan)
    is_carried = any(of_series.priors_from_previous for of_series in settings)
    carried = previous_ultimates(context, cube) if is_carried else np.full(premium.shape, np.nan)
    for row, of_series in enumerate(settings):
        is_main = cube.is_main[row]
        loss_ratio = of_series.loss_ratio if is_main else of_series.large_loss_ratio
        priors[row] = _by_origin(context, cube, row, loss_ratio) * premium[row]
        if of_series.priors_from_previous:
            priors[row] = _overridden(priors[row], carried[row])
        if is_main and of_series.priors:
            stated = values_named(of_series.priors, cube.origins[row], context.closing.calendar, premium[row])
            priors[row] = _overridden(priors[row], stated)
    return priors


def premium_levels(context: Context, cube: Cube, settings: Sequence[Reserves]) -> Floats:
    """The factor that brings each origin's premium on level for Cape Cod; 1 where none is given."""
    levels = np.ones(cube.origins.shape)
    for row, of_series in enumerate(settings):
        if on_level := of_series.cape_cod.on_level:
            levels[row] = np.nan_to_num(_by_origin(context, cube, row, on_level), nan=1.0)
    return levels
