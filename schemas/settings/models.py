"""The `[[models]]` sections: laws that are given instead of fitted."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import Name, NotNegative, Positive, Section
from cedant.schemas.words import _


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
            raise ValueError(_("a negative binomial's variance must exceed its mean; otherwise use 'poisson'."))
        return self


class Binomial(Section):
    """At most one claim from each of `trials` risks."""

    law: Literal["binomial"]
    mean: Positive
    trials: Annotated[int, Field(ge=1)]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.mean > self.trials:
            raise ValueError(_("a binomial's mean cannot exceed its trials."))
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


class Gamma(Section):
    """A gamma, conditional on exceeding the threshold."""

    law: Literal["gamma"]
    threshold: NotNegative = 0.0
    scale: Positive
    shape: Positive


class LogGamma(Section):
    """log X is gamma, conditional on X exceeding the threshold."""

    law: Literal["log_gamma"]
    threshold: Annotated[float, Field(ge=1)] = 1.0
    shape: Positive
    rate: Positive


SimpleSeverity = Pareto | GeneralisedPareto | Lognormal | Weibull | Gamma | LogGamma


class Spliced(Section):
    """A body up to `at`, then a tail."""

    law: Literal["spliced"]
    body: Annotated[SimpleSeverity, Field(discriminator="law")]
    """Its threshold is the whole law's."""
    at: Positive
    """Where the tail starts."""
    tail: Annotated[SimpleSeverity, Field(discriminator="law")] | None = None
    """Its threshold is `at`."""
    mean: Positive | None = None
    """In place of `tail`: a straight-line distribution function that gives the whole law this mean."""
    tail_weight: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The share of claims above `at`; by default the body's own."""

    @model_validator(mode="after")
    def _joined(self) -> Self:
        if (self.tail is None) == (self.mean is None):
            raise ValueError(_("give `tail` or `mean`."))
        if self.at <= self.body.threshold or (
            self.tail and "threshold" in self.tail.model_fields_set and self.tail.threshold != self.at
        ):
            raise ValueError(_("`at` must exceed the body's threshold, and be the tail's."))
        return self


Frequency = Annotated[Poisson | NegativeBinomial | Binomial, Field(discriminator="law")]
Severity = Annotated[SimpleSeverity | Spliced, Field(discriminator="law")]


class GivenModel(Section):
    """A segment's yearly number of claims above a threshold, and their inflated size."""

    segment: Name = "all"
    """The segment. A given model replaces the one fitted to it."""
    frequency: Frequency
    """The law of the count, with its parameters."""
    severity: Severity
    """The law of the size, with its parameters."""
