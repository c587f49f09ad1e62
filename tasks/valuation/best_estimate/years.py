"""From the selected reserve and its claims to each origin year's draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, cumulated, summed, widened
from cedant.actuarial.reserving.prospects import Late
from cedant.actuarial.treaties.books import Book
from cedant.actuarial.treaties.reserved import Ceded, OriginYear, cede_year
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, development_years
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Projected
from cedant.tasks.valuation.best_estimate.selected import Selected, future_period

_USUAL_DRAWS = (200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000)
_USUAL_CELLS = 20_000_000  # claims × draws × periods, over all the years


class Place(NamedTuple):
    """Where a projected cell is in its year's work: its group, and the place of its first source."""

    group: int
    first_source: int


@dataclass(frozen=True)
class Year:
    """An origin year, its `treaties`, and its `work`, which has a group for each segment and origin period.

    `cells` gives the place of each cell whose claims are projected.
    """

    year: int
    treaties: PastYear
    work: OriginYear
    cells: Mapping[int, Place]


class Draws(NamedTuple):
    """What is still to pay on all the years, with the axes (segment, draw)."""

    gross: Floats
    ceded: Floats


def _groups(selected: Selected, segments: Sequence[str], rows: pd.DataFrame) -> Ints:
    """The group of each row, from its segment and its origin's place in the year."""
    place = selected.cube.grid.place_in_year(month_of(rows.origin))
    return pd.Index(segments).get_indexer(pd.Index(rows.segment)) * selected.in_a_year + place


def _annuities_by_period(selected: Selected, annuities: pd.DataFrame, segments: Sequence[str]) -> Floats:
    """The annuities' instalments, by group and future period."""
    period = future_period(selected.cube.grid, annuities.valuation)
    flows = np.zeros((len(segments) * selected.in_a_year, int(period.max(initial=0)) + 1))
    np.add.at(flows, (_groups(selected, segments, annuities), period), annuities.undiscounted.to_numpy(float))
    return flows


def _placed_books(
    projected: Mapping[int, Projected], cells: Ints, groups: Ints, periods: int
) -> tuple[list[Book], dict[int, Place]]:
    """The books of some cells, each in its cell's group and cut to so many periods; and the place of each cell."""
    books = []
    places = {}
    sources = 0
    for cell, group in zip(cells.tolist(), groups.tolist(), strict=True):
        if cell not in projected:
            continue
        places[cell] = Place(group, sources)
        for book in projected[cell].books:
            timing = book.timing[:, :periods]
            books.append(replace(book, group=group, timing=timing, salvage_timing=book.salvage_timing[:periods]))
            sources += len(book.sources.late)
    return books, places


def origin_year(
    context: Context,
    selected: Selected,
    year: int,
    treaties: PastYear,
    segments: Sequence[str],
    projected: Mapping[int, Projected],
    annuities: pd.DataFrame,
) -> Year:
    """The year's totals and books, with no draw yet. `annuities` has the instalments of that year's annuities."""
    grid = selected.cube.grid
    per_year = 12 // grid.development_months
    cells = np.flatnonzero(selected.column("year") == year)
    group = _groups(selected, segments, selected.cells.take(cells))
    groups = len(segments) * selected.in_a_year

    has_flow = (selected.claims[cells] != 0) | (selected.recoveries[cells] != 0)
    claim_periods = int(np.flatnonzero(has_flow.any(axis=0)).max(initial=0)) + 1
    instalments = _annuities_by_period(selected, annuities, segments)
    periods = max(claim_periods + treaties.terms.instalment_years * per_year, instalments.shape[1])
    instalments = widened(instalments, periods)
    net_claims = (selected.claims[cells] - selected.recoveries[cells])[:, :claim_periods]
    flows = widened(summed(net_claims, group, groups), periods) + instalments
    paid = summed(selected.paid[cells] - selected.received[cells], group, groups)

    books, places = _placed_books(projected, cells, group, claim_periods)
    work = OriginYear(
        treaties.terms,
        segments=np.arange(len(segments)).repeat(selected.in_a_year),
        totals=cumulated(paid, flows),
        expected=True,
        shocks=np.zeros((groups, 0)),
        fixed=instalments,
        books=books,
        years=development_years(context, year, grid.valuation, grid.development_months, periods),
        per_year=per_year,
    )
    return Year(year, treaties, work, places)


def _number_of_draws(context: Context, years: Sequence[Year]) -> int:
    """As many draws as a few seconds allow, unless the closing file says. A rehearsal refuses as the full run would."""
    cells = sum(year.work.cells for year in years)
    groups = sum(len(year.work.segments) for year in years)
    usual = max((draws for draws in _USUAL_DRAWS if draws * cells <= _USUAL_CELLS), default=_USUAL_DRAWS[0])
    in_full = context.settings.in_full.best_estimate.draws or usual
    if in_full * cells > limits.SIMULATED_CLAIMS or in_full * groups > limits.HELD_CLAIMS:
        raise InputError(
            _("best_estimate.draws is {draws:,}, too many for this closing's claims and segments.", draws=in_full)
        )
    return context.closing.best_estimate.draws or usual


def _is_certain(years: Sequence[Year], played: Sequence[Ceded]) -> bool:
    """Whether every draw gave the same, and no claim that is too rare for so few draws could have come."""
    drawers = (book.claims for year in years for book in year.work.books)
    if any(isinstance(drawer, Late) and not drawer.regular for drawer in drawers):
        return False
    return all(
        np.ptp(draws, axis=1).max() <= 1e-7 * np.abs(outcome.gross).max()
        for outcome in played
        for draws in (outcome.gross, outcome.ceded)
    )


def play(context: Context, years: Sequence[Year], shocks: Callable[[int], Floats]) -> list[Ceded]:
    """Each year's draws through its treaties. For a number of draws, `shocks` gives them by year, group and draw.

    A short trial comes first, since a history with no uncertainty needs no more.
    """

    def played(draws: int) -> list[Ceded]:
        works = [replace(year.work, shocks=of_year) for year, of_year in zip(years, shocks(draws), strict=True)]
        return list(context.map(partial(cede_year, seed=context.closing.seed), works))

    draws = _number_of_draws(context, years)
    trial_draws = _USUAL_DRAWS[0]
    if draws >= 10 * trial_draws:
        trial = played(trial_draws)
        if _is_certain(years, trial):
            context.findings.note("draws", _("The history shows no uncertainty, so the treaties see one outcome."))
            return trial
    context.findings.note("draws", _("The treaties are applied to {draws:,} simulated outcomes.", draws=draws))
    return played(draws)


def segment_draws(years: Sequence[Year], played: Sequence[Ceded], segments: int) -> Draws:
    """The draws of all the years and groups, added up by segment."""
    gross = np.zeros((segments, played[0].gross.shape[1]))
    ceded = np.zeros_like(gross)
    for year, outcome in zip(years, played, strict=True):
        gross += summed(outcome.gross, year.work.segments, segments)
        ceded += summed(outcome.ceded, year.work.segments, segments)
    return Draws(gross, ceded)
