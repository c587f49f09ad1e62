"""The tables of `simulate` and `price`."""

from cedant.schemas.table import TREATY, Column, Table

CEDED = "ceded: "

YEARS = Table(
    "simulate/years",
    "One row for each simulated year.",
    {
        "gross": Column("amount", "The year's modelled losses, attritional included where it is given."),
        f"{CEDED}*": Column("amount", "One column for each treaty: the year's recovery."),
    },
)

_NO_VARIANCE = "the variance is infinite"

TREATIES = Table(
    "price/treaties",
    "Each treaty's price.",
    {
        "treaty": TREATY,
        "expected_loss": Column("amount", "The mean yearly recovery.", minimum=0),
        "standard_deviation": Column("amount", "Of the yearly recovery.", null=_NO_VARIANCE),
        "standard_error": Column("amount", "The Monte Carlo error of the expected loss.", null=_NO_VARIANCE),
        "premium": Column("amount", "The up-front premium.", minimum=0),
        "premium_error": Column("amount", "Its Monte Carlo error.", null=_NO_VARIANCE),
        "reinstatement_premium": Column("amount", "The mean yearly cost of reinstatements.", minimum=0),
    },
    key=("treaty",),
)
