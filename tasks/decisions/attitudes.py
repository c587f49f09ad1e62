"""A utility from the closing file."""

from cedant.actuarial.decisions.utility import ConstantAbsolute, ConstantRelative, Utility
from cedant.schemas.settings import utility


def given_utility(given: utility.Utility) -> Utility:
    """The utility that the closing file gives. A power becomes the CRRA utility that it is a multiple of."""
    if isinstance(given, utility.Power):
        return ConstantRelative(1 - given.exponent)
    if isinstance(given, utility.Cara):
        return ConstantAbsolute(given.aversion)
    return ConstantRelative(given.aversion)
