"""Simulated years of claims, drawn block by block so that memory does not grow with the number of claims."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.layer import Layer

BLOCK_YEARS = 8192  # each block has its own stream, so changing this changes the results
BATCH_BLOCKS = 8  # blocks sent to a thread or a worker at once
SLICE_CLAIMS = 45_000  # claims held at once, to stay within the processor's cache

Mapper = Callable[[Callable[[range], Floats], Sequence[range]], Iterable[Floats]]


@dataclass(frozen=True)
class Model:
    """A segment's year: a number of claims, their sizes, and a fixed amount for the claims below the threshold."""

    frequency: Frequency
    severity: Severity
    attritional: float = 0.0


@dataclass(frozen=True)
class Cover:
    """A layer on some segments. An `aggregate` cover also sees their attritional amount."""

    layer: Layer
    segments: tuple[str, ...]
    aggregate: bool = False


def _slices(counts: Ints) -> Iterator[slice]:
    pieces = min(int(counts.sum()) // SLICE_CLAIMS + 1, len(counts))
    step = -(-len(counts) // pieces)
    return (slice(start, start + step) for start in range(0, len(counts), step))


def _block(models: Mapping[str, Model], covers: Sequence[Cover], seed: int, block: int, totals: Floats) -> None:
    for name, model in models.items():
        generator = stream(seed, "simulate", name, block)
        counts = model.frequency.draw(generator, BLOCK_YEARS)[: totals.shape[1]]
        covering = [(row, cover) for row, cover in enumerate(covers, 1) if name in cover.segments]
        for years in _slices(counts):
            struck = np.flatnonzero(counts[years]) + years.start
            starts = np.cumsum(counts[struck]) - counts[struck]
            losses = model.severity.draw(generator, int(counts[years].sum()))
            totals[0, struck] += np.add.reduceat(losses, starts)
            for row, cover in covering:
                totals[row, struck] += np.add.reduceat(cover.layer.per_loss(losses), starts)
        totals[[0, *(row for row, cover in covering if cover.aggregate)]] += model.attritional
    for row, cover in enumerate(covers, 1):
        totals[row] = cover.layer.per_year(totals[row])


def _batch(models: Mapping[str, Model], covers: Sequence[Cover], seed: int, years: range) -> Floats:
    totals = np.zeros((1 + len(covers), len(years)))
    for start in range(0, len(years), BLOCK_YEARS):
        _block(models, covers, seed, years[start] // BLOCK_YEARS, totals[:, start : start + BLOCK_YEARS])
    return totals


def simulate_years(
    models: Mapping[str, Model], covers: Sequence[Cover], years: int, seed: int, mapper: Mapper = map
) -> Floats:
    """Each year's gross loss in the first row, then each cover's recovery. `mapper` may run batches in parallel."""
    step = BLOCK_YEARS * BATCH_BLOCKS
    batches = [range(start, min(start + step, years)) for start in range(0, years, step)]
    totals = np.empty((1 + len(covers), years))
    work = partial(_batch, dict(sorted(models.items())), covers, seed)
    for batch, result in zip(batches, mapper(work, batches), strict=True):
        totals[:, batch.start : batch.stop] = result
    return totals
