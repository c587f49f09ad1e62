"""The claims' rows, with each one's part and origin period."""

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.inputs import ClaimsInput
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


def positions(spec: ClaimsInput, rows: pd.DataFrame, month: int) -> pd.DataFrame:
    """The origin, paid and incurred of each claim that has a row by a month, by segment and identifier."""
    known = rows[month_of(rows.valuation) <= month]
    last = known.drop_duplicates(["segment", "claim_id"], keep="last").set_index(["segment", "claim_id"])
    is_gone = spec.absent_is_zero & (month_of(last.valuation) < month)
    return last[["origin", "paid"]].assign(incurred=last.paid + last.get("outstanding", 0.0) * ~is_gone)


class CellClaims:
    """Finds the claims behind the cells of the triangles."""

    def __init__(self, context: Context, grid: Grid) -> None:
        self.grid, self.spec, rows = grid, context.closing.inputs.claims, claim_rows(context)
        part = parts_of(context, rows, grid.valuation).replace(dict.fromkeys(MAIN_PARTS, MAIN_PARTS[0]))
        self.rows = rows
        self.places = rows.groupby([rows.segment, part, claim_origins(context, rows, grid)], observed=True).indices

    def moved(self, segment: str, part: str, origin: int, age: int) -> pd.DataFrame:
        """Each claim's paid and incurred at a cell, and at the valuation `before` it."""
        assert self.spec is not None
        place = (segment, MAIN_PARTS[0] if part in MAIN_PARTS else part, origin)
        rows, month = self.rows.take(np.asarray(self.places.get(place, []), int)), origin + age - 1
        now = positions(self.spec, rows, month)
        is_first = age <= self.grid.development_months
        then = positions(self.spec, rows.iloc[:0] if is_first else rows, month - self.grid.development_months)
        before = then[["paid", "incurred"]].reindex(now.index).add_suffix("_before")
        return now.join(before.fillna(0.0)).assign(new=before.paid_before.isna()).reset_index()
