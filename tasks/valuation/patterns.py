"""A segment's payment pattern, for claims that have not yet occurred."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.valuation.payments import yearly_shares
from cedant.schemas.tables.reserves import FACTORS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.stage import Context


def yearly_pattern(context: Context, segment: str) -> Floats:
    """The share of a new claim paid in each year: the market's if it is given, else the main paid triangle's."""
    if market_pattern := context.settings.of(segment).reserves.market.pattern:
        return np.diff(market_pattern, prepend=0.0)
    factors = context.read_segment(FACTORS, segment)
    factors = factors[(factors.measure == "paid") & factors.part.isin(MAIN_PARTS)]
    first_age = factors.age[factors.to_ultimate.notna()].min()  # nothing is paid before a factor from zero
    factors = factors[factors.age >= first_age].sort_values("age")
    if factors.empty or not (factors.to_ultimate > 0).all():
        message = _("With no paid pattern, claims still to occur are taken as paid within a year.")
        context.findings.warning("no_pattern", message, segment)
        return np.ones(1)
    return yearly_shares(factors.age.to_numpy(), factors.to_ultimate.to_numpy())
