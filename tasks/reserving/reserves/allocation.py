"""Sharing each segment's selected reserve among finer segments."""

from dataclasses import replace

import pandas as pd

from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import ALLOCATION_KEYS
from cedant.schemas.tables.reserves import ALLOCATION
from cedant.schemas.words import Phrase, _, listed
from cedant.tasks.reserving.grid import Grid, own_grain
from cedant.tasks.stage import Context

_APART = 0.01  # of the case reserves
_HALF_A_CENT = 0.005


def _named(places: pd.DataFrame) -> Phrase:
    """Some segments, each with its origin if the keys are by origin."""
    if "origin" not in places:
        return listed(_("{segment!r}", segment=segment) for segment in dict.fromkeys(places.segment))
    pairs = dict.fromkeys(zip(places.segment, places.origin.dt.strftime("%Y-%m"), strict=True))
    return listed(_("{segment!r} in {month}", segment=segment, month=month) for segment, month in pairs)


def _keys_grid(grid: Grid, keys: pd.DataFrame) -> Grid:
    """The grid with the origin periods of the keys, if those are longer: keys by year serve each of its quarters."""
    if keys.origin.nunique() <= 1:
        return grid
    return replace(grid, origin_months=max(grid.origin_months, own_grain(month_of(keys.origin))))


def _by_period(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    return rows.assign(origin=first_day(grid.origin_of(month_of(rows.origin))))


def _totals(keys: pd.DataFrame, parts: pd.DataFrame, place: list[str]) -> pd.DataFrame:
    """For each place, its keys added up, its reserve, and the `rest` of that beyond the keys' own case reserves."""
    parts = parts.assign(case_reserves=parts.incurred - parts.latest)
    reserves = parts.groupby(place, as_index=False)[["reserve", "case_reserves"]].sum(min_count=1)
    totals = keys.groupby(place, as_index=False)[["weight", "outstanding"]].sum().merge(reserves, how="outer")
    return totals.assign(rest=totals.reserve - totals.outstanding.fillna(0.0))


def _check_totals(totals: pd.DataFrame) -> None:
    without_reserve = totals[totals.reserve.isna()]
    if len(without_reserve):
        raise InputError(
            _("inputs.allocation has keys for {places}, where there is no reserve.", places=_named(without_reserve))
        )
    without_key = totals[~(totals.weight > 0) & (totals.rest.abs() > _HALF_A_CENT)]
    if len(without_key):
        raise InputError(
            _(
                "inputs.allocation has no positive key for {places}, so its reserve cannot be shared.",
                places=_named(without_key),
            )
        )


def _record_case_reserves(context: Context, totals: pd.DataFrame) -> None:
    gaps = (totals.outstanding - totals.case_reserves).abs().groupby(totals.segment).sum()
    case_reserves = totals.case_reserves.abs().groupby(totals.segment).sum()
    for segment in gaps.index[gaps > _APART * case_reserves]:
        message = _("The case reserves of inputs.allocation are not those of the triangles. The gap goes by the keys.")
        context.findings.warning("allocation_differs", message, segment, gaps[segment])


def allocation(context: Context, grid: Grid, parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `reserves/allocation`, from those of `reserves/parts`. A segment with no key is not shared.

    Each subsegment keeps its own case reserves, and the rest of the reserve goes in proportion to the weights.
    """
    given = context.read(ALLOCATION_KEYS)
    if given.empty:
        return ALLOCATION.empty()
    place = ["segment", "origin"] if "origin" in given else ["segment"]
    keys = given.assign(outstanding=given.get("outstanding", 0.0))
    if "origin" in place:
        grid = _keys_grid(grid, keys)
        keys = _by_period(keys, grid)
        parts = _by_period(parts, grid)
    keys = keys.groupby([*place, "subsegment"], as_index=False)[["weight", "outstanding"]].sum()

    totals = _totals(keys, parts[parts.segment.isin(keys.segment)], place)
    _check_totals(totals)
    if "outstanding" in given:
        _record_case_reserves(context, totals)

    rows = keys.merge(totals[[*place, "weight", "rest"]], on=place, suffixes=("", "_of_all"))
    share = (rows.weight / rows.weight_of_all).fillna(0.0)
    rows = rows.assign(share=share, reserve=rows.outstanding + share * rows.rest)
    if "origin" not in place:
        rows = rows.assign(origin=None)
    return rows[list(ALLOCATION.columns)]
