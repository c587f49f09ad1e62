"""The section on capital, loading and ruin."""

from collections.abc import Iterator

import pandas as pd

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AMOUNT, METHOD, SEGMENT, TREATY, Columns, amounts, with_total
from cedant.reports.source import Stored
from cedant.schemas.settings.capital import CURRENT, GROSS
from cedant.schemas.settings.closing import Closing
from cedant.schemas.tables.capital import AGGREGATIONS, ALLOCATION, FRONTIER, PROGRAMMES, RUIN, SHARES
from cedant.schemas.words import Figure, Phrase, _, term

_RETURN: Columns = {
    **amounts(expected_result=_("Expected result"), capital=_("Capital")),
    "rorac": (_("RoRAC"), "percent"),
}
_PROGRAMME: Columns = {"programme": (_("Programme"), "text")}
_GROUPS: Columns = {
    **SEGMENT,
    "price": (_("Price against today's"), "percent"),
    "contract_premium": (_("Premium per contract"), "number"),
    "volume": (_("Volume against today's"), "percent"),
    **amounts(premium=_("Premium")),
    **_RETURN,
}
_COMPARED: Columns = {
    **_PROGRAMME,
    **amounts(cost=_("Net cost")),
    **_RETURN,
    **amounts(capital_saved=_("Capital saved")),
    "cost_of_saving": (_("Cost over capital saved"), "percent"),
    "best_rorac": (_("Best RoRAC"), "percent"),
}
_RUIN: Columns = {
    **_PROGRAMME,
    **amounts(own_funds=_("Own funds"), standard_deviation=_("Standard deviation")),
    "safety_coefficient": (_("Safety coefficient"), "number"),
    "normal_chance": (_("Ruin, if normal"), "chance"),
    "simulated_chance": (_("Ruin, simulated"), "chance"),
    **amounts(underwriting_limit=_("Underwriting limit")),
}


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(programme=rows.programme.map(lambda name: term(name) if name in (GROSS, CURRENT) else name))


def advice_on_prices(stored: Stored, closing: Closing) -> Phrase:
    """Whether another loading would return more on capital than today's prices do."""
    if (best := stored[FRONTIER].query("optimal and not on_edge")).empty:
        return _("No loading is recommended: the return on capital has no maximum inside the range scanned.")
    today = stored[PROGRAMMES].set_index("programme").rorac[CURRENT]
    if not today < best.rorac.iloc[0]:
        return _(
            "Keep today's prices: no loading of the scan returns more on capital, the best giving {rorac}, if demand "
            "follows the elasticities given and the treaties stay as they are.",
            rorac=Figure(best.rorac.iloc[0], "percent"),
        )
    prices = stored[ALLOCATION].query("basis == 'optimal'").price
    return _(
        "Charge {low} to {high} of today's prices (exponent {exponent}), for a return of {rorac} on a capital of "
        "{capital} {currency}, if demand follows the elasticities given, the treaties stay as they are, and capital is "
        "the mean deficit in the worst {tail} of years.",
        low=Figure(prices.min(), "percent"),
        high=Figure(prices.max(), "percent"),
        exponent=Figure(round(best.exponent.iloc[0], 3), "number"),
        rorac=Figure(best.rorac.iloc[0], "percent"),
        capital=Figure(best.capital.iloc[0]),
        tail=Figure(1 - closing.capital.level, "chance"),
    )


def _charts(stored: Stored) -> Iterator[Chart]:
    rows = stored[FRONTIER]
    plots = (
        (
            _("Return on capital"),
            Axis(_("Exponent (lower is dearer)")),
            "exponent",
            Axis(_("RoRAC"), "percent"),
            "rorac",
        ),
        (
            _("Expected result against capital"),
            Axis(_("Capital ({currency})"), "amount"),
            "capital",
            AMOUNT,
            "expected_result",
        ),
    )
    for title, x_axis, x, y_axis, y in plots:
        best = rows[rows.optimal & ~rows.on_edge]
        series = [Series(_("Frontier"), rows[x], rows[y]), Series(_("Optimum"), best[x], best[y], "marker")]
        yield Chart(title, FRONTIER, x_axis, y_axis, series[: 1 + len(best)])


def _groups(stored: Stored, basis: str, title: Phrase) -> Grid:
    rows = stored[ALLOCATION][stored[ALLOCATION].basis == basis]
    return Grid(
        title, ALLOCATION, with_total(rows, "segment", ["premium", "expected_result", "capital"]), _GROUPS, total=True
    )


def sections(stored: Stored, closing: Closing) -> Iterator[Section]:
    if PROGRAMMES not in stored:
        return
    added: Columns = {**METHOD, **amounts(capital=_("Capital")), "chosen": (_("Chosen"), "flag")}
    shares = TREATY | SEGMENT | amounts(recovery=_("Expected loss"), premium=_("Premium"))
    blocks: list[Block] = [
        *_charts(stored),
        _groups(stored, "optimal", _("Groups at the highest RoRAC")),
        _groups(stored, "today", _("Groups at today's premiums")),
        Grid(_("Programmes compared, at today's premiums"), PROGRAMMES, _named(stored[PROGRAMMES]), _COMPARED),
        Grid(_("Ruin within the year"), RUIN, _named(stored[RUIN]), _RUIN),
        Grid(_("Ways of adding the groups"), AGGREGATIONS, stored[AGGREGATIONS], added),
        Grid(_("Reinsurance by group"), SHARES, stored[SHARES][stored[SHARES].programme == CURRENT], shares),
    ]
    scope = _("This capital is for one year's underwriting alone: it covers no reserve, market or credit risk.")
    yield Section(
        "capital", _("Capital and loading"), [advice_on_prices(stored, closing), scope], blocks, [FRONTIER, ALLOCATION]
    )
