"""The clauses of a treaty."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import LossRatio, Name, NotNegative, Positive, Rate, Section, Share, Year
from cedant.schemas.words import _


class StabilityClause(Section):
    """Multiplies the retention and limit by the inflation that a claim's payments have borne."""

    kind: Literal["full", "franchise", "severe"] = "full"
    """All of it; all of it once the index is past the margin; or only the part past the margin."""
    margin: Share | None = None
    """0.15 for 15%."""
    base_year: Year | None = None
    """The year in which the clause's index is 1, for every origin. By default it is each origin's own year."""
    index: list[Annotated[float, Field(gt=0, lt=20)]] = []
    """The clause's index in that year and the next ones, 1 being its base."""
    inflation: Rate | None = None
    """Its yearly change after those; by default that of the cost index, then `future_inflation`."""

    @model_validator(mode="after")
    def _margin_fits(self) -> Self:
        if (self.kind == "full") != (self.margin is None):
            raise ValueError(_('a "franchise" or "severe" clause needs a `margin`, and a "full" one has none.'))
        return self


class IndexationClause(Section):
    """Moves every bound from the year in which it was set to the treaty year."""

    base_year: Year | None = None
    """The bounds follow the cost index from this year."""
    factor: Positive | None = None
    """In its place, the ratio of the clause's own index in the treaty year to its base."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.base_year is None) == (self.factor is None):
            raise ValueError(_("give `base_year` or `factor`."))
        return self


class AnnuityClause(Section):
    """Values the annuities of `[portfolio.annuities]` on the treaty's own basis."""

    settlement: Literal["commutation", "follow_up"]
    """Ceded as one capital at the award, or instalment by instalment."""
    table: Name | None = None
    """The life table, if `[inputs.life_tables]` has several."""
    rate: Rate | None = None
    """The discount rate of a commutation."""

    @model_validator(mode="after")
    def _rate_fits(self) -> Self:
        if self.settlement == "commutation" and self.rate is None:
            raise ValueError(_("a commutation needs a `rate`."))
        return self


class ScalePoint(Section):
    """A point of a sliding commission."""

    loss_ratio: LossRatio
    """The treaty's loss ratio, after any loss participation."""
    rate: Share
    """The commission there."""


class ProfitCommission(Section):
    """Gives back a share of the reinsurer's profit, once earlier losses are made good."""

    rate: Share
    """The share given back."""
    expenses: Share = 0.0
    """The reinsurer's allowance, as a share of the ceded premium."""
    years: Annotated[int, Field(ge=1, le=30)] = 1
    """Losses are carried forward within runs of this many years; the price is a run's yearly mean."""
    brought_forward: NotNegative = 0.0
    """The loss still to be made good when a run starts."""


class LossParticipation(Section):
    """The cedant takes back a share of the ceded losses between two loss ratios."""

    share: Share
    """The share taken back."""
    above: LossRatio
    """The loss ratio where it starts."""
    up_to: LossRatio | None = None
    """Where it stops; by default nowhere."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.up_to is not None and self.up_to <= self.above:
            raise ValueError(_("`up_to` must exceed `above`."))
        return self
