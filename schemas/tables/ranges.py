"""The tables of `uncertainty` and `individual`."""

from cedant.schemas.table import ORIGIN, SEGMENT, VALUATION, Column, Table
from cedant.schemas.tables.fit import MODEL
from cedant.schemas.tables.reserves import METHOD, PART

LEVELS = (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)

SPREAD = {
    "reserve": Column("amount", "The mean of the range."),
    "standard_error": Column("amount", "Its standard deviation.", minimum=0),
}
QUANTILE = {
    "level": Column("number", "The probability."),
    "value_at_risk": Column("amount", "The reserve that is enough with that probability."),
    "tail_value_at_risk": Column("amount", "The mean cost when it is not."),
}

TOTALS = Table(
    "uncertainty/totals",
    "Each segment's range by each method that its data allows.",
    {
        "segment": SEGMENT,
        "method": METHOD,
        **SPREAD,
        "outcome_percentile": Column(
            "number", "Where the outcome fell in the range.", null="it is not known", minimum=0, maximum=1
        ),
        "outcome": Column(
            "amount", "What the reserve turned out to need by the last observed age.", null="it is not known"
        ),
        "selected": Column("amount", "The selected reserve.", null="there is none"),
        "centred": Column("flag", "Whether the mean is within 2% of the selected reserve."),
    },
    key=("segment", "method"),
)

BY_ORIGIN = Table(
    "uncertainty/origins",
    "The same by origin, before any centring.",
    {"segment": SEGMENT, "method": METHOD, "origin": ORIGIN, **SPREAD},
    key=("segment", "method", "origin"),
)

QUANTILES = Table(
    "uncertainty/quantiles",
    "Each segment's quantiles.",
    {"segment": SEGMENT, "method": METHOD, **QUANTILE},
    key=("segment", "method", "level"),
)

PORTFOLIO = Table(
    "uncertainty/portfolio",
    "The total over the segments that have a range.",
    {
        "method": METHOD,
        "dependence": Column("text", "`independent`, `stated` or `full`."),
        "correlation": Column("number", "Between any two segments, in a Gaussian copula."),
        "segments": Column("integer", "How many segments it adds up."),
        "segments_missing": Column("integer", "How many it lacks."),
        **SPREAD,
        **QUANTILE,
    },
    key=("method", "dependence", "level"),
)

SOURCES = Table(
    "uncertainty/sources",
    "What each segment's calibrated range is made of. The squares of the four errors add up to that of the total.",
    {
        "segment": SEGMENT,
        "reserve": Column("amount", "The selected reserve."),
        "noise": Column("amount", "Process and estimation error, by Mack on paid and incurred."),
        "by_size": Column("amount", "The model's error in proportion to the reserve."),
        "by_gap": Column("amount", "That for the gap between paid and incurred."),
        "off_blend": Column("amount", "The selected reserve's distance from the blend."),
        "standard_error": SPREAD["standard_error"],
        "one_year_share": Column("number", "The one-year error over that."),
        "correlation": Column("number", "With a segment of the same make-up, in the total."),
    },
    key=("segment",),
)

CONSTANTS = Table(
    "uncertainty/constants",
    "The constants of the model's error, and those that this closing's known outcomes would give.",
    {
        "constant": Column("text", "Its key in `uncertainty.model_error`."),
        "used": Column("number", "Its value in this closing."),
        "refitted": Column("number", "Its value on the outcomes.", null="there are fewer than 20"),
        "outcomes": Column("integer", "How many segments have a known, positive outcome."),
    },
    key=("constant",),
)

RUN_OFF = Table(
    "uncertainty/run_off",
    "Merz and Wüthrich's error of each future year's change in the estimate.",
    {
        "segment": SEGMENT,
        "valuation": Column("date", "The end of that year."),
        "standard_error": Column("amount", "With no tail, the squares add up to that of Mack's error.", minimum=0),
    },
    key=("segment", "valuation"),
)

FAN = Table(
    "uncertainty/fan",
    "Mack's range for the movement up to each future valuation.",
    {
        "segment": SEGMENT,
        "valuation": VALUATION,
        **{
            name: Column("amount", about)
            for name, about in {
                "mean": "The mean.",
                "p05": "The 5% point.",
                "p25": "The 25% point.",
                "p75": "The 75% point.",
                "p95": "The 95% point.",
            }.items()
        },
    },
    key=("segment", "valuation"),
)

CONVERGENCE = Table(
    "uncertainty/convergence",
    "The changing-settlement model's chains.",
    {
        "segment": SEGMENT,
        "part": PART,
        "r_hat": Column("number", "The worst split R-hat over its parameters; under 1.05 is converged."),
        "effective_draws": Column("number", "The smallest effective number of draws."),
        "acceptance": Column("number", "The share of moves accepted."),
        "gamma": Column("number", "The mean change in settlement rate; positive is faster."),
    },
)

CALIBRATION = Table(
    "uncertainty/calibration",
    "How each method's ranges held the known outcomes.",
    {
        "method": METHOD,
        "segments": Column("integer", "How many outcomes."),
        "inside": Column("number", "The share between the 5% and 95% points."),
        "distance": Column("number", "The Kolmogorov–Smirnov distance of their percentiles from uniform."),
        "critical_distance": Column("number", "The distance that a calibrated method passes one time in twenty."),
    },
    key=("method",),
)

_VIEW = Column("text", "`gross`, or `net` of the origin's treaties.")

INDIVIDUAL_ORIGINS = Table(
    "individual/origins",
    "The mean final cost of each origin's claims.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "view": _VIEW,
        "open_claims": Column("integer", "How many claims are open."),
        "late_claims": Column("number", "How many are expected to be reported late."),
        "future_claims": Column("number", "How many are expected still to occur in the period."),
        "paid": Column("amount", "Paid so far."),
        "closed": Column("amount", "The cost of closed claims."),
        "open": Column("amount", "The mean whole cost of open claims."),
        "late": Column("amount", "That of late claims."),
        "future": Column("amount", "That of claims still to occur."),
        "ultimate": Column("amount", "The sum of the four."),
    },
    key=("segment", "origin", "view"),
)

INDIVIDUAL_TOTALS = Table(
    "individual/totals",
    "What each segment has still to pay.",
    {
        "segment": SEGMENT,
        "view": _VIEW,
        "claims": Column("text", "`open`, `late`, `future`, or `reserve` for open and late together."),
        "reserve": SPREAD["reserve"],
        "standard_error": SPREAD["standard_error"].or_null("the variance is infinite"),
        **QUANTILE,
    },
    key=("segment", "view", "claims", "level"),
)

INDIVIDUAL_SEVERITY = Table("individual/severity", "The law of a claim's cost, fitted or given.", MODEL.columns)

INDIVIDUAL_COMPARISON = Table(
    "individual/comparison",
    "The gross reserve by claim beside the triangle methods on the same claims. None counts claims yet to occur.",
    {
        "segment": SEGMENT,
        "method": Column("text", "`individual`, a chain ladder with no judgement, `case_reserves` or `selected`."),
        "reserve": Column("amount", "Its reserve."),
        "difference": Column("amount", "That less the reserve by claim."),
    },
    key=("segment", "method"),
)
