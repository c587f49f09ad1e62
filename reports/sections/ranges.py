"""The sections on the reserves' ranges, and on claim-by-claim simulation."""

from collections.abc import Iterator

import numpy as np

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AMOUNT, METHOD, SEGMENT, Columns, amounts
from cedant.reports.source import Stored
from cedant.schemas.tables.ranges import (
    CALIBRATION,
    CONSTANTS,
    FAN,
    INDIVIDUAL_COMPARISON,
    INDIVIDUAL_TOTALS,
    PORTFOLIO,
    RUN_OFF,
    SOURCES,
    TOTALS,
)
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import Figure, _, term

_SPREAD = amounts(reserve=_("Mean"), standard_error=_("Standard error"))
_TAIL = amounts(value_at_risk=_("VaR at 99.5%"), tail_value_at_risk=_("TVaR at 99.5%"))
_SOURCES = amounts(
    noise=_("Noise"),
    by_size=_("Model, by size"),
    by_gap=_("Paid against incurred"),
    off_blend=_("Distance from the blend"),
    standard_error=_("Standard error"),
)
_BY_YEAR: Columns = {
    **SEGMENT,
    "valuation": (_("By the end of"), "date"),
    **amounts(standard_error=_("Standard error")),
}
_REFITTED: Columns = {
    "constant": (_("Key"), "text"),
    "used": (_("Used"), "factor"),
    "refitted": (_("Refitted"), "factor"),
}


def _largest_segment(stored: Stored) -> list[str]:
    return list(stored[PARTS].groupby("segment").reserve.sum().nlargest(1).index)


def _charts(stored: Stored) -> Iterator[Chart]:
    methods = stored[PORTFOLIO].query("dependence == 'stated'").groupby("method", sort=False)
    curves = [Series(term(method), rows.value_at_risk, rows.level) for method, rows in methods]
    yield Chart(
        _("Distribution of the total reserve"),
        PORTFOLIO,
        AMOUNT,
        Axis(_("Chance that it is enough"), "percent"),
        curves,
    )
    for segment in _largest_segment(stored):
        rows = stored[FAN][stored[FAN].segment == segment]
        years = rows.valuation.dt.year + rows.valuation.dt.month / 12 - 1
        bands = [
            Series(_("90% range"), years, rows.p05, "band", rows.p95),
            Series(_("50% range"), years, rows.p25, "band", rows.p75),
        ]
        yield Chart(
            _("Movement still to come, {name}", name=segment),
            FAN,
            Axis(_("By the end of"), "year"),
            AMOUNT,
            [Series(_("Mean"), years, rows["mean"]), *bands],
        )
    known = stored[TOTALS].dropna(subset="outcome_percentile").groupby("method", sort=False).outcome_percentile
    lines = [Series(term(method), (np.arange(len(own)) + 0.5) / len(own), own.sort_values()) for method, own in known]
    if lines:
        axes = Axis(_("If the ranges held"), "percent"), Axis(_("Outcome's percentile"), "percent")
        yield Chart(_("Calibration"), TOTALS, *axes, [*lines, Series(_("Calibrated"), [0, 1], [0, 1], "dashes")])


def _uncertainty(stored: Stored) -> Section:
    totals = stored[TOTALS].sort_values("selected", ascending=False, kind="stable")
    total: Columns = {"correlation": (_("Correlation"), "number"), "segments_missing": (_("Segments missing"), "count")}
    centred: Columns = {**amounts(selected=_("Selected")), "centred": (_("Centred on it"), "flag")}
    held: Columns = {
        "segments": (_("Outcomes"), "count"),
        "inside": (_("Inside the 90% range"), "percent"),
        "distance": (_("Distance from uniform"), "factor"),
        "critical_distance": (_("Passes below"), "factor"),
    }
    run_off = stored[RUN_OFF]
    together = stored[PORTFOLIO].query("level == 0.995")
    if not together.segments_missing.any():
        del total["segments_missing"]
    if totals.segment.nunique() == 1:  # the correlation between segments then changes nothing
        together = together[together.dependence == "stated"]
        del total["correlation"]
    blocks: list[Block] = [
        Grid(
            _("All segments together"),
            PORTFOLIO,
            together,
            METHOD | total | _SPREAD | _TAIL,
        ),
        *_charts(stored),
        Grid(_("By segment"), TOTALS, totals, SEGMENT | METHOD | _SPREAD | centred, most=24),
        Grid(
            _("What the calibrated range is made of"),
            SOURCES,
            stored[SOURCES].sort_values("reserve", ascending=False),
            SEGMENT | _SOURCES,
            most=24,
        ),
        Grid(
            _("One-year errors to run-off"),
            RUN_OFF,
            run_off[run_off.segment.isin(_largest_segment(stored))],
            _BY_YEAR,
        ),
        Grid(_("Against known outcomes"), CALIBRATION, stored[CALIBRATION], METHOD | held),
        Grid(_("Constants refitted to them"), CONSTANTS, stored[CONSTANTS].dropna(), _REFITTED),
    ]
    lead = [
        _(
            "Each range is around its own method's mean. On real outcomes, those of Mack and the bootstrap are "
            "too narrow."
        )
    ]
    if len(stored[SOURCES]):
        lead.append(_("The calibrated range is around the selected reserve, and adds the error of the model."))
    if off := int((~totals.centred).sum()):
        lead.append(_("{count} ranges are not centred on the selected reserve.", count=Figure(off, "count")))
    return Section("uncertainty", _("Ranges"), lead, blocks, [TOTALS] * bool(off))


def _individual(stored: Stored) -> Section:
    columns: Columns = {**SEGMENT, "view": (_("View"), "term"), "claims": (_("Claims"), "term"), **_SPREAD, **_TAIL}
    compared = SEGMENT | METHOD | amounts(reserve=_("Reserve"), difference=_("Difference"))
    blocks = [
        Grid(_("Beside the triangle methods"), INDIVIDUAL_COMPARISON, stored[INDIVIDUAL_COMPARISON], compared),
        Grid(
            _("Still to pay"),
            INDIVIDUAL_TOTALS,
            stored[INDIVIDUAL_TOTALS].query("level == 0.995 and reserve != 0"),
            columns,
        ),
    ]
    lead = _("Each open claim of the file is drawn to its end, with late and future claims, gross and net of treaties.")
    return Section("individual", _("Claim by claim"), [lead], blocks)


def sections(stored: Stored) -> Iterator[Section]:
    if TOTALS in stored:
        yield _uncertainty(stored)
    if INDIVIDUAL_TOTALS in stored:
        yield _individual(stored)
