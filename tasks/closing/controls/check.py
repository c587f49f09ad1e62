"""One control, on each segment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.words import Phrase

_ROUNDING = 1e-7  # of the larger side


@dataclass(frozen=True)
class Check:
    """Two sides with one index, which may name a `segment` and a `treaty`. What only one side has is nil on the other.

    `meaning` says what they are, as {left} and {right}. They are `in_money`, or else their gap is not an amount.
    """

    name: str
    meaning: Phrase
    left: pd.Series
    right: pd.Series
    tolerance: pd.Series | float = 0.0
    in_money: bool = True

    def rows(self) -> pd.DataFrame:
        """Its rows of `controls/checks`. A side that is NaN is not known, and makes no row."""
        index = self.left.index.union(self.right.index)
        left, right = (side.astype(float).reindex(index, fill_value=0.0) for side in (self.left, self.right))
        tolerance = _ROUNDING * np.maximum(left.abs(), right.abs()) + 1e-6 + self.tolerance
        rows = pd.DataFrame({"left": left, "right": right, "tolerance": tolerance}).dropna().reset_index()
        rows = rows.reindex(columns=["segment", "treaty", "left", "right", "tolerance"])
        return rows.assign(control=self.name, holds=(rows.left - rows.right).abs() <= rows.tolerance)


def by_segment(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column's total in each segment; NaN if any of it is."""
    return rows.groupby("segment")[column].sum(skipna=False)
