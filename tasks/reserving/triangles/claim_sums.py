"""Adding up the claims' rows into cells."""

import math

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints, same_amount
from cedant.schemas.calendar import month_of
from cedant.schemas.settings.inputs import ClaimsInput


def _places(rising: Ints, months: Ints) -> Ints:
    """`np.searchsorted(rising, months)`, made quick for millions of months by looking each distinct one up once."""
    first = months.min(initial=rising[0])
    every_month = np.arange(first, months.max(initial=first) + 1)
    return np.searchsorted(rising, every_month)[months - first]


def _movements(rows: pd.DataFrame) -> dict[str, Floats]:
    """By measure, what each row adds to its claim. A claim is counted at its first row that has an amount."""
    movements = {}
    for measure in rows.filter(["paid", "outstanding", "recoveries", "open"]):
        before = rows[measure].shift().mask(rows["first"], 0.0)
        movements[str(measure)] = (rows[measure] - before).to_numpy()
    with_amount = np.flatnonzero(rows.incurred)
    is_first_of_claim = np.diff(rows.claim.to_numpy()[with_amount], prepend=-1) != 0
    movements["count"] = np.zeros(len(rows))
    movements["count"][with_amount[is_first_of_claim]] = 1.0
    return movements


class ClaimSums:
    """The claims' rows, ready to be added up on the axes (triangle, origin, valuation).

    A triangle is a segment's part. `origins` and `valuations` are rising months, and `starts` has the first origin of
    each segment.
    """

    def __init__(
        self, spec: ClaimsInput, rows: pd.DataFrame, starts: pd.Series, origins: Ints, valuations: Ints
    ) -> None:
        self._spec = spec
        self._rows = rows
        self._starts = starts
        self._origins = origins
        self._valuations = valuations
        self._movements = _movements(rows)

        # Rows come in long runs of one triangle, so only the first of each run is looked up.
        starts_run = ((rows.segment != rows.segment.shift()) | (rows.part != rows.part.shift())).to_numpy()
        runs = pd.MultiIndex.from_frame(rows.loc[starts_run, ["segment", "part"]].astype("str"))
        triangle_of_run, self._triangles = runs.factorize(sort=True)
        triangle = triangle_of_run[np.cumsum(starts_run) - 1]
        self._line = triangle * len(origins) + _places(origins, rows.origin.to_numpy())  # by row: triangle and origin
        self._shape = (len(self._triangles), len(origins), len(valuations))

    def _flat_cells(self, months: Ints, counted: Bools) -> Ints:
        """The flat index of each row's cell, the first at or after its month. A row in none goes one past the last."""
        count = len(self._valuations)
        valuation = _places(self._valuations, np.maximum(months, self._rows.origin.to_numpy()))
        return np.where(counted & (valuation < count), self._line * count + valuation, math.prod(self._shape))

    def _total(self, amounts: Floats | pd.Series, cells: Ints) -> Floats:
        totals = np.bincount(cells, amounts, math.prod(self._shape) + 1)
        return totals[:-1].reshape(self._shape).astype(float)

    def _measures(self, counted: Bools) -> dict[str, Floats]:
        """The cumulative amounts of each measure."""
        rows = self._rows
        months = rows.month.to_numpy()
        cells = self._flat_cells(months, counted)
        totals = {measure: self._total(moved, cells).cumsum(axis=2) for measure, moved in self._movements.items()}
        if "reported" in rows and rows.reported.notna().all():
            when_reported = self._flat_cells(month_of(rows.reported), counted)
            totals["count"] = self._total(rows["first"].astype(float), when_reported).cumsum(axis=2)
        if "outstanding" in totals:
            if self._spec.absent_is_zero:  # a claim has a reserve only at the valuations where it has a row
                is_last_of_month = (rows.claim.diff(-1) != 0) | (rows.month.diff(-1) != 0)
                is_present = np.isin(months, self._valuations) & is_last_of_month
                for measure in rows.filter(["outstanding", "open"]):
                    totals[str(measure)] = self._total(rows[measure].where(is_present, 0.0), cells)
            totals["incurred"] = totals["paid"] + totals.pop("outstanding")
        if "open" in totals:
            totals["closed_count"] = totals["count"] - totals.pop("open")
        return totals

    def cells(self, counted: Bools) -> pd.DataFrame:
        """A row for each cell and measure, from the claims' rows that are `counted`."""
        segments = np.array([segment for segment, _part in self._triangles])
        parts = np.array([part for _segment, part in self._triangles])
        has_begun = self._origins[:, None] <= self._valuations  # (origin, valuation)
        is_in_segment = self._origins >= self._starts[segments].to_numpy()[:, None]  # (triangle, origin)
        triangle, origin, valuation = np.nonzero(has_begun & is_in_segment[..., None])
        places = pd.DataFrame(
            {
                "segment": segments[triangle],
                "part": parts[triangle],
                "origin": self._origins[origin],
                "valuation": self._valuations[valuation],
            }
        )
        tables = []
        for measure, totals in self._measures(counted).items():
            values = totals[triangle, origin, valuation]
            tables.append(places.assign(measure=measure, value=np.where(same_amount(values, 0.0), 0.0, values)))
        return pd.concat(tables)
