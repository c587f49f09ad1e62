"""The sections that steer the large-loss chain: `[asif]`, `[ultimate]`, `[cadence]` and `[fit]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import Name, Positive, Rate, Reasoned, Section, Year, YearKey
from cedant.schemas.words import _


class AsIf(Section):
    """Revaluation into the money of the target year."""

    reporting_threshold: Positive | None = None
    """The nominal amount above which every claim is in the file."""
    target_year: Year | None = None
    """The year to price; by default the one after the valuation."""
    basis: Literal["claim", "event"] | None = None
    """Whether the claims of one `event_id` are joined into one. They are by default, where the file has that field."""


class Tail(Reasoned):
    """Development beyond the last observed age."""

    factor: Positive
    """Multiplies open claims after the last factor."""


class ClaimJudgement(Reasoned):
    """A change to one claim's part in the development factors. The claim's own ultimate still starts from its data."""

    claim_id: Name
    """The claim."""
    segment: Name | None = None
    """Its segment, needed if several have that identifier."""
    action: Literal["set_to_one", "set_to_median", "exclude"]
    """Set its ratio to 1 or to the median of the other claims', or leave the claim out."""
    age: Annotated[int, Field(gt=0, multiple_of=12)] | None = None
    """The age in months that the ratio starts from. Left out, `exclude` takes every age."""

    @model_validator(mode="after")
    def _has_age(self) -> Self:
        if self.action != "exclude" and self.age is None:
            raise ValueError(
                _("{action} needs the `age` in months that the ratio starts from: 12, 24, …", action=self.action)
            )
        return self


class Ultimate(Section):
    """Development of claims to their final cost."""

    tail: Tail | None = None
    """None by default."""
    judgements: list[ClaimJudgement] = []


class Cadence(Section):
    """The payment pattern."""

    horizon: Annotated[int, Field(ge=1, le=150)] | None = None
    """The years after which a claim is fully paid; by default 20, or one more than are observed if that is later."""


class Splice(Section):
    """A body and a tail, fitted apart."""

    at: Positive
    """Where the tail starts."""
    body: Literal["lognormal", "weibull", "gamma", "pareto"] = "lognormal"
    """The law up to there."""
    tail: Literal["gpd", "pareto"] = "gpd"
    """The law beyond."""


class Fit(Section):
    """The laws fitted to the claims."""

    severity: Literal["auto", "pareto", "gpd", "lognormal", "weibull", "gamma", "log_gamma", "spliced"] = "auto"
    """`auto` takes the lowest AIC."""
    frequency: Literal["auto", "poisson", "negative_binomial", "binomial"] = "auto"
    """`auto` takes the lowest AIC."""
    threshold: Positive | None = None
    """Where the model starts; by default the lowest amount above which the data is complete."""
    thresholds: dict[YearKey, Positive] = {}
    """The nominal amount above which claims are listed, from each year on: { 2010 = 500_000, 2018 = 250_000 }."""
    count_trend: bool | Rate | None = None
    """`true` carries the fitted trend in counts to the target year, and a number that yearly rate.

    Left out, a clear trend is warned of.
    """
    size_trend: bool | None = None
    """`true` carries the fitted trend in sizes above the threshold to the target year."""
    splice: Splice | None = None
    """Adds a spliced law to those compared."""
    resamples: Annotated[int, Field(ge=0, le=10_000)] = 200
    """Refits behind each p-value and each price's interval; 0 leaves both out."""

    @model_validator(mode="after")
    def _spliceable(self) -> Self:
        if self.severity == "spliced" and self.splice is None:
            raise ValueError(_("a spliced severity needs splice = {{ at = … }}."))
        return self
