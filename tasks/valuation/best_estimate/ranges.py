"""The range of the reserves, gross and net, from the outcomes that the treaties were applied to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.streams import stream
from cedant.actuarial.valuation.containment import method_gap
from cedant.actuarial.valuation.shocks import segment_noise, widened_by
from cedant.schemas.tables import valuation as tables
from cedant.tasks.reserving.quantiles import quantile_rows
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Projected
from cedant.tasks.valuation.best_estimate.rest import Rest
from cedant.tasks.valuation.best_estimate.selected import Selected


@dataclass(frozen=True)
class Outcomes:
    """A segment's draws of what is still to pay, before expenses, and the `name` of its random streams.

    The draws are centred on the selected reserve, which may itself be off. Its method's gap from what the claims'
    history calls for measures that: `error` as a share of the reserve, and `large_error` on the followed claims.
    """

    name: str
    gross: Floats
    ceded: Floats
    error: float
    large_error: float


def method_errors(
    selected: Selected, segment: str, projected: Mapping[int, Projected], rest: Rest
) -> tuple[float, float]:
    """The two errors of `Outcomes`."""
    cells = selected.of_segment.get(segment, np.zeros(0, np.int64)).tolist()
    reserve, unjudged, latest = (selected.column(name) for name in ("reserve", "unjudged", "latest"))
    needed = rest.ultimate * selected.column("occurred_share") - latest
    gap = sum(
        projected[cell].gaps.method if cell in projected else method_gap(needed[cell], reserve[cell], unjudged[cell])
        for cell in cells
    )
    large = np.array(
        [(projected[cell].gaps.large, reserve[cell] - projected[cell].rest) for cell in cells if cell in projected]
    )
    large_gap, large_reserve = large.reshape(-1, 2).sum(axis=0)
    return float(ratio(np.array(gap), reserve[cells].sum(), 0.0)), float(ratio(large_gap, large_reserve, 0.0))


def _views(ceded: Floats, net: Floats) -> Iterator[dict[str, Any]]:
    for view, draws in (("gross", ceded + net), ("ceded", ceded), ("net", net)):
        yield from ({"view": view, **row} for row in quantile_rows(draws))


def net_ranges(
    context: Context, outcomes: Mapping[str, Outcomes], expenses: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`best_estimate/ranges` and `best_estimate/portfolio`. Handling expenses are a fixed amount."""
    if not outcomes:
        return tables.RANGES.empty(), tables.PORTFOLIO.empty()
    closing, fixed, rows = context.closing, expenses.groupby("segment").undiscounted.sum(), []
    totals = np.zeros((2, len(next(iter(outcomes.values())).gross)))
    common = stream(closing.seed, "method").standard_normal(totals.shape[1])
    for segment, own in sorted(outcomes.items()):
        noise = segment_noise(common, closing.uncertainty.correlation, stream(closing.seed, "method", own.name))
        ceded = widened_by(own.ceded, max(abs(own.error), abs(own.large_error)), noise)
        net = widened_by(own.gross - own.ceded, own.error, noise) + fixed.get(segment, 0.0)
        rows += [{"segment": segment, **row} for row in _views(ceded, net)]
        totals += ceded, net
    return tables.RANGES.of(rows), tables.PORTFOLIO.of(_views(*totals))
