"""The board's topic on the range of the reserves."""

import pandas as pd

from cedant.reports.blocks import Axis, Chart, Series
from cedant.reports.board.topic import Topic, compared, differences
from cedant.reports.source import Closings, Stored
from cedant.schemas.tables import valuation
from cedant.schemas.tables.ranges import PORTFOLIO
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import Figure, _, term

_PROVED = ("calibrated", "changing_settlement")  # the ranges that held on real outcomes, the best first


def _published_range(stored: Stored) -> pd.DataFrame:
    """The total by one method: one that held on outcomes if it covers enough segments, and else the usual one."""
    ranges = stored[PORTFOLIO].query("dependence == 'stated' and not method.str.endswith('one_year')")
    if ranges.empty:
        return ranges
    covered = ranges.groupby("method", sort=False).segments.first()
    usual = "mack" if "mack" in covered else str(covered.index[0])
    enough = min(covered[usual], stored[PARTS].segment.nunique())
    method = next((method for method in _PROVED if covered.get(method, 0) >= enough), usual)
    return ranges[ranges.method == method]


def _points(rows: pd.DataFrame) -> dict[str, float]:
    if rows.empty:
        return {}
    at = rows.set_index("level").value_at_risk
    mean = rows.reserve.iloc[0]
    points = {"reserve_at_95": at[0.95], "reserve_at_5": at[0.05], "reserve_at_99_5": at[0.995]}
    return points | {"mean": mean, "margin": at[0.95] - mean}


def reserve_range(closings: Closings) -> Topic | None:
    rows, earlier = _published_range(closings.now), _published_range(closings.before)
    if rows.empty:
        return None
    method = rows.method.iloc[0]
    now, before = _points(rows), _points(earlier)
    labels = {
        "reserve_at_95": _("Reserve at 95%"),
        "reserve_at_5": _("Reserve at 5%"),
        "reserve_at_99_5": _("Reserve at 99.5%"),
    }

    cautions = []
    if missing := rows.segments_missing.iloc[0]:
        cautions.append(_("Segments with no range, and not counted: {count:,}.", count=missing))
    if (more := rows.segments.iloc[0] - closings.now[PARTS].segment.nunique()) > 0:
        cautions.append(_("It counts segments that the reserve lacks: {count:,}.", count=more))
    if closings.now.without_paid:
        cautions.append(_("Where there is no paid triangle, it leaves out the case reserves."))
    margin = _("the uncertainty")
    if len(earlier) and earlier.method.iloc[0] != method:
        margin = _("the uncertainty and its method")
        cautions.append(
            _("The last closing's range had another method: {method}.", method=term(earlier.method.iloc[0]))
        )
    if method not in _PROVED:
        cautions.append(_("On real outcomes, such ranges prove too narrow."))
    notes = [
        _(
            "Nine times in ten, what is still to pay will be from {low} to {high}. The mean is {mean} ({method}).",
            method=term(method),
            low=Figure(now["reserve_at_5"]),
            high=Figure(now["reserve_at_95"]),
            mean=Figure(now["mean"]),
        )
    ]
    net = closings.now[valuation.CALIBRATED_TOTAL].query("view == 'net'").set_index("level").value_at_risk
    if method == "calibrated" and len(net):
        notes.append(
            _("Net best estimate, undiscounted: {low} to {high}.", low=Figure(net[0.05]), high=Figure(net[0.95]))
        )
    curve = Series(term(method), rows.value_at_risk, rows.level)
    axes = Axis(_("Reserve ({currency})"), "amount"), Axis(_("Chance"), "percent")
    return Topic(
        "uncertainty",
        _("How sure are we?"),
        compared(labels, now, before),
        [PORTFOLIO],
        Chart(_("Chance that a reserve is enough"), PORTFOLIO, *axes, [curve]),
        differences({"mean": _("the expected cost"), "margin": margin}, now, before),
        cautions,
        notes,
    )
