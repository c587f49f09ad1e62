"""From the selected reserve and its claims to each origin year's draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, cumulated, summed, widened
from cedant.actuarial.reserving.prospects import Late
from cedant.actuarial.treaties.reserved import Ceded, OriginYear, cede_year
from cedant.schemas import limits
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, development_years
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.projection import Projected
from cedant.tasks.valuation.best_estimate.selected import Selected

_USUAL_DRAWS = (200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000)
_USUAL_CELLS = 20_000_000  # claims × draws × periods, over all the years


@dataclass(frozen=True)
class Year:
    """An origin year, its `treaties` and its `work`, which has a group for each segment and origin period.

    `cells` gives the group of each cell that is projected, and the place of its first source.
    """

    year: int
    treaties: PastYear
    work: OriginYear
    cells: Mapping[int, tuple[int, int]]


def _groups(selected: Selected, segments: Sequence[str], rows: pd.DataFrame) -> Ints:
    place = selected.cube.grid.place_in_year(month_of(rows.origin))
    return pd.Index(segments).get_indexer(pd.Index(rows.segment)) * selected.in_a_year + place


def _annuities_by_period(selected: Selected, annuities: pd.DataFrame, segments: Sequence[str]) -> Floats:
    grid = selected.cube.grid
    period = (month_of(annuities.valuation) - grid.valuation) // grid.development_months - 1
    flows = np.zeros((len(segments) * selected.in_a_year, int(period.max(initial=0)) + 1))
    np.add.at(flows, (_groups(selected, segments, annuities), period), annuities.undiscounted.to_numpy(float))
    return flows


def origin_year(
    context: Context,
    selected: Selected,
    year: int,
    treaties: PastYear,
    segments: Sequence[str],
    projected: Mapping[int, Projected],
    annuities: pd.DataFrame,
) -> Year:
    """The year's totals and books, with no draw yet. `annuities` are its own."""
    grid, cells = selected.cube.grid, np.flatnonzero(selected.column("year") == year)
    group, groups = _groups(selected, segments, selected.cells.take(cells)), len(segments) * selected.in_a_year
    instalments, per_year = _annuities_by_period(selected, annuities, segments), 12 // grid.development_months
    moves = (selected.claims[cells] != 0) | (selected.recoveries[cells] != 0)
    last = int(np.flatnonzero(moves.any(axis=0)).max(initial=0)) + 1
    periods = max(last + treaties.terms.instalment_years * per_year, instalments.shape[1])
    fixed = widened(instalments, periods)
    flows = widened(summed((selected.claims[cells] - selected.recoveries[cells])[:, :last], group, groups), periods)

    books, places, first = [], {}, 0
    for cell, own_group in zip(cells.tolist(), group.tolist(), strict=True):
        if cell in projected:
            places[cell] = own_group, first
            for book in projected[cell].books:
                books.append(
                    replace(
                        book, group=own_group, timing=book.timing[:, :last], salvage_timing=book.salvage_timing[:last]
                    )
                )
                first += len(book.sources.late)
    work = OriginYear(
        treaties.terms,
        segments=np.arange(len(segments)).repeat(selected.in_a_year),
        totals=cumulated(summed(selected.paid[cells] - selected.received[cells], group, groups), flows + fixed),
        expected=True,
        shocks=np.zeros((groups, 0)),
        fixed=fixed,
        books=books,
        years=development_years(context, year, grid.valuation, grid.development_months, periods),
        per_year=per_year,
    )
    return Year(year, treaties, work, places)


def _affordable(context: Context, years: Sequence[Year]) -> int:
    """As many draws as a few seconds allow, unless the closing file says."""
    cells, groups = sum(one.work.cells for one in years), sum(len(one.work.segments) for one in years)
    usual = max((one for one in _USUAL_DRAWS if one * cells <= _USUAL_CELLS), default=_USUAL_DRAWS[0])
    draws = context.settings.in_full.best_estimate.draws or usual
    if draws * cells > limits.SIMULATED_CLAIMS or draws * groups > limits.HELD_CLAIMS:
        raise InputError(f"best_estimate.draws is {draws:,}, too many for this closing's claims and segments.")
    return context.closing.best_estimate.draws or usual


def _is_certain(years: Sequence[Year], played: Sequence[Ceded]) -> bool:
    """Whether every draw gave the same, and no claim that is too rare for them could have come."""
    books = (book.claims for one in years for book in one.work.books)
    if any(isinstance(claims, Late) and not claims.regular for claims in books):
        return False
    return all(
        np.ptp(draws, axis=1).max() <= 1e-7 * np.abs(one.gross).max()
        for one in played
        for draws in (one.gross, one.ceded)
    )


def play(context: Context, years: Sequence[Year], shocks: Callable[[int], Floats]) -> list[Ceded]:
    """Each year's draws through its treaties. `shocks` gives those of all the years, for a number of draws."""

    def played(draws: int) -> list[Ceded]:
        works = [replace(one.work, shocks=own) for one, own in zip(years, shocks(draws), strict=True)]
        return list(context.map(partial(cede_year, seed=context.closing.seed), works))

    draws, fewest = _affordable(context, years), _USUAL_DRAWS[0]
    if draws >= 10 * fewest and _is_certain(years, trial := played(fewest)):
        context.findings.note("draws", _("The history shows no uncertainty, so the treaties see one outcome."))
        return trial
    context.findings.note("draws", _("The treaties are applied to {draws:,} simulated outcomes.", draws=draws))
    return played(draws)


def segment_draws(years: Sequence[Year], played: Sequence[Ceded], segments: int) -> Floats:
    """The gross and the ceded of all the years, by segment and draw."""
    totals = np.zeros((2, segments, played[0].gross.shape[1]))
    for one, ceded in zip(years, played, strict=True):
        totals += [summed(draws, one.work.segments, segments) for draws in (ceded.gross, ceded.ceded)]
    return totals
