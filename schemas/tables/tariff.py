"""The tables of `tariff`."""

from cedant.schemas.fields import FACTOR
from cedant.schemas.table import SEGMENT, Column, Table

_EXPERIENCE = {"exposure": Column("number", "The exposure."), "cost": Column("amount", "The cost of claims.")}
_NO_SOLUTION = "the multiplicative tariff has no solution"

RATES = Table(
    "tariff/rates",
    "The pure premium of each combination of levels that the data has.",
    {
        "segment": SEGMENT,
        f"{FACTOR}*": Column("text", "For each rating factor: the level."),
        **_EXPERIENCE,
        "observed": Column("number", "The cost over the exposure."),
        "additive": Column("number", "The additive tariff's rate."),
        "multiplicative": Column("number", "The multiplicative tariff's.", null=_NO_SOLUTION),
    },
)

TERMS = Table(
    "tariff/terms",
    "Each tariff: a rate is the base plus, or times, the term of each factor's level.",
    {
        "segment": SEGMENT,
        "factor": Column("text", "The rating factor.", null="the row is the base"),
        "level": Column(
            "text", "Its level. The one that costs most in all is the reference.", null="the row is the base"
        ),
        **_EXPERIENCE,
        "additive": Column("number", "The term that is added."),
        "multiplicative": Column("number", "The term that multiplies.", null=_NO_SOLUTION),
    },
)

COVERS = Table(
    "tariff/covers",
    "What each cover is worth to the insured.",
    {
        "cover": Column("text", "Its name, or `none`."),
        "premium": Column("amount", "Its price."),
        "expected_utility": Column("number", "Of the wealth left.", null="it is infinitely low"),
        "equivalent": Column("amount", "The sure wealth with that utility."),
        "best": Column("flag", "Whether none is worth more."),
    },
    key=("cover",),
)
