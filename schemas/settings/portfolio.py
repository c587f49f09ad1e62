"""The `[portfolio]` section: what the treaties need to know beyond the model."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cedant.schemas.settings.base import LossRatio, Name, NotNegative, Pattern, Positive, Rate, Section, Share
from cedant.schemas.settings.exposure import CurveParameter
from cedant.schemas.words import _

Age = Annotated[int, Field(ge=0, le=110)]


class Band(Section):
    """Risks of about one sum insured."""

    sum_insured: Positive
    """Their mean sum insured, or their policy limit in liability."""
    premium: Positive
    """Their premium, or their share of it."""
    pml: Positive | None = None
    """Their probable maximum loss, where the exposure curve is to be on that and not on the sum insured."""
    loss_ratio: LossRatio | None = None
    """Their own, in place of `exposure_rating.loss_ratio`."""
    c: CurveParameter | None = None
    """Their own, in place of the MBBEFD curve's."""

    @model_validator(mode="after")
    def _within_cover(self) -> Self:
        if self.pml and self.pml > self.sum_insured:
            raise ValueError(_("`pml` cannot exceed `sum_insured`."))
        return self


class PolicyLimit(Section):
    """The policies of one limit."""

    limit: Positive | None = None
    """The most that one of them pays on a claim; unlimited by default."""
    weight: Positive = 1.0
    """Their share of the claims above the model's threshold."""


def _as_limits(given: Any) -> Any:
    return [{"limit": given}] if type(given) in (int, float) else given


class EventSplit(Section):
    """One way in which an event falls on several risks."""

    shares: Annotated[list[Positive], Field(min_length=1, max_length=1000)]
    """Each risk's part of the event; they are scaled to add up to 1."""
    weight: Positive = 1.0
    """How often it happens, against the other splits."""


class EventShares(Section):
    """How events of some size fall on the groups."""

    up_to: Positive | None = None
    """The largest event that it holds for; the last has none."""
    groups: Annotated[dict[str, Positive], Field(min_length=1)]
    """Each group's part; they are scaled to add up to 1."""


class Victim(Section):
    """One kind of large claim."""

    share: Share
    """The annuity's capital, as a share of the claim; 0 for claims with none."""
    age: Age
    """The victim's age at the award."""
    weight: Positive = 1.0
    """How often it happens, against the other kinds."""


class Annuities(Section):
    """The part of large claims that is paid as a life annuity, for the annuity clause."""

    share: Share | None = None
    """The annuity's capital, as a share of the claim."""
    age: Age | None = None
    """The victim's age at the award."""
    victims: Annotated[list[Victim], Field(max_length=50)] = []
    """In place of those two, several kinds of claim. Each claim draws one."""
    award_year: Annotated[int, Field(ge=1, le=60)] = 1
    """The development year of the award, from 1."""
    table: Name | None = None
    """The life table behind that capital, if `[inputs.life_tables]` has several."""
    rate: Rate
    """The discount rate behind it."""
    revaluation: Rate = 0.0
    """The yearly growth of the instalments."""

    @model_validator(mode="after")
    def _described_once(self) -> Self:
        if {self.share is None, self.age is None} != {bool(self.victims)}:
            raise ValueError(_("give `share` and `age`, or `victims`."))
        return self

    @property
    def kinds(self) -> list[Victim]:
        """The kinds of claim, however they are given."""
        return self.victims or [Victim(share=self.share or 0.0, age=self.age or 0)]


class Portfolio(Section):
    """The business written in the target year. With several segments, give each its own premium."""

    premium: Positive | None = None
    """The premium that the treaties protect."""
    attritional_ratio: LossRatio | None = None
    """The cost of claims below the model's threshold, as a share of that premium."""
    attritional_volatility: Share = 0.0
    """That cost's standard deviation over its mean. It is drawn from a gamma law."""
    own_funds: NotNegative | None = None
    """The capital at the start of the year, for ruin and for the games."""
    contracts: Positive | None = None
    """How many contracts pay the premium."""
    shared_between: list[EventShares] = []
    """Says that the segment is a peril, such as storm, whose losses other segments bear in `[capital]`."""
    payment_pattern: Pattern | None = None
    """The share of a claim's inflated cost that is paid by each year, ending at 1; by default the fitted cadence."""
    risk_profile: list[Band] = []
    """Sums insured, for a surplus and for exposure rating. `[inputs.risk_profile]` can give them instead."""
    policy_limits: Annotated[list[PolicyLimit], BeforeValidator(_as_limits)] = []
    """The target year's limit, or several with their weights. By default the `limit` of the claims that are fitted."""
    event_splits: list[EventSplit] = []
    """Says that the model's losses are events, and how they fall on risks; by default as the past events did."""
    annuities: Annuities | None = None

    @field_validator("shared_between")
    @classmethod
    def _rising(cls, bands: list[EventShares]) -> list[EventShares]:
        bounds = [band.up_to or math.inf for band in bands]
        if bands and (bounds != sorted(set(bounds)) or bounds[-1] < math.inf):
            raise ValueError(_("`up_to` must rise from each entry to the next, and the last must have none."))
        return bands
