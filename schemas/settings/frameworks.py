"""The `[solvency]`, `[ifrs17]` and `[[reinsurers]]` sections."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cedant.schemas.settings.base import LossRatio, Name, NotNegative, Rate, Section, Share, YearKey, as_text
from cedant.schemas.solvency import Line, RulesName
from cedant.schemas.words import _


class Reinsurer(Section):
    """A counterparty of the treaties. Those of one group are one."""

    name: Name
    """Its name in the tables."""
    share: Share | dict[str, Share]
    """Its share of what is placed: of every treaty, or of some, as { "10M xs 5M" = 0.4 }."""
    credit_quality: Annotated[int, Field(ge=0, le=6)] | None = None
    """Its credit quality step: 0 for AAA, 2 for A, 3 for BBB."""
    default_probability: Annotated[float, Field(ge=0, lt=1)] | None = None
    """In its place, the chance that it defaults within a year."""
    collateral: NotNegative = 0.0
    """The risk-adjusted value of what it has pledged or deposited. That lowers only the capital for its default."""

    @model_validator(mode="after")
    def _rated_once(self) -> Self:
        if (self.credit_quality is None) == (self.default_probability is None):
            raise ValueError(_("give `credit_quality` or `default_probability`."))
        return self

    def share_of(self, treaty: str | None) -> float:
        return self.share.get(treaty or "", 0.0) if isinstance(self.share, dict) else self.share


class Modules(Section):
    """The capital for the risks that cedant does not compute. There is an SCR only when all that apply are given."""

    catastrophe: NotNegative | None = None
    """Non-life catastrophe risk."""
    lapse: NotNegative | None = None
    """Non-life lapse risk."""
    market: NotNegative | None = None
    """Market risk."""
    other_default: NotNegative | None = None
    """Default risk on all but the reinsurers. It is added to theirs."""
    life: NotNegative | None = None
    """Underwriting risk on annuities in payment, if there are any from lines other than health."""
    health_annuities: NotNegative | None = None
    """The same on those from health lines."""
    health_catastrophe: NotNegative | None = None
    """If there are health lines."""
    adjustment: float | None = None
    """Added last: intangible assets and add-ons, less the losses that deferred tax absorbs."""


class Solvency(Section):
    """Solvency II. With several segments, each gives its own amounts."""

    line: Line | None = None
    """The segment's line of business."""
    region: Name | None = None
    """Its region of Annex III, under any name; by default all have the same."""
    earned_premium: NotNegative | None = None
    """Net, in the last twelve months; by default from the accounts."""
    gross_earned_premium: NotNegative | None = None
    """The same before reinsurance, for operational risk; by default from the policies or the net."""
    next_premium: NotNegative | None = None
    """Net, to be earned in the next twelve; by default from `portfolio.premium`, or else as the last twelve."""
    later_premium: NotNegative | None = None
    """The present value of the net premium to be earned after those, as Article 116 counts it.

    By default, that of the policies in force.
    """
    written_premium: NotNegative | None = None
    """Net, in the last twelve months, for the MCR; by default from the policies, or else the earned premium."""
    unearned_premium: NotNegative | None = None
    """Gross; by default from the accounts."""
    future_premium: NotNegative = 0.0
    """The present value of the gross premium of contracts that are binding and not yet written, such as renewals."""
    combined_ratio: LossRatio | None = None
    """The present value of claims and expenses, without acquisition, for 1 of those two premiums.

    By default from the accounts' loss ratio and administration costs.
    """
    expense_ratio: Share | None = None
    """The part of `combined_ratio` that is expenses, which treaties do not share."""
    acquisition_ratio: Share | None = None
    """On the future premium; by default the accounts'."""
    ceded_premium_provision: float | None = None
    """The reinsurers' share of the premium provision, before default; by default that of the proportional treaties."""
    non_proportional_cover: bool | None = None
    """Whether next year's business has any; by default from `[[treaties]]`."""
    rules: Annotated[RulesName | None, BeforeValidator(as_text)] = None
    """By default, those in force at the valuation date."""
    volatility_adjustment: Rate | None = None
    """That which the closing's curve includes. It is taken off for the risk margin."""
    modules: Modules = Modules()
    scr: NotNegative | None = None
    """The whole SCR, with any add-on, for the MCR's corridor; by default from `modules`, if they are all given."""
    mcr_floor: NotNegative | None = None
    """The MCR's absolute floor."""

    @model_validator(mode="after")
    def _part_of_the_whole(self) -> Self:
        if self.combined_ratio is not None and (self.expense_ratio or 0.0) > self.combined_ratio:
            raise ValueError(_("`expense_ratio` is a part of `combined_ratio`, and cannot be more."))
        return self


FOR_ALL_SEGMENTS = ("rules", "volatility_adjustment", "modules", "scr", "mcr_floor")


class Ifrs17(Section):
    """IFRS 17's liability for incurred claims. Give one of the first three keys."""

    confidence: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The risk adjustment's confidence level."""
    cost_of_capital: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Its yearly cost of capital."""
    risk_adjustment: NotNegative | None = None
    """Its amount on the contracts issued, from a model of your own."""
    capital_level: Annotated[float, Field(gt=0.5, lt=1)] = 0.995
    """The one-year level of the capital that is charged for."""
    law: Literal["lognormal", "student"] = "lognormal"
    """The law that is given the calibrated error; `student` is the calibrated range's own."""
    discount_rate: Rate | None = None
    """A flat rate, in place of `[inputs.ifrs17_curve]`; by default the closing's curve serves."""
    illiquidity_premium: Rate = 0.0
    """Added to every rate."""
    locked_in: bool = False
    """Whether finance is split between profit or loss and other comprehensive income."""
    locked_rates: dict[YearKey, Rate] = {}
    """Flat locked-in rates for origin years that no linked closing has a curve for, as { 2021 = 0.004 }."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if [self.confidence, self.cost_of_capital, self.risk_adjustment].count(None) != 2:
            raise ValueError(_("give one of `confidence`, `cost_of_capital` and `risk_adjustment`."))
        if self.locked_rates and not self.locked_in:
            raise ValueError(_("`locked_rates` serve only with locked_in = true."))
        return self
