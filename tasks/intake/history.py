"""When each segment's history starts, if it has origins that are older.

A file that starts late lacks the early payments of its old origins. The evidence of that is a number: how many of the
old claims or origins would have had a row before the start, had they behaved as the later ones do. Months are whole
numbers here, as `month_of` counts them.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.triangles.truncated import expected_missing
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.settings.inputs import ClaimsInput, DevelopingInput, TrianglesInput
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid, own_grain
from cedant.tasks.stage import Context

_SHORTEST_GAP = 3  # months without a row
_YEAR = 12  # months

# The evidence from which a late start is suspected, and from which it is taken as certain.
_SUSPECT = 1.0
_SURE_OF_ORIGINS = 2.0
_SURE_OF_CLAIMS = 5.0

_Verdict = Literal["late", "suspected", "whole"]


class LatePart(NamedTuple):
    """A file or a currency whose amounts start in a later month than the rest of its segment's."""

    name: str
    start: int


@dataclass(frozen=True)
class History:
    """By segment, the first month whose amounts the file has. A segment whose history is whole is not listed."""

    starts: dict[str, int] = field(default_factory=dict)
    """The segments that are known to start late."""
    suspected: dict[str, int] = field(default_factory=dict)
    """Those that only seem to, and are taken as whole."""
    in_part: dict[str, LatePart] = field(default_factory=dict)
    """Those of which only one file or one currency starts late."""

    def add(self, segment: str, start: int, verdict: _Verdict) -> None:
        """Record what was concluded of a segment whose first amounts are in the month `start`."""
        if verdict == "late":
            self.starts[segment] = start
        elif verdict == "suspected":
            self.suspected[segment] = start


def _as_declared(spec: DevelopingInput, first_origins: pd.Series, seen: History) -> History:
    """The history that `history_from` declares, or else the one that was `seen` in the file.

    A date before every origin says that the history is whole. A segment that seems to start a year or more after the
    date stays suspected.
    """
    if spec.history_from is None:
        return seen
    start = int(month_of(spec.history_from))
    if spec.history_from.day > 1:  # only whole months count
        start += 1
    starts = {str(segment): start for segment in first_origins.index[first_origins < start]}
    if not starts:
        return History()
    much_later = {segment: month for segment, month in (seen.suspected | seen.starts).items() if month >= start + _YEAR}
    return History(starts, much_later, seen.in_part)


def _evidence(first_rows: pd.DataFrame, start: int) -> float:
    """How many claims or origins lack a row before the start, given the first row that each one has."""
    origins = first_rows.origin.to_numpy()
    gap = start - origins.min()
    if gap < _SHORTEST_GAP:
        return 0.0
    is_old = origins < start
    if is_old.all():  # there is no later one to compare with
        return _SUSPECT if gap > _YEAR else 0.0
    delays = first_rows.valuation.to_numpy() - origins
    return expected_missing(start - origins[is_old], delays[~is_old])


def _start_of(first_rows: pd.DataFrame, grain: int) -> int:
    """The first month of the earliest period, of `grain` months, that has a row."""
    return int(first_rows.valuation.min()) - grain + 1


def _late_parts(rows: pd.DataFrame, first_rows: pd.DataFrame, grain: int) -> dict[str, LatePart]:
    """The files or currencies that start late while the rest of their segment goes on beside them.

    `first_rows` has the first row of each claim or origin.
    """
    late = {}
    for key in ("file", "currency"):
        if key not in rows or rows[key].nunique() < 2:
            continue
        last_months = rows.groupby(["segment", key]).valuation.max()
        for (segment, name), of_part in first_rows.groupby(["segment", key]):
            start = _start_of(of_part, grain)
            others_go_on = (last_months[str(segment)].drop(name) >= start).any()
            is_later = start > first_rows.valuation[first_rows.segment == segment].min()
            if others_go_on and is_later and _evidence(of_part, start) >= _SURE_OF_ORIGINS:
                late[str(segment)] = LatePart(str(name), start)
    return late


def _is_plainly_whole(rows: pd.DataFrame) -> bool:
    """Whether there is one file and one currency, in which each segment's rows start with its origins.

    This is a quick look at rows that are in order of segment, and spares most files the rest.
    """
    if any((rows[key] != rows[key].iloc[0]).any() for key in ("file", "currency") if key in rows):
        return False
    segment_starts = np.flatnonzero((rows.segment != rows.segment.shift()).to_numpy())
    first_origins = month_of(np.minimum.reduceat(rows.origin.to_numpy(), segment_starts))
    first_valuations = month_of(np.minimum.reduceat(rows.valuation.to_numpy(), segment_starts))
    return bool((first_valuations - first_origins < _SHORTEST_GAP).all())


def _verdict_on_claims(first_rows: pd.DataFrame, start: int) -> _Verdict:
    """A gap of under a year needs twice the evidence, and is never merely suspected."""
    evidence = _evidence(first_rows, start)
    if start - first_rows.origin.min() < _YEAR:
        return "late" if evidence >= 2 * _SURE_OF_CLAIMS else "whole"
    if evidence >= _SURE_OF_CLAIMS:
        return "late"
    return "suspected" if evidence >= _SUSPECT else "whole"


def claims_history(spec: ClaimsInput, rows: pd.DataFrame) -> History:
    """The history of validated claims.

    Cumulative snapshots carry each claim's earlier payments, so they start late only if `history_from` says so: they
    may then lack the claims that were already settled.
    """
    if not spec.history_from and (not spec.incremental or _is_plainly_whole(rows)):
        return History()
    is_first = (rows.claim_id != rows.claim_id.shift()) | (rows.segment != rows.segment.shift())
    in_months = rows.filter(["segment", "file", "currency"]).assign(
        origin=month_of(rows.origin), valuation=month_of(rows.valuation)
    )
    first_rows = in_months[is_first]
    seen = History()
    if spec.incremental:
        grain = own_grain(in_months.valuation)
        for segment, of_segment in first_rows.groupby("segment"):
            start = _start_of(of_segment, grain)
            seen.add(str(segment), start, _verdict_on_claims(of_segment, start))
        seen.in_part.update(_late_parts(in_months, first_rows, grain))
    return _as_declared(spec, first_rows.groupby("segment").origin.min(), seen)


def _verdict_on_cells(earlier: pd.Series, evidence: float, *, is_incremental: bool, starts_first: bool) -> _Verdict:
    """Judge a segment by the values of its cells that are `earlier` than its first amount.

    Blank increments leave no doubt. Absent ones leave little if the segment `starts_first`. Zeros may be true.
    """
    if is_incremental and earlier.empty:
        if evidence >= _SURE_OF_ORIGINS and starts_first:
            return "late"
        return "suspected" if evidence >= _SUSPECT else "whole"
    if earlier.notna().any():
        return "suspected" if evidence >= _SURE_OF_ORIGINS else "whole"
    return "late" if is_incremental else "whole"


def triangles_history(spec: TrianglesInput, rows: pd.DataFrame, grid: Grid) -> History:
    """The history of validated cells, whose dates are months. It is that of paid, or of incurred if there is none."""
    measure = "paid" if (rows.measure == "paid").any() else "incurred"
    is_incremental = spec.is_incremental(measure)
    cells = rows[(rows.measure == measure) & (rows.valuation <= grid.valuation)]
    with_amounts = cells[cells.value.fillna(0) != 0].sort_values("valuation", kind="stable")
    first_rows = with_amounts.drop_duplicates(["segment", "origin"])
    starts = first_rows.groupby("segment").valuation.transform("min") - grid.development_months + 1
    has_older_origins = first_rows.segment.isin(first_rows.segment[first_rows.origin < starts])

    seen = History()
    cells_by_segment = cells.groupby("segment")
    for segment, of_segment in first_rows[has_older_origins].groupby("segment"):
        start = int(starts[of_segment.index[0]])
        segment_cells = cells_by_segment.get_group(segment)
        is_earlier = (segment_cells.valuation < start) & segment_cells.origin.isin(of_segment.origin)
        verdict = _verdict_on_cells(
            segment_cells.value[is_earlier],
            _evidence(of_segment, start),
            is_incremental=is_incremental,
            starts_first=start == starts.min(),
        )
        seen.add(str(segment), start, verdict)
    if is_incremental:
        first_by_currency = with_amounts.drop_duplicates(["segment", "origin", "currency"])
        seen.in_part.update(_late_parts(with_amounts, first_by_currency, grid.development_months))
    return _as_declared(spec, cells.dropna(subset="value").groupby("segment").origin.min(), seen)


def _as_in_closing_file(month: int) -> str:
    """A month's first day in ISO form, whatever the language, since it may be copied into `history_from`."""
    return str(first_day(month).astype("datetime64[D]"))


def record_suspected(context: Context, history: History, kind: str) -> None:
    """Warn of the histories that may start late, and are taken as whole."""
    for segment, start in history.suspected.items():
        message = _(
            "inputs.{kind} has no amount before {day}, but has older origins. They are taken to have paid nothing "
            "until then. If the history starts then, set its history_from = {day}; if not, an earlier date.",
            kind=kind,
            day=_as_in_closing_file(start),
        )
        context.findings.warning("history_may_start_late", message, segment)
    for segment, part in history.in_part.items():
        message = _(
            "The part of inputs.{kind} that is in {name} has no amount before {day}, but has older origins. If its "
            "history starts then, the factors are too high: give it a segment of its own.",
            kind=kind,
            name=part.name,
            day=_as_in_closing_file(part.start),
        )
        context.findings.warning("history_may_start_late", message, segment)


def record_partial_claims(context: Context, rows: pd.DataFrame, history: History) -> None:
    """Warn of claims older than the history. A triangle can do without their early payments; a layer cannot."""
    needs_whole_claims = any(map(context.settings.gives, ("asif.reporting_threshold", "treaties", "individual")))
    if not history.starts or not needs_whole_claims:
        return
    claims = rows.drop_duplicates(["segment", "claim_id"])
    starts = claims.segment.map(history.starts).to_numpy(float, na_value=-np.inf)
    old_claims = claims[month_of(claims.origin) < starts]
    for segment, count in old_claims.groupby("segment").size().items():
        message = _(
            "{count:,} claims occurred before the history starts, on {day}. Unless an opening row gives what they had "
            "paid, treaties and the large-loss chain see them too small. inputs.claims.first_origin sets them aside.",
            count=count,
            day=_as_in_closing_file(history.starts[str(segment)]),
        )
        context.findings.warning("claims_partly_known", message, str(segment))
