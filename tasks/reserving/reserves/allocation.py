"""Sharing each segment's selected reserve among finer segments."""

from dataclasses import replace

import pandas as pd

from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import ALLOCATION_KEYS
from cedant.schemas.tables.reserves import ALLOCATION
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid, own_grain
from cedant.tasks.stage import Context

_APART = 0.01  # of the case reserves


def _named(places: pd.DataFrame) -> str:
    days = places.origin.dt.strftime(" in %Y-%m") if "origin" in places else ""
    return listing(dict.fromkeys(places.segment.map(repr) + days))


def _record_case_reserves(context: Context, totals: pd.DataFrame) -> None:
    gaps = (totals.outstanding - totals.case_reserves).abs().groupby(totals.segment).sum()
    for segment in gaps.index[gaps > _APART * totals.case_reserves.abs().groupby(totals.segment).sum()]:
        message = _("The case reserves of inputs.allocation are not those of the triangles. The gap goes by the keys.")
        context.findings.warning("allocation_differs", message, segment, gaps[segment])


def allocation(context: Context, grid: Grid, parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `reserves/allocation`, from those of `reserves/parts`. A segment with no key is not shared."""
    if (keys := context.read(ALLOCATION_KEYS)).empty:
        return ALLOCATION.empty()
    place, has_case_reserves = list(keys.filter(["segment", "origin"])), "outstanding" in keys
    if "origin" in keys:
        if keys.origin.nunique() > 1:  # keys by year serve its quarters
            grid = replace(grid, origin_months=max(grid.origin_months, own_grain(month_of(keys.origin))))
        keys, parts = (one.assign(origin=first_day(grid.origin_of(month_of(one.origin)))) for one in (keys, parts))
    keys = keys.assign(outstanding=keys.get("outstanding", 0.0))
    rows = keys.groupby([*place, "subsegment"], as_index=False)[["weight", "outstanding"]].sum()
    parts = parts[parts.segment.isin(keys.segment)].assign(case_reserves=parts.incurred - parts.latest)
    reserves = parts.groupby(place, as_index=False)[["reserve", "case_reserves"]].sum(min_count=1)
    totals = rows.groupby(place, as_index=False)[["weight", "outstanding"]].sum().merge(reserves, how="outer")
    if len(strangers := totals[totals.reserve.isna()]):
        raise InputError(f"inputs.allocation has keys for {_named(strangers)}, where there is no reserve.")
    totals["rest"] = totals.reserve - totals.outstanding.fillna(0.0)
    if len(unshared := totals[~(totals.weight > 0) & (totals.rest.abs() > 0.005)]):
        raise InputError(
            f"inputs.allocation has no positive key for {_named(unshared)}, so its reserve cannot be shared."
        )
    if has_case_reserves:
        _record_case_reserves(context, totals)
    rows = rows.merge(totals[[*place, "weight", "rest"]], on=place, suffixes=("", "_of_all"))
    share = (rows.weight / rows.weight_of_all).fillna(0.0)
    rows = rows.assign(share=share, reserve=rows.outstanding + share * rows.rest)
    return (rows if "origin" in rows else rows.assign(origin=None))[list(ALLOCATION.columns)]
