"""The `[capital]` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import Name, NotNegative, Positive, Section, distinct
from cedant.schemas.settings.treaties import Treaty
from cedant.schemas.words import _

GROSS, CURRENT = "gross", "current"

Exponent = Annotated[float, Field(gt=0, le=1)]
ExpenseRatio = Annotated[float, Field(ge=0, lt=1)]


class NewRisk(Section):
    """A risk that could be added, for the underwriting limit. Its figures are for a sum insured of 1."""

    loss_rate: Annotated[float, Field(gt=0, lt=1)]
    """Its mean yearly loss."""
    deviation: Positive | None = None
    """The standard deviation of that loss; by default that of a total loss or none."""
    loading: NotNegative = 0.0
    """Its premium is (1 + loading) × its mean loss."""


class AlternativeProgramme(Section):
    """Another programme for the target year."""

    name: Name
    """Its name in the tables."""
    keep: list[Name] = []
    """The closing's treaties that it has too."""
    treaties: list[Treaty] = []
    """Its own."""


class Capital(Section):
    """Capital, loading and ruin. Each modelled segment is a group, and needs `portfolio.premium`."""

    years: Annotated[int, Field(ge=1000, le=2_000_000)] = 100_000
    """How many years to simulate."""
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.99
    """Capital is the mean deficit in the worst 1 − level of the years."""
    kendall_tau: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Joins the groups by a Gumbel copula, or not at all at 0. By default only events and treaties link them."""
    loaded_exponent: Exponent = 1.0
    """Below 1, capital is taken on a loss whose survival function is raised to this power, for parameter risk."""
    lowest_exponent: Exponent = 0.3
    """Where the scan of the proportional-hazard exponent starts. The lower it is, the higher the premium."""
    highest_exponent: Exponent = 1.0
    """Where it ends."""
    exponent_multiple: Positive = 1.0
    """A group's exponent is the company's times this."""
    elasticity: Annotated[float, Field(ge=0, le=50)] = 0.0
    """A group's volume is today's times (premium / today's premium) ^ −elasticity."""
    expense_ratio: ExpenseRatio = 0.0
    """A group's expenses that follow its premium, as a share of it."""
    fixed_expense_ratio: ExpenseRatio = 0.0
    """Those that stay whatever its volume, as a share of today's premium."""
    quotes: dict[str, NotNegative] = {}
    """The market's premium for some non-proportional treaties, by name. The others are priced as `[pricing]` says."""
    programmes: list[AlternativeProgramme] = []
    safety_coefficient: Positive = 3.0
    """The target for (own funds + mean result) / σ."""
    new_risk: NewRisk | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lowest_exponent >= self.highest_exponent:
            raise ValueError(_("`lowest_exponent` must be below `highest_exponent`."))
        distinct("capital.programmes", [GROSS, CURRENT, *(one.name for one in self.programmes)])
        return self
