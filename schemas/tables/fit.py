"""The tables of `fit`."""

from cedant.schemas.table import CLAIM_ID, ORIGIN, SEGMENT, Column, Table

_PART = Column("text", "`frequency` or `severity`.")
_LAW = Column("text", "The law's name; `body+tail` for a spliced one.")
_SEVERITY_ONLY = "it is a frequency"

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
        "kolmogorov_smirnov": Column("number", "The largest gap between the two distributions.", null=_SEVERITY_ONLY),
        "anderson_darling": Column("number", "The same, squared and weighted to the tails.", null=_SEVERITY_ONLY),
        "kolmogorov_smirnov_p": Column("number", "Its p-value by parametric bootstrap.", null="it was not computed"),
        "anderson_darling_p": Column("number", "Its p-value by parametric bootstrap.", null="it was not computed"),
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
        "to_ultimate": Column("number", "The product of the remaining count factors.", minimum=0),
        "developed": Column("number", "That count at ultimate.", minimum=0),
        "exposure": Column(
            "number",
            "The year's exposure over the target year's, times any frequency index and any trend that is carried.",
            minimum=0,
        ),
        "indexed": Column("number", "The developed count at the target year's exposure.", null="no exposure"),
        "threshold": Column("amount", "The inflated cost above which the year is complete.", optional=True),
        "seen": Column("number", "The share of the model's claims that exceed that.", optional=True),
    },
    key=("segment", "origin"),
)

SAMPLE = Table(
    "fit/claims",
    "The claims above the model's threshold.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "amount": Column("amount", "The inflated cost, with any trend that is carried."),
        "censored": Column("flag", "Whether it has reached its policy limit.", optional=True),
        "limit": Column("amount", "Where the burning cost cuts it.", null="it is not cut", optional=True),
    },
)

LIMITS = Table(
    "fit/limits",
    "The policy limits at which the target year's claims are cut. Stored only if there are any.",
    {
        "segment": SEGMENT,
        "limit": Column("amount", "The limit.", null="it is unlimited"),
        "weight": Column("number", "Its share of the claims.", minimum=0),
    },
)

TRENDS = Table(
    "fit/trends",
    "The yearly trends in the number and the size of claims, after exposure and inflation.",
    {
        "segment": SEGMENT,
        "part": _PART,
        "yearly_change": Column("number", "Of the count, or of log(claim / threshold)."),
        "standard_error": Column("number", "Its standard error."),
        "p_value": Column("number", "The chance of one as steep if there were none."),
        "effect": Column("number", "What carrying it adds to that figure in the target year, as a share."),
        "carried": Column("number", "The yearly change that the model carries."),
    },
    key=("segment", "part"),
)

CURVES = Table(
    "fit/curves",
    "Each law against the claims, at up to 200 of them, the largest 50 included.",
    {
        "segment": SEGMENT,
        "law": _LAW,
        "amount": Column("amount", "A claim's inflated cost."),
        "observed": Column("number", "The share of claims above it: (rank − ½) / n, or Kaplan and Meier's."),
        "fitted": Column("number", "The law's probability of exceeding it."),
        "quantile": Column("amount", "The amount that the law exceeds with the observed probability."),
    },
)

THRESHOLDS = Table(
    "fit/thresholds",
    "What the claims above each threshold say about the tail.",
    {
        "segment": SEGMENT,
        "threshold": Column("amount", "The threshold."),
        "claims": Column("integer", "How many claims exceed it."),
        "mean_excess": Column("amount", "Their mean excess: a straight line where the tail is generalised Pareto."),
        "mean_excess_error": Column("amount", "Its standard error."),
        "hill_alpha": Column("number", "Hill's estimate of Pareto's alpha."),
        "hill_error": Column("number", "Its standard error."),
        "shape": Column("number", "The generalised Pareto shape: flat where that law holds."),
        "shape_error": Column("number", "Its asymptotic standard error."),
        "modified_scale": Column("amount", "Scale − shape × threshold: flat there too."),
    },
)

VARIANTS = Table(
    "fit/variants",
    "Other models of the same claims: refits on resamples, at higher thresholds and with other laws.",
    {
        "change": Column("text", "`resample`, `threshold` or `law`."),
        "setting": Column("text", "The resample's number, the threshold's multiple, or the law."),
        **MODEL.columns,
    },
    bulky=True,
)
