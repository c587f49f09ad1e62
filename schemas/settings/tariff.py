"""The `[tariff]` section."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import Name, NotNegative, Positive, Section, distinct
from cedant.schemas.settings.utility import Utility
from cedant.schemas.words import _

NO_COVER = "none"


class Outcome(Section):
    """One loss that the insured may have in the year."""

    amount: Positive
    """Its size."""
    chance: Annotated[float, Field(gt=0, le=1)]
    """Its probability. What the losses leave of 1 is the chance of none."""


class OfferedCover(Section):
    """Pays `share` of the part of a loss between the deductible and the deductible plus the limit."""

    name: Name
    """Its name in the tables."""
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    deductible: NotNegative = 0.0
    limit: Positive | None = None
    """Unlimited by default."""


class Insured(Section):
    """One insured, who chooses between covers."""

    wealth: Positive
    """Before premium and loss."""
    utility: Utility
    losses: Annotated[list[Outcome], Field(min_length=1)]
    loading: NotNegative = 0.0
    """A cover costs (1 + loading) × its mean payment."""
    covers: Annotated[list[OfferedCover], Field(min_length=1)]
    """They are compared with one another, and with `none`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (total := math.fsum(one.chance for one in self.losses)) > 1 + 1e-12:
            raise ValueError(_("the chances of the losses add up to {total:g}, which is more than 1.", total=total))
        distinct("tariff.insured.covers", [NO_COVER, *(one.name for one in self.covers)])
        return self


class Tariff(Section):
    """Covers compared. Tariffs by marginal totals need only `[inputs.rating]`."""

    insured: Insured
