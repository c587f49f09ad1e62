"""The `[[treaties]]` and `[pricing]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas import limits
from cedant.schemas.settings.base import (
    LossRatio,
    Name,
    NotNegative,
    OneOrMore,
    Positive,
    Reasoned,
    Section,
    Share,
    Year,
)
from cedant.schemas.settings.clauses import (
    AnnuityClause,
    IndexationClause,
    LossParticipation,
    ProfitCommission,
    ScalePoint,
    StabilityClause,
)
from cedant.schemas.words import _

Principle = Literal["expected_value", "standard_deviation", "variance"]


class PriceJudgement(Reasoned):
    """A layer's expected loss, in place of the one that credibility gives."""

    treaty: Name
    """The layer."""
    weights: dict[Literal["burning_cost", "model", "exposure"], NotNegative] = {}
    """As { model = 0.6, exposure = 0.4 }. They add up to 1."""
    expected_loss: NotNegative | None = None
    """In their place, an amount for the share placed."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.weights) == (self.expected_loss is not None):
            raise ValueError(_("give `weights` or `expected_loss`."))
        if self.weights and abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError(_("the weights add up to {total:g}, and not to 1.", total=sum(self.weights.values())))
        return self


class Pricing(Section):
    """The simulation, and the premium principle."""

    years: Annotated[int, Field(ge=100, le=limits.SIMULATED_YEARS)] = 100_000
    """How many years to simulate."""
    principle: Principle = "expected_value"
    """(1 + loading) × mean; mean + loading × σ; or mean + loading × σ²."""
    loading: NotNegative = 0.0
    """The principle's loading."""
    loadings: dict[str, NotNegative] = {}
    """Another loading for some treaties, by name."""
    discounted: bool = False
    """Whether premiums are on the present value of the recoveries."""
    level: Annotated[float, Field(gt=0, lt=1)] = 0.995
    """The level of each treaty's VaR and TVaR."""
    hazard_exponent: Annotated[float, Field(gt=0, le=1)] = 0.8
    """r in the proportional-hazard premium ∫ S(y)^r dy."""
    parameter_loading: NotNegative = 0.0
    """How many standard errors of its estimated expected loss are added to a layer's premium."""
    exposure_error: Positive = 0.5
    """The exposure rate's standard error over its mean. The larger it is, the more credible is the burning cost."""
    judgements: list[PriceJudgement] = []

    def loading_of(self, treaty: str) -> float:
        """The loading that holds for one treaty."""
        return self.loadings.get(treaty, self.loading)


class BaseTreaty(Section):
    """What every treaty has."""

    name: Name
    """Its name in the tables."""
    segments: Annotated[OneOrMore[Name], Field(min_length=1)] | None = None
    """The segments covered; all by default."""
    first_origin: Year | None = None
    """The first origin year that it covers. With neither bound, it covers every year, past ones included."""
    last_origin: Year | None = None
    """The last. A treaty is priced only if it covers the target year."""
    order: int = 1
    """Treaties of one order see the same loss, and a later order sees the net."""
    placed: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share placed with reinsurers. Every figure is for that share."""

    def covers(self, year: int) -> bool:
        """Whether it covers an origin year."""
        return (self.first_origin or year) <= year <= (self.last_origin or year)


class NonProportionalTreaty(BaseTreaty):
    """What the treaties that are bought for a premium of their own have."""

    premium: NotNegative | dict[Annotated[str, Field(pattern=r"^\d{4}$")], NotNegative] | None = None
    """What it costs for a year, or for each, as { 2024 = 280_000, 2025 = 300_000 }. Prices do not use it."""
    renews: Name | None = None
    """Its name in the `previous` closing, if that was another, for the change in its price."""

    def premium_in(self, year: int) -> float | None:
        """That of one year, if it is given."""
        return self.premium.get(str(year)) if isinstance(self.premium, dict) else self.premium


class ExcessOfLoss(NonProportionalTreaty):
    """Pays the part of each loss between the retention and the retention plus the limit."""

    kind: Literal["xl"]
    retention: NotNegative
    """The priority."""
    limit: Positive | None = None
    """The cover above the retention; unlimited by default."""
    per: Literal["risk", "event"] | None = None
    """By default, each loss of the model."""
    annual_deductible: NotNegative = 0.0
    """Taken off each year's recoveries."""
    annual_limit: Positive | None = None
    """The most paid in a year, beside what `reinstatements` allows."""
    reinstatements: list[LossRatio] | None = None
    """One rate for each reinstatement, 1.0 for 100%; `[]` for none. Left out, they are unlimited and free."""
    pro_rata_temporis: bool = False
    """Whether reinstatements are also pro rata to the time left in the year."""
    stability: StabilityClause | None = None
    indexation: IndexationClause | None = None
    annuity: AnnuityClause | None = None

    @model_validator(mode="after")
    def _reinstatable(self) -> Self:
        if self.reinstatements is not None and self.limit is None:
            raise ValueError(_("reinstatements need a `limit` to reinstate."))
        if self.pro_rata_temporis and not self.reinstatements:
            raise ValueError(_("pro_rata_temporis needs `reinstatements`."))
        return self

    @model_validator(mode="after")
    def _indexed_once(self) -> Self:
        if self.indexation and self.stability and self.stability.base_year:
            raise ValueError(
                _("`indexation` and stability.base_year would both move the bounds up to the treaty year. Keep one.")
            )
        return self


class StopLoss(NonProportionalTreaty):
    """Pays the part of the year's loss ratio between the retention and the retention plus the limit."""

    kind: Literal["stop_loss"]
    retention: NotNegative
    """A loss ratio, 1.05 for 105%, on `portfolio.premium` less what earlier proportional treaties take.

    On reserves it is on each origin's own premium.
    """
    limit: Positive | None = None
    """Points of loss ratio above the retention, 0.3 for 30%; unlimited by default."""

    @model_validator(mode="after")
    def _ratios(self) -> Self:
        if max(self.retention, self.limit or 0) > 10:
            raise ValueError(
                _('a stop loss takes loss ratios (1.05 for 105%). For amounts, use kind = "aggregate_xl".')
            )
        return self


class AggregateExcess(NonProportionalTreaty):
    """Pays the part of the year's total loss between the retention and the retention plus the limit."""

    kind: Literal["aggregate_xl"]
    retention: NotNegative
    """An amount."""
    limit: Positive | None = None
    """The cover above the retention; unlimited by default."""


class ProportionalTreaty(BaseTreaty):
    """What a quota share and a surplus both have."""

    commission: Share | None = None
    """A fixed share of the ceded premium."""
    sliding_commission: Annotated[list[ScalePoint], Field(min_length=2)] | None = None
    """In its place, a scale: straight lines between its points, and flat beyond."""
    profit_commission: ProfitCommission | None = None
    loss_participation: LossParticipation | None = None

    @model_validator(mode="after")
    def _one_commission(self) -> Self:
        if self.commission is not None and self.sliding_commission:
            raise ValueError(_("give `commission` or `sliding_commission`, not both."))
        return self


class QuotaShare(ProportionalTreaty):
    """Takes one share of every premium and claim."""

    kind: Literal["quota_share"]
    share: Annotated[float, Field(gt=0, le=1)]
    """The share ceded."""


class Surplus(ProportionalTreaty):
    """Takes the share of each risk that its sum insured has above the retained line. Needs `risk_profile`."""

    kind: Literal["surplus"]
    line: Positive
    """The sum insured that the cedant keeps."""
    capacity: Positive
    """The most sum insured that it cedes on one risk."""


Treaty = Annotated[ExcessOfLoss | StopLoss | AggregateExcess | QuotaShare | Surplus, Field(discriminator="kind")]
