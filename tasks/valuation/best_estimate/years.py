"""From the selected reserve and its claims to each origin year's draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, summed, widened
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
    """An origin year, its `treaties`, and its `work`, whose groups are the segments.

    `sources` has, by segment, the losses of each book of known claims and the place of its first source.
    """

    year: int
    treaties: PastYear
    work: OriginYear
    sources: Mapping[int, Sequence[tuple[Ints, int]]]


def _annuities_by_period(selected: Selected, annuities: pd.DataFrame, segments: Sequence[str]) -> Floats:
    grid = selected.cube.grid
    period = (month_of(annuities.valuation) - grid.valuation) // grid.development_months - 1
    flows = np.zeros((len(segments), int(period.max(initial=0)) + 1))
    np.add.at(
        flows,
        (pd.Index(segments).get_indexer(pd.Index(annuities.segment)), period),
        annuities.undiscounted.to_numpy(float),
    )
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
    group, per_year = (
        pd.Index(segments).get_indexer(pd.Index(selected.column("segment")[cells])),
        12 // grid.development_months,
    )
    instalments = _annuities_by_period(selected, annuities, segments)
    moves = (selected.claims[cells] != 0) | (selected.recoveries[cells] != 0)
    last = int(np.flatnonzero(moves.any(axis=0)).max(initial=0)) + 1
    periods = max(last + treaties.terms.instalment_years * per_year, instalments.shape[1])
    fixed = widened(instalments, periods)
    flows = widened(
        summed((selected.claims[cells] - selected.recoveries[cells])[:, :last], group, len(segments)), periods
    )
    so_far = summed(selected.paid[cells] - selected.received[cells], group, len(segments))

    books, sources, place = [], dict[int, list[tuple[Ints, int]]](), 0
    for cell, segment in zip(cells.tolist(), group.tolist(), strict=True):
        if (own := projected.get(cell)) is not None:
            sources.setdefault(segment, []).append((own.losses, place))
            books += [
                replace(one, timing=one.timing[:, :last], salvage_timing=one.salvage_timing[:last]) for one in own.books
            ]
            place += sum(len(one.sources.late) for one in own.books)
    work = OriginYear(
        treaties.terms,
        segments=np.arange(len(segments)),
        totals=np.hstack([so_far, so_far[:, 1:] + np.cumsum(flows + fixed, axis=1)]),
        expected=True,
        shocks=np.zeros((len(segments), 0)),
        fixed=fixed,
        books=books,
        years=development_years(context, year, grid.valuation, grid.development_months, periods),
        per_year=per_year,
    )
    return Year(year, treaties, work, sources)


def _affordable(context: Context, years: Sequence[Year]) -> int:
    """As many draws as a few seconds allow, unless the closing file says."""
    cells, groups = sum(one.work.cells for one in years), sum(len(one.work.segments) for one in years)
    usual = max((one for one in _USUAL_DRAWS if one * cells <= _USUAL_CELLS), default=_USUAL_DRAWS[0])
    draws = context.closing.best_estimate.draws or usual
    if draws * cells > limits.SIMULATED_CLAIMS or draws * groups > limits.HELD_CLAIMS:
        raise InputError(f"best_estimate.draws is {draws:,}, too many for this closing's claims and segments.")
    return draws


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
