"""The price level of every cell of the triangles, for the methods in constant money."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import COST_INDEX
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import cost_levels
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.stage import Context


def _extended(levels: Floats, years: int) -> Floats:
    """Yearly price levels, and that many more at the last rate of inflation."""
    last_rate = levels[-1:] / levels[-2:-1] - 1
    return np.append(levels, levels[-1] * chain_rates(repeat_last(last_rate, years)))


def cell_prices(context: Context, cube: Cube, ages: int) -> Floats:
    """The cost index of each cell's calendar year, with the axes (series, origin, age).

    It is NaN for a segment that has no index for all its years.
    """
    calendar = context.closing.calendar
    this_year = int(calendar.year_of(last_day(cube.grid.valuation)))
    prices = np.full((*cube.origins.shape, ages), np.nan)
    for row, segment in enumerate(cube.segments):
        has_index = context.has(COST_INDEX) or context.settings.of(segment).past_inflation is not None
        if not has_index or not cube.exists[row].any():
            continue
        years = calendar.year_of(last_day(cube.origins[row, :, None] + cube.ages(ages)[row] - 1))
        first_year = int(years[cube.exists[row]].min())
        try:
            levels = np.asarray(cost_levels(context, segment, range(first_year, this_year + 1), this_year)[0])
        except InputError as error:
            message = _("There is no method in constant money. {error}", error=error.message)
            context.findings.warning("no_cost_index", message, segment)
            continue
        prices[row] = _extended(levels, int(years.max()) - this_year)[np.maximum(years - first_year, 0)]
    return prices
