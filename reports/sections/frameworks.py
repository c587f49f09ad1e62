"""The sections on Solvency II and IFRS 17, and the way to each from the local accounts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AMOUNT, LISTED, SEGMENT, Columns, amounts, with_total
from cedant.reports.source import Stored
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables.valuation import RISK_MARGIN_STEPS
from cedant.schemas.words import Figure, _, term

_LINE: Columns = {"line": (_("Line of business"), "term")}
_STEP: Columns = {"step": (_("Step"), "term")}


def _from_local(stored: Stored, framework: str) -> Grid:
    rows = stored[tables.RECONCILED][stored[tables.RECONCILED].framework == framework]
    sides = amounts(gross=_("Gross"), ceded=_("Reinsurers' share"), net=_("Net"))
    return Grid(_("From the local accounts"), tables.RECONCILED, rows, _STEP | sides, total=True)


def _under_each_set(stored: Stored) -> Grid:
    every = stored[tables.RULE_SETS]
    rows, columns = every[every.in_use].set_index("item")[[]], dict[Any, Any](item=(_("Figure"), "term"))
    for name, own in every.groupby("rules", sort=False):
        rows[f"under {name}"], columns[f"under {name}"] = (
            own.set_index("item").value,
            (_("Rules of {name}", name=name), "amount"),
        )
        if not own.in_use.any():
            rows[f"with {name}"], columns[f"with {name}"] = (
                own.set_index("item").difference,
                (_("Difference"), "change"),
            )
    return Grid(_("Provisions and capital"), tables.RULE_SETS, rows.reset_index(), columns)


def _solvency(stored: Stored) -> Section:
    totals, run_off = stored[tables.SOLVENCY_TOTALS].set_index("item").value, stored[tables.CAPITAL_RUN_OFF]
    provisions = amounts(
        claims=_("Claims"),
        premium=_("Premiums"),
        risk_margin=_("Risk margin"),
        gross=_("Gross"),
        recoverable=_("Recoverable"),
        net=_("Net"),
    )
    risks: Columns = {
        **amounts(premium_volume=_("Premium volume"), reserve_volume=_("Reserve volume"), capital=_("Capital alone")),
        "premium_sigma": (_("σ of premium"), "percent"),
        "reserve_sigma": (_("σ of reserves"), "percent"),
        "own_sigma": (_("The closing's own"), "percent"),
        "specific_sigma": (_("By method 2"), "percent"),
    }
    owed = stored[tables.COUNTERPARTIES].groupby(["reinsurer", "default_probability"], as_index=False, dropna=False)
    reinsurers: Columns = {
        "reinsurer": (_("Reinsurer"), "text"),
        "default_probability": (_("Chance of default"), "chance"),
        **amounts(recoverable=_("Recoverable"), default=_("Adjustment for default")),
    }
    blocks: list[Block] = [
        Grid(
            _("Technical provisions"),
            tables.LINES_TABLE,
            with_total(stored[tables.LINES_TABLE], "line", list(provisions)),
            _LINE | provisions,
            total=True,
        ),
        _from_local(stored, "solvency"),
        _under_each_set(stored),
        Grid(_("Premium and reserve risk"), tables.LINE_RISKS, stored[tables.LINE_RISKS], _LINE | risks),
        Grid(_("Reinsurers"), tables.COUNTERPARTIES, owed[["recoverable", "default"]].sum(), reinsurers, most=LISTED),
        Grid(
            _("The risk margin since the last closing"),
            RISK_MARGIN_STEPS,
            stored[RISK_MARGIN_STEPS],
            _STEP | amounts(amount=_("Amount")),
            total=True,
        ),
        Chart(
            _("Capital behind the risk margin"),
            tables.CAPITAL_RUN_OFF,
            Axis(_("Years from now"), "count"),
            AMOUNT,
            [Series(_("Capital"), run_off.year, run_off.capital, "bars")],
        ),
    ]
    lead = [
        _(
            "Technical provisions are {gross} {currency} gross and {net} net, with a risk margin of {margin}.",
            gross=Figure(totals["technical_provisions"]),
            net=Figure(totals["net_technical_provisions"]),
            margin=Figure(totals["risk_margin"]),
        ),
        *([] if "scr" in totals else [_("The capital is partial, and is not the SCR.")]),
        _("The workbook has the templates. These figures claim no regulatory compliance."),
    ]
    return Section("solvency", _("Solvency II"), lead, blocks, [tables.SOLVENCY_TOTALS])


def _roll_forwards(stored: Stored) -> Iterator[Grid]:
    figures = amounts(present_value=_("Cash flows"), risk_adjustment=_("Risk adjustment"), total=_("Total"))
    titles = {"issued": _("Roll-forward of the liability"), "held": _("Roll-forward of the reinsurance asset")}
    columns: Columns = {**_STEP, "goes_to": (_("Goes to"), "term"), **figures}
    for side, own in stored[tables.ROLL_FORWARD].groupby("side", sort=False):
        rows = own.groupby(["step", "goes_to"], as_index=False, sort=False)[["present_value", "risk_adjustment"]].sum()
        rows = rows.assign(total=rows.present_value + rows.risk_adjustment)
        shown = rows[(rows[list(figures)].abs() > 1e-6).any(axis=1) | (rows.goes_to == "balance")]
        yield Grid(titles[str(side)], tables.ROLL_FORWARD, shown, columns, total=True)
    figures = amounts(service=_("Service"), finance=_("Finance"), other_income=_("Other comprehensive income"))
    rows = stored[tables.IFRS17_RESULT].groupby("side", as_index=False).sum().sort_values("side", ascending=False)
    title = _("Charged on the contracts issued, and credited on those held")
    rows["side"] = rows.side.map({"issued": _("Issued"), "held": _("Held")})
    yield Grid(title, tables.IFRS17_RESULT, rows, {"side": (_("Contracts"), "text"), **figures})


def _ifrs17(stored: Stored) -> Section:
    totals, basis = stored[tables.IFRS17_TOTALS], stored[tables.RISK_ADJUSTMENT].iloc[0]
    figures = amounts(present_value=_("Cash flows"), risk_adjustment=_("Risk adjustment"), liability=_("Liability"))
    figures |= amounts(asset=_("Reinsurance asset")) if totals.asset.any() else {}
    rows = with_total(totals.sort_values("liability", ascending=False), "segment", list(figures))
    blocks = [
        Grid(_("Incurred claims"), tables.IFRS17_TOTALS, rows, SEGMENT | figures, total=True, most=LISTED + 1),
        _from_local(stored, "ifrs17"),
        *_roll_forwards(stored),
    ]
    lead = [
        _(
            "The liability for incurred claims is {liability} {currency}, with a risk adjustment of {adjustment} "
            "({method}).",
            liability=Figure(totals.liability.sum()),
            adjustment=Figure(basis.risk_adjustment),
            method=term(basis.method),
        )
    ]
    if pd.notna(basis.confidence):
        lead.append(_("Its confidence level is {level}.", level=Figure(basis.confidence, "percent")))
    return Section("ifrs17", _("IFRS 17"), lead, blocks, [tables.IFRS17_TOTALS, tables.RISK_ADJUSTMENT])


def sections(stored: Stored) -> Iterator[Section]:
    for table, section in ((tables.SOLVENCY_TOTALS, _solvency), (tables.IFRS17_TOTALS, _ifrs17)):
        if table in stored:
            yield section(stored)
