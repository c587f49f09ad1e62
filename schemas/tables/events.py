"""The tables of `events`."""

from cedant.schemas.table import SEGMENT, Column, Table

RETURN_PERIOD = Column("integer", "In years.")
OCCURRENCE = Column("amount", "What the year's largest event exceeds once in that many years.")
ANNUAL = Column("amount", "The same for the year's total.")

PERILS = Table(
    "events/perils",
    "Each catastrophe model.",
    {
        "segment": SEGMENT,
        "events": Column("integer", "The rows of its table."),
        "frequency": Column("number", "Events a year."),
        "expected_loss": Column("amount", "The mean yearly loss."),
        "years": Column("integer", "The years of a year loss table.", null="it is an event loss table"),
    },
    key=("segment",),
)

EVENT_SIZES = Table(
    "events/sizes",
    "The law of one event's loss, with its secondary uncertainty. It is straight between the points.",
    {
        "segment": SEGMENT,
        "amount": Column("amount", "A loss. One that is given twice has a chance of its own."),
        "chance": Column("number", "The chance that an event exceeds it."),
    },
    bulky=True,
)

GROSS_EXCEEDANCE = Table(
    "events/exceedance",
    "Each peril's gross exceedance curves, without simulation.",
    {"segment": SEGMENT, "return_period": RETURN_PERIOD, "occurrence": OCCURRENCE, "annual": ANNUAL},
    key=("segment", "return_period"),
)
