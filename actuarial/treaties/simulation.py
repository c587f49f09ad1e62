"""Simulated years of claims, drawn block by block so that memory does not grow with the number of claims."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.cession import cede
from cedant.actuarial.treaties.portfolio import MARKS, Claims, Model, Programme

BLOCK_YEARS = 8192  # each block has its own streams, so changing this changes the results
BATCH_BLOCKS = 8  # blocks sent to a thread or a worker at once
SLICE_CLAIMS = 100_000  # claims held at once, to stay within the processor's cache

Mapper = Callable[[Callable[[range], Any], Sequence[range]], Iterable[Any]]


class _Block:
    """One model's draws for a block of `years`. Its claims must be taken in order, since they use up its streams."""

    def __init__(self, model: Model, seed: int, years: range, needs_marks: bool) -> None:
        number = years.start // BLOCK_YEARS
        self._model = model
        self._years = years
        self._sizes = stream(seed, "simulate", model.name, number)
        self._marks = stream(seed, "marks", model.name, number) if needs_marks else None
        # A whole block is always drawn, so that a year's claims do not depend on how many years are simulated.
        if model.table:
            self.counts = model.table.counts(years)
        else:
            self.counts = model.frequency.draw(self._sizes, BLOCK_YEARS)[: len(years)]
        self._attritional: Floats | None = None
        if model.volatility:
            generator = stream(seed, "attritional", model.name, number)
            self._attritional = generator.gamma(model.volatility**-2, model.volatility**2, BLOCK_YEARS)

    def claims(self, span: slice) -> Claims:
        """The claims of the next `span` of the block's years."""
        counts = self.counts[span]
        year = np.arange(len(counts)).repeat(counts)
        marks = self._marks.random((len(year), MARKS)) if self._marks else None
        if self._model.table:
            amounts, times = self._model.table.events(self._years[span])
            if marks is not None and times is not None:
                marks[:, 0] = times
        else:
            amounts = self._model.severity.draw(self._sizes, len(year))
        return Claims(year, amounts, marks, attritional=1.0 if self._attritional is None else self._attritional[span])


def draw_claims(programme: Programme, seed: int, years: range) -> Iterator[tuple[slice, list[Claims]]]:
    """Each segment's claims, a few years at a time, with those years' place in `years`, which starts a block."""
    for start in range(0, len(years), BLOCK_YEARS):
        block_years = years[start : start + BLOCK_YEARS]
        blocks = [_Block(model, seed, block_years, programme.needs_marks) for model in programme.models]
        slices = sum(int(block.counts.sum()) for block in blocks) // SLICE_CLAIMS + 1
        step = math.ceil(len(block_years) / slices)
        for first in range(0, len(block_years), step):
            stop = min(first + step, len(block_years))
            yield slice(start + first, start + stop), [block.claims(slice(first, stop)) for block in blocks]


def all_claims(model: Model, years: int, seed: int) -> Claims:
    """One model's large claims in all the years at once, as a programme on it would draw them."""
    alone = Programme([replace(model, volatility=0.0)], [])
    drawn = list(draw_claims(alone, seed, range(years)))
    return Claims(
        year=np.concatenate([claims.year + span.start for span, (claims,) in drawn]),
        amounts=np.concatenate([claims.amounts for _span, (claims,) in drawn]),
    )


def _rows(programme: Programme, used: Sequence[int]) -> int:
    return 1 + len(programme.covers) + len(used) + len(programme.follow_ups) + len(programme.timed)


def _batch(programme: Programme, seed: int, used: Sequence[int], years: range) -> Floats:
    totals = np.empty((_rows(programme, used), len(years)))
    for span, claims in draw_claims(programme, seed, years):
        gross, ceded = programme.apply(claims, span.stop - span.start)
        worth = programme.worth(claims, span.stop - span.start) if programme.follow_ups else []
        uses, timed = (ceded[at].used for at in used), (ceded[at].reinstated for at in programme.timed)
        for row, values in enumerate([gross, *(one.yearly for one in ceded), *uses, *worth, *timed]):
            totals[row, span] = values
    return totals


def simulate_years(
    programme: Programme, years: int, seed: int, mapper: Mapper = map, used: Sequence[int] = ()
) -> Floats:
    """Rows of years: the gross loss, each cover's recovery, the use of those in `used`, each follow-up's worth, and
    the reinstatements that are pro rata temporis.

    `mapper` may run batches in parallel.
    """
    step = BLOCK_YEARS * BATCH_BLOCKS
    batches = [range(start, min(start + step, years)) for start in range(0, years, step)]
    totals = np.empty((_rows(programme, used), years))
    for batch, result in zip(batches, mapper(partial(_batch, programme, seed, used), batches), strict=True):
        totals[:, batch.start : batch.stop] = result
    return totals


@dataclass(frozen=True)
class YearRows:
    """The rows that `simulate_years` gives, by name. Each is by year, and all but `gross` are keyed by cover."""

    gross: Floats
    ceded: dict[int, Floats]
    used: dict[int, Floats]
    worth: dict[int, Floats]
    reinstated: dict[int, Floats]

    @classmethod
    def of(cls, totals: Floats, programme: Programme, used: Sequence[int]) -> Self:
        """`programme` and `used` are those that `totals` was simulated with."""
        rows = iter(totals)
        return cls(
            gross=next(rows),
            ceded={place: next(rows) for place in range(len(programme.covers))},
            used={place: next(rows) for place in used},
            worth={place: next(rows) for place in sorted(programme.follow_ups)},
            reinstated={place: next(rows) for place in programme.timed},
        )


def event_years(programme: Programme, segments: Sequence[int], years: int, seed: int) -> Floats:
    """For some segments, gross and then net: each year's largest event, and its total."""
    found = np.zeros((2, 2, years))
    for span, claims in draw_claims(programme, seed, range(years)):
        losses, views = programme.losses(claims, span.stop - span.start, by_segment=True)
        assert losses.segment is not None
        recovered = sum(one.claims for one in cede(programme.covers, losses, views, by_claim=True))
        for view, amounts in enumerate((losses.amounts, losses.amounts - recovered)):
            own = amounts * np.isin(losses.segment, segments)
            sizes = own if losses.event is None else np.bincount(losses.event, own)[losses.event]
            np.maximum.at(found[view, 0, span], losses.year, sizes)
            found[view, 1, span] = losses.yearly(own)
    return found


def ceded_by_age(programme: Programme, years: int, seed: int) -> Floats:
    """Each cover's mean recovery by the end of each development year: it pays once payments pass its retention."""
    totals = np.zeros((len(programme.covers), programme.payment_years))
    for span, claims in draw_claims(programme, seed, range(years)):
        for age in range(totals.shape[1]):
            totals[:, age] += [one.yearly.sum() for one in programme.apply(claims, span.stop - span.start, age)[1]]
    return totals / years
