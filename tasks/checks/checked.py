"""What the check of one input hands back."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Checked:
    """A validated table, with what reconciles it to the rows read.

    `set_aside` has the rows read that it leaves out and `merged` counts those folded into another. `totals` gives, for
    each field with a control total, the sum that the validated table accounts for.
    """

    table: pd.DataFrame
    set_aside: pd.DataFrame = field(default_factory=pd.DataFrame)
    merged: int = 0
    totals: dict[str, float] = field(default_factory=dict)


def with_segment(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, in the segment `all` if they name none."""
    return rows if "segment" in rows else rows.assign(segment="all")
