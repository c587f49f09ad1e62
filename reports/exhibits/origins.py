"""An exhibit's reserve by origin and by part, and the methods beside it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cedant.reports.blocks import Block, Chart, Grid, Series
from cedant.reports.sections.shared import (
    AMOUNT,
    MAIN_PART_ONLY,
    METHOD,
    ORIGIN,
    PART,
    YEAR,
    Columns,
    amounts,
    choice_in_words,
    methods_compared,
    part_name,
)
from cedant.reports.source import Closings, Stored, where
from cedant.schemas.tables.reserves import ESTIMATES, INDICATORS, PARTS
from cedant.schemas.words import _, joined, term

_AMOUNTS = amounts(
    paid=_("Paid"),
    case=_("Case reserves"),
    incurred=_("Incurred"),
    ibnr=_("IBNR"),
    reserve=_("Reserve"),
    ultimate=_("Ultimate"),
    not_occurred=_("Yet to occur, apart"),
)
_BESIDE: Columns = {
    **amounts(before=_("Ultimate at the last closing")),
    "change": (_("Change"), "change"),
    "loss_ratio": (_("Loss ratio"), "percent"),
    "average_cost": (_("Average cost ({currency})"), "count"),
    "recovery_rate": (_("Recovery rate"), "percent"),
}


def _summed(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The sum of the values for each wanted key; NaN for a key that has none."""
    is_own = keys == wanted[:, None]
    return np.where(is_own.any(axis=1), np.where(is_own, values, 0.0).sum(axis=1), np.nan)


def _amounts_by(parts: dict[str, np.ndarray], key: str, has_paid: bool) -> dict[str, np.ndarray]:
    """With no paid triangle, `latest` is the incurred and the reserve is all IBNR."""
    wanted = np.array(list(dict.fromkeys(parts[key])) if key == "part" else np.unique(parts[key]))
    sums = {name: _summed(parts[key], parts[name], wanted) for name in ("latest", "incurred", "reserve", "ultimate")}
    columns = {key: wanted, "ibnr": sums["ultimate"] - sums["incurred"], "ultimate": sums["ultimate"]}
    if has_paid:
        columns |= {"paid": sums["latest"], "case": sums["incurred"] - sums["latest"], "reserve": sums["reserve"]}
    else:
        columns["incurred"] = sums["incurred"]
    if parts["not_occurred"].any():
        columns["not_occurred"] = _summed(parts[key], parts["not_occurred"], wanted)
    return columns


def _with_total(columns: dict[str, np.ndarray], key: str, unsummed: tuple[str, ...] = ()) -> dict[str, list[Any]]:
    rows = {
        name: [*values.tolist(), _("") if name in unsummed else values.sum()]
        for name, values in columns.items()
        if name != key
    }
    return rows | {key: [*columns[key].tolist(), _("Total")]}


def _by_origin(closings: Closings, segment: str, columns: dict[str, np.ndarray]) -> Grid:
    origins = columns["origin"]
    earlier = closings.before.of_segment(PARTS, segment)
    before = _summed(earlier["origin"], earlier["ultimate"], origins)
    indicators = closings.now.of_segment(INDICATORS, segment)
    ratios = ("loss_ratio", "average_cost", "recovery_rate")
    beside = {name: _summed(indicators["origin"], indicators[name], origins) for name in ratios}
    rows = _with_total(columns | beside, "origin", unsummed=ratios)
    remarks = []
    if np.isfinite(before).any() and not closings.origins_differ:
        change = columns["ultimate"] - before
        rows |= {"before": [*before.tolist(), np.nansum(before)], "change": [*change.tolist(), np.nansum(change)]}
        remarks.append(_("The last closing's total and the total change are on the origins that both closings have."))
        if closings.rates_moved:
            remarks.append(_("Exchange rates have moved, and the change includes any effect of that."))
    return Grid(
        _("By origin"),
        PARTS,
        rows,
        ORIGIN | _AMOUNTS | _BESIDE,
        total=True,
        most=len(origins) + 1,
        joined=INDICATORS,
        remark=joined(remarks) if remarks else "",
    )


def _stacked(columns: dict[str, np.ndarray]) -> Chart:
    years = 1970 + columns["origin"].astype("M8[M]").astype(float) / 12
    has_ibnr = np.isfinite(columns["ibnr"]).all()
    layers = (
        [name for name in ("paid", "case", "incurred", "ibnr") if name in columns] if has_ibnr else ["paid", "reserve"]
    )
    series, reached = [], np.zeros(len(years))
    for name in layers:
        series.append(Series(_AMOUNTS[name][0], years, reached, "bars", reached + columns[name]))
        reached = reached + columns[name]
    return Chart(_("Ultimate by origin"), PARTS, YEAR, AMOUNT, series)


def _choices(parts: dict[str, np.ndarray]) -> Grid:
    """A row for each run of origins that rest on the same method."""
    rows: dict[str, list[Any]] = {"part": [], "first": [], "last": [], "method": [], "reserve": []}
    before = None
    in_order = sorted(zip(parts["part"], parts["origin"].tolist(), parts["choice"], parts["reserve"], strict=True))
    for part, origin, choice, reserve in in_order:
        if (part, choice) == before:
            rows["last"][-1] = origin
            rows["reserve"][-1] += reserve
        else:
            for name, value in zip(
                rows, (part_name(part), origin, origin, choice_in_words(choice), reserve), strict=True
            ):
                rows[name].append(value)
        before = part, choice
    if set(parts["part"]) == {"total"}:
        del rows["part"]
    span: Columns = {"first": (_("From origin"), "year"), "last": (_("To origin"), "year")}
    columns = PART | span | METHOD | amounts(reserve=_("Reserve"))
    return Grid(_("What the selection rests on"), PARTS, rows, columns, most=len(rows["first"]))


def _methods(stored: Stored, segment: str, origins: np.ndarray, is_split: bool) -> Iterator[Grid]:
    estimates = stored.of_segment(ESTIMATES, segment)
    by_method = {}
    for method in dict.fromkeys(["selected", *estimates["method"].tolist()]):
        own = where(estimates, method=method)
        by_method[method] = _summed(own["origin"], own["reserve"] - own["not_occurred"], origins)
    totals = {method: float(reserves.sum()) for method, reserves in by_method.items()}
    remark = MAIN_PART_ONLY if is_split else ""
    yield replace(methods_compared(totals, dict.fromkeys(totals, totals["selected"])), remark=remark)
    columns: Columns = {**ORIGIN, **amounts(**{method: term(method) for method in by_method})}
    rows = _with_total(by_method | {"origin": origins}, "origin")
    yield Grid(_("Reserve by method and origin"), ESTIMATES, rows, columns, total=True, matrix=True, remark=remark)


def blocks(closings: Closings, segment: str) -> Iterator[Block]:
    has_paid = segment not in closings.now.without_paid
    parts = closings.now.of_segment(PARTS, segment)
    by_origin = _amounts_by(parts, "origin", has_paid)
    yield _by_origin(closings, segment, by_origin)
    is_split = len(set(parts["part"])) > 1
    if is_split:
        by_part = _with_total(_amounts_by(parts, "part", has_paid), "part")
        by_part["part"][:-1] = [part_name(part) for part in by_part["part"][:-1]]
        yield Grid(_("By part"), PARTS, by_part, PART | _AMOUNTS, total=True)
    yield _choices(parts)
    yield _stacked(by_origin)
    yield from _methods(closings.now, segment, by_origin["origin"], is_split)
