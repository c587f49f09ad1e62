"""One segment's claims of one origin year, as books to draw: closed, open, late, and still to occur."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Bools, Floats
from cedant.actuarial.laws.frequency import Frequency, Poisson
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.ranges.claims import AbovePaid, Counted
from cedant.actuarial.reserving.prospects import Certain, Drawer, Known, Late
from cedant.actuarial.reserving.salvage import Recovering
from cedant.actuarial.treaties.books import Book, Sources
from cedant.actuarial.triangles.occurred import even_share
from cedant.actuarial.valuation.containment import fit_timing
from cedant.schemas.words import _, term
from cedant.tasks.pricing.segments import cadence_of
from cedant.tasks.reserving.individual.counts import stated_counts
from cedant.tasks.reserving.individual.segment import Segment, needs_law
from cedant.tasks.reserving.open_origins import policy_term
from cedant.tasks.reserving.recoveries import shared_recoveries

GROUPS = range(4)
CLOSED, OPEN, LATE, FUTURE = GROUPS
GROUP_NAMES = ("closed", "open", "late", "future")
_DWARFS = 1.5  # times the largest settled claim


@dataclass(frozen=True)
class YearBooks:
    """One segment's `books` for one origin year. Arrays are by group, in the order of `GROUP_NAMES`.

    `totals` has three columns of amounts paid net of recoveries: at the start of the financial year, now, and once the
    claims that are in no book have had all their recoveries.
    """

    books: list[Book]
    paid: Floats
    counts: Floats  # the expected number of claims
    totals: Floats
    recoveries_gap: float  # how far the future recoveries lie above a chain ladder's


@dataclass(frozen=True)
class _Salvage:
    """How an origin's `known` and `late` claims will recover, and the `gap` by which that exceeds a chain ladder."""

    known: Recovering
    late: Recovering
    gap: float


@dataclass(frozen=True)
class _KnownLosses:
    """An origin's known losses, by the way in which each is drawn. Arrays are by loss, and no loss has two ways."""

    is_open: Bools
    futures: Floats  # what each is expected still to pay, which its recoveries are based on
    settled: Bools  # it is closed, but a treaty could see it
    stated: Bools  # it is exceptional, and pays just its reserve
    by_law: Bools  # it is drawn from the law, above what it has paid
    developing: Bools  # it goes on as past losses like it did

    @property
    def in_a_book(self) -> Bools:
        return self.settled | self.stated | self.by_law | self.developing


class _ToCome(NamedTuple):
    """The book of a group of claims to come, if there is one, and their expected number."""

    book: Book | None
    expected: float


class _Origin:
    """Builds the books of one segment's origin year."""

    def __init__(self, segment: Segment, year: int) -> None:
        self.segment = segment
        self.following = segment.following
        self.year = year
        self.origin = year - int(self.following.periods.years[0])
        self.age = self.following.periods.count - 1 - self.origin
        self.losses = np.flatnonzero(self.following.histories.origin == self.origin)
        self.paid = self.following.paid[self.losses, -1]
        self.copied_entries = np.flatnonzero(self.following.lessons.entries.age > self.age)

    @cached_property
    def late(self) -> Late:
        """The claims to come, as copies of the past ones that came at a later age than the origin has now."""
        return Late.of(self.following.lessons, self.copied_entries, self.origin)

    def _developing(self, among: Bools) -> Known:
        return Known.of(self.following.lessons, self.following.histories, self.losses[among], self.origin)

    def _timing(self, claims: Drawer) -> Floats:
        """Copies of past claims keep their timing. The others follow the rest of the cadence, or pay next year."""
        if isinstance(claims, Known | Late):
            no_means = np.zeros(self.following.periods.count + 1)
            return fit_timing(no_means, np.ones(self.origin + 1), self.age, claims.lessons.last_dated(self.age), 1)
        rest = cadence_of(self.segment.context, self.segment.name)[self.age + 1 :]
        return (rest / rest.sum() if rest.any() else np.ones(1))[None]

    def _book(self, group: int, kind: str, sources: Sources, claims: Drawer, salvage: Recovering, count: float) -> Book:
        names = ("individual", self.segment.stream, self.year, group, kind)
        return Book(group, names, sources, claims, salvage, count, self._timing(claims), salvage_timing=np.ones(1))

    def known_losses(self, reach: float) -> _KnownLosses:
        """Decide how each known loss is drawn, where the covers see losses from the amount `reach`."""
        segment, following, losses = self.segment, self.following, self.losses
        is_exceptional = ~following.histories.teaches[losses]
        if segment.develop:
            is_open = following.histories.is_open[losses, -1]
        else:
            is_open = ~segment.claims.closed[following.members.number[following.first[losses]]].to_numpy()
        is_open = is_open | (is_exceptional & (segment.stated_futures[losses] != 0))
        is_ordinary = is_open & ~is_exceptional

        can_develop = is_ordinary & following.is_followed[losses] & segment.develop
        futures = segment.stated_futures[losses] * is_open
        futures[can_develop] = self._developing(can_develop).means.sum(axis=1)
        by_law = is_ordinary
        if segment.develop:
            by_law = is_ordinary & needs_law(following)[losses] & (segment.law is not None)
        return _KnownLosses(
            is_open=is_open,
            futures=futures,
            settled=~is_open & following.is_seen(losses, reach),
            stated=is_open & is_exceptional,
            by_law=by_law,
            developing=can_develop & ~by_law,
        )

    def salvage(self, futures: Floats) -> _Salvage:
        """The future recoveries of the known losses, which have these `futures` to pay, and of the late claims.

        Each recovers as the settled claims like it did. A chain ladder gives the total instead if none of those has
        recovered anything, and caps it where a claim dwarfs them all.
        """
        following, late = self.following, self.late
        costs = self.paid + futures
        ultimate = costs.sum() + late.total
        received = following.received[self.losses, 1].sum()
        by_chain_ladder = max(self.segment.salvage_rates[self.origin] * ultimate - received, 0.0)

        def shared(total: float | None) -> _Salvage:
            recoveries = shared_recoveries(following, self.origin, self.losses, futures, [late], total, ultimate)
            of_known, of_late = recoveries.groups
            foretold = of_known.rates @ costs + of_late.rates @ (late.wholes * late.counts)
            return _Salvage(of_known, of_late, float(foretold - by_chain_ladder))

        record = following.salvage_record
        if not record.shares.any():
            return shared(by_chain_ladder)
        by_peers = shared(None)
        has_no_peer = costs.max(initial=0) > _DWARFS * record.costs.max()
        return shared(by_chain_ladder) if has_no_peer and by_peers.gap > 0 else by_peers

    def known_books(self, known: _KnownLosses, salvage: Recovering) -> list[Book]:
        """A book for each way of drawing that some known loss has."""
        law = self.segment.law
        books = []
        for group, kind, among in (
            (CLOSED, "settled", known.settled),
            (OPEN, "stated", known.stated),
            (OPEN, "law", known.by_law),
            (OPEN, "known", known.developing),
        ):
            if not among.any():
                continue
            claims: Drawer
            if kind == "known":
                claims = self._developing(among)
            elif kind == "law" and law:
                claims = AbovePaid(law, self.paid[among])
            else:
                claims = Certain(known.futures[among])
            sources = self.following.known_sources(self.losses[among], self.origin)
            books.append(self._book(group, kind, sources, claims, salvage.take(among), among.sum()))
        return books

    def net_paid(self, known: _KnownLosses, salvage: Recovering) -> Floats:
        """By known loss, the three columns of `YearBooks.totals`."""
        following = self.following
        last_two_dates = np.pad(following.paid[self.losses], ((0, 0), (1, 0)))[:, -2:]
        net = last_two_dates - following.received[self.losses]
        recovered_outside_books = salvage.rates * (self.paid + known.futures) * ~known.in_a_book
        return np.column_stack([net, net[:, 1] - recovered_outside_books])

    def chances_yet_to_occur(self) -> Floats:
        """For each claim to come, the chance that it has yet to occur."""
        periods = self.following.periods
        month = periods.start + 12 * self.origin
        occurred = even_share(np.array(periods.now + 1 - month), 12, policy_term(self.segment.context))
        return self.following.yet_to_occur(self.late, self.copied_entries, month, float(occurred))

    def _book_by_law(self, group: int, severity: Severity, frequency: Frequency | None, expected: float) -> Book:
        segment = self.segment
        if segment.develop and not segment.context.settings.of(segment.name).individual.severity:
            message = _(
                "The {group} claims of {year} have no past ones to copy. Their sizes come from the law of "
                "closed claims, which is too low if large claims close late; individual.severity can give one.",
                group=term(GROUP_NAMES[group]),
                year=self.year,
            )
            segment.context.findings.warning("sizes_from_law", message, segment.name)
        sources = Sources.alone(np.zeros((1, self.age + 1)), late=True)
        claims = Counted(severity, frequency or Poisson(0.0))
        salvage = Recovering.flat(1, segment.salvage_rates[self.origin])
        return self._book(group, "law", sources, claims, salvage, expected)

    def to_come(self, group: int, shares: Floats, salvage: Recovering) -> _ToCome:
        """The late claims or the future ones, which are these `shares` of the claims to come.

        They copy past claims if there are any, and otherwise take their sizes from the segment's law.
        """
        segment = self.segment
        can_copy = segment.develop and self.following.has_history
        if can_copy:
            laws = stated_counts(segment.context, segment.name, is_last_year=self.year == segment.years[-1])
        else:
            laws = segment.counts_to_come[self.year]
        frequency = laws.late if group == LATE else laws.future
        copies = replace(self.late, counts=self.late.counts * shares)
        expected = float(copies.counts.sum() if frequency is None else frequency.mean)

        if can_copy and copies.counts.any():
            sources = self.following.late_sources(copies, self.copied_entries, self.origin, salvage.had)
            book = self._book(group, "late", sources, replace(copies, law=frequency), salvage, expected)
            return _ToCome(book, expected)
        if expected and segment.law:
            return _ToCome(self._book_by_law(group, segment.law, frequency, expected), expected)
        if expected:
            message = _(
                "The late claims of {year} have no past ones to copy and no law, and are left out.", year=self.year
            )
            segment.context.findings.warning("no_late_claims", message, segment.name)
        return _ToCome(None, 0.0)


def year_books(segment: Segment, year: int, reach: float) -> YearBooks:
    """The claims of a year whose covers see losses from the amount `reach`."""
    origin = _Origin(segment, year)
    known = origin.known_losses(reach)
    salvage = origin.salvage(known.futures)
    books = origin.known_books(known, salvage.known)

    yet_to_occur = origin.chances_yet_to_occur()
    late = origin.to_come(LATE, 1 - yet_to_occur, salvage.late)
    future = origin.to_come(FUTURE, yet_to_occur, salvage.late)
    books += [book for book in (late.book, future.book) if book is not None]

    closed_and_open = np.array([~known.is_open, known.is_open], float)  # (group, loss); the other groups paid nothing
    is_closed = segment.claims.closed[segment.claims.year == year]
    return YearBooks(
        books=books,
        paid=np.pad(closed_and_open @ origin.paid, (0, 2)),
        counts=np.array([is_closed.sum(), (~is_closed).sum(), late.expected, future.expected]),
        totals=np.pad(closed_and_open @ origin.net_paid(known, salvage.known), ((0, 2), (0, 0))),
        recoveries_gap=salvage.gap,
    )
