"""Why a method does not suit the data, in words that a finding can translate."""

from cedant.actuarial.errors import Unsuitable
from cedant.schemas.words import Phrase, _


def said(error: ValueError) -> Phrase:
    """The error's reason, to be quoted in another phrase. One from NumPy or SciPy stays in its own words."""
    if isinstance(error, Unsuitable):
        return Phrase(error.reason, error.values)
    return _("{cause}", cause=str(error))
