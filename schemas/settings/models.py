"""The `[[models]]` sections: laws that are given instead of fitted."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import Name, NotNegative, Positive, Section


class Poisson(Section):
    """A Poisson count."""

    law: Literal["poisson"]
    mean: NotNegative


class NegativeBinomial(Section):
    """A count whose variance exceeds its mean."""

    law: Literal["negative_binomial"]
    mean: Positive
    variance: Positive

    @model_validator(mode="after")
    def _overdispersed(self) -> Self:
        if self.variance <= self.mean:
            raise ValueError("a negative binomial's variance must exceed its mean; otherwise use 'poisson'.")
        return self


class Pareto(Section):
    """S(x) = (threshold / x) ^ alpha."""

    law: Literal["pareto"]
    threshold: Positive
    alpha: Positive


class GeneralisedPareto(Section):
    """S(x) = (1 + shape × (x − threshold) / scale) ^ (−1 / shape)."""

    law: Literal["gpd"]
    threshold: NotNegative = 0.0
    scale: Positive
    shape: float


class Lognormal(Section):
    """A lognormal, conditional on exceeding the threshold."""

    law: Literal["lognormal"]
    threshold: NotNegative = 0.0
    mu: float
    sigma: Positive


class Weibull(Section):
    """A Weibull, conditional on exceeding the threshold."""

    law: Literal["weibull"]
    threshold: NotNegative = 0.0
    scale: Positive
    shape: Positive


class GivenModel(Section):
    """A segment's yearly number of claims above a threshold, and their inflated size."""

    segment: Name = "all"
    """The segment. A given model replaces the one fitted to it."""
    frequency: Annotated[Poisson | NegativeBinomial, Field(discriminator="law")]
    """The law of the count, with its parameters."""
    severity: Annotated[Pareto | GeneralisedPareto | Lognormal | Weibull, Field(discriminator="law")]
    """The law of the size, with its parameters."""
