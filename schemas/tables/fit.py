"""The tables of `fit`."""

from cedant.schemas.table import CLAIM_ID, ORIGIN, SEGMENT, Column, Table

_PART = Column("text", "`frequency` or `severity`.")
_LAW = Column("text", "The law's name.")

MODEL = Table(
    "fit/model",
    "Each segment's model of the target year, fitted or given.",
    {
        "segment": SEGMENT,
        "part": _PART,
        "law": _LAW,
        "parameter": Column("text", "The parameter, named as in `[[models]]`."),
        "value": Column("number", "Its value."),
    },
    key=("segment", "part", "parameter"),
)

COMPARISON = Table(
    "fit/comparison",
    "Every law that could be fitted, side by side.",
    {
        "segment": SEGMENT,
        "part": _PART,
        "law": _LAW,
        "observations": Column("integer", "Claims above the threshold, or origin years."),
        "log_likelihood": Column("number", "At the fitted parameters."),
        "aic": Column("number", "Akaike's criterion; lower is better."),
        "bic": Column("number", "Schwarz's criterion; lower is better."),
        "on_bound": Column("flag", "Whether the best parameters lie on the edge of their range."),
        "chosen": Column("flag", "Whether the model uses it."),
    },
    key=("segment", "part", "law"),
)

COUNTS = Table(
    "fit/counts",
    "The counts behind the frequency.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "latest": Column("integer", "Claims at or above s at the valuation.", minimum=0),
        "developed": Column("number", "That count at ultimate.", minimum=0),
        "exposure": Column("number", "The year's exposure over the target year's.", minimum=0),
        "indexed": Column("number", "The developed count at the target year's exposure.", null="no exposure"),
    },
    key=("segment", "origin"),
)

SAMPLE = Table(
    "fit/claims",
    "The claims above the model's threshold.",
    {"segment": SEGMENT, "claim_id": CLAIM_ID, "origin": ORIGIN, "amount": Column("amount", "The inflated cost.")},
)

CURVES = Table(
    "fit/curves",
    "Each law against the claims, at up to 200 of them, the largest 50 included.",
    {
        "segment": SEGMENT,
        "law": _LAW,
        "amount": Column("amount", "A claim's inflated cost."),
        "observed": Column("number", "The share of claims above it, as (rank − ½) / n."),
        "fitted": Column("number", "The law's probability of exceeding it."),
        "quantile": Column("amount", "The amount that the law exceeds with the observed probability."),
    },
)
