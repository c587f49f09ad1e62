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
    """By segment, the first month whose amounts the file has: as it `starts`, or as it is only `suspected` to.

    Or else only one of its files or currencies starts late, `in_part`.
    """

    starts: dict[str, int] = field(default_factory=dict)
    suspected: dict[str, int] = field(default_factory=dict)
    in_part: dict[str, tuple[str, int]] = field(default_factory=dict)


def _declared(spec: DevelopingInput, first_origins: pd.Series, seen: History) -> History:
    """What is `seen` in the file, unless a date is given. One before every origin says that the history is whole."""
    if spec.history_from is None:
        return seen
    start = int(month_of(spec.history_from)) + (spec.history_from.day > 1)
    starts = {str(segment): start for segment in first_origins.index[first_origins < start]}
    later = {name: month for name, month in (seen.suspected | seen.starts).items() if month >= start + 12}
    return History(starts, later, seen.in_part) if starts else History()


def _late_parts(rows: pd.DataFrame, firsts: pd.DataFrame, grain: int, surest: float) -> dict[str, tuple[str, int]]:
    """The files or currencies that start late while the rest of their segment goes on beside them.

    `firsts` has the first row of each claim or origin. Both frames have months as `valuation`.
    """
    found = {}
    for key in (key for key in ("file", "currency") if key in rows and rows[key].nunique() > 1):
        ends = rows.groupby(["segment", key]).valuation.max()
        for (segment, name), own in firsts.groupby(["segment", key]):
            start, others = int(own.valuation.min()) - grain + 1, ends[str(segment)].drop(name)
            is_beside = (others >= start).any() and start > firsts.valuation[firsts.segment == segment].min()
            if is_beside and _evidence(own.origin.to_numpy(), own.valuation.to_numpy(), start) >= surest:
                found[str(segment)] = str(name), start
    return found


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
    has_parts = any((rows[key] != rows[key].iloc[0]).any() for key in rows.filter(["file", "currency"]))
    if not spec.history_from and (not spec.incremental or (not has_parts and _starts_with_its_origins(rows))):
        return History()
    is_first = (rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())
    rows = rows.filter(["segment", "file", "currency"]).assign(
        origin=month_of(rows.origin), valuation=month_of(rows.valuation)
    )
    claims, grain, found = rows[is_first], own_grain(rows.valuation), History()
    for segment, own in claims.groupby("segment") if spec.incremental else ():
        start = int(own.valuation.min()) - grain + 1
        evidence = _evidence(own.origin.to_numpy(), own.valuation.to_numpy(), start)
        is_long = start - own.origin.min() >= 12
        if evidence >= _SURE_OF_CLAIMS * (1 if is_long else 2):
            found.starts[str(segment)] = start
        elif evidence >= _SUSPECT and is_long:
            found.suspected[str(segment)] = start
    found.in_part.update(_late_parts(rows, claims, grain, _SURE_OF_ORIGINS) if spec.incremental else {})
    return _declared(spec, claims.groupby("segment").origin.min(), found)


def triangles_history(spec: TrianglesInput, rows: pd.DataFrame, grid: Grid) -> History:
    """From validated cells, with their dates as months; on paid if there is any.

    Blank increments before a date leave no doubt. Absent ones leave little, and zeros may be true.
    """
    measure = "paid" if (rows.measure == "paid").any() else "incurred"
    rows, is_flow = rows[(rows.measure == measure) & (rows.valuation <= grid.valuation)], spec.is_incremental(measure)
    moving = rows[rows.value.fillna(0) != 0].sort_values("valuation", kind="stable")
    firsts = moving.drop_duplicates(["segment", "origin"])
    starts = firsts.groupby("segment").valuation.transform("min") - grid.development_months + 1
    found, by_segment = History(), rows.groupby("segment")
    for segment, own in firsts[firsts.segment.isin(firsts.segment[firsts.origin < starts])].groupby("segment"):
        start, cells = int(starts[own.index[0]]), by_segment.get_group(segment)
        before = cells[(cells.valuation < start) & cells.origin.isin(own.origin)]
        evidence = _evidence(own.origin.to_numpy(), own.valuation.to_numpy(), start)
        is_blank, is_absent = is_flow and len(before) and before.value.isna().all(), is_flow and before.empty
        if is_blank or (is_absent and evidence >= _SURE_OF_ORIGINS and start == starts.min()):
            found.starts[str(segment)] = start
        elif evidence >= (_SUSPECT if is_absent else _SURE_OF_ORIGINS) and (is_absent or before.value.notna().any()):
            found.suspected[str(segment)] = start
    if is_flow:
        lines = moving.drop_duplicates(["segment", "origin", "currency"])
        found.in_part.update(_late_parts(moving, lines, grid.development_months, _SURE_OF_ORIGINS))
    return _declared(spec, rows.dropna(subset="value").groupby("segment").origin.min(), found)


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
    for segment, (name, start) in history.in_part.items():
        message = _(
            "The part of inputs.{kind} that is in {name} has no amount before {day}, but has older origins. If its "
            "history starts then, the factors are too high: give it a segment of its own.",
            kind=kind,
            name=name,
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
