"""Stage `capital`: the capital that the target year needs, the loading that pays best for it, and ruin."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.settings.capital import CURRENT, GROSS
from cedant.schemas.table import Table
from cedant.schemas.tables.capital import AGGREGATIONS, ALLOCATION, FRONTIER, PROGRAMMES, RUIN, SHARES
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book, simulate_book
from cedant.tasks.decisions.capital.company import aggregation_rows, chosen_method, company_of
from cedant.tasks.decisions.capital.costs import PRICE_TABLES
from cedant.tasks.decisions.capital.groups import by_group, group_names
from cedant.tasks.decisions.capital.programmes import programmes
from cedant.tasks.decisions.capital.ruin import ruin_row
from cedant.tasks.decisions.capital.scan import Scan, totals
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES
from cedant.tasks.pricing.segments import MODEL_SOURCES, segment_models
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES

FEW_YEARS = 200  # in the shortfall


def _record_few_years(context: Context) -> None:
    settings = context.closing.capital
    in_shortfall = settings.years * (1 - settings.level) ** (1 / settings.loaded_exponent)
    if in_shortfall < FEW_YEARS:
        message = _("Capital rests on {count:.0f} simulated years only. Raise capital.years.", count=in_shortfall)
        context.findings.warning("few_bad_years", message)


def _own_funds(context: Context, groups: list[str]) -> float | None:
    """The company's own funds; None unless every group gives its own."""
    total = by_group(context, groups, "portfolio.own_funds").sum()
    if not math.isnan(total):
        return total
    if context.closing.capital.new_risk:
        raise InputError(_("capital.new_risk needs portfolio.own_funds for every group."))
    context.findings.note("no_ruin", _("Ruin is not computed: it needs portfolio.own_funds for every group."))
    return None


def _has_finite_capital(context: Context, programme: str, book: Book) -> bool:
    """An infinite capital is refused under the current programme, and leaves any other out of the comparison."""
    index = book.tail_indices.min()
    loaded_index = index * context.closing.capital.loaded_exponent
    if loaded_index <= 1:
        message = _(
            "Under programme {name!r} the tail index is {index:.3g}, so the capital is infinite.",
            name=programme,
            index=index,
        )
        if programme == CURRENT:
            raise InputError(_("{message} Add an unlimited layer, or choose another law.", message=message))
        context.findings.error("capital_infinite", message)
        return False
    if loaded_index <= 2:
        message = _(
            "Under programme {name!r} the tail index is {index:.3g}, so the simulated capital is unreliable.",
            name=programme,
            index=index,
        )
        context.findings.warning("capital_unstable", message)
    return True


def _programme_rows(context: Context, programme: str, book: Book, own_funds: float | None) -> dict[Table, list[Any]]:
    """One programme's rows of each table. Only the current one is shown in full."""
    company = company_of(context, book, chosen_method(context, book))
    scan = Scan.of(context, book, company)
    rows: dict[Table, list[Any]] = {
        PROGRAMMES: [{"programme": programme, "cost": book.cost, **totals(company.today), **scan.optimum(programme)}],
        SHARES: [{"programme": programme, **share} for share in book.shares],
    }
    if own_funds is not None:
        rows[RUIN] = [ruin_row(context, programme, book, company, own_funds)]
    if programme == CURRENT:
        scan.record_doubts()
        rows[FRONTIER] = scan.frontier_rows()
        rows[ALLOCATION] = scan.allocation_rows()
        rows[AGGREGATIONS] = aggregation_rows(context, book, company)
    return rows


def _with_savings(rows: pd.DataFrame) -> pd.DataFrame:
    """The programmes, with the capital that each saves against no reinsurance, and its cost for each 1 saved."""
    gross_capital = rows.capital[rows.programme == GROSS].sum(min_count=1)  # NaN if it is infinite, and so has no row
    saved = gross_capital - rows.capital
    return rows.assign(capital_saved=saved, cost_of_saving=rows.cost / saved.where(saved > 0))


def run(context: Context) -> Results:
    models = segment_models(context)
    groups = group_names(context, models)
    _record_few_years(context)
    own_funds = _own_funds(context, groups)
    compared = programmes(context)

    parts: dict[Table, list[Any]] = defaultdict(list)
    for programme, treaties in compared.items():
        book = simulate_book(context, models, groups, treaties, is_current=treaties == compared[CURRENT])
        if _has_finite_capital(context, programme, book):
            for table, rows in _programme_rows(context, programme, book, own_funds).items():
                parts[table] += rows
    tables = {table: table.of(rows) for table, rows in parts.items()}
    return tables | {PROGRAMMES: _with_savings(tables[PROGRAMMES])}


STAGE = Stage(
    name="capital",
    about="Finds the capital needed and the loading with the best return on it, and compares programmes.",
    run=run,
    reads=(*PROGRAMME_TABLES, *PRICE_TABLES, *DISCOUNT_TABLES),
    settings=(
        *PROGRAMME_SETTINGS,
        *DISCOUNT_SETTINGS,
        "capital",
        *(f"pricing.{key}" for key in ("principle", "loading", "loadings", "discounted")),
    ),
    needs=(MODEL_SOURCES, ("capital",)),
    sections=("capital", "pricing", "exposure_rating"),
    writes=(FRONTIER, ALLOCATION, PROGRAMMES, SHARES, AGGREGATIONS, RUIN),
    rehearsal={"capital.years": 2000},
)
