"""The `[games]` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.schemas import limits
from cedant.schemas.settings.base import Name, NotNegative, OneOrMore, Positive, Section
from cedant.schemas.settings.utility import Utility
from cedant.schemas.words import _


class CoalitionQuote(Section):
    """What one coalition would pay."""

    members: Annotated[OneOrMore[Name], Field(min_length=1)]
    """Its players."""
    premium: NotNegative
    """Its joint premium."""


class BuyingTogether(Section):
    """One layer, which each coalition of up to 14 players could buy for all its members."""

    retention: NotNegative | None = None
    """The layer's priority, on each loss."""
    limit: Positive | None = None
    """The cover above it; unlimited by default."""
    loading: NotNegative = 0.3
    """The premium is the mean recovery plus this times its standard deviation."""
    quotes: list[CoalitionQuote] = []
    """In place of a layer: the premium of every coalition."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.quotes and self.model_fields_set != {"quotes"}) or (not self.quotes and self.retention is None):
            raise ValueError(_("give a layer's `retention`, or `quotes` alone."))
        return self


class Games(Section):
    """Reinsurance within a group. A player is a modelled segment."""

    players: Annotated[list[Name], Field(min_length=1)] | None = None
    """By default every segment, apart from those that others share."""
    years: Annotated[int, Field(ge=1000, le=1_000_000)] = 8_000
    """How many years to simulate."""
    together: BuyingTogether | None = None
    utility: Utility | None = None
    """A player's attitude to risk. With it the two-player games run, and need each player's `portfolio.premium`,
    `attritional_ratio` and `own_funds`.
    """
    reinsurers: list[Name] | None = None
    """The players that may reinsure the others; by default the half with the most own funds."""
    kinds: Annotated[OneOrMore[Literal["xl", "stop_loss"]], Field(min_length=1)] = ["xl", "stop_loss"]
    """The unlimited treaties tried. A stop loss is on the year's large losses, as an amount."""
    retentions: Annotated[int, Field(ge=3, le=2001)] = 301
    """How many retentions are tried, evenly from 0."""
    highest_retention: Positive | None = None
    """The last of a player's; by default what its largest claim, or its year, exceeds once in a thousand years."""
    loadings: Annotated[int, Field(ge=3, le=201)] = 31
    """How many loadings are tried, evenly from 0."""
    highest_loading: Positive = 1.5
    """The last of them."""
    other_seeds: Annotated[int, Field(ge=0, le=50)] = 2
    """Each game is played again on this many other sets of years."""
    aversion_multiples: Annotated[list[Annotated[float, Field(gt=0, le=2)]], Field(max_length=20)] = [0.8, 1.2]
    """And again with every aversion multiplied by each of these."""

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        if self.utility and (points := self.years * self.retentions * self.loadings) > limits.GAME_POINTS:
            raise ValueError(
                _(
                    "years × retentions × loadings is {points:,}, and the limit is {limit:,}. Lower one.",
                    points=points,
                    limit=limits.GAME_POINTS,
                )
            )
        return self
