"""The claims' rows, with each one's part and origin period."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import CLAIMS
from cedant.tasks.reserving.grid import MAIN_PARTS, Grid, own_grain
from cedant.tasks.stage import Context

_ORIGIN_FIELDS = {"occurrence": "origin", "underwriting": "underwritten", "reporting": "reported"}


def claim_rows(context: Context) -> pd.DataFrame:
    """The validated rows, with a number for each `claim`, its `month`, and what is `incurred`.

    Segments are categories, which are quick to look up among millions of rows.
    """
    rows = context.read(CLAIMS)
    is_new = (rows.segment != rows.segment.shift()).to_numpy()
    segments = pd.Categorical.from_codes(np.cumsum(is_new) - 1, pd.Index(rows.segment[is_new]))
    first = (rows.claim_id != rows.claim_id.shift()) | is_new
    incurred = rows.paid + (rows.outstanding if "outstanding" in rows else 0.0)
    month = month_of(rows.valuation)
    return rows.assign(segment=segments, claim=first.cumsum(), first=first, month=month, incurred=incurred)


def parts_of(context: Context, rows: pd.DataFrame, now: int) -> pd.Series:
    """Each row's part. Whether a claim is large depends only on what is known by `now`."""
    settings = context.settings
    if not settings.gives("triangles.large_threshold") and not context.closing.triangles.exceptional:
        return pd.Series("total", rows.index)
    thresholds = rows.segment.map(
        {name: settings.of(name).triangles.large_threshold or np.inf for name in rows.segment.unique()}
    ).astype(float)
    large = (rows.incurred >= thresholds) & (rows.month <= now)
    kinds = np.where(rows.claim.isin(rows.claim[large]), 2, np.isfinite(thresholds))
    parts = pd.Series(pd.array([*MAIN_PARTS, "large"], "str").take(kinds), rows.index)
    names = rows.filter(["claim_id", "event_id"])
    for group in context.closing.triangles.exceptional:
        if unknown := [name for name in group.claims if not (names == name).any(axis=None)]:
            raise InputError(
                f"triangles.exceptional {group.name!r}: there is no claim or event {listing(map(repr, unknown))}."
            )
        named = names.isin(group.claims).any(axis=1)
        if group.name in (*MAIN_PARTS, "large") or not parts[named].isin([*MAIN_PARTS, "large"]).all():
            raise InputError(
                f"triangles.exceptional {group.name!r}: its name is reserved, or its claims are in another group."
            )
        parts = parts.mask(rows.segment.isin(rows.segment[named]) & (parts == "total"), "attritional").mask(
            named, group.name
        )
    return parts


def claim_origins(context: Context, rows: pd.DataFrame, grid: Grid) -> np.ndarray:
    """The first month of each row's origin period, on the closing's basis."""
    field = _ORIGIN_FIELDS[basis := context.closing.triangles.basis]
    if field not in rows or rows[field].isna().any():
        raise InputError(f"triangles.basis is {basis!r}, so every claim needs its `{field}` date in inputs.claims.")
    months = month_of(rows[field])
    if len(months) and np.ptp(months) and own_grain(months) > grid.origin_months and (rows[field].dt.day == 1).all():
        raise InputError(
            f"The claims' `{field}` is by periods of {own_grain(months)} months, too coarse for "
            "triangles.origin_period."
        )
    return grid.origin_of(months)
