"""The whole closing file."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cedant.schemas import limits
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import suggestion
from cedant.schemas.settings.base import OneOrMore, Positive, Rate, Section, Text, distinct
from cedant.schemas.settings.capital import Capital
from cedant.schemas.settings.commentary import Commentary
from cedant.schemas.settings.exposure import ExposureRating
from cedant.schemas.settings.frameworks import FOR_ALL_SEGMENTS, Ifrs17, Reinsurer, Solvency
from cedant.schemas.settings.games import Games
from cedant.schemas.settings.indices import Component
from cedant.schemas.settings.inputs import Inputs
from cedant.schemas.settings.large_claims import AsIf, Cadence, Fit, Ultimate
from cedant.schemas.settings.models import GivenModel
from cedant.schemas.settings.portfolio import Portfolio
from cedant.schemas.settings.ranges import Individual, Uncertainty
from cedant.schemas.settings.reserves import Reserves, Triangles
from cedant.schemas.settings.review import Review
from cedant.schemas.settings.schedule import Schedule
from cedant.schemas.settings.tariff import Tariff
from cedant.schemas.settings.treaties import Pricing, Treaty
from cedant.schemas.settings.valuation import Accounts, BestEstimate, Controls
from cedant.schemas.words import Language, _

LATEST_SEALED = "latest_sealed"
BY_SEGMENT = (
    "past_inflation",
    "index_components",
    "triangles",
    "reserves",
    "individual",
    "best_estimate",
    "accounts",
    "solvency",
    "controls",
    "future_inflation",
    "pool",
    "asif",
    "ultimate",
    "cadence",
    "fit",
    "portfolio",
    "exposure_rating",
    "capital",
    "games",
)
"""What `[segments."name"]` may override."""
NEVER_BY_SEGMENT = (
    ("asif", "target_year"),
    ("asif", "basis"),
    ("fit", "resamples"),
    *(("triangles", key) for key in ("basis", "origin_period", "development_period", "exceptional")),
    ("reserves", "judgements"),
    ("reserves", "holdout"),
    ("individual", "draws"),
    ("best_estimate", "draws"),
    ("accounts", "opening_own_funds"),
    *(("solvency", key) for key in FOR_ALL_SEGMENTS),
    ("ultimate", "judgements"),
    *(("capital", key) for key in Capital.model_fields if not key.endswith(("_multiple", "elasticity", "_ratio"))),
    *(("games", key) for key in Games.model_fields if key not in ("utility", "highest_retention")),
)


def _pool_name(given: Any) -> Any:
    return ("pooled" if given else None) if isinstance(given, bool) else given


class Closing(Section):
    """One closing: its date, its data and its methods."""

    valuation_date: date
    """The closing's date, or "last_year_end", "last_quarter_end" or "last_month_end". Later data enters no estimate."""
    title: Text | None = None
    """Whose closing it is, for the top of the report."""
    currency: Text = "EUR"
    """The currency of every amount."""
    language: Language = "en"
    """The language of the pack, of the terminal and of the messages on bad data."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Fixes every random draw."""
    year_end_month: Annotated[int, Field(ge=1, le=12)] = 12
    """The month that ends the financial year."""
    year_named_by: Literal["start", "end"] | None = None
    """When that is not December, whether "2023" is the year that starts or that ends in 2023."""
    exchange_rates: dict[str, Positive] = {}
    """The closing rate of each other currency, as { USD = 0.92 }. Whole histories are converted at it."""
    past_inflation: Rate | None = None
    """A flat yearly rate, in place of `[inputs.cost_index]`; 0 for amounts that are already indexed."""
    future_inflation: Annotated[OneOrMore[Rate], Field(min_length=1)] | None = None
    """A rate, or one for each year after the valuation, the last one repeating.

    By default the index's ten-year mean.
    """
    pool: Annotated[Text | None, BeforeValidator(_pool_name)] = None
    """`true`, or a name: the segments of one pool share their factors, cadence and severity, but not their frequency.

    That is for large claims and prices. Reserving triangles are not pooled.
    """

    discount_rate: Rate | None = None
    """A flat yearly rate for present values, in place of `[inputs.curve]`."""
    previous: Text | None = None
    """The folder of the last closing's run, relative to this file; or "latest_sealed", among this closing's runs."""

    schedule: Schedule | None = None
    inputs: Inputs = Inputs()
    index_components: list[Component] = []
    asif: AsIf = AsIf()
    ultimate: Ultimate = Ultimate()
    cadence: Cadence = Cadence()
    fit: Fit = Fit()
    models: list[GivenModel] = []
    portfolio: Portfolio = Portfolio()
    exposure_rating: ExposureRating = ExposureRating()
    pricing: Pricing = Pricing()
    treaties: list[Treaty] = []
    triangles: Triangles = Triangles()
    reserves: Reserves = Reserves()
    uncertainty: Uncertainty = Uncertainty()
    individual: Individual = Individual()
    best_estimate: BestEstimate = BestEstimate()
    accounts: Accounts = Accounts()
    reinsurers: list[Reinsurer] = []
    solvency: Solvency = Solvency()
    ifrs17: Ifrs17 | None = None
    controls: Controls = Controls()
    capital: Capital = Capital()
    games: Games = Games()
    tariff: Tariff | None = None
    review: Review = Review()
    commentary: Commentary = Commentary()
    segments: dict[str, dict[str, Any]] = {}
    """`[segments."name"]` overrides settings for one segment."""

    @property
    def calendar(self) -> Calendar:
        """The financial year."""
        return Calendar(self.year_end_month, self.year_named_by)

    @property
    def year_start(self) -> date:
        """The first day of the financial year that holds the valuation."""
        first: date = self.calendar.start(self.calendar.year_of(self.valuation_date)).astype("M8[D]").item()
        return first

    @property
    def target_year(self) -> int:
        """The year that is priced."""
        return self.asif.target_year or self.calendar.last_complete_year(self.valuation_date) + 1

    @field_validator("valuation_date")
    @classmethod
    def _plausible_date(cls, day: date) -> date:
        if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
            raise ValueError(
                _("the year must be between {first} and {last}.", first=limits.FIRST_YEAR, last=limits.LAST_YEAR)
            )
        return day

    @field_validator("segments")
    @classmethod
    def _overridable(cls, segments: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for name, overrides in segments.items():
            for key in overrides:
                if key not in BY_SEGMENT:
                    raise ValueError(
                        _("{name!r} cannot set {key!r}. {hint}", name=name, key=key, hint=suggestion(key, BY_SEGMENT))
                    )
            for section, key in NEVER_BY_SEGMENT:
                if isinstance(overrides.get(section), dict) and key in overrides[section]:
                    raise ValueError(
                        _(
                            "{name!r} cannot set {section}.{key}: set it once, for all segments.",
                            name=name,
                            section=section,
                            key=key,
                        )
                    )
        return segments

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        alternatives = [one for programme in self.capital.programmes for one in programme.treaties]
        names = [one.name for one in (*self.treaties, *alternatives)]
        distinct("treaties", names)
        distinct("models", (one.segment for one in self.models))
        for name in set(self.pricing.loadings) - set(names):
            raise ValueError(
                _(
                    "pricing.loadings names {name!r}, which is not a treaty. {hint}",
                    name=name,
                    hint=suggestion(name, names),
                )
            )
        distinct("pricing.judgements", (one.treaty for one in self.pricing.judgements))
        if self.inputs.curve and self.discount_rate is not None:
            raise ValueError(_("give [inputs.curve] or discount_rate, not both."))
        if self.inputs.ifrs17_curve and self.ifrs17 and self.ifrs17.discount_rate is not None:
            raise ValueError(_("give [inputs.ifrs17_curve] or ifrs17.discount_rate, not both."))
        if self.inputs.claims and self.inputs.losses:
            raise ValueError(_("give [inputs.claims] or [inputs.losses], not both."))
        return self

    @model_validator(mode="after")
    def _shared_out(self) -> Self:
        distinct("reinsurers", (one.name for one in self.reinsurers))
        names = [one.name for one in self.treaties]
        for one in self.reinsurers:
            for name in set(one.share if isinstance(one.share, dict) else ()) - set(names):
                raise ValueError(
                    _(
                        "reinsurer {reinsurer!r} has {name!r}, which is not a treaty. {hint}",
                        reinsurer=one.name,
                        name=name,
                        hint=suggestion(name, names),
                    )
                )
        for name in names or ["each treaty"]:
            if (total := sum(one.share_of(name) for one in self.reinsurers)) > 1 + 1e-9:
                raise ValueError(
                    _(
                        "the reinsurers' shares of {name!r} add up to {total:g}, which is over 1.",
                        name=name if names else _("each treaty"),
                        total=total,
                    )
                )
        return self
