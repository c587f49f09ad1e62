"""Claims that are partly paid, and drawing those of them that a cover could see."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, row_sums, summed, widened
from cedant.actuarial.reserving.prospects import Drawer
from cedant.actuarial.reserving.salvage import Recovering
from cedant.actuarial.treaties.past import PastCovers
from cedant.actuarial.treaties.paths import ALONE, NOW


@dataclass(frozen=True)
class Sources:
    """Claims that draws can hold, with what each has `paid` by development year, up to the current one.

    `received` has its recoveries by the start of the financial year and by now. The other fields are as in `Paths`.
    """

    paid: Floats
    received: Floats
    bundled: Bools
    late: Bools
    event: Ints

    @classmethod
    def alone(cls, paid: Floats, late: bool) -> Self:
        """Single claims with no recoveries."""
        count = len(paid)
        return cls(
            paid,
            np.zeros((count, 2)),
            np.zeros(count, bool),
            np.full(count, late),
            np.full(count, ALONE),
        )

    @classmethod
    def joined(cls, parts: Sequence["Sources"]) -> Self:
        """All of them, in order."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @cached_property
    def net(self) -> Floats:
        """Paid less recoveries, by the start of the financial year and by now. A late claim has not moved between."""
        so_far = np.column_stack([self.paid[:, :-1].sum(axis=1), self.paid.sum(axis=1)]) - self.received
        return np.where(self.late[:, None], so_far[:, NOW:], so_far)


@dataclass(frozen=True)
class Book:
    """Some claims of one `group`, about `count` to a draw, with the `names` of their random stream.

    `timing` spreads each column of their payments over the future periods, and `salvage_timing` their recoveries.
    """

    group: int
    names: tuple[str | int, ...]
    sources: Sources
    claims: Drawer
    salvage: Recovering
    count: float
    timing: Floats
    salvage_timing: Floats


@dataclass(frozen=True)
class Rows:
    """The claims that go through by themselves. `marks` has a uniform for the sum insured, and one for the lifetime."""

    source: Ints
    draw: Ints
    group: Ints
    payments: Floats
    salvage: Floats
    marks: Floats


def _marks(source: Ints, generator: np.random.Generator) -> Floats:
    """Uniforms that are spread evenly over the draws of each source."""
    counts = np.bincount(source)
    marks, offsets = np.empty((len(source), 2)), generator.random((len(counts), 2))
    for column in range(2):
        order = np.lexsort((generator.random(len(source)), source))
        rank = np.arange(len(source)) - (np.cumsum(counts) - counts)[source[order]]
        marks[order, column] = (rank + offsets[source[order], column]) / counts[source[order]]
    return marks


def _timed(payments: Floats, timing: Floats) -> Floats:
    """From columns to periods. A matrix product would start threads of its own, beside those of the stage."""
    return np.einsum("rc,cp->rp", payments, timing)


def draw_book(
    book: Book, treaties: PastCovers, segment: int, periods: int, first: int, draws: int, generator: np.random.Generator
) -> tuple[Floats, Floats, Rows]:
    """The book's flows and salvage by draw, and its claims that could reach a cover. Its sources start at `first`."""
    drawn, sources = book.claims.draw(draws, generator), book.sources
    timing, salvage_timing = (widened(one, periods) for one in (book.timing, book.salvage_timing))
    paid, future = sources.paid.sum(axis=1)[drawn.source], row_sums(drawn.payments)
    salvage = book.salvage.draw(drawn.source, paid + future, generator)
    flows = _timed(summed(drawn.payments, drawn.draw, draws), timing)
    salvaged = summed(salvage, drawn.draw, draws)
    flows -= salvaged[:, None] * salvage_timing

    peak = np.maximum(sources.paid.cumsum(axis=1).max(axis=1)[drawn.source], paid + future - np.minimum(salvage, 0))
    reach = treaties.reach(segment)
    kept = np.flatnonzero((peak >= reach) | ((sources.event >= 0)[drawn.source] & (reach < np.inf)))
    source, marked = drawn.source[kept], treaties.needs_marks
    return (
        flows,
        salvaged,
        Rows(
            first + source,
            drawn.draw[kept],
            np.full(len(kept), book.group),
            _timed(drawn.payments[kept], timing),
            salvage[kept, None] * salvage_timing,
            _marks(source, generator) if marked else np.zeros((len(kept), 2)),
        ),
    )
