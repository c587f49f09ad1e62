"""The `[uncertainty]` and `[individual]` sections."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.schemas.settings.base import NotNegative, OneOrMore, Section, Share, Year
from cedant.schemas.settings.large_claims import Splice
from cedant.schemas.settings.models import Frequency, Severity

RangeMethod = Literal[
    "mack", "one_year", "bootstrap", "factor_products", "changing_settlement", "calibrated", "calibrated_one_year"
]
Draws = Annotated[int, Field(ge=200, le=2_000_000)]


class ModelError(Section):
    """The constants of the calibrated range. The defaults are fitted to US lines of the 1990s."""

    reserve: NotNegative = 0.13
    """The error of the model, as a share of the reserve, where there are paid and incurred triangles."""
    gap: NotNegative = 0.23
    """A further error, as a share of the gap between their chain ladders."""
    alone: NotNegative = 0.27
    """The share of the reserve, where there is one triangle or none."""
    correlation: Share = 0.25
    """Between the model errors of any two segments. It is at least `uncertainty.correlation`."""


class Uncertainty(Section):
    """Ranges around the reserves."""

    methods: OneOrMore[RangeMethod] = ["mack", "one_year", "bootstrap", "calibrated", "calibrated_one_year"]
    """Which to run."""
    sigma: Literal["mack", "log_linear"] = "mack"
    """How a sigma that has too few ratios is extrapolated."""
    tail_error: NotNegative | None = None
    """The standard error of the tail factor, in Mack's method; by default it is extrapolated."""
    draws: Draws = 10_000
    """For each simulated method."""
    centre: bool = False
    """Whether each range is shifted so that its mean is the selected reserve."""
    correlation: Share = 0.25
    """Between any two segments, in a Gaussian copula, for the total."""
    model_error: ModelError = ModelError()


class Individual(Section):
    """Reserves by simulating each claim. Setting any key here runs it."""

    draws: Draws = 10_000
    """How many times every open, late and future claim is drawn."""
    method: Literal["development", "severity"] | None = None
    """Whether claims go on as past ones of their age and case reserve did, or are drawn from one law of costs.

    By default the first, unless `severity` is given.
    """
    severity: Severity | None = None
    """The law of a claim's whole cost; by default it is fitted to closed claims.

    Under `development` it serves only for claims that have neither a case reserve nor a past one like them.
    """
    law: Literal["auto", "lognormal", "gamma", "weibull", "gpd", "spliced"] = "auto"
    """The law to fit."""
    splice: Splice | None = None
    """Adds a spliced law to those compared."""
    closed_from: Year | None = None
    """Fit on the claims closed from this year on; by default on all."""
    first_origin: Year | None = None
    """The first origin year to simulate; by default all."""
    late: Frequency | None = None
    """The last origin's number of late claims; by default it comes from the past origins, as for the others."""
    future: Frequency | None = None
    """Its number of claims still to occur; by default from the past origins too."""
