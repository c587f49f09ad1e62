"""A segment's payment pattern, for claims that have not yet occurred."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.schemas.tables.reserves import FACTORS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.stage import Context


def yearly_pattern(context: Context, segment: str) -> Floats:
    """The share of a new claim paid in each year: the market's if it is given, else the main paid triangle's."""
    if given := context.settings.of(segment).reserves.market.pattern:
        return np.diff(given, prepend=0.0)
    rows = (every := context.read_segment(FACTORS, segment))[(every.measure == "paid") & every.part.isin(MAIN_PARTS)]
    rows = rows[rows.age >= rows.age[rows.to_ultimate.notna()].min()]  # nothing is paid before a factor from zero
    if rows.empty or not (rows.to_ultimate > 0).all():
        context.findings.warning(
            "no_pattern", _("With no paid pattern, claims still to occur are taken as paid within a year."), segment
        )
        return np.ones(1)
    ages = np.arange(12, rows.age.max() + 12, 12)
    shares = np.interp(ages, [0, *rows.age.sort_values()], [0, *(1 / rows.sort_values("age").to_ultimate)])
    return np.trim_zeros(np.diff(shares, prepend=0.0, append=1.0), "b")
