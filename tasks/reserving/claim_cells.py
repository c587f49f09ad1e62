"""Cumulative cells from claim histories."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import same_amount
from cedant.schemas import limits
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import CLAIMS
from cedant.tasks.reserving.grid import MAIN_PARTS, MONTHS, Grid, own_grain
from cedant.tasks.stage import Context

_ORIGIN_FIELDS = {"occurrence": "origin", "underwriting": "underwritten", "reporting": "reported"}


def claims_grid(context: Context) -> Grid:
    """The grid that the closing file asks for."""
    closing = context.closing
    origin_months = MONTHS[closing.triangles.origin_period or "year"]
    months = MONTHS[closing.triangles.development_period] if closing.triangles.development_period else origin_months
    return Grid(int(month_of(closing.valuation_date)), origin_months, months, closing.year_end_month)


def claim_rows(context: Context) -> pd.DataFrame:
    """The validated rows, with a number for each `claim`, its `month`, and what is `incurred`."""
    rows = context.read(CLAIMS)
    first = (rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())
    incurred = rows.paid + (rows.outstanding if "outstanding" in rows else 0.0)
    return rows.assign(claim=first.cumsum(), first=first, month=month_of(rows.valuation), incurred=incurred)


def parts_of(context: Context, rows: pd.DataFrame, now: int) -> pd.Series:
    """Each row's part. Whether a claim is large depends only on what is known by `now`."""
    settings = context.settings
    thresholds = rows.segment.map(
        {name: settings.of(name).triangles.large_threshold or np.inf for name in rows.segment.unique()}
    )
    large = (rows.incurred >= thresholds) & (rows.month <= now)
    parts = pd.Series(np.where(np.isinf(thresholds), "total", "attritional"), rows.index).mask(
        rows.claim.isin(rows.claim[large]), "large"
    )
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
    if len(set(months)) > 1 and own_grain(months) > grid.origin_months and (rows[field].dt.day == 1).all():
        raise InputError(
            f"The claims' `{field}` is by periods of {own_grain(months)} months, too coarse for "
            "triangles.origin_period."
        )
    return grid.origin_of(months)


def _check_dates(context: Context, rows: pd.DataFrame, grid: Grid) -> None:
    """Snapshots must be at the valuations, and say what became of a claim that is not."""
    spec, known = context.closing.inputs.claims, rows[rows.month <= grid.valuation]
    assert spec is not None
    if known.empty or (spec.layout != "transactions" and known.month.max() < grid.valuation):
        raise InputError(
            f"The claims have no row at {last_day(grid.valuation).astype('M8[D]')}. Check valuation_date, or set "
            'layout = "transactions".'
        )
    if spec.layout == "transactions":
        return
    if known.month.nunique() > 2 and own_grain(known.month) > grid.development_months:
        raise InputError(
            f"The claims are valued every {own_grain(known.month)} months, too seldom for triangles.development_period."
        )
    if "outstanding" in rows and spec.missing_rows is None:
        dates = np.unique(known.month[(grid.valuation - known.month) % grid.development_months == 0])
        due = np.append(dates, np.iinfo(np.int64).max)[np.searchsorted(dates, known.month, "right")]
        following = known.month.shift(-1).where(known.claim.diff(-1) == 0, np.inf)
        if len(
            gone := known[(following > due) & (due <= grid.valuation) & ~same_amount(known.outstanding.to_numpy(), 0.0)]
        ):
            raise InputError(
                f"{gone.file.iloc[0]}, row {gone.row.iloc[0]}: the claim has an outstanding, but no row at the "
                "next valuation "
                f'({len(gone):,} such rows). Say what that means in [inputs.claims]: missing_rows = "zero" or '
                '"unchanged".'
            )


def _movements(rows: pd.DataFrame) -> pd.DataFrame:
    """What each row adds to each measure; a claim is counted once it is reported, or has an amount."""
    moved = pd.DataFrame(
        {
            name: rows[name] - rows[name].shift().mask(rows["first"], 0.0)
            for name in rows.filter(["paid", "outstanding", "recoveries"])
        }
    )
    live = (rows.incurred != 0).groupby(rows.claim).cumsum()
    moved["count"] = ((live == 1) & (rows.incurred != 0)).astype(float)
    return moved


def claim_cells(context: Context, grid: Grid) -> pd.DataFrame:
    """Every cell from each segment's first origin to the file's last date, claim-free origins included."""
    spec, rows = context.closing.inputs.claims, claim_rows(context)
    assert spec is not None
    _check_dates(context, rows, grid)
    rows = rows.assign(part=parts_of(context, rows, grid.valuation), origin=claim_origins(context, rows, grid))
    starts = rows[rows.month <= grid.valuation].groupby("segment").origin.min()
    if spec.first_origin and context.closing.triangles.basis == "occurrence":
        starts[:] = context.closing.calendar.first_month(spec.first_origin)
    rows = rows[rows.origin.between(rows.segment.map(starts), grid.valuation)]
    last = max(grid.valuation, int(rows.month.max() - (rows.month.max() - grid.valuation) % grid.development_months))
    rows = rows[rows.month <= last]
    origins = np.arange(starts.min(), grid.valuation + 1, grid.origin_months)
    valuations = np.arange(grid.valuation_of(origins[:1])[0], last + 1, grid.development_months)
    if max(len(origins), len(valuations)) > limits.PERIODS:
        raise InputError(f"The triangles would have more than {limits.PERIODS:,} periods. Check the earliest origin.")

    series, names = pd.MultiIndex.from_frame(rows[["segment", "part"]]).factorize(sort=True)
    shape = len(names), len(origins), len(valuations)
    months = rows.month.to_numpy()

    def total(weights: pd.Series, when: np.ndarray) -> np.ndarray:
        column = np.searchsorted(valuations, np.clip(when, rows.origin, None))
        inside = column < len(valuations)
        cells = np.ravel_multi_index(
            (series[inside], np.searchsorted(origins, rows.origin)[inside], column[inside]), shape
        )
        return np.bincount(cells, weights[inside], int(np.prod(shape))).reshape(shape).astype(float)

    cubes = {str(name): total(moved, months).cumsum(axis=2) for name, moved in _movements(rows).items()}
    if "reported" in rows and rows.reported.notna().all():
        cubes["count"] = total(rows["first"].astype(float), month_of(rows.reported)).cumsum(axis=2)
    if "outstanding" in cubes:
        if spec.absent_is_zero:
            present = np.isin(months, valuations) & ((rows.claim.diff(-1) != 0) | (rows.month.diff(-1) != 0))
            cubes["outstanding"] = total(rows.outstanding.where(present, 0.0), months)
        cubes["incurred"] = cubes["paid"] + cubes.pop("outstanding")

    segment, part = (np.array([name[level] for name in names]) for level in (0, 1))
    # A date at which a file of snapshots has no row at all is unknown, not zero.
    seen = (
        np.isin(valuations, months) | (spec.layout == "transactions") | (spec.incremental and "outstanding" not in rows)
    )
    cell, origin, valuation = np.nonzero(
        (origins[:, None] <= valuations) & seen & (origins >= starts[segment].to_numpy()[:, None])[..., None]
    )
    places = pd.DataFrame(
        {"segment": segment[cell], "part": part[cell], "origin": origins[origin], "valuation": valuations[valuation]}
    )
    values = {name: cube[cell, origin, valuation] for name, cube in cubes.items()}
    return pd.concat(
        places.assign(measure=name, value=np.where(same_amount(one, 0.0), 0.0, one)) for name, one in values.items()
    )
