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
    sources = book.sources
    drawn = book.claims.draw(draws, generator)
    timing = widened(book.timing, periods)
    salvage_timing = widened(book.salvage_timing, periods)
    ultimates = sources.paid.sum(axis=1)[drawn.source] + row_sums(drawn.payments)
    salvage = book.salvage.draw(drawn.source, ultimates, generator)

    salvage_by_draw = summed(salvage, drawn.draw, draws)
    flows = _timed(summed(drawn.payments, drawn.draw, draws), timing)
    flows -= salvage_by_draw[:, None] * salvage_timing

    # A claim may reach a cover alone, at the highest that it has stood or will stand, or with the others of its event.
    highest_so_far = sources.paid.cumsum(axis=1).max(axis=1)[drawn.source]
    highest = np.maximum(highest_so_far, ultimates - np.minimum(salvage, 0))
    reach = treaties.reach(segment)
    is_in_event = (sources.event >= 0)[drawn.source]
    kept = np.flatnonzero((highest >= reach) | (is_in_event & (reach < np.inf)))

    source = drawn.source[kept]
    rows = Rows(
        source=first + source,
        draw=drawn.draw[kept],
        group=np.full(len(kept), book.group),
        payments=_timed(drawn.payments[kept], timing),
        salvage=salvage[kept, None] * salvage_timing,
        marks=_marks(source, generator) if treaties.needs_marks else np.zeros((len(kept), 2)),
    )
    return flows, salvage_by_draw, rows
