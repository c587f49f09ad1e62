"""The `[triangles]` and `[reserves]` sections."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import (
    LossRatio,
    Name,
    NotNegative,
    OneOrMore,
    Pattern,
    Period,
    Positive,
    Rate,
    Reasoned,
    Section,
    Share,
    Text,
)
from cedant.schemas.words import _

Grain = Literal["year", "half_year", "quarter", "month"]
Method = Literal[
    "chain_ladder_paid",
    "chain_ladder_incurred",
    "constant_money",
    "payment_ratio",
    "london_chain",
    "de_vylder",
    "additive",
    "expected_loss_ratio",
    "bornhuetter_ferguson",
    "benktander",
    "cape_cod",
    "average_cost",
    "case_reserves",
    "proxy_average_cost",
    "proxy_frequency",
    "proxy_pattern",
    "proxy_loss_ratio",
    "proxy_zero_result",
    "blend",
    "munich_paid",
    "munich_incurred",
    "clark_ldf",
    "clark_cape_cod",
    "berquist_sherman_paid",
    "berquist_sherman_incurred",
    "tweedie",
    "separation",
    "craighead",
    "schnieper",
]
Average = Literal["volume", "simple", "least_squares", "median", "recency", "trend"]
Age = Annotated[int, Field(gt=0, le=14_400)]


class Exceptional(Section):
    """Claims that are kept out of the triangles and reserved at their incurred, unless a judgement says otherwise."""

    name: Name
    """The name of their part."""
    claims: Annotated[OneOrMore[Name], Field(min_length=1)]
    """Their `claim_id` or `event_id`."""
    reason: Text
    """Why."""


class Triangles(Section):
    """How the triangles are laid out."""

    basis: Literal["occurrence", "underwriting", "reporting"] = "occurrence"
    """Which of a claim's dates is its origin: `origin`, `underwritten` or `reported`."""
    origin_period: Grain | None = None
    """By default a year for claims, and the file's own for triangles."""
    development_period: Grain | None = None
    """The time between valuations; by default `origin_period` for claims, and the file's own for triangles."""
    large_threshold: Positive | None = None
    """Claims whose incurred has reached this are projected apart. They are taken out of given triangles."""
    occurred: dict[str, Annotated[float, Field(gt=0, le=1)]] = {}
    """The share of an open origin's cost that has occurred, as { 2025 = 0.55 }; by default from the dates."""
    exceptional: list[Exceptional] = []


class Tail(Reasoned):
    """Development after the last observed age."""

    method: Literal["given", "bondy", "exponential", "inverse_power", "weibull", "market"] = "given"
    """`market` takes what `reserves.market.pattern` has left."""
    factor: Positive | None = None
    """For a given tail."""
    years: Annotated[int, Field(ge=1, le=100)] | None = None
    """How long it lasts. By default a given tail is paid at the last ages' pace, and a curve runs for 100 periods."""

    @model_validator(mode="after")
    def _factor_if_given(self) -> Self:
        if (self.method == "given") != (self.factor is not None):
            raise ValueError(_("give a `factor`, or a `method` that finds it, not both."))
        return self


class Market(Section):
    """Market references, for the proxies."""

    average_cost: Positive | None = None
    """The cost of one late claim."""
    frequency: Positive | None = None
    """Claims for each unit of `[inputs.exposure]`."""
    pattern: Pattern | None = None
    """The share paid by 12, 24, … months."""
    loss_ratio: LossRatio | None = None
    """The ultimate loss ratio."""
    expense_ratio: Share | None = None
    """Expenses as a share of premium, for the zero result."""


class CapeCod(Section):
    """How Cape Cod, and the blend, pool the origins' loss ratios."""

    trend: Rate = 0.0
    """The yearly rise of the loss ratio at constant rates."""
    decay: Annotated[float, Field(gt=0, le=1)] | None = None
    """The weight of an origin in the loss ratio of one a year away; by default 1, and 0.5 in the blend."""
    on_level: dict[str, Positive] = {}
    """The factor that brings each origin's premium to today's rates, as { 2023 = 1.1 }; 1 for the others."""


class Clark(Section):
    """Clark's growth curve."""

    curve: Literal["weibull", "loglogistic"] = "weibull"
    """Its form."""
    stop: Age | None = None
    """The age in months at which development ends. The loglogistic needs one."""

    @model_validator(mode="after")
    def _stops(self) -> Self:
        if self.curve == "loglogistic" and self.stop is None:
            raise ValueError(_("the loglogistic's tail is too heavy to run for ever. Give `stop`, such as 240."))
        return self


class BerquistSherman(Section):
    """The restatement of past diagonals. With this section, closed claims are counted in a claims file."""

    trend: Rate | None = None
    """The yearly rise of the average case reserve at constant strength, for the method on incurred."""
    settlement: bool = False
    """Whether that method takes restated payments and counts too."""


class Tweedie(Section):
    """The GLM on increments."""

    power: Annotated[float, Field(ge=1, le=2)] = 1.0
    """Of the mean, in the variance: 1 is Poisson's and 2 gamma's."""
    calendar_trend: bool = False
    """Whether a calendar trend, which goes on, and the exposure or premium replace each origin's own level."""


class Craighead(Section):
    """Craighead's curve."""

    own_from: Annotated[int, Field(ge=4)] = 7
    """The number of cells from which an origin has its own curve."""


class BaseJudgement(Reasoned):
    """What every judgement has."""

    segment: Name | None = None
    """By default, every segment."""
    part: Name | None = None
    """`large`, or the name of exceptional claims; by default the main triangle."""
    aged: Text | None = None
    """Why it may no longer hold, as `cedant roll` marks it. It still applies, with a warning until this is removed."""


class FactorJudgement(BaseJudgement):
    """A judgement on one triangle's factors."""

    measure: Literal["paid", "incurred", "count"] | None = None
    """By default paid, or incurred where there is no paid."""


class ExcludeRatio(FactorJudgement):
    """Leaves one ratio out of the factors."""

    action: Literal["exclude_ratio"]
    origin: Period
    """Its origin."""
    age: Age
    """The age in months that it starts from."""


class ExcludeDiagonal(FactorJudgement):
    """Leaves out every ratio that ends at one valuation."""

    action: Literal["exclude_diagonal"]
    valuation: Period
    """That valuation."""


class SetFactor(FactorJudgement):
    """Replaces one factor."""

    action: Literal["set_factor"]
    age: Age
    """The age in months that it starts from; the last observed age is allowed."""
    value: Positive
    """The factor."""


class Select(BaseJudgement):
    """Takes another method, or a blend, for some origins."""

    action: Literal["select"]
    origins: OneOrMore[Period] | None = None
    """By default, all."""
    weights: dict[Method, Share]
    """As { chain_ladder_paid = 0.5, cape_cod = 0.5 }."""

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if not math.isclose(sum(self.weights.values()), 1, abs_tol=1e-6):
            raise ValueError(_("the weights add up to {total:g}, not to 1.", total=sum(self.weights.values())))
        return self


class FixUltimate(BaseJudgement):
    """Replaces one origin's ultimate."""

    action: Literal["fix_ultimate"]
    origin: Period
    """The origin."""
    value: float
    """The ultimate."""
    whole_origin: bool | None = None
    """For an origin that is still open: whether the value holds the claims yet to occur. By default it does not."""


class HoldUltimate(BaseJudgement):
    """Keeps the ultimates of the closing that `previous` names."""

    action: Literal["hold_ultimate"]
    origins: OneOrMore[Period] | None = None
    """By default, all that it has."""


class MarketShare(BaseJudgement):
    """A proxy for an event: it is the ultimate of an exceptional `part`, and is added to that of any other."""

    action: Literal["market_share"]
    origin: Period
    """The origin."""
    market_loss: Positive
    """The event's cost to the whole market."""
    share: Share
    """The insurer's share of the market's exposure."""


Judgement = Annotated[
    ExcludeRatio | ExcludeDiagonal | SetFactor | Select | FixUltimate | HoldUltimate | MarketShare,
    Field(discriminator="action"),
]
OriginJudgement = Select | FixUltimate | HoldUltimate | MarketShare


class Reserves(Section):
    """The reserving methods, and the choice between them."""

    selected: Method | None = None
    """By default the chain ladder on paid, or on incurred where there is no paid."""
    large_selected: Method | None = None
    """The method for large claims; by default the chain ladder on incurred, or on paid where there is no incurred."""
    average: Average = "volume"
    """How ratios become a factor."""
    last: Annotated[int, Field(ge=1)] | None = None
    """Use only that many of the latest ratios at each age, counted after exclusions."""
    ratios_from_zero: Literal["keep", "exclude"] = "keep"
    """Whether an origin that starts from zero counts in a volume-weighted factor."""
    tail: Tail | None = None
    """On paid."""
    incurred_tail: Tail | None = None
    """On incurred."""
    prior_basis: Literal["paid", "incurred"] | None = None
    """The triangle that Bornhuetter–Ferguson, Benktander, Cape Cod and the average cost complete; by default paid."""
    loss_ratio: LossRatio | dict[str, LossRatio] | None = None
    """The prior loss ratio, for all origins or by origin. It leaves out large claims that are projected apart."""
    large_loss_ratio: LossRatio | dict[str, LossRatio] | None = None
    """The same for large claims."""
    priors: dict[str, NotNegative] = {}
    """Prior ultimates by origin, which replace `loss_ratio` there. They are for the whole origin period."""
    priors_from_previous: bool = False
    """Whether the ultimates of `previous` are the priors, for the origins that it has and `priors` does not name."""
    open_premium: Literal["whole", "written", "earned"] | None = None
    """Whether an open origin's premium is the whole period's, or that written or earned so far.

    By default, whichever brings it nearest to the origin before.
    """
    compare: OneOrMore[Method] = []
    """Fitted methods to run beside the others. One that is selected, or that a judgement names, runs anyway."""
    market: Market = Market()
    cape_cod: CapeCod = CapeCod()
    clark: Clark = Clark()
    berquist_sherman: BerquistSherman | None = None
    tweedie: Tweedie = Tweedie()
    craighead: Craighead = Craighead()
    holdout: Annotated[int, Field(ge=0, le=100)] = 1
    """How many of the latest diagonals the back-test holds out."""
    judgements: list[Judgement] = []
