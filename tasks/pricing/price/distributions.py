"""The whole programme's yearly losses: gross, ceded and net."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial import risk
from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exceedance import RETURN_PERIODS, from_years
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.simulation import event_years
from cedant.actuarial.treaties.tails import net_tail_index, tail_index
from cedant.schemas.tables.pricing import CEDED, WORTH
from cedant.tasks.pricing.price.figures import simulated
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


def _total_ceded(context: Context, placed: Placed, years: int) -> Floats:
    """By year. A follow-up counts at its worth, which values the instalments as the gross loss does."""
    ceded = np.zeros(years)
    for place, treaty in enumerate(placed.treaties):
        prefix = WORTH if place in placed.programme.follow_ups else CEDED
        ceded += simulated(context, prefix + treaty.name)
    return ceded


def _view_rows(context: Context, view: str, losses: Floats, index: float) -> Iterator[dict[str, Any]]:
    """A row for each level. It sorts `losses` in place, and leaves out the figures that the tail makes infinite."""
    losses.sort()
    mean = losses.mean() if index > 1 else math.nan
    deviation = losses.std(ddof=1) if index > 2 else math.nan
    for level in sorted({*LEVELS, context.closing.pricing.level}):
        yield {
            "view": view,
            "level": level,
            "value_at_risk": risk.value_at_risk(losses, level),
            "tail_value_at_risk": risk.tail_value_at_risk(losses, level) if index > 1 else math.nan,
            "mean": mean,
            "standard_deviation": deviation,
        }


def distributions(context: Context, placed: Placed) -> Iterator[dict[str, Any]]:
    """The rows of `price/distributions`."""
    programme = placed.programme
    segments = range(len(programme.models))
    gross_index = min(net_tail_index(programme, segment, before=-math.inf) for segment in segments)
    ceded_index = min(tail_index(programme, cover) for cover in programme.covers)
    net_index = min(net_tail_index(programme, segment) for segment in segments)

    gross = simulated(context, "gross")
    ceded = _total_ceded(context, placed, len(gross))
    yield from _view_rows(context, "gross", gross.copy(), gross_index)
    yield from _view_rows(context, "ceded", ceded.copy(), ceded_index)
    yield from _view_rows(context, "net", gross - ceded, net_index)


def exceedance_curves(context: Context, programme: Programme) -> Iterator[pd.DataFrame]:
    """The rows of `price/exceedance`, for all the perils together. There are none without a peril."""
    perils = [segment for segment, model in enumerate(programme.models) if model.source == "events"]
    if not perils:
        return
    years = event_years(programme, perils, context.closing.pricing.years, context.closing.seed)
    for view, (occurrence, annual) in zip(("gross", "net"), from_years(years), strict=True):
        yield pd.DataFrame({"view": view, "return_period": RETURN_PERIODS, "occurrence": occurrence, "annual": annual})
