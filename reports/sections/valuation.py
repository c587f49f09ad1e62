"""The section on the best estimate."""

from collections.abc import Iterator
from typing import Any

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AMOUNT, LISTED, ORIGIN, PROXY, SEGMENT, TREATY, Columns, amounts, with_total
from cedant.reports.source import Stored
from cedant.schemas.table import Table
from cedant.schemas.tables import valuation as tables
from cedant.schemas.words import Figure, Phrase, _, term

_VALUES = amounts(undiscounted=_("Undiscounted"), discounted=_("Discounted"))
_AGES, _CLAIMS = 12, 10  # shown of the history, and of the claims
_POINTS = {"low": 0.05, "high": 0.95, "rare": 0.995}


def _history(stored: Stored) -> Grid:
    known = stored[tables.HISTORY].dropna(subset="best_estimate")
    linked = known.head(len(known) if known.valuation.nunique() > 1 else 0)
    rows = linked.pivot_table("best_estimate", "origin", "valuation", "sum")
    columns: dict[Any, Any] = {**ORIGIN, **{day: (Figure(day, "date"), "amount") for day in rows.columns[-_AGES:]}}
    return Grid(_("Undiscounted claims at each linked closing"), tables.HISTORY, rows.reset_index(), columns)


def _net_range(stored: Stored, table: Table, title: Phrase) -> Grid:
    rows = stored[table]
    views = rows.drop_duplicates("view").set_index("view")
    points = {name: rows[rows.level == level].set_index("view").value_at_risk for name, level in _POINTS.items()}
    figures = amounts(
        reserve=_("Mean"),
        standard_error=_("Standard error"),
        low=_("5% point"),
        high=_("95% point"),
        rare=_("VaR at 99.5%"),
    )
    columns: Columns = {"view": (_("View"), "term"), **figures}
    return Grid(title, table, views.assign(**points).reset_index(), columns)


def _largest_cessions(stored: Stored) -> Grid:
    claims = stored[tables.CLAIMS].query("ceded > 0 and outstanding != 0").nlargest(_CLAIMS, "ceded")
    figures = amounts(paid=_("Paid"), outstanding=_("Case reserve"), ultimate=_("Ultimate"), ceded=_("Ceded"))
    columns: Columns = {**SEGMENT, "claim_id": (_("Claim"), "text"), **ORIGIN, **figures}
    return Grid(_("Open claims with the largest cessions"), tables.CLAIMS, claims, columns)


def _best_estimate(stored: Stored) -> Section:
    groups = stored[tables.COMPONENTS].groupby("component", sort=False)
    components = groups[list(_VALUES)].sum().assign(proxy=groups.proxy.any(), segments=groups.size()).reset_index()
    flows = stored[tables.CASH_FLOWS].query("component in ('claims', 'ceded') and years < 40")
    yearly = [
        (name, own.groupby(own.valuation.dt.year).undiscounted.sum())
        for name, own in flows.groupby("component", sort=False)
    ]
    totals = with_total(stored[tables.TOTALS].sort_values("discounted", ascending=False), "segment", list(_VALUES))
    moved = stored[tables.SENSITIVITIES].groupby(["change", "shift"], as_index=False)[["effect"]].sum()
    ceded = amounts(paid=_("Paid"), reserve=_("Still to pay"), late=_("Of which on late claims"))
    parts: Columns = {"component": (_("Component"), "term"), "segments": (_("Segments"), "count"), **_VALUES, **PROXY}
    claims: Columns = {
        **SEGMENT,
        **_VALUES,
        "duration": (_("Duration (years)"), "number"),
        "inflation": (_("Inflation"), "term"),
        **PROXY,
    }
    shifts: Columns = {
        "change": (_("Assumption"), "term"),
        "shift": (_("Shift"), "percent"),
        **amounts(effect=_("Effect")),
    }
    blocks: list[Block] = [
        Grid(_("Components"), tables.COMPONENTS, components, parts),
        Grid(_("Claims by segment"), tables.TOTALS, totals, claims, total=True, most=LISTED + 1),
        Chart(
            _("Cash flows"),
            tables.CASH_FLOWS,
            Axis(_("Year"), "year"),
            AMOUNT,
            [Series(term(name), own.index, own, "bars") for name, own in yearly],
        ),
        Grid(_("Sensitivity of the discounted claims"), tables.SENSITIVITIES, moved, shifts),
        Grid(
            _("Reinsurers' share"),
            tables.CEDED,
            stored[tables.CEDED].groupby("treaty", as_index=False)[list(ceded)].sum(),
            TREATY | ceded,
        ),
        _net_range(stored, tables.PORTFOLIO, _("Range of the undiscounted reserves")),
        _net_range(stored, tables.CALIBRATED_TOTAL, _("The same with the model's error")),
        _largest_cessions(stored),
        Grid(
            _("Construction, by site-opening year"),
            tables.CONSTRUCTION,
            stored[tables.CONSTRUCTION],
            SEGMENT | ORIGIN | amounts(psap=_("PSAP"), psnem=_("PSNEM")),
        ),
        _history(stored),
    ]
    lead = _("Gross is claims, annuities and expenses, less recoveries. These figures claim no regulatory compliance.")
    return Section("best-estimate", _("Best estimate"), [lead], blocks)


def sections(stored: Stored) -> Iterator[Section]:
    if tables.TOTALS in stored:
        yield _best_estimate(stored)
