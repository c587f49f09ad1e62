"""Prices under other models: the intervals from resamples, and the sensitivities."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.exact import Moments, exact_moments
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.premium import loaded
from cedant.actuarial.treaties.simulation import simulate_years
from cedant.schemas.tables.fit import VARIANTS
from cedant.schemas.tables.pricing import INTERVALS, SENSITIVITIES
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import stored_laws
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.soundness import below_model, tail_index
from cedant.tasks.stage import Context

INFLATION_SHIFTS = (-0.01, 0.01)
_POINTS, _CLAIMS = 2**10, 60_000  # the lattice and the simulation of one alternative
FIGURES = ("expected_loss", "premium")


def _with_inflation(programme: Programme, shift: float) -> Programme:
    """Every future year's inflation `shift` higher, from the valuation to each payment."""

    def growth(years: int) -> Floats:
        return (1 + shift) ** np.arange(years, dtype=np.float64)

    models = []
    for model in programme.models:
        payments = model.cadence * growth(len(model.cadence))
        scale = float(payments.sum()) * (1 + shift)
        models.append(
            replace(model, cadence=payments / payments.sum(), scale=scale, attritional=model.attritional * (1 + shift))
        )
    clauses = {key: replace(one, index=one.index * growth(len(one.index))) for key, one in programme.clauses.items()}
    return Programme(models, programme.covers, clauses)


def _alternatives(context: Context, programme: Programme) -> Iterator[tuple[str, str, Programme, set[str]]]:
    """Each other programme, with the segments whose model it changes."""
    for shift in INFLATION_SHIFTS:
        yield (
            "inflation",
            f"{100 * shift:+g} point",
            _with_inflation(programme, shift),
            {model.name for model in programme.models},
        )
    groups: dict[tuple[Any, Any], list[Any]] = defaultdict(list)
    for row in context.read(VARIANTS).itertuples():
        groups[row.change, row.setting].append(row)
    for (change, setting), rows in groups.items():
        laws = stored_laws(rows)
        models = [
            replace(one, frequency=laws[one.name][0], severity=laws[one.name][1]) if one.name in laws else one
            for one in programme.models
        ]
        yield change, setting, replace(programme, models=models), set(laws)


def _figures(context: Context, placed: Placed, programme: Programme, years: int) -> Floats:
    """Each cover's expected loss and premium: exactly where the terms allow, else on a short run of common draws."""
    pricing, places = context.closing.pricing, range(len(programme.covers))
    moments = [exact_moments(programme, place, _POINTS) for place in places]
    totals = simulate_years(programme, years, context.closing.seed, used=places) if None in moments else np.zeros(0)
    figures = []
    for place, (treaty, cover, found) in enumerate(zip(placed.treaties, programme.covers, moments, strict=True)):
        if found is None:
            ceded, used = totals[1 + place], totals[1 + len(places) + place]
            extra = cover.terms.layer.reinstatement_premium(used).mean() if isinstance(cover.terms, Excess) else 0.0
            found = Moments("simulation", ceded.mean(), ceded.var(), extra)
        index = tail_index(programme, cover)
        mean, variance = found.mean if index > 1 else math.inf, found.variance if index > 2 else math.inf
        premium = loaded(mean, variance, pricing.principle, pricing.loading_of(treaty.name))
        pair = mean, placed.ceded_premiums.get(place, premium / (1 + found.reinstated))
        figures.append(pair if below_model(programme, place) is None else (np.nan, np.nan))
    return np.array(figures)


def alternative_prices(context: Context, placed: Placed, prices: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The intervals and the sensitivities. Each is the simulated price times its ratio to the chosen model's."""
    programme = placed.programme
    years = max(int(_CLAIMS / max(sum(model.frequency.mean for model in programme.models), 1.0)), 200)
    base = _figures(context, placed, programme, years)
    unit = prices[list(FIGURES)].to_numpy() / np.where(base > 0, base, np.nan)
    for treaty in prices.treaty.to_numpy()[np.isnan(unit).any(axis=1)]:
        context.findings.note(
            "no_interval", _("Treaty {treaty!r} pays too rarely for an interval or sensitivities.", treaty=treaty)
        )
    resamples, sensitivities = defaultdict(list), []
    for change, setting, other, changed in _alternatives(context, programme):
        figures = _figures(context, placed, other, years) * np.where(unit > 0, unit, np.nan)
        for treaty, cover, pair in zip(prices.treaty, programme.covers, figures, strict=True):
            if np.isnan(pair).any() or not changed & {programme.models[one].name for one in cover.segments}:
                continue
            if change == "resample":
                resamples[treaty].append(pair)
            else:
                sensitivities.append(
                    {"treaty": treaty, "change": change, "setting": setting, **dict(zip(FIGURES, pair, strict=True))}
                )
    intervals = []
    for treaty, pairs in resamples.items():
        lows, highs = np.quantile(pairs, [0.05, 0.95], axis=0, method="inverted_cdf")
        if np.isinf(highs).any():
            context.findings.warning(
                "interval_unbounded",
                _("Over 5% of the refits give treaty {treaty!r} an infinite price.", treaty=treaty),
            )
        intervals += [
            {"treaty": treaty, "figure": figure, "low": low, "high": high, "resamples": len(pairs)}
            for figure, low, high in zip(FIGURES, lows, highs, strict=True)
        ]
    return INTERVALS.of(intervals).replace(np.inf, np.nan), SENSITIVITIES.of(sensitivities).replace(np.inf, np.nan)
