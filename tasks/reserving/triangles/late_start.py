"""Completing the origins that are older than the history, from their increments.

A segment's history has a `start`, and an origin before it is old. Its anchor is the first diagonal from which its
increments are known. What it had by the anchor is estimated from those increments, and added to its cells.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.triangles.openings import openings
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import DevelopingInput
from cedant.schemas.words import _, term
from cedant.tasks.reserving.grid import KEYS, Grid, month_start
from cedant.tasks.reserving.triangles.diagonals import SourceCells
from cedant.tasks.stage import Context

_TRIANGLE = KEYS[:3]
_LINE = KEYS[:-1]  # one origin of one triangle
_ENOUGH = 0.9  # of what the increments call for: totals that reach it were brought forward whole
_FAR_SHORT = 0.6  # of the same: totals under it are suspect, even if the history is not said to start late
_UNDER = 0.95  # of the paid: an incurred under it cannot be whole
_MATERIAL = 0.05  # of the old origins' case reserves
_NOTHING = pd.DataFrame(columns=[*_LINE, "value"]).astype({"origin": np.int64, "value": float})


@dataclass(frozen=True)
class Source:
    """The file that the cells come from, and whether it gives the incurred itself, not as paid plus outstanding."""

    spec: DevelopingInput
    has_incurred: bool

    @property
    def is_claims(self) -> bool:
        return self.spec.kind == "claims"


class Completed(NamedTuple):
    """The cells with an estimate of what old origins had before the history, and those estimates by line."""

    source: SourceCells
    estimated: pd.DataFrame


@dataclass(frozen=True)
class _AtAnchor:
    """One triangle's old origins at a diagonal."""

    known: pd.Series  # what each has there, by origin
    whole: Floats  # what it should have there, by its later increments
    last: Floats  # the part of that which falls in the period just before the diagonal

    @property
    def share(self) -> float:
        """The share of what they should have that they are known to have."""
        return float(self.known.sum() / self.whole.sum()) if self.whole.sum() else 1.0


@dataclass(frozen=True)
class _Measure:
    """One segment's completed `cells` of one measure, what was `added` to each old line, and their `anchor`."""

    cells: pd.DataFrame
    added: pd.DataFrame
    anchor: int


def _at_anchor(cells: pd.DataFrame, grid: Grid, start: int, anchor: int) -> _AtAnchor:
    cells = cells[grid.is_diagonal(cells.valuation) & (cells.valuation <= grid.valuation)]
    cells = cells.assign(age=(cells.valuation - cells.origin) // grid.development_months)
    triangle = cells.groupby(["origin", "age"]).value.sum().unstack().reindex(columns=range(cells.age.max() + 1))
    origins = triangle.index.to_numpy()
    is_old = origins < start
    fitted = openings(triangle.to_numpy(), is_old, (anchor - origins) // grid.development_months)
    return _AtAnchor(pd.Series(fitted.known, triangle.index[is_old]), fitted.whole, fitted.last)


def _opens_with_totals(cells: pd.DataFrame, grid: Grid, start: int) -> bool:
    """Whether old origins' first amounts are nearer to all that they should have by then than to one period's."""
    first = _at_anchor(cells, grid, start, int(grid.valuation_of(np.array(start))))
    midway = (first.whole.sum() + first.last.sum()) / 2
    return bool(first.known.sum() > midway > first.last.sum())


def _from_anchor(cells: pd.DataFrame, grid: Grid, start: int, *, is_flow: bool) -> tuple[pd.DataFrame, int]:
    """One measure's cells without those that old origins have before the anchor, and the anchor's month.

    If the eve of the history is a diagonal with no amount, a measure that is given as a flow stands at zero there,
    unless its first amounts are totals brought forward. Otherwise the anchor is the first diagonal with an amount.
    """
    is_old = cells.origin < start
    anchor = int(grid.valuation_of(np.array(start - 1)))
    is_eve_empty = anchor == start - 1 and not cells.value[is_old & (cells.valuation == anchor)].any()
    if is_flow and is_eve_empty and not _opens_with_totals(cells, grid, start):
        zeros = cells.loc[is_old, _LINE].drop_duplicates().assign(valuation=anchor, value=0.0)
        return pd.concat([cells[~is_old | (cells.valuation > anchor)], zeros]), anchor
    has_amount = is_old & grid.is_diagonal(cells.valuation) & (cells.value != 0) & (cells.valuation >= anchor)
    if has_amount.any():
        anchor = int(cells.valuation[has_amount].min())
    return cells[~is_old | (cells.valuation >= anchor)], anchor


def _lacking(cells: pd.DataFrame, grid: Grid, start: int, anchor: int) -> pd.DataFrame:
    """What to add to each old line of one measure."""
    by_part = []
    for _part, triangle in cells.groupby("part"):
        segment, part, measure = triangle[_TRIANGLE].iloc[0]
        at_anchor = _at_anchor(triangle, grid, start, anchor)
        lacking = (at_anchor.whole - at_anchor.known).clip(lower=0.0)
        if lacking.isna().any():
            raise InputError(
                _(
                    "The history of {segment!r} starts on {day}, which leaves too few periods of increments to "
                    "reserve the older origins from. Give their totals at that date.",
                    segment=segment,
                    day=month_start(start),
                )
            )
        if at_anchor.share < _ENOUGH:
            by_part.append(lacking.rename("value").reset_index().assign(segment=segment, part=part, measure=measure))
    return pd.concat(by_part) if by_part else _NOTHING


def _plus(cells: pd.DataFrame, lacking: pd.DataFrame) -> pd.DataFrame:
    """The cells, each with what its line is `lacking`."""
    by_cell = cells[_LINE].merge(lacking.astype({"origin": np.int64}), how="left").value
    return cells.assign(value=cells.value + by_cell.astype(float).fillna(0.0).to_numpy())


def _from_increments(cells: pd.DataFrame, grid: Grid, start: int, *, is_flow: bool) -> _Measure:
    cells, anchor = _from_anchor(cells, grid, start, is_flow=is_flow)
    lacking = _lacking(cells, grid, start, anchor)
    return _Measure(_plus(cells, lacking), lacking, anchor)


def _is_under(incurred: pd.DataFrame, paid: pd.DataFrame, start: int) -> bool:
    """Whether a given incurred is under the whole paid on old origins, and so counts from the history's start too."""
    old = incurred[incurred.origin < start]
    both = old.merge(paid, on=["part", "origin", "valuation"], suffixes=("_incurred", "_paid"))
    return bool(both.value_incurred.sum() < _UNDER * both.value_paid.sum())


def _incurred_from_paid(incurred: pd.DataFrame, paid: _Measure, grid: Grid, start: int, source: Source) -> _Measure:
    """An incurred that is the paid plus case reserves lacks just what the paid did."""
    # Few of a ledger's old claims have had a row, and so a reserve, before a whole period has passed.
    is_early = len(paid.added) > 0 and paid.anchor - start + 1 < grid.development_months
    skips_anchor = is_early and (source.is_claims or paid.anchor < start)
    first = paid.anchor + 1 if skips_anchor else paid.anchor
    added = paid.added.assign(measure="incurred")
    kept = incurred[(incurred.origin >= start) | (incurred.valuation >= first)]
    return _Measure(_plus(kept, added), added, paid.anchor)


def _segment(cells: pd.DataFrame, grid: Grid, start: int, source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One segment's cells once completed, and what was added. Old origins lose the measures that cannot be."""
    by_measure = {str(measure): of_measure for measure, of_measure in cells.groupby("measure")}
    is_incurred_a_flow = source.has_incurred and source.spec.is_incremental("incurred")
    incurred_follows_paid = "paid" in by_measure and not is_incurred_a_flow
    to_fit = {"paid", "recoveries"}
    if not source.is_claims:  # a ledger cannot count the claims that were settled before it
        to_fit.add("count")
    if not incurred_follows_paid:
        to_fit.add("incurred")

    done: dict[str, _Measure] = {}
    for measure, of_measure in by_measure.items():
        if measure in to_fit:
            done[measure] = _from_increments(of_measure, grid, start, is_flow=source.spec.is_incremental(measure))
        elif measure not in ("premium", "incurred"):
            by_measure[measure] = of_measure[of_measure.origin >= start]
    if incurred_follows_paid and "incurred" in by_measure:
        incurred = by_measure["incurred"]
        if not source.has_incurred or _is_under(incurred, done["paid"].cells, start):
            done["incurred"] = _incurred_from_paid(incurred, done["paid"], grid, start, source)
    by_measure |= {name: measure.cells for name, measure in done.items()}
    return pd.concat(by_measure.values()), pd.concat([_NOTHING, *(measure.added for measure in done.values())])


def _record_estimates(context: Context, segment: str, start: int, lacking: pd.DataFrame) -> None:
    day = str(month_start(start))
    totals = lacking.groupby("measure").value.sum()
    if not totals.any():
        message = _("The history starts on {day}. Older origins start from the totals that they had then.", day=day)
        context.findings.note("history_starts_late", message, segment)
        return
    message = _(
        "The history starts on {day}, unless history_from says otherwise, so older origins are reserved from their "
        "increments. What they had before is estimated at {estimates}, which is in their latest, their ultimate and "
        "their loss ratio. A ledger also lacks the case reserve of any old claim that has had no row since.",
        day=day,
        estimates=[_("{value:,.0f} of {measure}", value=value, measure=term(name)) for name, value in totals.items()],
    )
    context.findings.warning("history_starts_late", message, segment, totals.get("paid", totals.max()))


def _record_case_reserves(context: Context, segment: str, cells: pd.DataFrame, lacking: pd.DataFrame) -> None:
    """Warn where the old origins' case reserves are in doubt, given their latest `cells`.

    The movements of case reserves do not say what those were at the start of the history.
    """
    latest = cells.pivot_table("value", "origin", "measure", "sum")
    added = lacking.pivot_table("value", "origin", "measure", "sum")
    if not {"paid", "incurred"} <= set(latest):
        return
    case_reserves = latest.incurred - latest.paid
    negative = -case_reserves.clip(upper=0).sum()
    if negative > _MATERIAL * case_reserves.abs().sum() + NIL:
        message = _(
            "Origins older than the history have negative case reserves, {amount:,.0f} in all: the file lacks the "
            "reserves that they opened with. Every method on incurred is too low until it has them.",
            amount=negative,
        )
        context.findings.warning("opening_reserves_missing", message, segment, negative)
    elif "incurred" in added and not ("paid" in added and added.incurred.equals(added.paid)):
        message = _(
            "The incurred of origins older than the history is estimated apart from their paid. Their case reserves, "
            "and every reserve on incurred, hold the error of both estimates. Give their totals at the start."
        )
        context.findings.warning("opening_reserves_missing", message, segment)


def completed(context: Context, given: SourceCells, grid: Grid, source: Source) -> Completed:
    """Complete the old origins of every segment whose history starts late."""
    if not given.starts:
        return Completed(given, _NOTHING)
    starts_late = given.cells.segment.isin(given.starts)
    cells = [given.cells[~starts_late]]
    estimates = [_NOTHING]
    for name, of_segment in given.cells[starts_late].groupby("segment"):
        segment = str(name)
        start = given.starts[segment]
        whole, lacking = _segment(of_segment, grid, start, source)
        cells.append(whole)
        estimates.append(lacking)
        _record_estimates(context, segment, start, lacking)
        old_latest = whole[(whole.origin < start) & (whole.valuation == grid.valuation)]
        _record_case_reserves(context, segment, old_latest, lacking)
    occurred = given.occurred
    if len(occurred):
        is_old = occurred.origin < occurred.segment.map(given.starts)
        occurred = occurred[~is_old]
    return Completed(replace(given, cells=pd.concat(cells), occurred=occurred), pd.concat(estimates))


def record_short_totals(context: Context, cells: pd.DataFrame, grid: Grid, starts: dict[str, int]) -> None:
    """Warn of old origins whose first totals are far under what their later increments call for.

    They may count from the start of the history, or lack the claims that were settled by then. Segments whose `starts`
    are known already are passed over.
    """
    paid = cells[(cells.measure == "paid") & ~cells.segment.isin(starts) & grid.is_diagonal(cells.valuation)]
    firsts = paid.groupby("segment").agg(origin=("origin", "min"), anchor=("valuation", "min"))
    has_old_origins = firsts.anchor - firsts.origin >= grid.development_months
    anchors = firsts.anchor[has_old_origins & (firsts.anchor < grid.valuation)]
    for segment, of_segment in paid[paid.segment.isin(anchors.index)].groupby("segment"):
        anchor = int(anchors[str(segment)])
        start = anchor - grid.development_months + 1
        share = _at_anchor(of_segment, grid, start, anchor).share
        if 0 < share < _FAR_SHORT:
            message = _(
                "The origins before {day} start with {share:.0%} of the paid that their later payments call for. If "
                "their totals count from that day, or lack the claims settled by then, set history_from = {day}.",
                day=str(month_start(start)),
                share=share,
            )
            context.findings.warning("history_may_start_late", message, str(segment))
