"""Completing the origins that are older than the history, from their increments."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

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


def _lacking(cells: pd.DataFrame, grid: Grid, start: int, anchor: int) -> tuple[pd.Series, float]:
    """What one triangle's old origins lack at the diagonal `anchor`, and the share of their total that they have."""
    cells = cells[grid.is_diagonal(cells.valuation) & (cells.valuation <= grid.valuation)]
    cells = cells.assign(age=(cells.valuation - cells.origin) // grid.development_months)
    levels = cells.pivot(index="origin", columns="age", values="value").reindex(columns=range(cells.age.max() + 1))
    origins = levels.index.to_numpy()
    old, anchor_age = np.flatnonzero(origins < start), (anchor - origins) // grid.development_months
    is_before = (origins < start)[:, None] & (levels.columns.to_numpy() <= anchor_age[:, None])
    increments = np.where(is_before, np.nan, np.diff(levels.to_numpy(), prepend=0.0))
    if not np.nansum(np.abs(increments)):
        return pd.Series(0.0, levels.index[old]), 1.0
    fitted = (fitted_increments(increments) * is_before).sum(axis=1)[old]
    known = np.nan_to_num(levels.to_numpy()[old, anchor_age[old].clip(0, levels.shape[1] - 1)])
    return pd.Series(np.maximum(fitted - known, 0.0), levels.index[old]), known.sum() / (fitted.sum() or 1.0)


def _from_anchor(cells: pd.DataFrame, grid: Grid, start: int, flows: list[str]) -> tuple[pd.DataFrame, int]:
    """A segment's cells without those that old origins have before the first diagonal whose increments follow.

    If that is the eve of the history and has no cell, the `flows` stand at nil there.
    """
    anchor, is_old = int(grid.valuation_of(np.array(start - 1))), cells.origin < start
    at_anchor = cells[is_old & (cells.valuation == anchor)]
    if anchor == start - 1 and flows and not at_anchor.value.any():
        lines = cells.loc[is_old & cells.measure.isin(flows), _LINE].drop_duplicates()
        kept = cells[~is_old | (cells.valuation > anchor)]
        return pd.concat([kept, lines.assign(valuation=anchor, value=0.0)]), anchor
    given = cells.valuation[is_old & grid.is_diagonal(cells.valuation) & (cells.value != 0)]
    anchor = int(given[given >= anchor].min()) if (given >= anchor).any() else anchor
    return cells[~is_old | (cells.valuation >= anchor)], anchor


def _additions(cells: pd.DataFrame, grid: Grid, start: int, anchor: int, measures: list[str]) -> pd.DataFrame:
    """What to add to each of a segment's old lines."""
    found = []
    for _names, own in cells[cells.measure.isin(measures)].groupby(_SERIES):
        segment, part, measure = own[_SERIES].iloc[0]
        lacking, share = _lacking(own, grid, start, anchor)
        if lacking.isna().any():
            raise InputError(
                f"The history of {segment!r} starts on {first_day(start).astype('M8[D]')}, which leaves too few "
                "periods of increments to reserve the older origins from. Give their totals at that date."
            )
        if share < _ENOUGH:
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
        "had before is estimated at {amount:,.0f}, which is in their latest, their ultimate and their loss ratio.",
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
        whole = own.groupby(["origin", "valuation"], as_index=False)[["value"]].sum()
        if 0 < (share := _lacking(whole, grid, start, anchor)[1]) < _FAR_SHORT:
            message = _(
                "The origins before {day} start with {share:.0%} of the paid that their later payments call for. If "
                "their totals count from that day, or lack the claims settled by then, set history_from = {day}.",
                day=str(first_day(start).astype("M8[D]")),
                share=share,
            )
            context.findings.warning("history_may_start_late", message, str(segment))
