"""The `[best_estimate]`, `[accounts]` and `[controls]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas.settings.base import LossRatio, Name, NotNegative, Pattern, Section, Share
from cedant.schemas.settings.ranges import Draws
from cedant.schemas.words import _

BusinessClass = Literal[
    "motor_damage",
    "motor_injury",
    "transport",
    "fire",
    "general_liability",
    "assistance",
    "legal_protection",
    "construction",
    "natural_events",
    "credit",
    "inward_reinsurance",
]


class Expenses(Section):
    """Unallocated handling expenses, by the New York method."""

    paid: NotNegative | None = None
    """Those of the last twelve months, for all the segments that share this setting."""
    ratio: Share | None = None
    """In its place, their ratio to gross paid plus recoveries received."""
    case_share: Share = 0.5
    """The share of the work on case reserves that is still to do."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.paid is None) == (self.ratio is None):
            raise ValueError(_("give `paid` or `ratio`."))
        return self


class BestEstimate(Section):
    """What turns the selected reserve into the best estimate."""

    business_class: BusinessClass | None = None
    """Checks the history and the number of methods against the class's guidance."""
    expenses: Expenses | None = None
    mean_duration: Annotated[float, Field(gt=0, le=100)] | None = None
    """A proxy: discount everything over this many years."""
    net_to_gross: Share | None = None
    """A proxy for the treaties: net reserves over gross ones."""
    large_reported: Pattern | None = None
    """Takes late large claims from the model, of which this share is known by 12, 24, … months.

    By default they repeat the late claims of past origins.
    """
    draws: Draws | None = None
    """How many outcomes the treaties are applied to; by default from 200 to 50,000, the fewer the more claims."""
    emergence: Pattern | None = None
    """For construction: the share of a site-opening year's claims that has occurred by each year; by default estimated.
    """
    life_tables: dict[str, Name] = {}
    """The life table for each value of the annuities' `table`, as { m = "TD", w = "TV" }."""


class Accounts(Section):
    """The technical account and balance sheet of the financial year so far."""

    opening_own_funds: float = 0.0
    """Own funds at the start of the year."""
    acquisition_ratio: Share = 0.0
    """Acquisition costs over written premium. They are deferred with it."""
    administration_ratio: Share = 0.0
    """Administration costs over earned premium, without the handling expenses of `best_estimate.expenses`."""
    pro_rata: Literal["days", "months"] = "days"
    """How a policy's time is counted."""
    loss_ratio: LossRatio | None = None
    """Expected on unearned premium, with the handling of claims; by default that of the year's claims so far."""
    reinsurance_premium: NotNegative = 0.0
    """A whole year's cost of the non-proportional treaties that have no `premium`. Each segment gives its own."""
    proportional_premium: Literal["gross", "net"] = "gross"
    """Whether a quota share or surplus takes its share of the premium before or after the covers of earlier orders."""
    opening_reserves: float | None = None
    """Gross undiscounted claims reserves at the start of the year; by default from `previous`.

    Where there is no paid triangle, they are IBNR alone.
    """
    opening_ceded: float | None = None
    """The reinsurers' share of them; by default from `previous`."""
    opening_unexpired_risk: NotNegative | None = None
    """The unexpired risk provision then; by default from `previous`, or else nil with a finding."""


class Controls(Section):
    """What the controls take to be plausible."""

    lowest_loss_ratio: NotNegative = 0.01
    """For all of a segment's origins together, and for the year's."""
    highest_loss_ratio: NotNegative = 3.0
    """The same."""
    premium_gap: NotNegative = 0.25
    """How far the year's premium by the policies may be from that of the triangles, as a share of it."""
