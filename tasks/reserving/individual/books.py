"""One segment's claims of one origin year, as books to draw: closed, open, late, and still to occur."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.laws.frequency import Frequency, Poisson
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.ranges.claims import AbovePaid, Counted
from cedant.actuarial.reserving.histories import BARE, KINDS
from cedant.actuarial.reserving.prospects import Certain, Drawer, Known, Late
from cedant.actuarial.reserving.salvage import Recovering
from cedant.actuarial.treaties.books import Book, Sources
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import recovery_rates
from cedant.actuarial.triangles.occurred import even_share
from cedant.actuarial.valuation.containment import fit_timing
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import _, term
from cedant.tasks.large_claims.models import given_frequency
from cedant.tasks.pricing.segments import cadence_of
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.reserving.individual.laws import counts_to_come
from cedant.tasks.reserving.open_origins import policy_term
from cedant.tasks.reserving.recoveries import shared_recoveries
from cedant.tasks.stage import Context

GROUPS = CLOSED, OPEN, LATE, FUTURE = range(4)
GROUP_NAMES = ("closed", "open", "late", "future")
_DWARFS = 1.5  # times the largest settled claim


@dataclass(frozen=True)
class YearBooks:
    """The `books`, whose groups are those above. By group: what is `paid`, the expected `counts`, and the `totals`
    net of recoveries at the start of the financial year, now, and once claims outside the books have had all theirs.
    The future recoveries are `recoveries_gap` above a chain ladder's.
    """

    books: list[Book]
    paid: Floats
    counts: Floats
    totals: Floats
    recoveries_gap: float


@dataclass(frozen=True)
class _Salvage:
    """How an origin's `known` and `late` claims will recover, and how far that lies above a chain ladder."""

    known: Recovering
    late: Recovering
    gap: float


@dataclass(frozen=True)
class Segment:
    """A segment's `claims` and their `following`. Its `law` serves if they do not `develop`, or have no example."""

    context: Context
    name: str
    stream: str
    claims: pd.DataFrame
    following: Following
    develop: bool
    law: Severity | None

    @cached_property
    def years(self) -> range:
        """The origin years that are simulated."""
        years, first = self.following.periods.years, self.context.settings.of(self.name).individual.first_origin
        return range(max(int(years[0]), first or 0), int(years[-1]) + 1)

    @cached_property
    def stated_futures(self) -> Floats:
        """Each loss's case reserve. Exceptional claims share their part's selected reserve, judgements included."""
        following, parts = self.following, self.context.read_segment(PARTS, self.name)
        calendar = self.context.closing.calendar
        futures, years = following.outstanding.copy(), following.periods.years[following.histories.origin]
        parts = parts[~parts.part.isin([*MAIN_PARTS, "large"])].assign(year=lambda rows: calendar.year_of(rows.origin))
        parts = parts.groupby(["part", "year"], as_index=False).agg(reserve=("reserve", "sum"), proxy=("proxy", "any"))
        for part, year, reserve in parts[~parts.proxy][["part", "year", "reserve"]].itertuples(index=False):
            own = (following.members.part[following.first] == part) & (years == year)
            weights = futures[own] if futures[own].any() else following.paid[own, -1]
            futures[own] = reserve * ratio(weights, weights.sum(), 0.0)
        return futures

    @cached_property
    def _counts(self) -> dict[int, tuple[Frequency, Frequency]]:
        return counts_to_come(self.context, self.name, self.claims, list(self.years))

    @cached_property
    def _salvage_rates(self) -> Floats:
        """Each origin's final recoveries over its paid, by chain ladder on that ratio."""
        following = self.following
        received, paid = following.triangle(following.recoveries), following.triangle(following.histories.paid)
        rates = np.where(received == 0, 0.0, ratio(received, paid))
        return np.nan_to_num(recovery_rates(Developed.plain(rates[None], len(rates) + 1))[0])

    def _law_timing(self, age: int) -> Floats:
        """What is unpaid falls on the rest of the segment's cadence, or in the next year."""
        rest = cadence_of(self.context, self.name)[age + 1 :]
        return (rest / rest.sum() if rest.any() else np.ones(1))[None]

    def _book(
        self, group: int, origin: int, kind: str, sources: Sources, claims: Drawer, salvage: Recovering, count: float
    ) -> Book:
        periods, age = self.following.periods, self.following.periods.count - 1 - origin
        if isinstance(claims, Known | Late):
            timing = fit_timing(
                np.zeros(periods.count + 1), np.ones(origin + 1), age, claims.lessons.last_dated(age), 1
            )
        else:
            timing = self._law_timing(age)
        names = ("individual", self.stream, int(periods.years[origin]), group, kind)
        return Book(group, names, sources, claims, salvage, count, timing, np.ones(1))

    def _late(self, origin: int) -> tuple[Late, Ints]:
        """The origin's late claims, and the entries that they copy."""
        lessons = self.following.lessons
        chosen = np.flatnonzero(lessons.entries.age >= self.following.periods.count - origin)
        return Late.of(lessons, chosen, origin), chosen

    def _salvage(self, losses: Ints, origin: int, futures: Floats) -> _Salvage:
        """The future recoveries of known losses and of late claims, as settled ones foretell.

        The origin's final rate serves if none has recovered, and is the most where a claim dwarfs them all.
        """
        following, late = self.following, self._late(origin)[0]
        record, costs = following.salvage_record, following.paid[losses, -1] + futures
        ultimate = costs.sum() + late.total
        by_triangle = max(self._salvage_rates[origin] * ultimate - following.received[losses, 1].sum(), 0.0)

        def shared(total: float | None) -> _Salvage:
            known, of_late = shared_recoveries(following, origin, losses, futures, [late], total, ultimate)[0]
            foretold = known.rates @ costs + of_late.rates @ (late.wholes * late.counts)
            return _Salvage(known, of_late, float(foretold - by_triangle))

        if not record.shares.any():
            return shared(by_triangle)
        by_peers, has_no_peer = shared(None), costs.max(initial=0) > _DWARFS * record.costs.max()
        return shared(by_triangle) if has_no_peer and by_peers.gap > 0 else by_peers

    def _known(self, origin: int, reach: float) -> tuple[list[Book], Floats, Floats, _Salvage]:
        """The books of known claims; `paid` and `totals` for the closed and the open ones; and the origin's salvage."""
        following, histories = self.following, self.following.histories
        losses = np.flatnonzero(histories.origin == origin)
        is_open = (
            histories.is_open[losses, -1]
            if self.develop
            else ~self.claims.closed[following.members.number[following.first[losses]]].to_numpy()
        )
        is_open |= ~histories.teaches[losses] & (self.stated_futures[losses] != 0)
        developing = is_open & following.is_followed[losses] & self.develop
        exceptional = is_open & ~histories.teaches[losses]
        developing &= ~exceptional
        futures = self.stated_futures[losses] * is_open
        futures[developing] = Known.of(following.lessons, histories, losses[developing], origin).means.sum(axis=1)
        by_law = is_open & ~exceptional & (not self.develop or (needs_law(following)[losses] & (self.law is not None)))
        developing &= ~by_law
        is_seen = ~is_open & following.is_seen(losses, reach)

        paid, salvage, books = following.paid[losses, -1], self._salvage(losses, origin, futures), []
        for group, kind, own in (
            (CLOSED, "settled", is_seen),
            (OPEN, "stated", exceptional),
            (OPEN, "law", by_law),
            (OPEN, "known", developing),
        ):
            if own.any():
                claims: Drawer = Certain(futures[own])
                if kind == "known":
                    claims = Known.of(following.lessons, histories, losses[own], origin)
                elif kind == "law" and self.law:
                    claims = AbovePaid(self.law, paid[own])
                sources = following.known_sources(losses[own], origin)
                books.append(self._book(group, origin, kind, sources, claims, salvage.known.take(own), own.sum()))
        net = np.pad(following.paid[losses], ((0, 0), (1, 0)))[:, -2:] - following.received[losses]
        outside = salvage.known.rates * (paid + futures) * ~(is_seen | exceptional | by_law | developing)
        by_group = np.array([~is_open, is_open], float)
        return books, by_group @ paid, by_group @ np.column_stack([net, net[:, 1] - outside]), salvage

    def _to_come(self, origin: int, salvage: Recovering) -> tuple[list[Book], Floats]:
        """The books of late claims and of those still to occur, and the expected number of each."""
        following, settings, periods = (
            self.following,
            self.context.settings.of(self.name).individual,
            self.following.periods,
        )
        year, rate = int(periods.years[origin]), self._salvage_rates[origin]
        late, chosen = self._late(origin)
        month, lasting = periods.start + 12 * origin, policy_term(self.context)
        future = following.yet_to_occur(
            late, chosen, month, float(even_share(np.array(periods.now + 1 - month), 12, lasting))
        )
        given = (settings.late, settings.future) if year == self.years[-1] else (None, None)
        by_counts = not self.develop or not following.has_history
        books, counts = [], np.zeros(2)
        for place, (group, shares, stated) in enumerate(zip((LATE, FUTURE), (1 - future, future), given, strict=True)):
            own = replace(late, counts=late.counts * shares)
            law = self._counts[year][place] if by_counts else given_frequency(stated) if stated else None
            counts[place] = own.counts.sum() if law is None else law.mean
            if not by_counts and own.counts.any():
                sources = following.late_sources(own, chosen, origin, salvage.had)
                books.append(self._book(group, origin, "late", sources, replace(own, law=law), salvage, counts[place]))
            elif counts[place] and self.law:
                if self.develop and not settings.severity:
                    message = _(
                        "The {group} claims of {year} have no past ones to copy. Their sizes come from the law of "
                        "closed claims, which is too low if large claims close late; individual.severity can give one.",
                        group=term(GROUP_NAMES[group]),
                        year=year,
                    )
                    self.context.findings.warning("sizes_from_law", message, self.name)
                sources = Sources.alone(np.zeros((1, periods.count - origin)), late=True)
                claims = Counted(self.law, law or Poisson(0.0))
                books.append(self._book(group, origin, "law", sources, claims, Recovering.flat(1, rate), counts[place]))
            elif counts[place]:
                message = _(
                    "The late claims of {year} have no past ones to copy and no law, and are left out.", year=year
                )
                self.context.findings.warning("no_late_claims", message, self.name)
                counts[place] = 0.0
        return books, counts

    def year_books(self, year: int, reach: float) -> YearBooks:
        """The claims of a year whose covers see losses from the amount `reach`."""
        origin = year - int(self.following.periods.years[0])
        known, paid, totals, salvage = self._known(origin, reach)
        to_come, counts = self._to_come(origin, salvage.late)
        is_open = ~self.claims.closed[self.claims.year == year]
        return YearBooks(
            [*known, *to_come],
            np.pad(paid, (0, 2)),
            np.append([(~is_open).sum(), is_open.sum()], counts),
            np.pad(totals, ((0, 2), (0, 0))),
            salvage.gap,
        )


def needs_law(following: Following) -> np.ndarray:
    """The open losses of which neither a case reserve nor a past claim tells anything."""
    histories, development = following.histories, following.lessons.development
    every = np.arange(len(histories.origin))
    band = development.bands(histories, every, histories.age)
    unreserved = (histories.kinds[every, histories.age] % KINDS == BARE) | (not histories.outstanding.any())
    return (
        histories.is_open[:, -1] & unreserved & development.is_settlement(band) & ~development.means[band].any(axis=1)
    )
