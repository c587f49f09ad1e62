"""One segment's claims, projected inside its selected reserve, as books that can be drawn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.reserving.prospects import Certain, Drawer
from cedant.actuarial.reserving.salvage import Recovering
from cedant.actuarial.streams import signature
from cedant.actuarial.treaties.books import Book, Sources
from cedant.actuarial.valuation.containment import fit_timing
from cedant.tasks.reserving.recoveries import shared_recoveries
from cedant.tasks.valuation.best_estimate.fitting import CellFit, Fitted, Gaps
from cedant.tasks.valuation.best_estimate.market_events import MarketEvents, market_events
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims


@dataclass(frozen=True)
class Projected:
    """A cell's `books`, and the mean of what they leave of its reserve to the `rest`.

    The first book is on the known `losses`, if there are any. `future` and `salvage` are the mean payments and
    recoveries still to come on every loss of the cell, whether or not it is in a book.
    """

    books: list[Book]
    losses: Ints
    future: Floats
    salvage: Floats
    rest: float
    gaps: Gaps


class _Recoveries(NamedTuple):
    """What each kind of claim recovers, and the `excess` of the triangles' recoveries over what claims foretell."""

    known: Recovering
    late: Recovering
    model: Recovering | None
    excess: float


@dataclass(frozen=True)
class _Books:
    """Makes the books of one cell, whose claims are `fitted`. `stream_name` is that of the segment's random streams."""

    claims: SegmentClaims
    stream_name: str
    cell: int
    origin: int
    fitted: Fitted
    events: MarketEvents

    @property
    def _pattern(self) -> Floats:
        """The share of the cell's payments in each period."""
        payments = np.maximum(self.claims.selected.claims[self.cell], 0.0)
        return ratio(payments, payments.sum(), 0.0)

    @property
    def on_pattern(self) -> float:
        """The mean cost of the claims from a model or from the market. They have no timing, and take the cell's."""
        return self.events.amounts.sum() + self.fitted.late.modelled

    @cached_property
    def means(self) -> Floats:
        """The mean payments of the known claims and of the copies of late ones, by column of their own timing."""
        copies = self.fitted.late.copies
        return self.fitted.known.fitted_means.sum(axis=0) + copies.counts @ copies.means

    def _timing(self) -> Floats:
        """The share of each column of `means` that is paid in each period."""
        following = self.claims.following
        selected = self.claims.selected
        age = following.periods.count - 1 - self.origin
        periods_in_age = following.periods.step // selected.cube.grid.development_months
        room = selected.claims[self.cell] - self.on_pattern * self._pattern
        return fit_timing(self.means, room, age, following.lessons.last_dated(age), periods_in_age)

    @cached_property
    def recoveries(self) -> _Recoveries:
        """The cell's future recoveries, shared among its claims."""
        selected = self.claims.selected
        late = self.fitted.late
        by_kind, excess = shared_recoveries(
            self.claims.following,
            self.origin,
            self.claims.losses_in(self.cell),
            self.fitted.future,
            [late.copies, late.model] if late.model else [late.copies],
            selected.recoveries[self.cell].sum(),
            selected.column("ultimate")[self.cell],
            is_whole=self.claims.is_whole,
        )
        return _Recoveries(by_kind[0], by_kind[1], by_kind[2] if late.model else None, excess)

    def _book(
        self, kind: str, sources: Sources, drawer: Drawer, salvage: Recovering, count: float, timing: Floats
    ) -> Book:
        """A book with no group yet. An exceptional part's stream is named by its amounts, not by the user's name."""
        selected = self.claims.selected
        part = signature(self.fitted.future) if selected.is_exceptional(self.cell) else selected.parts[self.cell]
        names = ("best_estimate", self.stream_name, part, int(selected.column("month")[self.cell]), kind)
        recoveries = selected.recoveries[self.cell]
        return Book(0, names, sources, drawer, salvage, count, timing, ratio(recoveries, recoveries.sum(), 0.0))

    def books(self) -> Iterator[Book]:
        """A book for each kind of claim that the cell has: known, late, from the model, and from the market."""
        following = self.claims.following
        losses = self.fitted.losses
        late = self.fitted.late
        recoveries = self.recoveries
        timing = self._timing()
        if len(losses):
            sources = following.known_sources(losses, self.origin)
            salvage = recoveries.known.take(np.searchsorted(self.claims.losses_in(self.cell), losses))
            yield self._book("known", sources, self.fitted.known, salvage, len(losses), timing)
        if late.copies.counts.any():
            sources = following.late_sources(late.copies, late.entries, self.origin, recoveries.late.had)
            yield self._book("late", sources, late.copies, recoveries.late, late.copies.counts.sum(), timing)
        if late.model and late.model.counts.any():
            assert recoveries.model is not None
            sources = following.late_sources(late.model, None, self.origin, recoveries.model.had)
            as_the_cell = np.tile(self._pattern, (len(timing), 1))
            yield self._book("model", sources, late.model, recoveries.model, late.model.counts.sum(), as_the_cell)
        if len(self.events.numbers):
            yield self._market_book()

    def _market_book(self) -> Book:
        """Each market event is a bundle of small claims, none of which is known or paid yet."""
        years = self.claims.following.periods.years
        count = len(self.events.numbers)
        nothing_paid = np.zeros((count, years[-1] - years[self.origin] + 1))
        sources = replace(
            Sources.alone(nothing_paid, late=True), bundled=np.ones(count, bool), event=self.events.numbers
        )
        drawer = Certain(self.events.amounts)
        return self._book("market", sources, drawer, Recovering.flat(count), count, self._pattern[None])


def project(claims: SegmentClaims, stream_name: str, cell: int, reach: float, rest_ultimate: float) -> Projected:
    """One cell's claims, for a year whose covers see losses from the amount `reach`.

    A cell that is older than the claims file has no claims, and leaves its whole reserve to the rest.
    """
    following = claims.following
    reserve = float(claims.selected.column("reserve")[cell])
    origin = int(following.periods.origin_of(np.array(int(claims.selected.column("month")[cell]))))
    every_loss = claims.losses_in(cell)
    if origin < 0:
        nothing = np.zeros(len(every_loss))
        return Projected([], np.zeros(0, np.int64), nothing, nothing, reserve, Gaps(surplus=reserve))
    events = market_events(claims.context, claims.selected, cell, following, every_loss)
    fitted = CellFit(claims, cell, origin, reserve - events.amounts.sum(), reach, rest_ultimate).fit()
    books = _Books(claims, stream_name, cell, origin, fitted, events)
    return Projected(
        books=list(books.books()),
        losses=fitted.losses,
        future=fitted.future,
        salvage=books.recoveries.known.rates * (following.paid[every_loss, -1] + fitted.future),
        rest=reserve - books.means.sum() - books.on_pattern,
        gaps=replace(fitted.gaps, recoveries=books.recoveries.excess),
    )
