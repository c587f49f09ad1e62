"""The section on reserves: the selection, the methods compared, and the largest triangles."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.headlines import segments_without_reserve
from cedant.reports.sections.shared import (
    AGE,
    AMOUNT,
    LISTED,
    METHOD,
    ORIGIN,
    PROXY,
    SEGMENT,
    Columns,
    amounts,
    with_total,
)
from cedant.reports.source import Stored
from cedant.schemas.tables.reserves import (
    ALLOCATION,
    BLEND,
    CELLS,
    ESTIMATES,
    INDICATORS,
    PARAMETERS,
    PARTS,
    RANKING,
    RATIOS,
)
from cedant.schemas.words import Figure, _, term

_DRAWN, _AGES, _ORIGINS = 3, 12, 6  # segments drawn; ages in a heat map; origins in a chart
_RESERVE = amounts(latest=_("Paid"), ultimate=_("Ultimate"), reserve=_("Reserve"))
_PART: Columns = {"part": (_("Part"), "term")}


def _occurred(estimates: pd.DataFrame) -> pd.DataFrame:
    """The estimates of whole origins, cut to the claims that have occurred."""
    to_occur = estimates.get("not_occurred", 0.0)
    return estimates.assign(ultimate=estimates.ultimate - to_occur, reserve=estimates.reserve - to_occur)


def _amounts(rows: pd.DataFrame) -> Columns:
    is_open = "not_occurred" in rows and rows.not_occurred.any()
    return _RESERVE | (amounts(not_occurred=_("Yet to occur, apart")) if is_open else {})


def largest_segments(stored: Stored) -> list[str]:
    """Those with the largest selected reserves."""
    return list(stored[PARTS].groupby("segment").reserve.sum().nlargest(_DRAWN).index)


def _main(rows: pd.DataFrame, segment: str) -> pd.DataFrame:
    own = rows[(rows.segment == segment) & rows.part.isin(["total", "attritional"])]
    return own[own.measure == ("paid" if (own.measure == "paid").any() else "incurred")]


def _heat_map(stored: Stored, segment: str) -> Grid:
    rows = _main(stored[RATIOS], segment)
    ratios, used = (
        rows.pivot(index="origin", columns="age", values=name).iloc[:, :_AGES] for name in ("ratio", "used")
    )
    shades = ((ratios - ratios.median()) / (2 * ratios.std())).clip(-1, 1)
    shown = ratios.map(lambda value: _("") if pd.isna(value) else Figure(value, "factor"))
    shown = shown.mask(used.eq(False), shown.map(lambda value: _("({ratio})", ratio=value)))
    columns: dict[Any, Any] = {**ORIGIN, **{age: (str(age), "factor") for age in ratios.columns}}
    title = _("Ratios at the first ages, {name}: warm is high, and brackets are left out", name=segment)
    return Grid(title, RATIOS, shown.reset_index(), columns, shades=shades.reset_index(drop=True))


def _weights(stored: Stored, segment: str) -> Grid:
    rows = stored[BLEND][stored[BLEND].segment == segment]
    weights = rows.pivot(index=["part", "origin"], columns="estimate", values="weight").fillna(0.0)
    columns: dict[Any, Any] = {**_PART, **ORIGIN, **{name: (term(name), "percent") for name in weights.columns}}
    return Grid(_("Weights of the blend, {name}", name=segment), BLEND, weights.reset_index(), columns)


def _on_request(stored: Stored) -> Iterator[Grid]:
    fitted: Columns = {"parameter": (_("Parameter"), "term"), "value": (_("Value"), "number")}
    yield Grid(_("Fitted methods"), PARAMETERS, stored[PARAMETERS], SEGMENT | _PART | METHOD | fitted, most=LISTED)
    shared = stored[ALLOCATION].groupby(["segment", "subsegment"], as_index=False)[["outstanding", "reserve"]].sum()
    finer: Columns = {
        "subsegment": (_("Finer segment"), "text"),
        **amounts(outstanding=_("Case reserve"), reserve=_("Reserve")),
    }
    yield Grid(_("Allocation"), ALLOCATION, shared, SEGMENT | finer, most=LISTED)


def _segment(stored: Stored, segment: str) -> Iterator[Block]:
    estimates = (every := _occurred(stored[ESTIMATES]))[every.segment == segment]
    by_origin = estimates[estimates.method == "selected"].merge(stored[INDICATORS])
    ratios: Columns = {
        "loss_ratio": (_("Loss ratio"), "percent"),
        "average_cost": (_("Average cost"), "amount"),
        "recovery_rate": (_("Recovery rate"), "percent"),
    }
    yield Grid(
        _("By origin, {name}", name=segment),
        ESTIMATES,
        with_total(by_origin, "origin", list(_amounts(by_origin))),
        ORIGIN | _amounts(by_origin) | ratios | PROXY,
        total=True,
        joined=INDICATORS,
    )
    origins: list[Any] = list(_main(stored[CELLS], segment).groupby("origin"))
    curves = [
        Series(_("{year}", year=Figure(origin, "year")), own.age, own.value)
        for origin, own in origins[:: -(-len(origins) // _ORIGINS) or 1]
    ]
    yield Chart(_("Development, {name}", name=segment), CELLS, AGE, AMOUNT, curves)
    methods = estimates.groupby("method", sort=False).reserve.sum()
    bars = [Series(_("Reserve"), [term(name) for name in methods.index], methods, "bars")]
    yield Chart(_("Reserve by method, {name}", name=segment), ESTIMATES, Axis(_("Method")), AMOUNT, bars)
    yield _heat_map(stored, segment)
    if stored[PARTS].choice[stored[PARTS].segment == segment].str.contains("blend").any():
        yield _weights(stored, segment)


def sections(stored: Stored) -> Iterator[Section]:
    if PARTS not in stored:
        return
    parts, estimates = stored[PARTS], _occurred(stored[ESTIMATES])
    shown = _amounts(parts)
    summary = parts.groupby("segment", as_index=False)[[*shown, "proxy"]].sum().sort_values("reserve", ascending=False)
    methods = estimates.groupby("method", sort=False).agg(
        segments=("segment", "nunique"), reserve=("reserve", "sum"), proxy=("proxy", "any")
    )
    count: Columns = {"segments": (_("Segments"), "count")}
    scores: Columns = {
        "median_error": (_("Median error"), "percent"),
        "weighted_error": (_("Weighted error"), "percent"),
        "bias": (_("Bias"), "percent"),
    }
    blocks: list[Block] = [
        Grid(
            _("Selected reserves"),
            PARTS,
            with_total(summary, "segment", list(shown)),
            SEGMENT | shown | PROXY,
            total=True,
            most=LISTED + 1,
        ),
        Grid(
            _("Methods compared"),
            ESTIMATES,
            methods.reset_index(),
            METHOD | count | amounts(reserve=_("Reserve")) | PROXY,
        ),
        Grid(_("Back-test"), RANKING, stored[RANKING], {"kind": (_("Diagonals"), "term"), **METHOD, **count, **scores}),
        *_on_request(stored),
        *(block for segment in largest_segments(stored) for block in _segment(stored, segment)),
    ]
    lead = [
        _(
            "The selected reserve is {reserve} {currency}, undiscounted. The largest segments are drawn below.",
            reserve=Figure(parts.reserve.sum()),
        )
    ]
    if missing := segments_without_reserve(stored):
        lead.append(_("Segments with no estimate, and not counted: {count:,}.", count=missing))
    yield Section("reserves", _("Reserves"), lead, blocks, [PARTS])
