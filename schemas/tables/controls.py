"""What `controls` stores."""

from cedant.schemas.table import SEGMENT, Column, Table

CHECKS = Table(
    "controls/checks",
    "Each figure that the closing reaches by two routes, or that has plausible bounds.",
    {
        "control": Column("text", "Its name."),
        "segment": SEGMENT.or_null("it is on the whole closing"),
        "treaty": Column("text", "The treaty's name.", null="it is on no one treaty"),
        "left": Column("number", "The figure by one route."),
        "right": Column("number", "The figure by the other, or the nearest that is within bounds."),
        "tolerance": Column("number", "How far apart they may be.", minimum=0),
        "holds": Column("flag", "Whether they are within that."),
    },
)
