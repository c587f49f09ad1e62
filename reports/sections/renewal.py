"""The sections on catastrophe models, and on the price that is selected for each layer."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AMOUNT, SEGMENT, TREATY, Columns
from cedant.reports.source import Stored
from cedant.schemas.tables.events import GROSS_EXCEEDANCE, PERILS
from cedant.schemas.tables.pricing import EXCEEDANCE, EXPOSURE_BANDS, EXPOSURE_RATES, PRICE_CHANGE, RENEWAL
from cedant.schemas.words import _, term

_EXPECTED: Columns = {"expected_loss": (_("Expected loss"), "amount")}
_PREMIUM: Columns = {"premium": (_("Premium"), "amount")}
_VIEW: Columns = {"view": (_("View"), "term")}
_CURVES: Columns = {
    "return_period": (_("Return period (years)"), "count"),
    "occurrence": (_("Largest event"), "amount"),
    "annual": (_("Year's total"), "amount"),
}
_VIEWS: Columns = {
    "burning_cost": (_("Burning cost"), "amount"),
    "model": (_("Model"), "amount"),
    "exposure": (_("Exposure rate"), "amount"),
    "credibility": (_("Credibility"), "percent"),
    "expected_loss": (_("Selected"), "amount"),
    **_PREMIUM,
    "basis": (_("Basis"), "term"),
    "reason": (_("Reason"), "text"),
}


def _charts(stored: Stored) -> Iterator[Chart]:
    for name in ("occurrence", "annual"):
        lines = [
            Series(term(view), rows.return_period, rows[name]) for view, rows in stored[EXCEEDANCE].groupby("view")
        ]
        yield Chart(_CURVES[name][0], EXCEEDANCE, Axis(_("Return period (years)"), log=True), AMOUNT, lines)


def _catastrophes(stored: Stored) -> Section:
    perils: Columns = {"events": (_("Events"), "count"), "frequency": (_("Events a year"), "number")}
    blocks: list[Block] = [
        Grid(_("Perils"), PERILS, stored[PERILS], SEGMENT | perils | _EXPECTED),
        Grid(_("Gross exceedance, by peril"), GROSS_EXCEEDANCE, stored[GROSS_EXCEEDANCE], SEGMENT | _CURVES),
        *_charts(stored),
        Grid(
            _("Simulated exceedance, gross and net"),
            EXCEEDANCE,
            stored[EXCEEDANCE],
            _VIEW | _CURVES,
        ),
    ]
    lead = _("A loss is exceeded once in its return period, on average. The net is before reinstatement premiums.")
    return Section("catastrophes", _("Catastrophes"), [lead], blocks)


def _renewal(stored: Stored) -> Section:
    rows = stored[RENEWAL]
    views = {name: column for name, column in _VIEWS.items() if rows[name].notna().any()}
    rates: Columns = {
        "before_terms": (_("Before other terms"), "amount"),
        "claims_a_year": (_("Claims a year"), "number"),
    }
    bands: Columns = {"sum_insured": (_("Sum insured"), "amount"), "largest_loss": (_("Largest loss"), "amount")}
    blocks: list[Block] = [
        Grid(_("Expected loss, and the price selected"), RENEWAL, rows, TREATY | views),
        Grid(
            _("Change since the last closing"),
            PRICE_CHANGE,
            stored[PRICE_CHANGE],
            TREATY | {"step": (_("Step"), "term")} | _EXPECTED | _PREMIUM,
        ),
        Grid(_("Exposure rates"), EXPOSURE_RATES, stored[EXPOSURE_RATES], TREATY | _EXPECTED | rates),
        Grid(_("Risk profile"), EXPOSURE_BANDS, stored[EXPOSURE_BANDS], SEGMENT | bands | _PREMIUM | _EXPECTED),
    ]
    lead = _(
        "Where a layer has a burning cost and an exposure rate, credibility blends them. Otherwise the simulated price "
        "stands, unless a judgement replaces it."
    )
    return Section("renewal", _("Renewal"), [lead], blocks)


def sections(stored: Stored) -> Iterator[Section]:
    if len(stored[RENEWAL]):
        yield _renewal(stored)
    if PERILS in stored:
        yield _catastrophes(stored)
