"""A utility from the closing file."""

from cedant.actuarial.decisions.utility import ConstantAbsolute, ConstantRelative, Utility
from cedant.schemas.settings import utility


def given_utility(given: utility.Utility) -> Utility:
    """A power is the CRRA utility that it is a multiple of."""
    if isinstance(given, utility.Power):
        return ConstantRelative(1 - given.exponent)
    return (ConstantAbsolute if isinstance(given, utility.Cara) else ConstantRelative)(given.aversion)
