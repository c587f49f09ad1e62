"""What `reviews` stores."""

from cedant.schemas.table import SEGMENT, SIGNATURE, Column, Table

MARKS = Table(
    "reviews/marks",
    "The segments that were marked as reviewed, and whether their figures are still those that were seen.",
    {
        "segment": SEGMENT,
        "author": Column("text", "Who reviewed it."),
        "recorded": Column("text", "When, in ISO form."),
        "reviewed": Column("amount", "The selected reserve then."),
        "reserve": Column("amount", "The selected reserve now.", null="there is none"),
        "holds": Column("flag", "Whether its paid, incurred and reserve are the same in every part and origin."),
    },
)

CHANGES = Table(
    "reviews/changes",
    "The settings that were changed, and the judgements that were withdrawn, in `cedant review`.",
    {
        "key": Column("text", "What was changed."),
        "before": Column("text", "What the closing file had.", null="it had nothing"),
        "after": Column("text", "What it was given.", null="it was removed"),
        **SIGNATURE,
    },
)
