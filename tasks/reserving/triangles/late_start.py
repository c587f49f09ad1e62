"""Completing the origins that are older than the history, from their increments."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.triangles.truncated import fitted_increments
from cedant.schemas.calendar import first_day
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import KEYS, Grid
from cedant.tasks.reserving.triangles.diagonals import Found
from cedant.tasks.stage import Context

_SERIES, _LINE = KEYS[:3], KEYS[:-1]
_ENOUGH = 0.9  # of what the increments call for: totals that reach it were brought forward whole
_FAR_SHORT = 0.6


@dataclass(frozen=True)
class _Fitted:
    """By old origin: what it is `known` to have at a diagonal; and by its later increments, the `whole` that it should
    have there, and the `last` period's part of that.
    """

    known: pd.Series
    whole: Floats
    last: Floats

    @property
    def share(self) -> float:
        return float(self.known.sum() / self.whole.sum()) if self.whole.sum() else 1.0


def _fitted(cells: pd.DataFrame, grid: Grid, start: int, anchor: int) -> _Fitted:
    """One triangle's old origins at the diagonal `anchor`."""
    cells = cells[grid.is_diagonal(cells.valuation) & (cells.valuation <= grid.valuation)]
    cells = cells.assign(age=(cells.valuation - cells.origin) // grid.development_months)
    levels = cells.groupby(["origin", "age"]).value.sum().unstack().reindex(columns=range(cells.age.max() + 1))
    origins = levels.index.to_numpy()
    old, anchor_age = np.flatnonzero(origins < start), (anchor - origins) // grid.development_months
    is_before = (origins < start)[:, None] & (levels.columns.to_numpy() <= anchor_age[:, None])
    increments = np.where(is_before, np.nan, np.diff(levels.to_numpy(), prepend=0.0))
    fitted = fitted_increments(increments) if np.nansum(np.abs(increments)) else np.zeros(increments.shape)
    at_anchor = old, anchor_age[old].clip(0, levels.shape[1] - 1)
    known = pd.Series(np.nan_to_num(levels.to_numpy()[at_anchor]), levels.index[old])
    return _Fitted(known, (fitted * is_before).sum(axis=1)[old], fitted[at_anchor])


def _opens_with_totals(cells: pd.DataFrame, grid: Grid, start: int, measure: str) -> bool:
    """Whether old origins' first amounts are nearer to all that they should have by then than to one period's."""
    first = _fitted(cells[cells.measure == measure], grid, start, int(grid.valuation_of(np.array(start))))
    return bool(first.known.sum() > (first.whole.sum() + first.last.sum()) / 2 > first.last.sum())


def _from_anchor(cells: pd.DataFrame, grid: Grid, start: int, flows: list[str]) -> tuple[pd.DataFrame, int]:
    """A segment's cells without those that old origins have before the first diagonal whose increments follow.

    If that is the eve of the history and has no cell, the `flows` stand at nil there.
    """
    anchor, is_old = int(grid.valuation_of(np.array(start - 1))), cells.origin < start
    flows = [name for name in flows if (cells.measure == name).any()]
    on_the_eve = is_old & (cells.valuation == anchor) & cells.measure.isin(flows)
    is_empty = anchor == start - 1 and not cells.value[on_the_eve].any()
    if is_empty and flows and not _opens_with_totals(cells, grid, start, flows[0]):
        lines = cells.loc[is_old & cells.measure.isin(flows), _LINE].drop_duplicates()
        is_level = (cells.valuation == anchor) & ~on_the_eve & (cells.value != 0)
        kept = cells[~is_old | (cells.valuation > anchor) | is_level]
        return pd.concat([kept, lines.assign(valuation=anchor, value=0.0)]), anchor
    given = cells.valuation[is_old & grid.is_diagonal(cells.valuation) & (cells.value != 0)]
    anchor = int(given[given >= anchor].min()) if (given >= anchor).any() else anchor
    return cells[~is_old | (cells.valuation >= anchor)], anchor


def _additions(cells: pd.DataFrame, grid: Grid, start: int, anchor: int, measures: list[str]) -> pd.DataFrame:
    """What to add to each of a segment's old lines."""
    found = []
    for _names, own in cells[cells.measure.isin(measures)].groupby(_SERIES):
        segment, part, measure = own[_SERIES].iloc[0]
        fitted = _fitted(own, grid, start, anchor)
        lacking = (fitted.whole - fitted.known).clip(lower=0.0)
        if lacking.isna().any():
            raise InputError(
                f"The history of {segment!r} starts on {first_day(start).astype('M8[D]')}, which leaves too few "
                "periods of increments to reserve the older origins from. Give their totals at that date."
            )
        if fitted.share < _ENOUGH:
            found.append(lacking.rename("value").reset_index().assign(segment=segment, part=part, measure=measure))
    return pd.concat(found) if found else pd.DataFrame(columns=[*_LINE, "value"])


def completed(
    context: Context,
    found: Found,
    grid: Grid,
    is_incremental: Callable[[str], bool],
    *,
    from_claims: bool,
    incurred_is_given: bool,
) -> tuple[Found, pd.DataFrame]:
    """The cells with an estimate of what old origins had before the history; and those estimates.

    Unless it is given, incurred is paid plus case reserves, and lacks what paid does. A claims file cannot count the
    claims that were settled before it starts.
    """
    cells, starts, added = found.cells, found.starts, []
    if not starts:
        return found, pd.DataFrame(columns=[*_LINE, "value"])
    parts = [cells[~cells.segment.isin(starts)]]
    measures = ["paid", "recoveries", *["count"] * (not from_claims), *["incurred"] * incurred_is_given]
    for segment, own in cells[cells.segment.isin(starts)].groupby("segment"):
        start = starts[str(segment)]
        own = own[~(from_claims & (own.measure == "count") & (own.origin < start))]
        own, anchor = _from_anchor(own, grid, start, [name for name in measures if is_incremental(name)])
        lacking = _additions(own, grid, start, anchor, measures)
        if not incurred_is_given and (own.measure == "incurred").any():
            lacking = pd.concat([lacking, lacking[lacking.measure == "paid"].assign(measure="incurred")])
        if from_claims and len(lacking) and anchor - start + 1 < grid.development_months:
            own = own[(own.measure != "incurred") | (own.valuation != anchor)]  # few claims have had a row by then
        extra = own[_LINE].merge(lacking.astype({"origin": np.int64}), how="left").value.astype(float).fillna(0.0)
        parts.append(own.assign(value=own.value + extra.to_numpy()))
        added.append(lacking)
        _record(context, str(segment), start, lacking)
    occurred = found.occurred
    if len(occurred):
        occurred = occurred[~(occurred.origin < occurred.segment.map(starts))]
    return replace(found, cells=pd.concat(parts), occurred=occurred), pd.concat(added)


def _record(context: Context, segment: str, start: int, lacking: pd.DataFrame) -> None:
    day, totals = str(first_day(start).astype("M8[D]")), lacking.groupby("measure").value.sum()
    if not totals.any():
        message = _("The history starts on {day}. Older origins start from the totals that they had then.", day=day)
        context.findings.note("history_starts_late", message, segment)
        return
    message = _(
        "The history starts on {day} (history_from), so older origins are reserved from their increments. What they "
        "had before is estimated at {amount:,.0f}, which is in their latest, their ultimate and their loss ratio. A "
        "ledger also lacks the case reserve of any old claim that has had no row since.",
        day=day,
        amount=totals.get("paid", totals.get("incurred", 0.0)),
    )
    context.findings.warning("history_starts_late", message, segment)


def record_short_totals(context: Context, cells: pd.DataFrame, grid: Grid, known: dict[str, int]) -> None:
    """Warn of old origins whose first totals are far under what their later increments call for.

    They may count from the start of the history, or lack the claims that were settled by then.
    """
    paid = cells[(cells.measure == "paid") & ~cells.segment.isin(known) & grid.is_diagonal(cells.valuation)]
    spans = paid.groupby("segment").agg(origin=("origin", "min"), anchor=("valuation", "min"))
    spans = spans[(spans.anchor - spans.origin >= grid.development_months) & (spans.anchor < grid.valuation)]
    for segment, own in paid[paid.segment.isin(spans.index)].groupby("segment"):
        anchor = int(spans.anchor[str(segment)])
        start = anchor - grid.development_months + 1
        if 0 < (share := _fitted(own, grid, start, anchor).share) < _FAR_SHORT:
            message = _(
                "The origins before {day} start with {share:.0%} of the paid that their later payments call for. If "
                "their totals count from that day, or lack the claims settled by then, set history_from = {day}.",
                day=str(first_day(start).astype("M8[D]")),
                share=share,
            )
            context.findings.warning("history_may_start_late", message, str(segment))
