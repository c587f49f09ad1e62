"""The range of the reserves, gross and net, from the outcomes that the treaties were applied to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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


class MethodErrors(NamedTuple):
    """How far the selected reserve may itself be off, going by its method's gap from what the claims' history needs.

    `whole` is that gap as a share of the reserve, and `large` is the same on the followed claims alone.
    """

    whole: float = 0.0
    large: float = 0.0


@dataclass(frozen=True)
class Outcomes:
    """A segment's draws of what is still to pay, before expenses. They are centred on the selected reserve."""

    stream_name: str
    gross: Floats
    ceded: Floats
    errors: MethodErrors


class NetRanges(NamedTuple):
    """The quantiles of the gross, the ceded and the net: for each segment, and for their total."""

    by_segment: pd.DataFrame
    total: pd.DataFrame


def method_errors(selected: Selected, segment: str, projected: Mapping[int, Projected], rest: Rest) -> MethodErrors:
    """A segment's errors. A cell whose claims are not projected needs what a plain chain ladder gives."""
    cells = selected.cells_of(segment).tolist()
    reserve = selected.column("reserve")
    unjudged = selected.column("unjudged")
    needed = rest.ultimate * selected.column("occurred_share") - selected.column("latest")
    gap = sum(
        projected[cell].gaps.method if cell in projected else method_gap(needed[cell], reserve[cell], unjudged[cell])
        for cell in cells
    )
    on_followed = [
        (projected[cell].gaps.large, reserve[cell] - projected[cell].rest) for cell in cells if cell in projected
    ]
    large_gap, large_reserve = np.array(on_followed).reshape(-1, 2).sum(axis=0)
    return MethodErrors(
        whole=float(ratio(np.array(gap), reserve[cells].sum(), 0.0)),
        large=float(ratio(large_gap, large_reserve, 0.0)),
    )


def _views(ceded: Floats, net: Floats) -> Iterator[dict[str, Any]]:
    for view, draws in (("gross", ceded + net), ("ceded", ceded), ("net", net)):
        for row in quantile_rows(draws):
            yield {"view": view, **row}


def net_ranges(context: Context, by_segment: Mapping[str, Outcomes], expenses: pd.DataFrame) -> NetRanges:
    """The quantiles of the outcomes, once their method's errors widen them. Handling expenses are a fixed amount."""
    if not by_segment:
        return NetRanges(tables.RANGES.empty(), tables.PORTFOLIO.empty())
    closing = context.closing
    handling = expenses.groupby("segment").undiscounted.sum()
    draws = len(next(iter(by_segment.values())).gross)
    common = stream(closing.seed, "method").standard_normal(draws)
    total_ceded = np.zeros(draws)
    total_net = np.zeros(draws)
    rows = []
    for segment, outcomes in sorted(by_segment.items()):
        generator = stream(closing.seed, "method", outcomes.stream_name)
        noise = segment_noise(common, closing.uncertainty.correlation, generator)
        errors = outcomes.errors
        ceded = widened_by(outcomes.ceded, max(abs(errors.whole), abs(errors.large)), noise)
        net = widened_by(outcomes.gross - outcomes.ceded, errors.whole, noise) + handling.get(segment, 0.0)
        rows += [{"segment": segment, **row} for row in _views(ceded, net)]
        total_ceded += ceded
        total_net += net
    return NetRanges(tables.RANGES.of(rows), tables.PORTFOLIO.of(_views(total_ceded, total_net)))
