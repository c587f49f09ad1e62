"""Completing the origins that are older than the history, from their increments."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.triangles.truncated import fitted_increments
from cedant.schemas.calendar import first_day
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import DevelopingInput
from cedant.schemas.words import _, term
from cedant.tasks.reserving.grid import KEYS, Grid
from cedant.tasks.reserving.triangles.diagonals import Found
from cedant.tasks.stage import Context

_SERIES, _LINE = KEYS[:3], KEYS[:-1]
_ENOUGH = 0.9  # of what the increments call for: totals that reach it were brought forward whole
_FAR_SHORT, _UNDER = 0.6, 0.95
_MATERIAL = 0.05  # of the old origins' case reserves
_NOTHING = pd.DataFrame(columns=[*_LINE, "value"]).astype({"origin": np.int64, "value": float})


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


def _opens_with_totals(cells: pd.DataFrame, grid: Grid, start: int) -> bool:
    """Whether old origins' first amounts are nearer to all that they should have by then than to one period's."""
    first = _fitted(cells, grid, start, int(grid.valuation_of(np.array(start))))
    return bool(first.known.sum() > (first.whole.sum() + first.last.sum()) / 2 > first.last.sum())


def _from_anchor(cells: pd.DataFrame, grid: Grid, start: int, *, is_flow: bool) -> tuple[pd.DataFrame, int]:
    """One measure's cells without those that old origins have before the first diagonal whose increments follow.

    If that is the eve of the history and has no cell, a flow stands at nil there.
    """
    anchor, is_old = int(grid.valuation_of(np.array(start - 1))), cells.origin < start
    is_empty = anchor == start - 1 and not cells.value[is_old & (cells.valuation == anchor)].any()
    if is_flow and is_empty and not _opens_with_totals(cells, grid, start):
        nil = cells.loc[is_old, _LINE].drop_duplicates().assign(valuation=anchor, value=0.0)
        return pd.concat([cells[~is_old | (cells.valuation > anchor)], nil]), anchor
    given = cells.valuation[is_old & grid.is_diagonal(cells.valuation) & (cells.value != 0)]
    anchor = int(given[given >= anchor].min()) if (given >= anchor).any() else anchor
    return cells[~is_old | (cells.valuation >= anchor)], anchor


def _lacking(cells: pd.DataFrame, grid: Grid, start: int, anchor: int) -> pd.DataFrame:
    """What to add to each old line of one measure."""
    found = []
    for _part, own in cells.groupby("part"):
        (segment, part, measure), fitted = own[_SERIES].iloc[0], _fitted(own, grid, start, anchor)
        if (lacking := (fitted.whole - fitted.known).clip(lower=0.0)).isna().any():
            raise InputError(
                f"The history of {segment!r} starts on {first_day(start).astype('M8[D]')}, which leaves too few "
                "periods of increments to reserve the older origins from. Give their totals at that date."
            )
        if fitted.share < _ENOUGH:
            found.append(lacking.rename("value").reset_index().assign(segment=segment, part=part, measure=measure))
    return pd.concat(found) if found else _NOTHING


def _plus(cells: pd.DataFrame, lacking: pd.DataFrame) -> pd.DataFrame:
    extra = cells[_LINE].merge(lacking.astype({"origin": np.int64}), how="left").value.astype(float).fillna(0.0)
    return cells.assign(value=cells.value + extra.to_numpy())


def _is_under(incurred: pd.DataFrame, paid: pd.DataFrame, start: int) -> bool:
    """Whether a given incurred is under the whole paid on old origins, and so counts from the history's start too."""
    both = incurred[incurred.origin < start].merge(paid, on=["part", "origin", "valuation"])
    return bool(both.value_x.sum() < _UNDER * both.value_y.sum())


@dataclass(frozen=True)
class Source:
    """Where cells come from: a file of claims, or of triangles, whose `incurred` may be given and not derived."""

    spec: DevelopingInput
    has_incurred: bool

    @property
    def is_claims(self) -> bool:
        return self.spec.kind == "claims"


def _segment(cells: pd.DataFrame, grid: Grid, start: int, source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One segment's cells once completed, and what was added. A ledger cannot count the claims settled before it."""
    by_measure = {str(name): own for name, own in cells.groupby("measure")}
    is_paid_plus_reserves = "paid" in by_measure and not (
        source.has_incurred and source.spec.is_incremental("incurred")
    )
    fitted = ["paid", "recoveries", *["count"] * (not source.is_claims), *["incurred"] * (not is_paid_plus_reserves)]
    added, anchors = {}, {}
    for name in (name for name in by_measure if name not in ("premium", "incurred") or name in fitted):
        if name in fitted:
            own, anchors[name] = _from_anchor(by_measure[name], grid, start, is_flow=source.spec.is_incremental(name))
            added[name] = _lacking(own, grid, start, anchors[name])
            by_measure[name] = _plus(own, added[name])
        else:
            by_measure[name] = by_measure[name][by_measure[name].origin >= start]
    incurred = by_measure.get("incurred")
    if (
        is_paid_plus_reserves
        and incurred is not None
        and (not source.has_incurred or _is_under(incurred, by_measure["paid"], start))
    ):
        # Few of a ledger's old claims have had a row, and so a reserve, before a whole period has passed.
        is_early = len(added["paid"]) and anchors["paid"] - start + 1 < grid.development_months
        first = anchors["paid"] + bool(is_early and (source.is_claims or anchors["paid"] < start))
        added["incurred"] = added["paid"].assign(measure="incurred")
        by_measure["incurred"] = _plus(
            incurred[(incurred.origin >= start) | (incurred.valuation >= first)], added["incurred"]
        )
    return pd.concat(by_measure.values()), pd.concat([_NOTHING, *added.values()])


def _record(context: Context, segment: str, start: int, lacking: pd.DataFrame) -> None:
    day, totals = str(first_day(start).astype("M8[D]")), lacking.groupby("measure").value.sum()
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
    """`cells` are the old origins' latest. Movements of case reserves do not say what those were at the start."""
    latest, added = (one.pivot_table("value", "origin", "measure", "sum") for one in (cells, lacking))
    if not {"paid", "incurred"} <= set(latest):
        return
    case_reserves = latest.incurred - latest.paid
    if (under := -case_reserves.clip(upper=0).sum()) > _MATERIAL * case_reserves.abs().sum() + NIL:
        message = _(
            "Origins older than the history have negative case reserves, {amount:,.0f} in all: the file lacks the "
            "reserves that they opened with. Every method on incurred is too low until it has them.",
            amount=under,
        )
        context.findings.warning("opening_reserves_missing", message, segment, under)
    elif "incurred" in added and not ("paid" in added and added.incurred.equals(added.paid)):
        message = _(
            "The incurred of origins older than the history is estimated apart from their paid. Their case reserves, "
            "and every reserve on incurred, hold the error of both estimates. Give their totals at the start."
        )
        context.findings.warning("opening_reserves_missing", message, segment)


def completed(context: Context, found: Found, grid: Grid, source: Source) -> tuple[Found, pd.DataFrame]:
    """The cells with an estimate of what old origins had before the history; and those estimates."""
    cells, starts, occurred = found.cells, found.starts, found.occurred
    if not starts:
        return found, _NOTHING
    parts, added = [cells[~cells.segment.isin(starts)]], [_NOTHING]
    for segment, own in cells[cells.segment.isin(starts)].groupby("segment"):
        whole, lacking = _segment(own, grid, starts[str(segment)], source)
        parts.append(whole)
        added.append(lacking)
        _record(context, str(segment), starts[str(segment)], lacking)
        is_old = whole.origin < starts[str(segment)]
        _record_case_reserves(context, str(segment), whole[is_old & (whole.valuation == grid.valuation)], lacking)
    if len(occurred):
        occurred = occurred[~(occurred.origin < occurred.segment.map(starts))]
    return replace(found, cells=pd.concat(parts), occurred=occurred), pd.concat(added)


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
