"""An attitude to risk."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.schemas.settings.base import Positive, Section


class Crra(Section):
    """u(w) = w^(1 − aversion) / (1 − aversion), or log w at 1. A negative wealth counts as none."""

    law: Literal["crra"]
    aversion: Annotated[float, Field(ge=0, le=15)]


class Cara(Section):
    """u(w) = (1 − exp(−aversion × w)) / aversion."""

    law: Literal["cara"]
    aversion: Positive
    """For each unit of the currency: 1e-7 is 0.1 a million."""


class Power(Section):
    """u(w) = w^exponent, which ranks outcomes as CRRA does with an aversion of 1 − exponent."""

    law: Literal["power"]
    exponent: Annotated[float, Field(gt=0, le=1)]


Utility = Annotated[Crra | Cara | Power, Field(discriminator="law")]
