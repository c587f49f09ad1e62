"""Why a method does not suit the data, in words that a finding can translate."""

from cedant.actuarial.errors import Unsuitable
from cedant.schemas.words import Phrase


def said(error: Unsuitable) -> Phrase:
    return Phrase(error.reason, error.values)
