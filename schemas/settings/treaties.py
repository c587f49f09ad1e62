"""The `[[treaties]]`, `[pricing]` and `[portfolio]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas import limits
from cedant.schemas.settings.base import Name, NotNegative, OneOrMore, Positive, Section

Principle = Literal["expected_value", "standard_deviation", "variance"]
LossRatio = Annotated[float, Field(ge=0, le=10)]


class Portfolio(Section):
    """The business written in the target year. With several segments, give each its own premium."""

    premium: Positive | None = None
    """The premium that the treaties protect."""
    attritional_ratio: LossRatio | None = None
    """The cost of claims below the model's threshold, as a share of that premium."""


class Pricing(Section):
    """The simulation, and the premium principle."""

    years: Annotated[int, Field(ge=100, le=limits.SIMULATED_YEARS)] = 100_000
    """How many years to simulate."""
    principle: Principle = "expected_value"
    """(1 + loading) × mean; mean + loading × σ; or mean + loading × σ²."""
    loading: NotNegative = 0.0
    """The principle's loading."""


class BaseTreaty(Section):
    """What every treaty has."""

    name: Name
    """Its name in the tables."""
    segments: Annotated[OneOrMore[Name], Field(min_length=1)] | None = None
    """The segments covered; all by default."""


class ExcessOfLoss(BaseTreaty):
    """Pays the part of each claim between the retention and the retention plus the limit."""

    kind: Literal["xl"]
    retention: NotNegative
    """The priority."""
    limit: Positive | None = None
    """The cover above the retention; unlimited by default."""
    annual_deductible: NotNegative = 0.0
    """Taken off each year's recoveries."""
    annual_limit: Positive | None = None
    """The most paid in a year, where `reinstatements` does not say."""
    reinstatements: list[LossRatio] | None = None
    """One rate for each reinstatement, 1.0 for 100%; `[]` for none. Left out, they are unlimited and free."""

    @model_validator(mode="after")
    def _reinstatable(self) -> Self:
        if self.reinstatements is not None and self.limit is None:
            raise ValueError("reinstatements need a `limit` to reinstate.")
        return self


class StopLoss(BaseTreaty):
    """Pays the part of the year's loss ratio between the retention and the retention plus the limit."""

    kind: Literal["stop_loss"]
    retention: Annotated[float, Field(ge=0)]
    """A loss ratio on `portfolio.premium`: 1.05 for 105%."""
    limit: Positive | None = None
    """Points of loss ratio above the retention, 0.3 for 30%; unlimited by default."""

    @model_validator(mode="after")
    def _ratios(self) -> Self:
        if max(self.retention, self.limit or 0) > 10:
            raise ValueError('a stop loss takes loss ratios (1.05 for 105%). For amounts, use kind = "aggregate_xl".')
        return self


class AggregateExcess(BaseTreaty):
    """Pays the part of the year's total loss between the retention and the retention plus the limit."""

    kind: Literal["aggregate_xl"]
    retention: NotNegative
    """An amount."""
    limit: Positive | None = None
    """The cover above the retention; unlimited by default."""


Treaty = Annotated[ExcessOfLoss | StopLoss | AggregateExcess, Field(discriminator="kind")]
