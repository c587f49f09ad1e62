"""Triangles restated to today's case reserves and pace of settlement (Berquist and Sherman, 1977)."""

import numpy as np

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.fitted import Fit


def _youngest(values: Floats) -> np.ndarray:
    """The last origin that is known at each age."""
    return np.asarray(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]).max(axis=0))


def _latest_at_each_age(values: Floats, known: Floats) -> Floats:
    return values[_youngest(known), np.arange(values.shape[1])]


def restated_settlement(paid: Floats, closed: Floats, claims: Floats) -> tuple[Floats, Floats]:
    """Paid and closed counts, had every origin closed the latest share of its ultimate `claims` at each age."""
    shares = _latest_at_each_age(ratio(closed, claims[:, None], 0.0), paid)
    counts, restated = np.where(np.isnan(paid), np.nan, claims[:, None] * shares), paid.copy()
    for origin, (amounts, seen, wanted) in enumerate(zip(paid, closed, counts, strict=True)):
        usable = np.flatnonzero((amounts > 0) & ~np.isnan(seen))
        usable = usable[seen[usable] > np.maximum.accumulate(np.append(-np.inf, seen[usable]))[:-1]]
        moved = np.abs(wanted - seen) > 1e-9 * np.abs(seen)
        if len(usable) > 1:
            points, logs = seen[usable], np.log(amounts[usable])
            below = (np.searchsorted(points, wanted[moved], "right") - 1).clip(0, len(usable) - 2)
            slopes = np.diff(logs)[below] / np.diff(points)[below]
            restated[origin, moved] = np.exp(logs[below] + slopes * (wanted[moved] - points[below]))
        is_latest = np.arange(len(amounts)) == np.flatnonzero(~np.isnan(amounts)).max(initial=0)
        restated[origin, is_latest], counts[origin, is_latest] = amounts[is_latest], seen[is_latest]
    return restated, counts


def restated_case_reserves(case_reserves: Floats, open_then: Floats, open_now: Floats, deflators: Floats) -> Floats:
    """Each age's latest average on the claims `open_now`, deflated to each origin and put on those `open_then`."""
    averages = _latest_at_each_age(ratio(case_reserves, open_now, 0.0) / deflators[:, None], case_reserves)
    return averages * deflators[:, None] * open_then


def _counts(basis: Basis, series: int) -> tuple[Developed, Floats]:
    counts, closed, known = basis.count.take([series]), basis.closed[series], ~np.isnan(basis.paid.values[series])
    if not known.any() or np.isnan((counts.values[0] + closed)[known]).any():
        raise Unsuitable("it needs paid, `count` and `closed_count` in every cell")
    return counts, closed


def _settled(basis: Basis, series: int) -> tuple[Floats, Floats, list[Unsuitable]]:
    (counts, closed), paid = _counts(basis, series), basis.paid.values[series]
    claims = counts.ultimates[0]
    is_flat = (np.diff(closed) <= 0) & (np.diff(paid) != 0)
    count = int(is_flat.sum() + (paid <= 0).sum())
    doubts = [
        Unsuitable("{count} cells have nothing paid or close no claim, and are not interpolated from", count=count)
    ] * (count > 0)
    return *restated_settlement(paid, closed, claims), doubts


def on_paid(basis: Basis, series: int) -> Fit:
    """The chain ladder on paid, restated to the latest pace of settlement."""
    paid, _, doubts = _settled(basis, series)
    triangles = basis.paid.take([series]).on(paid[None])
    return Fit(triangles.chained()[0], parameters={"first_cell": paid[~np.isnan(paid)][0]}, doubts=doubts)


def on_incurred(basis: Basis, series: int, trend: float | None, settlement: bool) -> Fit:
    """The chain ladder on incurred, restated to the latest case reserves; and to the latest `settlement` too."""
    (counts, closed), incurred = _counts(basis, series), basis.incurred.take([series])
    paid, reported = basis.paid.values[series], counts.values[0]
    if trend is None or np.isnan(case_reserves := incurred.values[0] - paid).all():
        raise Unsuitable("it needs incurred amounts and reserves.berquist_sherman.trend")
    then_paid, then_closed, doubts = _settled(basis, series) if settlement else (paid, closed, [])
    deflators = (1 + trend) ** ((basis.timeline.origins[series] - basis.timeline.origins[series, -1]) / 12)
    restated = then_paid + restated_case_reserves(case_reserves, reported - then_closed, reported - closed, deflators)
    has_average = _latest_at_each_age(reported - closed, case_reserves) > 0
    if len(ages := basis.timeline.ages[series, np.flatnonzero(~has_average & (np.abs(case_reserves) > 0).any(axis=0))]):
        doubts.append(Unsuitable("no claim is open at ages {ages} now, so those are not restated", ages=ages))
    is_latest = np.arange(paid.shape[1]) == incurred.position[0, :, None]
    restated = np.where(has_average & ~is_latest, restated, incurred.values[0])
    triangles = incurred.on(restated[None])
    ultimates = (triangles.latest + triangles.chained().sum(axis=2))[0]
    return Fit(ultimates=ultimates, parameters={"first_cell": restated[~np.isnan(restated)][0]}, doubts=doubts)
