"""The closing's discount factors."""

from cedant.actuarial.arrays import Floats
from cedant.tasks.stage import Context

DISCOUNT_TABLES = ()
DISCOUNT_SETTINGS = ("discount_rate",)


def discount_factors(context: Context, years: Floats) -> Floats | None:
    """The value now of 1 paid after each number of years; None if the closing has no rate."""
    rate = context.closing.discount_rate
    return None if rate is None else (1 + rate) ** -years
