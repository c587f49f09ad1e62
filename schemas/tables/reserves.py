"""The tables of `triangles` and `reserves`."""

from cedant.schemas.table import AGE, ORIGIN, SEGMENT, SIGNATURE, VALUATION, Column, Table, worded

PART = Column("text", "`total`; or, where claims are split, `attritional`, `large` or an exceptional name.")
METHOD = Column("text", "The method.")
_MEASURE = Column("text", "`paid`, `incurred` or `count`.")
_CELL = {
    "segment": SEGMENT,
    "part": PART,
    "measure": Column(
        "text", "`paid`, `incurred`, `recoveries`, `count`, `premium`, `closed_count` or `new_incurred`."
    ),
    "origin": ORIGIN,
    "valuation": VALUATION,
    "age": AGE,
    "value": Column("amount", "The cumulative amount."),
}

CELLS = Table(
    "triangles/cells",
    "Every cell known at the valuation date. An unknown cell has no row; a zero has one.",
    _CELL,
    bulky=True,
)
LATER = Table("triangles/later", "The cells after the valuation date. Only back-tests read them.", _CELL, bulky=True)
BETWEEN = Table(
    "triangles/between",
    "The cells at year-ends, and at the last closing's time of year, that fall between the triangles' diagonals.",
    _CELL,
    bulky=True,
)
OCCURRED = Table(
    "triangles/occurred",
    "For each age at which an origin is still open: every origin's cells, on the claims that occurred by that age.",
    {**_CELL, "occurred_by": Column("integer", "That age, in months.", minimum=1)},
    bulky=True,
)
BEFORE_HISTORY = Table(
    "triangles/before_history",
    "For origins that are older than the history: the estimate of what they had before it, which their cells include.",
    {name: _CELL[name] for name in ("segment", "part", "measure", "origin")}
    | {"value": Column("amount", "The amount that was added.")},
)
LAYOUT = Table(
    "triangles/layout",
    "The triangles' grains, in one row.",
    {
        "valuation": Column("date", "The latest diagonal."),
        "origin_months": Column("integer", "The length of an origin period.", minimum=1),
        "development_months": Column("integer", "The time between valuations.", minimum=1),
        "interpolated": Column("flag", "Whether the earlier diagonals were interpolated.", optional=True),
    },
)

_ESTIMATE = {
    "origin": ORIGIN,
    "latest": Column("amount", "Paid so far; incurred where there is no paid."),
    "ultimate": Column("amount", "The final cost."),
    "reserve": Column("amount", "Ultimate less latest."),
    "proxy": Column("flag", "Whether it rests on a proxy."),
}

ESTIMATES = Table(
    "reserves/estimates",
    "Each method that gives every origin of a segment an ultimate, and `selected`. Large and exceptional claims "
    "are added back. Each origin period is whole, even if it has not ended.",
    {
        "segment": SEGMENT,
        "method": METHOD,
        **_ESTIMATE,
        "not_occurred": Column("amount", "The part of the reserve on claims that have yet to occur.", optional=True),
    },
    key=("segment", "method", "origin"),
)

PARTS = Table(
    "reserves/parts",
    "The selected estimate of each part, for the claims that have occurred.",
    {
        "segment": SEGMENT,
        "part": PART,
        **_ESTIMATE,
        "incurred": Column("amount", "Paid plus case reserves.", null="it is not given"),
        "choice": Column("text", "The method or judgement behind it."),
        "unjudged": Column(
            "amount", "The reserve with no judgement and no tail.", null="there would be none", optional=True
        ),
        "recoveries": Column("amount", "Received so far.", null="they are not given", optional=True),
        "occurred_share": Column("number", "The share of the origin period's cost that has occurred.", optional=True),
        "not_occurred": Column("amount", "The claims yet to occur, which are in no other column.", optional=True),
    },
    key=("segment", "part", "origin"),
)

BLEND = Table(
    "reserves/blend",
    "The estimates that the blend weighs for each whole origin. One with no weight has no row.",
    {
        "segment": SEGMENT,
        "part": PART,
        "origin": ORIGIN,
        "estimate": Column(
            "text", "`chain_ladder_paid`, `chain_ladder_incurred`, `prior_on_paid` or `prior_on_incurred`."
        ),
        "ultimate": Column("amount", "Its ultimate."),
        "weight": Column("number", "Its weight; an origin's add up to 1.", minimum=0),
        "prior": Column("amount", "The prior ultimate that it completes.", null="it is a chain ladder"),
    },
    key=("segment", "part", "origin", "estimate"),
)

COMPOSITION = Table(
    "reserves/composition",
    "The estimates that make up each selected ultimate. Their weighted sum is the ultimate of the whole origin period.",
    {
        "segment": SEGMENT,
        "part": PART,
        "origin": ORIGIN,
        "method": Column("text", "A method; or `fixed`, `held`, `earlier_origins` or `proxy_market_share`."),
        "estimate": Column("text", "The same, but that the blend has a row for each of its own estimates."),
        "weight": Column("number", "Its weight.", minimum=0),
        "ultimate": Column("amount", "Its ultimate."),
        "prior": Column("amount", "The prior ultimate that it completes.", null="it has none"),
        "completes": Column("text", "The triangle that the prior completes: `paid` or `incurred`.", null="it has none"),
        "borrowed_tail": Column("number", "A tail factor that the blend takes from the other triangle; else 1."),
    },
    key=("segment", "part", "origin", "method", "estimate"),
)

PARAMETERS = Table(
    "reserves/parameters",
    "What each fitted method found.",
    {
        "segment": SEGMENT,
        "part": PART,
        "method": METHOD,
        "parameter": Column("text", "Its name, as the manual gives it."),
        "value": Column("number", "Its value."),
    },
)

ALLOCATION = Table(
    "reserves/allocation",
    "The selected reserve, shared among finer segments.",
    {
        "segment": SEGMENT,
        "subsegment": Column("text", "The finer segment."),
        "origin": ORIGIN.or_null("its keys are for all origins together"),
        "outstanding": Column("amount", "Its own case reserves; 0 if they are not given."),
        "share": Column("number", "Its share of the rest."),
        "reserve": Column("amount", "The first, plus that share of the rest."),
    },
)

PAYMENTS = Table(
    "reserves/payments",
    "The selected reserve and the future recoveries, by the period in which they fall.",
    {
        "segment": SEGMENT,
        "part": PART,
        "origin": ORIGIN,
        "valuation": Column("date", "Last day of that period."),
        "claims": Column("amount", "Claims paid in it."),
        "recoveries": Column("amount", "Recoveries received in it."),
        "not_occurred": Column("amount", "Paid in it, besides, on claims that have yet to occur.", optional=True),
    },
)

FACTORS = Table(
    "reserves/factors",
    "The factors from each age to the next, with every average and the spread of the ratios. The last row is the tail.",
    {
        "segment": SEGMENT,
        "part": PART,
        "measure": _MEASURE,
        "age": AGE,
        "factor": Column("number", "The one used.", null="the data gives none"),
        "to_ultimate": Column("number", "The product of it and all later ones.", null="one of them is missing"),
        "ratios": Column("integer", "How many ratios are used.", minimum=0),
        **{
            name: Column("number", about, null="the ratios give none")
            for name, about in {
                "volume": "Their volume-weighted mean.",
                "simple": "Their plain mean.",
                "least_squares": "The regression through the origin.",
                "median": "Their median.",
                "recency": "Their mean with weights 1, 2, … from the oldest.",
                "trend": "Their straight line at the next origin; their mean if there are under three.",
                "variation": "Their standard deviation over their mean.",
                "slope": "Their change from one origin to the next.",
                "slope_p": "The p-value of that slope.",
            }.items()
        },
    },
)

RATIOS = Table(
    "reserves/ratios",
    "Each observed ratio.",
    {
        "segment": SEGMENT,
        "part": PART,
        "measure": _MEASURE,
        "origin": ORIGIN,
        "age": AGE,
        "ratio": Column("number", "From that age to the next.", null="it starts from zero"),
        "used": Column("flag", "Whether it counts in the factor."),
    },
    bulky=True,
)

TAILS = Table(
    "reserves/tails",
    "The tail that each curve would give on the main triangle.",
    {"segment": SEGMENT, "part": PART, "age": AGE, "method": METHOD, "factor": Column("number", "The tail.")},
)

CALENDAR = Table(
    "reserves/calendar",
    "Each past diagonal against what the factors expect of it.",
    {
        "segment": SEGMENT,
        "part": PART,
        "valuation": VALUATION,
        "actual": Column("amount", "The period's movement."),
        "expected": Column("amount", "What the factors give."),
        "ratio": Column("number", "Actual over expected.", null="nothing was expected"),
    },
)

TESTS = Table(
    "reserves/tests",
    "Mack's (1994) tests of the chain ladder's assumptions.",
    {
        "segment": SEGMENT,
        "part": PART,
        "test": Column("text", "`correlation` of successive ratios, or `calendar` effects."),
        "statistic": Column("number", "T or Z."),
        "mean": Column("number", "Its mean if the assumption holds."),
        "standard_deviation": Column("number", "Its standard deviation then."),
        "rejected": Column("flag", "Whether it lies outside the 95% range."),
    },
)

INDICATORS = Table(
    "reserves/indicators",
    "The selected estimate's ratios by origin.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        **{
            name: Column(
                "amount" if name in ("premium", "late_premium", "average_cost", "recoveries") else "number",
                about,
                null="the data does not give it",
            )
            for name, about in {
                "premium": "The ultimate premium, late premiums included.",
                "late_premium": "The part of it still to be written.",
                "loss_ratio": "Ultimate over that premium.",
                "claims": "The ultimate number of claims.",
                "frequency": "That number over the exposure.",
                "average_cost": "Ultimate over that number.",
                "recoveries": "Ultimate recoveries.",
                "recovery_rate": "Those over the ultimate.",
            }.items()
        },
    },
    key=("segment", "origin"),
)

_KIND = Column(
    "text", "`later`: diagonals after the valuation date. `held_out`: the latest ones, hidden from the method."
)

BACKTEST = Table(
    "reserves/backtest",
    "Each method's forecast of the movement up to the last diagonal known, within the observed ages.",
    {
        "segment": SEGMENT,
        "kind": _KIND,
        "method": METHOD,
        "predicted": Column("amount", "The forecast."),
        "actual": Column("amount", "What happened."),
        "error": Column("amount", "Predicted less actual."),
    },
    key=("segment", "kind", "method"),
)

RANKING = Table(
    "reserves/ranking",
    "The methods by their back-test, on the segments that all of them can take and where something was paid.",
    {
        "kind": _KIND,
        "method": METHOD,
        "segments": Column("integer", "How many."),
        "median_error": Column("number", "The median of |error| / actual."),
        "weighted_error": Column("number", "Σ |error| / Σ actual."),
        "bias": Column("number", "Σ error / Σ actual."),
    },
    key=("kind", "method"),
)

JUDGEMENTS = Table(
    "reserves/judgements",
    "Each judgement, with what it changes.",
    {
        "segment": SEGMENT,
        **worded("subject", "What the judgement is about."),
        **worded("action", "What was done."),
        **SIGNATURE,
        "effect": Column(
            "amount", "The selected reserve with it, less the reserve without it.", null="one of them is missing"
        ),
    },
)
