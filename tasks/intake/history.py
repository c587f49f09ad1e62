"""When each segment's history starts, if it has origins that are older."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints
from cedant.actuarial.triangles.truncated import expected_missing
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.settings.inputs import ClaimsInput, DevelopingInput, TrianglesInput
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid, own_grain
from cedant.tasks.stage import Context

_SHORTEST = 3  # months without a row
_SUSPECT, _SURE_OF_ORIGINS, _SURE_OF_CLAIMS = 1.0, 2.0, 5.0  # how many would have had an earlier row


@dataclass(frozen=True)
class History:
    """By segment, the first month whose amounts the file has: as it `starts`, or as it is only `suspected` to."""

    starts: dict[str, int] = field(default_factory=dict)
    suspected: dict[str, int] = field(default_factory=dict)


def _declared(spec: DevelopingInput, first_origins: pd.Series) -> History:
    assert spec.history_from is not None
    start = int(month_of(spec.history_from)) + (spec.history_from.day > 1)
    return History({str(segment): start for segment in first_origins.index[first_origins < start]})


def _evidence(origins: Ints, firsts: Ints, start: int) -> float:
    """How many claims or origins lack a row before the start, given the month of each one's first."""
    early = origins < start
    if (start - origins.min()) < _SHORTEST:
        return 0.0
    if early.all():
        return _SUSPECT * (start - origins.min() > 12)
    return expected_missing(start - origins[early], (firsts - origins)[~early])


def _starts_with_its_origins(rows: pd.DataFrame) -> bool:
    """A quick look at rows in order of segment, which spares most files the rest."""
    starts = np.flatnonzero((rows.segment != rows.segment.shift()).to_numpy())
    origins, firsts = (month_of(np.minimum.reduceat(rows[name].to_numpy(), starts)) for name in ("origin", "valuation"))
    return bool((firsts - origins < _SHORTEST).all())


def claims_history(spec: ClaimsInput, rows: pd.DataFrame) -> History:
    """From validated claims. Cumulative snapshots need none, unless it is declared: they may lack settled claims."""
    if not spec.history_from and not spec.incremental:
        return History()
    if not spec.history_from and _starts_with_its_origins(rows):
        return History()
    is_first = (rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())
    claims = rows.loc[is_first, ["segment", "origin", "valuation"]]
    claims = claims.assign(month_of_origin=month_of(claims.origin), month=month_of(claims.valuation))
    if spec.history_from:
        return _declared(spec, claims.groupby("segment").month_of_origin.min())
    grain, found = own_grain(month_of(rows.valuation.unique())), History()
    for segment, own in claims.groupby("segment"):
        start = int(own.month.min()) - grain + 1
        evidence = _evidence(own.month_of_origin.to_numpy(), own.month.to_numpy(), start)
        is_long = start - own.month_of_origin.min() >= 12
        if evidence >= _SURE_OF_CLAIMS * (1 if is_long else 2):
            found.starts[str(segment)] = start
        elif evidence >= _SUSPECT and is_long:
            found.suspected[str(segment)] = start
    return found


def triangles_history(spec: TrianglesInput, rows: pd.DataFrame, grid: Grid) -> History:
    """From validated cells, with their dates as months.

    Blank increments before a date leave no doubt. Absent ones leave little, and zeros may be true.
    """
    if spec.history_from:
        return _declared(spec, rows.dropna(subset="value").groupby("segment").origin.min())
    rows = rows[rows.measure.isin(["paid", "incurred"]) & (rows.valuation <= grid.valuation)]
    rows = rows.assign(is_flow=rows.measure.map({name: spec.is_incremental(name) for name in ("paid", "incurred")}))
    firsts = rows[rows.value.fillna(0) != 0].groupby(["segment", "origin"], as_index=False).valuation.min()
    starts = firsts.groupby("segment").valuation.transform("min") - grid.development_months + 1
    found, by_segment = History(), rows.groupby("segment")
    for segment, own in firsts[firsts.segment.isin(firsts.segment[firsts.origin < starts])].groupby("segment"):
        start, cells = int(starts[own.index[0]]), by_segment.get_group(segment)
        before = cells[(cells.valuation < start) & cells.origin.isin(own.origin)]
        evidence = _evidence(own.origin.to_numpy(), own.valuation.to_numpy(), start)
        is_blank = len(before) and before.value.isna().all() and before.is_flow.any()
        is_absent = before.empty and cells.is_flow.any()
        if is_blank or (is_absent and evidence >= _SURE_OF_ORIGINS and start == starts.min()):
            found.starts[str(segment)] = start
        elif evidence >= (_SUSPECT if is_absent else _SURE_OF_ORIGINS) and (is_absent or before.value.notna().any()):
            found.suspected[str(segment)] = start
    return found


def record_suspected(context: Context, history: History, kind: str) -> None:
    """Warn of the histories that may start late, and are taken as whole."""
    for segment, start in history.suspected.items():
        message = _(
            "inputs.{kind} has no amount before {day}, but has older origins. They are taken to have paid nothing "
            "until then. If the history starts then, set its history_from = {day}; if not, an earlier date.",
            kind=kind,
            day=str(first_day(start).astype("M8[D]")),
        )
        context.findings.warning("history_may_start_late", message, segment)


def record_partial_claims(context: Context, rows: pd.DataFrame, history: History) -> None:
    """A triangle can do without old claims' earlier payments, but a layer cannot."""
    record_suspected(context, history, "claims")
    if not history.starts or not any(
        map(context.settings.gives, ("asif.reporting_threshold", "treaties", "individual"))
    ):
        return
    claims = rows.drop_duplicates(["segment", "claim_id"])
    is_old = month_of(claims.origin) < claims.segment.map(history.starts).to_numpy(float, na_value=-np.inf)
    for segment, count in claims[is_old].groupby("segment").size().items():
        message = _(
            "{count:,} claims occurred before the history starts, on {day}. Unless an opening row gives what they had "
            "paid, treaties and the large-loss chain see them too small. inputs.claims.first_origin sets them aside.",
            count=count,
            day=str(first_day(history.starts[str(segment)]).astype("M8[D]")),
        )
        context.findings.warning("claims_partly_known", message, str(segment))
