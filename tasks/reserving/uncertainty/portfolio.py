"""The range of all the segments together, under three kinds of dependence between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.shapes import copula_ranks
from cedant.actuarial.streams import stream
from cedant.schemas.words import _, term
from cedant.tasks.reserving.quantiles import quantile_rows
from cedant.tasks.stage import Context


class Portfolio:
    """Adds up the segments' draws one segment at a time, joined by a normal copula with one common factor."""

    def __init__(self, context: Context) -> None:
        settings = context.closing.uncertainty
        self._context = context
        self._correlations = {"independent": 0.0, "stated": settings.correlation, "full": 1.0}
        self._common = self._normals()
        self._totals: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(settings.draws))
        self._segments = 0
        self.segments_by_method: Counter[str] = Counter()

    def _normals(self, *names: str) -> Floats:
        closing = self._context.closing
        return stream(closing.seed, "uncertainty", "copula", *names).standard_normal(closing.uncertainty.draws)

    def add(
        self, segment: str, draws: Mapping[str, Floats], calibrated: Mapping[str, Floats], calibrated_correlation: float
    ) -> None:
        """Add a segment's sorted `draws` by method, and its `calibrated` ones.

        Those hold the model's error too, so they take a correlation of their own in place of the stated one.
        """
        self._segments += 1
        self.segments_by_method.update([*draws, *calibrated])
        own_factor = self._normals(segment)
        for dependence, correlation in self._correlations.items():
            ranks = copula_ranks(self._common, own_factor, correlation)
            for method, amounts in draws.items():
                self._totals[method, dependence] += amounts[ranks]
            if calibrated and dependence == "stated":
                ranks = copula_ranks(self._common, own_factor, calibrated_correlation)
            for method, amounts in calibrated.items():
                self._totals[method, dependence] += amounts[ranks]

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rows of `uncertainty/portfolio`."""
        for (method, dependence), draws in self._totals.items():
            place = {
                "method": method,
                "dependence": dependence,
                "correlation": self._correlations[dependence],
                "segments": self.segments_by_method[method],
                "segments_missing": self._segments - self.segments_by_method[method],
            }
            for row in quantile_rows(draws):
                yield place | row

    def record_incomplete(self) -> None:
        """Warn of each method that has no range for some segments."""
        for method, count in self.segments_by_method.items():
            if count < self._segments:
                message = _(
                    "The total range by {method} lacks {missing:,} of the {segments:,} segments.",
                    method=term(method),
                    missing=self._segments - count,
                    segments=self._segments,
                )
                self._context.findings.warning("total_incomplete", message)
