"""Prices under other models: the intervals from resamples, and the sensitivities."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.tabulated import Limited
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.schemas.tables.fit import VARIANTS
from cedant.schemas.tables.pricing import INTERVALS, SENSITIVITIES
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import SCALE, cut_at_limits, stored_laws
from cedant.tasks.pricing.price.quick import quick_moments, quick_premium, years_for
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.soundness import below_model
from cedant.tasks.stage import Context

INFLATION_SHIFTS = (-0.01, 0.01)
_POINTS, _CLAIMS = 2**10, 60_000  # the lattice and the simulation of one alternative
_WIDTH = 3.29  # of the 90% interval, in standard errors
FIGURES = ("expected_loss", "premium")


def _scaled(model: Model, scale: float) -> Model:
    """Every claim so many times dearer, under the same policy limits."""
    if isinstance(severity := model.severity, Limited):
        limits = tuple(max(limit / scale, severity.threshold) for limit in severity.limits)
        model = replace(model, severity=replace(severity, limits=limits))
    return replace(model, scale=scale)


def _with_inflation(programme: Programme, shift: float) -> Programme:
    """Every future year's inflation `shift` higher, from the valuation to each payment."""

    def growth(years: int) -> Floats:
        return (1 + shift) ** np.arange(years, dtype=np.float64)

    models = []
    for model in programme.models:
        payments = model.cadence * growth(len(model.cadence))
        scale = float(payments.sum()) * (1 + shift)
        dearer = replace(model, cadence=payments / payments.sum(), attritional=model.attritional * (1 + shift))
        models.append(_scaled(dearer, scale))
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
        laws, scales = stored_laws(rows), {row.segment: row.value for row in rows if row.part == SCALE}
        models, changed = list(programme.models), set()
        for place, one in enumerate(models):
            if one.name in laws and one.source == "claims":
                frequency, severity = laws[one.name]
                other = replace(one, frequency=frequency, severity=cut_at_limits(context, one.name, severity))
                models[place] = _scaled(other, scales.get(one.name, 1.0))
                changed.add(one.name)
        if changed:
            yield change, setting, replace(programme, models=models), changed


def _figures(context: Context, placed: Placed, programme: Programme, years: int) -> Floats:
    """Each cover's expected loss and premium."""
    moments = quick_moments(programme, years, context.closing.seed, _POINTS)
    premiums = (
        quick_premium(one, context.closing.pricing, treaty.name)
        for one, treaty in zip(moments, placed.treaties, strict=True)
    )
    return np.array(
        [(moments[place].mean, placed.ceded_premiums.get(place, one)) for place, one in enumerate(premiums)]
    )


def alternative_prices(context: Context, placed: Placed, prices: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The intervals and the sensitivities. Each is the simulated price times its ratio to the chosen model's."""
    programme = placed.programme
    years = years_for(programme, _CLAIMS)
    base = _figures(context, placed, programme, years)
    unit = prices[list(FIGURES)].to_numpy() / np.where(base > 0, base, np.nan)
    for treaty in prices.treaty.to_numpy()[np.isnan(unit).any(axis=1)]:
        context.findings.note(
            "no_interval", _("Treaty {treaty!r} pays too rarely for an interval or sensitivities.", treaty=treaty)
        )
    resamples, sensitivities = defaultdict(list), []
    for change, setting, other, changed in _alternatives(context, programme):
        figures = _figures(context, placed, other, years) * np.where(unit > 0, unit, np.nan)
        for place, (treaty, cover, pair) in enumerate(zip(prices.treaty, programme.covers, figures, strict=True)):
            if change != "resample" and below_model(other, place) is not None:
                continue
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


def with_parameter_loading(
    context: Context, placed: Placed, prices: pd.DataFrame, intervals: pd.DataFrame
) -> pd.DataFrame:
    """The prices, each layer's with `pricing.parameter_loading` standard errors of its expected loss."""
    pricing, bounds = context.closing.pricing, intervals[intervals.figure == "expected_loss"].set_index("treaty")
    if not pricing.parameter_loading:
        return prices
    errors, is_layer = (
        prices.treaty.map((bounds.high - bounds.low) / _WIDTH).astype(float),
        ~prices.index.isin(placed.ceded_premiums),
    )
    if len(lacking := prices.treaty[is_layer & errors.isna()]):
        message = _(
            "Treaties {names!r} have no finite interval, so their premiums are not loaded for parameter risk.",
            names=list(lacking),
        )
        context.findings.warning("parameter_risk_missing", message)
    up_front = prices.premium / (prices.premium + prices.reinstatement_premium)
    discount = prices.present_value / prices.expected_loss if pricing.discounted else 1.0
    added = (pricing.parameter_loading * errors * up_front * discount * is_layer).fillna(0.0)
    growth = (1 + added / prices.premium).fillna(1.0)
    following = ("premium", "reinstatement_premium", "rate_on_line", "rate_on_premium")
    return prices.assign(parameter_loading=added, **{name: prices[name] * growth for name in following})
