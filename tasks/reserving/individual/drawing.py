"""Drawing each origin year's books through its treaties, and adding up what each segment has still to pay.

A segment's `place` is its position among all the segments, which is how the treaties know it. A year's arrays have a
row for each place and group, with the groups of one segment together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.ranges.claims import AbovePaid, Counted
from cedant.actuarial.treaties.paths import NOW
from cedant.actuarial.treaties.reserved import Ceded, OriginYear, cede_year
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, development_years
from cedant.tasks.reserving.individual.books import FUTURE, GROUPS, YearBooks
from cedant.tasks.stage import Context

VIEWS = ("gross", "net")
GROSS, NET = range(len(VIEWS))


@dataclass(frozen=True)
class YearMeans:
    """One segment's origin year, on average over the draws. Arrays have the axes (view, group)."""

    year: int
    books: YearBooks
    paid: Floats
    unpaid: Floats


@dataclass
class Simulated:
    """What one segment has still to pay, over all its origin years."""

    unpaid: Floats  # (view, group, draw), before future recoveries
    years: list[YearMeans] = field(default_factory=list)
    salvage: float = 0.0  # the mean future recoveries
    instalments: float = 0.0  # what the follow-ups of annuities add to their capitals, which the triangles hold

    def reserve(self, view: int) -> Floats:
        """Each draw's total for the claims that have occurred."""
        return self.unpaid[view, :FUTURE].sum(axis=0)

    @property
    def uses_law(self) -> bool:
        """Whether any of its claims is drawn from the law of costs."""
        return any(isinstance(book.claims, AbovePaid | Counted) for year in self.years for book in year.books.books)

    def add(self, year: int, books: YearBooks, ceded: Ceded, place: int) -> None:
        """Add the segment's rows of one year's draws."""
        rows = slice(len(GROUPS) * place, len(GROUPS) * (place + 1))
        recovered_outside_books = books.totals[:, NOW] - books.totals[:, -1]
        gross = ceded.gross[rows] + ceded.salvage[rows] + recovered_outside_books[:, None]
        unpaid = np.array([gross, gross - ceded.ceded[rows]])
        self.unpaid += unpaid
        self.salvage += (gross - ceded.gross[rows]).mean(axis=1).sum()
        self.instalments += ceded.instalments[rows].sum()
        net_paid = books.paid - ceded.paths[:, rows, NOW].sum(axis=0)
        means = np.array([draws.mean(axis=1) for draws in unpaid])
        self.years.append(YearMeans(year, books, paid=np.array([books.paid, net_paid]), unpaid=means))


def _work(context: Context, year: int, treaties: PastYear, books: Mapping[int, YearBooks], places: int) -> OriginYear:
    """One year as the treaties take it. `books` is by place."""
    closing = context.closing
    rows = places * len(GROUPS)
    placed = [
        replace(book, group=len(GROUPS) * place + book.group)
        for place, of_segment in books.items()
        for book in of_segment.books
    ]
    periods = max((book.timing.shape[1] for book in placed), default=1) + treaties.terms.instalment_years
    totals = np.zeros((places, len(GROUPS), NOW + 2))
    for place, of_segment in books.items():
        totals[place] = of_segment.totals
    return OriginYear(
        treaties.terms,
        segments=np.arange(places).repeat(len(GROUPS)),
        totals=np.pad(totals.reshape(rows, -1), ((0, 0), (0, periods - 1)), mode="edge"),
        expected=False,
        shocks=np.broadcast_to(0.0, (rows, closing.individual.draws)),
        fixed=np.zeros((rows, periods)),
        books=placed,
        years=development_years(context, year, int(month_of(closing.valuation_date)), 12, periods),
        per_year=1,
    )


def _check_size(context: Context, works: Sequence[OriginYear]) -> None:
    claims = context.settings.in_full.individual.draws * sum(book.count for work in works for book in work.books)
    if claims > limits.SIMULATED_CLAIMS:
        raise InputError(
            _(
                "individual would draw {claims:,.0f} claims, and the limit is {limit:,}. Lower its draws.",
                claims=claims,
                limit=limits.SIMULATED_CLAIMS,
            )
        )


def _cede(work: OriginYear, seed: int) -> Ceded:
    """Draw one year, and share what it cedes between the groups.

    Claims that have occurred take the annual terms first. Those still to occur cede what they add to their segment's.
    """
    whole = cede_year(work, seed)
    occurred = [book for book in work.books if book.group % len(GROUPS) != FUTURE]
    if len(occurred) == len(work.books) or not work.treaties.covers:
        return whole
    shape = (-1, len(GROUPS), whole.ceded.shape[1])  # (place, group, draw)
    ceded = cede_year(replace(work, books=occurred), seed).ceded.reshape(shape)
    ceded[:, FUTURE] += (whole.ceded.reshape(shape) - ceded).sum(axis=1)
    return replace(whole, ceded=ceded.reshape(whole.ceded.shape))


def simulate(
    context: Context, treaties: Mapping[int, PastYear], books: Mapping[int, Mapping[int, YearBooks]], places: int
) -> list[Simulated]:
    """Each place's draws, from the `treaties` by year and the `books` by year and place."""
    closing = context.closing
    works = [_work(context, year, treaties[year], of_year, places) for year, of_year in books.items()]
    _check_size(context, works)
    simulated = [Simulated(np.zeros((len(VIEWS), len(GROUPS), closing.individual.draws))) for _place in range(places)]
    for year, ceded in zip(books, context.map(partial(_cede, seed=closing.seed), works), strict=True):
        for place, of_segment in books[year].items():
            simulated[place].add(year, of_segment, ceded, place)
    return simulated
