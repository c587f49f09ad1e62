"""A control: two figures that must agree, on each segment or on the whole closing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.schemas.words import Phrase

_ROUNDING = 1e-7  # of the larger side


@dataclass(frozen=True)
class Check:
    """Two sides that must agree, indexed by `segment`, by `treaty` or by neither. An entry that one lacks is nil.

    `meaning` says what the sides are, as {left} and {right}. They may differ by rounding, plus the `tolerance`. Unless
    they are `in_money`, their gap is not an amount at stake.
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
        left = self.left.astype(float).reindex(index, fill_value=0.0)
        right = self.right.astype(float).reindex(index, fill_value=0.0)
        tolerance = _ROUNDING * np.maximum(left.abs(), right.abs()) + 1e-6 + self.tolerance
        rows = pd.DataFrame({"left": left, "right": right, "tolerance": tolerance}).dropna().reset_index()
        rows = rows.reindex(columns=["segment", "treaty", "left", "right", "tolerance"])
        return rows.assign(control=self.name, holds=(rows.left - rows.right).abs() <= rows.tolerance)


def by_segment(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column's total in each segment; NaN if any of it is."""
    return rows.groupby("segment")[column].sum(skipna=False)


def overall_check(name: str, meaning: Phrase, left: float, right: float, size: float = 0.0) -> Check:
    """A control on the whole closing. If a side sums amounts that cancel, their `size` allows for its rounding."""
    return Check(name, meaning, pd.Series([left]), pd.Series([right]), 1e-9 * size)


def rounding_of(rows: pd.DataFrame, column: str) -> pd.Series:
    """By segment, the rounding that adding up a column may leave."""
    return 1e-9 * by_segment(rows.assign(size=rows[column].abs()), "size")
