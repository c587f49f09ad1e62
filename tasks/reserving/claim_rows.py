"""The claims' rows, with each one's part and origin period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import MAIN_PARTS, ORDINARY_PARTS, Grid, own_grain
from cedant.tasks.stage import Context

_ORIGIN_FIELDS = {"occurrence": "origin", "underwriting": "underwritten", "reporting": "reported"}


def claim_rows(context: Context) -> pd.DataFrame:
    """The validated rows, with a number for each `claim`, its `month`, and what is `incurred`.

    A claim's rows follow one another, and the earliest is marked `first`. Segments are categories, which are quick to
    look up among millions of rows.
    """
    rows = context.read(CLAIMS)
    starts_segment = (rows.segment != rows.segment.shift()).to_numpy()
    starts_claim = (rows.claim_id != rows.claim_id.shift()) | starts_segment
    return rows.assign(
        segment=pd.Categorical.from_codes(np.cumsum(starts_segment) - 1, pd.Index(rows.segment[starts_segment])),
        claim=starts_claim.cumsum(),
        first=starts_claim,
        month=month_of(rows.valuation),
        incurred=rows.paid + rows.get("outstanding", 0.0),
    )


def _parts_by_size(context: Context, rows: pd.DataFrame, now: int) -> pd.Series:
    """A claim is large if it has reached its segment's threshold by `now`. A segment with no threshold is not split."""
    by_segment = {name: context.settings.of(name).triangles.large_threshold or np.inf for name in rows.segment.unique()}
    thresholds = rows.segment.map(by_segment).astype(float)
    has_reached = (rows.incurred >= thresholds) & (rows.month <= now)
    is_large = rows.claim.isin(rows.claim[has_reached])
    total, attritional, large = range(len(ORDINARY_PARTS))
    codes = np.where(is_large, large, np.where(np.isfinite(thresholds), attritional, total))
    return pd.Series(pd.array(list(ORDINARY_PARTS), "str").take(codes), rows.index)


def _rows_of_group(rows: pd.DataFrame, group: str, names: Sequence[str]) -> pd.Series:
    """Which rows are those of the claims and events that an exceptional group names."""
    identifiers = rows.filter(["claim_id", "event_id"])
    if unknown := [name for name in names if not (identifiers == name).any(axis=None)]:
        raise InputError(
            _("triangles.exceptional {group!r}: there is no claim or event {names!r}.", group=group, names=unknown)
        )
    return identifiers.isin(names).any(axis=1)


def parts_of(context: Context, rows: pd.DataFrame, now: int) -> pd.Series:
    """Each row's part. Whether a claim is large depends only on what is known by `now`."""
    groups = context.closing.triangles.exceptional
    if not context.settings.gives("triangles.large_threshold") and not groups:
        return pd.Series("total", rows.index)
    parts = _parts_by_size(context, rows, now)
    for group in groups:
        in_group = _rows_of_group(rows, group.name, group.claims)
        if group.name in ORDINARY_PARTS or not parts[in_group].isin(ORDINARY_PARTS).all():
            raise InputError(
                _(
                    "triangles.exceptional {group!r}: its name is reserved, or its claims are in another group.",
                    group=group.name,
                )
            )
        in_its_segments = rows.segment.isin(rows.segment[in_group])
        parts = parts.mask(in_its_segments & (parts == "total"), "attritional")
        parts = parts.mask(in_group, group.name)
    return parts


def claim_origins(context: Context, rows: pd.DataFrame, grid: Grid) -> np.ndarray:
    """The first month of each row's origin period, on the closing's basis."""
    basis = context.closing.triangles.basis
    field = _ORIGIN_FIELDS[basis]
    if field not in rows or rows[field].isna().any():
        raise InputError(
            _(
                "triangles.basis is {basis!r}, so every claim needs its `{field}` date in inputs.claims.",
                basis=basis,
                field=field,
            )
        )
    months = month_of(rows[field])
    has_several_dates = len(months) > 0 and np.ptp(months) > 0
    if has_several_dates and own_grain(months) > grid.origin_months and (rows[field].dt.day == 1).all():
        raise InputError(
            _(
                "The claims' `{field}` is by periods of {months} months, too coarse for triangles.origin_period.",
                field=field,
                months=own_grain(months),
            )
        )
    return grid.origin_of(months)


def positions(spec: ClaimsInput, rows: pd.DataFrame, month: int) -> pd.DataFrame:
    """The origin, paid and incurred of each claim that has a row by a month, by segment and identifier."""
    known = rows[month_of(rows.valuation) <= month]
    latest = known.drop_duplicates(["segment", "claim_id"], keep="last").set_index(["segment", "claim_id"])
    has_left_file = spec.absent_is_zero & (month_of(latest.valuation) < month)
    outstanding = np.where(has_left_file, 0.0, latest.get("outstanding", 0.0))
    return latest[["origin", "paid"]].assign(incurred=latest.paid + outstanding)


class CellClaims:
    """Finds the claims behind the cells of the triangles."""

    def __init__(self, context: Context, grid: Grid) -> None:
        self.grid = grid
        self.spec = context.closing.inputs.claims
        self.rows = claim_rows(context)
        parts = parts_of(context, self.rows, grid.valuation).replace(dict.fromkeys(MAIN_PARTS, MAIN_PARTS[0]))
        origins = claim_origins(context, self.rows, grid)
        self.places = self.rows.groupby([self.rows.segment, parts, origins], observed=True).indices

    def moved(self, segment: str, part: str, origin: int, age: int) -> pd.DataFrame:
        """Each claim's paid and incurred at a cell, the same at the valuation `_before` it, and whether it is `new`."""
        assert self.spec is not None
        place = (segment, MAIN_PARTS[0] if part in MAIN_PARTS else part, origin)
        rows = self.rows.take(np.asarray(self.places.get(place, []), int))
        month = origin + age - 1
        at_cell = positions(self.spec, rows, month)

        step = self.grid.development_months
        earlier_rows = rows if age > step else rows.iloc[:0]
        before = positions(self.spec, earlier_rows, month - step)
        before = before[["paid", "incurred"]].reindex(at_cell.index).add_suffix("_before")
        return at_cell.join(before.fillna(0.0)).assign(new=before.paid_before.isna()).reset_index()
