"""The tables of `asif`, `ultimate` and `cadence`."""

from cedant.schemas.table import AGE, CLAIM_ID, ORIGIN, SEGMENT, SIGNATURE, VALUATION, Column, Table, worded

_CLOSED = Column("flag", "Whether the claim is closed.")
_CLAIMS = Column("integer", "How many claims the figure rests on.", minimum=0)

ASIF_CLAIMS = Table(
    "asif/claims",
    "Each claim at every year-end from its origin to the valuation, in the money of the target year.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "valuation": VALUATION,
        "paid": Column("amount", "As-if cumulative paid."),
        "outstanding": Column("amount", "As-if outstanding."),
        "incurred": Column("amount", "Their sum."),
        "nominal_paid": Column("amount", "Cumulative paid, as booked."),
        "nominal_outstanding": Column("amount", "Outstanding, as booked."),
    },
    bulky=True,
)

ASIF_LATEST = Table(
    "asif/latest",
    "Each claim at the valuation, in the order of `asif/claims`.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "closed": _CLOSED,
        "nominal": Column("amount", "Incurred, as booked."),
        "incurred": Column("amount", "As-if incurred."),
        "capped_from": Column(
            "integer", "The age in months since which it is at its policy limit.", null="it is not", optional=True
        ),
    },
)

ASIF_INDEX = Table(
    "asif/index",
    "The cost index used, from the first origin to the last year with a rate of its own. That rate then repeats.",
    {
        "segment": SEGMENT,
        "period": Column("date", "First day of the year."),
        "value": Column("number", "The level.", minimum=0),
        "factor": Column("number", "The target year's level over this one.", minimum=0),
        "projected": Column("flag", "Whether the level comes from `future_inflation`."),
    },
    key=("segment", "period"),
)

ASIF_COMPONENTS = Table(
    "asif/components",
    "How a composite cost index is made. Stored only if there is one.",
    {
        "segment": SEGMENT,
        "component": Column("text", "The component."),
        "period": Column("date", "First day of the year."),
        "change": Column("number", "Its own change since the year before."),
        "superimposed": Column("number", "What is added to that."),
        "weight": Column("number", "Its share of the basket.", minimum=0, maximum=1),
    },
)

ASIF_EVENTS = Table(
    "asif/events",
    "The claims joined in each event. Stored only if any are.",
    {
        "segment": SEGMENT,
        "claim_id": Column("text", "The event's identifier in the other tables."),
        "member": Column("text", "The claim's own identifier."),
        "incurred": Column("amount", "Its latest as-if incurred."),
    },
)

ASIF_SEGMENTS = Table(
    "asif/segments",
    "The span and the threshold of each segment's data.",
    {
        "segment": SEGMENT,
        "pool": Column("text", "The pool that it belongs to.", null="it stands alone"),
        "first_origin": Column("date", "First day of the first origin year."),
        "valuation": Column("date", "Last day of the last year observed."),
        "target": Column("date", "First day of the target year."),
        "reporting_threshold": Column("amount", "The nominal threshold."),
        "threshold": Column("amount", "s: the as-if amount above which the data is complete."),
    },
    key=("segment",),
)

ULTIMATE_FACTORS = Table(
    "ultimate/factors",
    "Development factors from each age to the next. A tail is one more row, at the last age.",
    {
        "segment": SEGMENT,
        "age": AGE,
        "factor": Column("number", "On as-if incurred.", minimum=0),
        "count_factor": Column("number", "On the number of claims at or above s.", minimum=0),
        "to_ultimate": Column("number", "The product of this factor and all later ones.", minimum=0),
        "claims": _CLAIMS,
    },
    key=("segment", "age"),
)

ULTIMATE_CLAIMS = Table(
    "ultimate/claims",
    "Each claim's final cost, in the money of the target year.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "closed": _CLOSED,
        "large": Column("flag", "Whether the ultimate is at least s."),
        "ultimate": Column("amount", "The as-if ultimate."),
    },
)

ULTIMATE_COUNTS = Table(
    "ultimate/counts",
    "The number of claims at or above s for each origin year, claim-free years included.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "latest": Column("integer", "At the valuation.", minimum=0),
        "to_ultimate": Column("number", "The product of the remaining count factors.", minimum=0),
    },
    key=("segment", "origin"),
)

ULTIMATE_JUDGEMENTS = Table(
    "ultimate/judgements",
    "Each judgement, with what it changes.",
    {
        "segment": Column("text", "The segment or pool."),
        **worded("subject", "What the judgement is about."),
        **worded("action", "What was done."),
        **SIGNATURE,
        "effect": Column("amount", "The sum of ultimates with it, less the sum without it."),
    },
)

CADENCE_PATTERN = Table(
    "cadence/pattern",
    "The share of a large claim that is paid by each age.",
    {
        "segment": SEGMENT,
        "age": AGE,
        "paid_share": Column("number", "The pattern used.", maximum=1),
        "observed_share": Column("number", "The mean observed share.", null="no claim informs that age"),
        "claims": _CLAIMS,
        "inflation": Column("number", "The cost of 1 of target-year money paid at that age.", minimum=0),
    },
    key=("segment", "age"),
)

CADENCE_CLAIMS = Table(
    "cadence/claims",
    "Each large claim's cost had it occurred in the target year, with inflation until each payment.",
    {"segment": SEGMENT, "claim_id": CLAIM_ID, "origin": ORIGIN, "inflated": Column("amount", "The inflated cost.")},
)

CADENCE_THRESHOLDS = Table(
    "cadence/thresholds",
    "The threshold after future inflation.",
    {"segment": SEGMENT, "threshold": Column("amount", "u: the inflated cost above which the data is complete.")},
    key=("segment",),
)

RECONCILIATION = Table(
    "cadence/reconciliation",
    "From the booked amounts to the inflated costs, for each origin year.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "claims": _CLAIMS,
        "nominal": Column("amount", "Incurred, as booked."),
        "asif": Column("amount", "As-if incurred."),
        "ultimate": Column("amount", "As-if ultimate."),
        "large_claims": Column("integer", "How many of the claims are large.", minimum=0),
        "large_ultimate": Column("amount", "Their as-if ultimate."),
        "inflated": Column("amount", "Their inflated cost."),
    },
    key=("segment", "origin"),
)
