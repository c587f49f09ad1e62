"""Prices under other models: the intervals from resamples, and the sensitivities."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.inflation import scaled, with_inflation
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.quick import quick_moments, years_for
from cedant.actuarial.treaties.reach import below_model
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import VARIANTS
from cedant.schemas.tables.pricing import INTERVALS, SENSITIVITIES
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import SCALE, cut_at_limits, stored_laws
from cedant.tasks.pricing.price.loading import quick_premium
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

INFLATION_SHIFTS = (-0.01, 0.01)
FIGURES = ("expected_loss", "premium")
_POINTS = 2**10  # in the lattice of one alternative
_CLAIMS = 60_000  # in the simulation of one alternative


@dataclass(frozen=True)
class Alternative:
    """The programme under one `change` and its `setting`, with the segments whose model that has `changed`."""

    change: str
    setting: str
    programme: Programme
    changed: set[str]

    @property
    def is_resample(self) -> bool:
        return self.change == "resample"

    def bears_on(self, place: int) -> bool:
        """Whether it changes a model under a cover. A sensitivity must also leave the cover within that model."""
        if not self.is_resample and below_model(self.programme, place) is not None:
            return False
        return any(model.name in self.changed for model in self.programme.models_under(place))


def _variant(context: Context, programme: Programme, change: str, setting: str, rows: list[Any]) -> Alternative:
    """The programme with the laws in one variant's `rows`. A segment simulated on its profile stays as it is."""
    laws = stored_laws(rows)
    scales = {row.segment: row.value for row in rows if row.part == SCALE}
    models = list(programme.models)
    changed = set()
    for position, model in enumerate(programme.models):
        if model.name in laws and model.source == "claims":
            severity = cut_at_limits(context, model.name, laws[model.name].severity)
            refitted = replace(model, frequency=laws[model.name].frequency, severity=severity)
            models[position] = scaled(refitted, scales.get(model.name, 1.0))
            changed.add(model.name)
    return Alternative(change, setting, replace(programme, models=models), changed)


def _alternatives(context: Context, programme: Programme) -> Iterator[Alternative]:
    """The shifts of inflation, and then the variants that `fit` has stored."""
    every_segment = {model.name for model in programme.models}
    for shift in INFLATION_SHIFTS:
        yield Alternative("inflation", f"{100 * shift:+g} point", with_inflation(programme, shift), every_segment)
    variants: dict[tuple[Any, Any], list[Any]] = defaultdict(list)
    for row in context.read(VARIANTS).itertuples():
        variants[row.change, row.setting].append(row)
    for (change, setting), rows in variants.items():
        alternative = _variant(context, programme, change, setting, rows)
        if alternative.changed:
            yield alternative


def _quick_figures(context: Context, placed: Placed, programme: Programme, years: int) -> Floats:
    """A row for each cover, with its `FIGURES` on that programme. A proportional treaty keeps its premium."""
    by_cover = quick_moments(programme, years, context.closing.seed, _POINTS)
    figures = []
    for place, (treaty, moments) in enumerate(zip(placed.treaties, by_cover, strict=True)):
        premium = quick_premium(moments, context.closing.pricing, treaty.name)
        figures.append((moments.mean, placed.ceded_premiums.get(place, premium)))
    return np.array(figures)


def _calibration(context: Context, placed: Placed, prices: pd.DataFrame, years: int) -> Floats:
    """By cover and figure, the simulated one over the quick one on the chosen models; NaN where either is zero."""
    quick = _quick_figures(context, placed, placed.programme, years)
    ratios = prices[list(FIGURES)].to_numpy() / np.where(quick > 0, quick, np.nan)
    for treaty in prices.treaty.to_numpy()[np.isnan(ratios).any(axis=1)]:
        message = _("Treaty {treaty!r} pays too rarely for an interval or sensitivities.", treaty=treaty)
        context.findings.note("no_interval", message)
    return np.where(ratios > 0, ratios, np.nan)


def _interval_rows(context: Context, treaty: str, resamples: list[Floats]) -> list[dict[str, Any]]:
    """The 90% interval of each of a treaty's `FIGURES`, from their values in each resample."""
    lows, highs = np.quantile(resamples, [0.05, 0.95], axis=0, method="inverted_cdf")
    if np.isinf(highs).any():
        message = _("Over 5% of the refits give treaty {treaty!r} an infinite price.", treaty=treaty)
        context.findings.warning("interval_unbounded", message)
    return [
        {"treaty": treaty, "figure": figure, "low": low, "high": high, "resamples": len(resamples)}
        for figure, low, high in zip(FIGURES, lows, highs, strict=True)
    ]


def alternative_prices(context: Context, placed: Placed, prices: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    """The tables of intervals and of sensitivities.

    An alternative's price is the simulated price, times the ratio of its quick figure to that of the chosen models.
    """
    years = years_for(placed.programme, _CLAIMS)
    calibration = _calibration(context, placed, prices, years)
    resamples: dict[str, list[Floats]] = defaultdict(list)
    sensitivities = []
    for alternative in _alternatives(context, placed.programme):
        by_cover = _quick_figures(context, placed, alternative.programme, years) * calibration
        for place, (treaty, figures) in enumerate(zip(prices.treaty, by_cover, strict=True)):
            if np.isnan(figures).any() or not alternative.bears_on(place):
                continue
            if alternative.is_resample:
                resamples[treaty].append(figures)
            else:
                labels = {"treaty": treaty, "change": alternative.change, "setting": alternative.setting}
                sensitivities.append(labels | dict(zip(FIGURES, figures, strict=True)))
    intervals = [row for treaty, figures in resamples.items() for row in _interval_rows(context, treaty, figures)]
    return {
        INTERVALS: INTERVALS.of(intervals).replace(np.inf, np.nan),
        SENSITIVITIES: SENSITIVITIES.of(sensitivities).replace(np.inf, np.nan),
    }
