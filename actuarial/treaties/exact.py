"""A cover's yearly recovery without simulation: in closed form, or by FFT where it has annual terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.moments import layer_moments
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.treaties.covers import Proportional
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.treaties.portfolio import Model, Programme

_TILT = 20.0  # damps by exp(−20) the mass that the transform would wrap around (Grübel and Hermesmeier, 1999)


@dataclass(frozen=True)
class Moments:
    """The yearly recovery's mean and variance, and the mean reinstatement premium for a premium of 1."""

    method: str
    mean: float
    variance: float
    reinstated: float = 0.0


@dataclass(frozen=True)
class Source:
    """Claims of `scale` times a severity, each paying its part of `limit` xs `retention`."""

    frequency: Frequency
    severity: Severity
    scale: float = 1.0
    retention: float = 0.0
    limit: float = math.inf

    def moments(self) -> tuple[float, float]:
        """The mean and variance of a year's total."""
        first, second = layer_moments(self.severity, self.retention / self.scale, self.limit / self.scale)
        mean = self.frequency.mean * first * self.scale
        return mean, self.frequency.mean * second * self.scale**2 + (
            self.frequency.contagion and self.frequency.contagion * mean**2
        )

    def lattice(self, step: float, points: int) -> Floats:
        """One claim's payment on multiples of `step`, with its mean kept. What lies beyond the last is left out."""
        edges = np.minimum(np.arange(points + 1) * step, self.limit)
        middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        nodes = middles + halves * np.array([[-1.0], [1.0]]) / math.sqrt(3)
        inside, above = halves > 0, np.zeros(points)
        above[inside] = (
            self.severity.survival((self.retention + nodes[:, inside]) / self.scale).sum(axis=0) * halves[inside] / step
        )
        return -np.diff(above, prepend=1.0)


def layer_mean(model: Model, retention: float, limit: float) -> float:
    """What a model's claims cost a year in `limit` xs `retention`, before any other term."""
    return Source(model.frequency, model.severity, 1.0, retention, limit).moments()[0]


def compound(sources: Sequence[Source], step: float, points: int) -> Floats:
    """The chance that the independent sources' yearly total is each of the first `points` multiples of `step`."""
    damping = np.exp(-_TILT * np.arange(points) / (2 * points))
    transform = np.ones(points + 1, np.complex128)
    claims: dict[tuple[object, ...], np.ndarray] = {}  # a pool's segments share one severity
    for one in sources:
        if (key := (one.severity, one.scale, one.retention, one.limit)) not in claims:
            claims[key] = np.fft.rfft(one.lattice(step, points) * damping, 2 * points)
        transform *= one.frequency.generating(claims[key])
    return np.fft.irfft(transform)[:points] / damping


def _with_annual_terms(sources: Sequence[Source], layer: Layer, fixed: float, points: int) -> Moments:
    """`layer`'s annual terms on the sources' total plus a fixed amount."""
    mean, variance = (sum(values) for values in zip(*(one.moments() for one in sources), strict=True))
    deductible, capacity = layer.annual_deductible - fixed, layer.capacity
    if deductible <= 0 and capacity == math.inf:
        return Moments("closed_form", mean - deductible, variance)
    if (reach := deductible + (capacity if capacity < math.inf else 0.0)) <= 0:
        return Moments("closed_form", capacity, 0.0)
    totals = np.arange(points) * (step := reach / (points - 1))
    chances = compound(sources, step, points)
    if capacity == math.inf:  # all but the years under the deductible follow from the moments
        short = np.maximum(deductible - totals, 0.0)
        first = max(mean - deductible + float((chances * short).sum()), 0.0)
        second = variance + (mean - deductible) ** 2 - float((chances * short**2).sum())
        return Moments("fft", first, max(second - first**2, 0.0) if second < math.inf else second)
    paid, chances = np.append(layer.per_year(totals + fixed), capacity), np.append(chances, 1 - chances.sum())
    first, second, reinstated = (
        max(float((chances * one).sum()), 0.0) for one in (paid, paid**2, layer.reinstatement_premium(paid))
    )
    return Moments("fft", first, max(second - first**2, 0.0), reinstated)


def _at_share(whole: Moments, share: float) -> Moments:
    return Moments(whole.method, share * whole.mean, share**2 * whole.variance, whole.reinstated)


def _on_total(bounds: Layer, models: Sequence[Model], points: int) -> Moments | None:
    """A layer on the year's total, at 100%. Attritional claims must be a fixed amount."""
    if any(model.volatility for model in models):
        return None
    sources = [Source(model.frequency, model.severity, model.scale) for model in models]
    annual_terms = Layer(annual_deductible=bounds.retention, annual_limit=bounds.limit)
    return _with_annual_terms(sources, annual_terms, sum(model.attritional for model in models), points)


def _on_each_loss(programme: Programme, place: int, layer: Layer, points: int) -> Moments | None:
    """A layer on each loss, at 100%. Its clauses must treat all the claims of a segment alike."""
    sources = []
    multipliers = []
    for segment in programme.covers[place].segments:
        counted = multiplier = 1.0  # once a claim of 1 is paid: what the treaty has counted, and its bounds' multiplier
        if (place, segment) in programme.schedules:
            outcomes, by_outcome = programme.schedules[place, segment]
            if len(by_outcome) > 1:
                return None
            counted = float(outcomes.rows[0, -1])
            multiplier = float(by_outcome[0, -1])
        model = programme.models[segment]
        bounds = layer.stabilised(multiplier)
        sources.append(Source(model.frequency, model.severity, model.scale * counted, bounds.retention, bounds.limit))
        multipliers.append(multiplier)
    if layer.reinstatements is not None and len(set(multipliers)) > 1:
        return None
    return _with_annual_terms(sources, layer.stabilised(multipliers[0]), 0.0, points)


def exact_moments(programme: Programme, place: int, points: int = 2**14) -> Moments | None:
    """The moments of a cover's yearly recovery.

    There are none after another treaty, on a year loss table, or where more than a loss's amount matters.
    """
    cover = programme.covers[place]
    terms = cover.terms
    models = programme.models_under(place)
    if any(cover.follows(other) for other in programme.covers) or any(model.table for model in models):
        return None
    share = cover.placed
    if isinstance(terms, Proportional):
        share *= terms.share
        whole = None if terms.line or terms.participation else _on_total(Layer(), models, points)
    elif terms.per == "year":
        whole = _on_total(terms.layer, models, points)
    elif terms.per == "risk" and any(model.splits for model in models):
        whole = None
    else:
        whole = _on_each_loss(programme, place, terms.layer, points)
    return None if whole is None else _at_share(whole, share)
