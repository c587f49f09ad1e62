"""The `[exposure_rating]` section."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.schemas.settings.base import LossRatio, NotNegative, Section

CurveParameter = Annotated[float, Field(ge=0, le=10)]


class MbbefdCurve(Section):
    """Bernegger's exposure curves, for property."""

    kind: Literal["mbbefd"]
    c: CurveParameter
    """1.5, 2, 3 and 4 are Swiss Re's four curves, from homes to industry, and 5 is Lloyd's."""


class RiebesellCurve(Section):
    """Increased-limit factors, for liability."""

    kind: Literal["riebesell"]
    z: Annotated[float, Field(gt=0, lt=1)]
    """What doubling the limit adds to the cost: 0.2 for 20%."""


class ExposureRating(Section):
    """Prices layers from the risk profile. A segment is rated if it has both a curve and a profile."""

    loss_ratio: LossRatio | None = None
    """The expected cost of all claims over the premium, without catastrophes."""
    curve: Annotated[MbbefdCurve | RiebesellCurve, Field(discriminator="kind")] | None = None
    """How that cost is shared between layers."""
    simulated: bool = False
    """Whether years are simulated from the profile even where there is a fitted or given model."""
    threshold: NotNegative | None = None
    """The size from which claims are simulated one by one. By default it is under every retention."""
