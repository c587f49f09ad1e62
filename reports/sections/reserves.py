"""The section on reserves: every segment's, the methods compared, and their back-test."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from cedant.reports.blocks import Grid, Section
from cedant.reports.headlines import segments_without_reserve
from cedant.reports.sections.shared import (
    LISTED,
    MAIN_PART_ONLY,
    METHOD,
    PROXY,
    SEGMENT,
    Columns,
    amounts,
    methods_compared,
    with_total,
)
from cedant.reports.source import Closings, Stored
from cedant.schemas.tables.reserves import ALLOCATION, ESTIMATES, PARAMETERS, PARTS, RANKING
from cedant.schemas.words import Figure, _

_PAGE = 100  # segments in one folded list
_AMOUNTS = amounts(
    latest=_("Paid"),
    case=_("Case reserves"),
    ibnr=_("IBNR"),
    reserve=_("Reserve"),
    before=_("Reserve at the last closing"),
    ultimate=_("Ultimate"),
    not_occurred=_("Yet to occur, apart"),
)


def _by_segment(closings: Closings, segments: list[str]) -> pd.DataFrame:
    stored, parts = closings.now, closings.now[PARTS]
    rows = parts.groupby("segment")[["latest", "incurred", "reserve", "ultimate", "not_occurred"]].sum(skipna=False)
    has_paid = ~rows.index.isin(stored.without_paid)
    rows = rows.assign(
        case=(rows.incurred - rows.latest).where(has_paid),
        ibnr=rows.ultimate - rows.incurred,
        latest=rows.latest.where(has_paid),
        before=closings.before[PARTS].groupby("segment").reserve.sum(),
        not_occurred=rows.not_occurred if rows.not_occurred.any() else None,
        proxy=parts.groupby("segment").proxy.any(),
    )
    rows = rows.reindex(segments).rename_axis("segment").reset_index()
    return rows.assign(proxy=rows.proxy.eq(True))


def _listed(closings: Closings, links: Mapping[str, str]) -> Iterator[Grid]:
    """The largest segments with the total. If that is not all of them, every one follows, by ranges of names."""
    rows = _by_segment(closings, list(links))
    columns = SEGMENT | _AMOUNTS | PROXY
    reserved = rows.dropna(subset="reserve")
    totalled = with_total(rows, "segment", list(_AMOUNTS))
    for name in ("latest", "case", "ibnr"):  # a sum over only some segments would not add up to the reserve
        totalled.loc[len(rows), name] = reserved[name].sum(skipna=False)
    totalled.loc[len(rows), ["before", "proxy"]] = closings.before[PARTS].reserve.sum(min_count=1), False
    yield Grid(
        _("Selected reserves"), PARTS, totalled, columns, total=True, most=LISTED + 1, links=list(links.values())
    )
    if len(rows) <= LISTED:
        return
    by_name = rows.sort_values("segment")
    for start in range(0, len(by_name), _PAGE):
        page = by_name.iloc[start : start + _PAGE]
        title = _("{low} to {high}", low=page.segment.iloc[0], high=page.segment.iloc[-1])
        yield Grid(title, PARTS, page, columns, most=_PAGE, folded=True, links=[links[name] for name in page.segment])


def _methods(stored: Stored) -> Grid:
    """Over the segments that have a selected reserve. A method that some lack is set against that of the others."""
    estimates = stored[ESTIMATES]
    occurred = estimates.assign(reserve=estimates.reserve - estimates.not_occurred)
    reserves = occurred.pivot_table("reserve", "segment", "method", "sum", sort=False).dropna(subset="selected")
    selected = reserves.notna().mul(reserves["selected"], axis=0).sum()
    grid = methods_compared(reserves.sum().to_dict(), selected.to_dict(), reserves.count().to_dict())
    remark = MAIN_PART_ONLY if (stored[PARTS].part != "total").any() else ""
    return replace(grid, title=_("Methods compared, over all segments"), remark=remark)


def _on_request(stored: Stored) -> Iterator[Grid]:
    fitted: Columns = {
        "part": (_("Part"), "term"),
        **METHOD,
        "parameter": (_("Parameter"), "term"),
        "value": (_("Value"), "number"),
    }
    yield Grid(_("Fitted methods"), PARAMETERS, stored[PARAMETERS], SEGMENT | fitted, most=LISTED)
    shared = stored[ALLOCATION].groupby(["segment", "subsegment"], as_index=False)[["outstanding", "reserve"]].sum()
    finer: Columns = {
        "subsegment": (_("Finer segment"), "text"),
        **amounts(outstanding=_("Case reserve"), reserve=_("Reserve")),
    }
    yield Grid(_("Allocation"), ALLOCATION, shared, SEGMENT | finer, most=LISTED)


def sections(closings: Closings, links: Mapping[str, str]) -> Iterator[Section]:
    """`links` has the address of each segment's exhibit, the largest first."""
    stored = closings.now
    if PARTS not in stored:
        return
    scores: Columns = {
        "kind": (_("Diagonals"), "term"),
        **METHOD,
        "segments": (_("Segments"), "count"),
        "median_error": (_("Median error"), "percent"),
        "weighted_error": (_("Weighted error"), "percent"),
        "bias": (_("Bias"), "percent"),
    }
    blocks = [
        *_listed(closings, links),
        *([_methods(stored)] if len(links) > 1 else []),
        Grid(_("Back-test"), RANKING, stored[RANKING], scores),
        *_on_request(stored),
    ]
    lead = [
        _(
            "The selected reserve is {reserve} {currency}, undiscounted. Each segment's name leads to its exhibit.",
            reserve=Figure(stored[PARTS].reserve.sum()),
        )
    ]
    if missing := segments_without_reserve(stored):
        lead.append(_("Segments with no estimate, and not counted: {count:,}.", count=missing))
    yield Section("reserves", _("Reserves"), lead, blocks, [PARTS])
