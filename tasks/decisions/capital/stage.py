"""Stage `capital`: the capital that the target year needs, the loading that pays best for it, and ruin."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.decisions.loading import Company, Frontier, Position, frontier
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.capital import CURRENT, GROSS
from cedant.schemas.table import Table
from cedant.schemas.tables.capital import AGGREGATIONS, ALLOCATION, FRONTIER, PROGRAMMES, RUIN, SHARES
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book, book, programmes
from cedant.tasks.decisions.capital.company import SCANNED, by_group, chosen_method, company, exponents
from cedant.tasks.decisions.capital.costs import PRICE_TABLES
from cedant.tasks.decisions.capital.ruin import ruin
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES
from cedant.tasks.pricing.segments import MODEL_SOURCES, is_borne_by_others, known_segments, premiums, segment_models
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES

FEW_YEARS = 200  # in the shortfall
_BEYOND = 0.05  # the weight that a premium may give to losses worse than any simulated


def _groups(context: Context, models: list[Model]) -> list[str]:
    names, findings, settings = [model.name for model in models], context.findings, context.closing.capital
    if lacking := [repr(name) for name in known_segments(context, models) if name not in names]:
        raise InputError(
            f"[capital] needs every segment, and {listing(lacking)} has too few claims for a model. Pool the segments, "
            "or give a model in [[models]]."
        )
    groups = [model for model in models if not context.settings.of(model.name).portfolio.shared_between]
    groups = [model for model in groups if not is_borne_by_others(context, model.name)]
    if not groups:
        raise InputError("[capital] needs a segment that has no portfolio.shared_between.")
    for model in groups:
        is_partial = model.source == "claims" and model.severity.threshold > 0
        if is_partial and context.settings.of(model.name).portfolio.attritional_ratio is None:
            raise InputError(
                f"[capital] needs portfolio.attritional_ratio for {model.name!r}, whose model has only the claims "
                f"above {model.severity.threshold:,.0f}. It may be 0."
            )
        if not model.attritional and not model.frequency.mean:
            raise InputError(f"[capital] cannot price {model.name!r}, which has no losses.")
        if model.attritional and not model.volatility:
            message = _(
                "Attritional claims are a fixed amount, which understates capital: give "
                "portfolio.attritional_volatility."
            )
            findings.warning("capital_attritional_fixed", message, model.name)
    if (count := settings.years * (1 - settings.level) ** (1 / settings.loaded_exponent)) < FEW_YEARS:
        findings.warning(
            "few_bad_years", _("Capital rests on {count:.0f} simulated years only. Raise capital.years.", count=count)
        )
    return [model.name for model in groups]


def _allocation(context: Context, groups: list[str], whole: Company, position: Position) -> pd.DataFrame:
    prices = position.premiums / whole.premiums
    charged = prices * premiums(context, groups, "[capital]")
    return pd.DataFrame(
        {
            "segment": groups,
            "price": prices,
            "contract_premium": charged / by_group(context, groups, "portfolio.contracts"),
            "volume": position.volumes,
            "premium": charged * position.volumes,
            "expected_result": position.results,
            "capital": position.capitals,
            "rorac": ratio(position.results, np.maximum(position.capitals, 0.0)),
        }
    )


def _totals(position: Position) -> dict[str, float]:
    return {"expected_result": position.results.sum(), "capital": position.capitals.sum(), "rorac": position.rorac}


def _record_scan(context: Context, own: Book, whole: Company, found: Frontier) -> None:
    findings, index = context.findings, (own.tail_indices * whole.multiples).min()
    if len(exponents(context, own, whole.multiples)) < SCANNED:
        message = _(
            "Exponents up to {value:.3g} give an infinite premium, or a group's exceeds 1: they are not scanned.",
            value=1 / index,
        )
        findings.note("exponents_left_out", message)
    if found.best is None:
        findings.error("no_optimum", _("No exponent scanned gives both a finite premium and a need for capital."))
    elif not found.inside:
        message = _(
            "The RoRAC is highest at {best:.3g}, where the scan or the need for capital ends, so that is no "
            "optimum. Without fixed expenses and an elastic demand, a higher price nearly always pays.",
            best=found.best,
        )
        findings.warning("optimum_on_edge", message)


def _optimum(context: Context, name: str, own: Book, whole: Company, found: Frontier) -> dict[str, float]:
    if found.best is None or not found.inside:
        return {"best_exponent": math.nan, "best_rorac": math.nan}
    powers = found.best * whole.multiples
    if (powers * own.tail_indices).min() < 2 or context.closing.capital.years ** -powers.min() > _BEYOND:
        message = _(
            "Under programme {name!r} the simulated years cut the tail short, so the premiums at the optimum are "
            "too low.",
            name=name,
        )
        context.findings.warning("loading_understated", message)
    return {"best_exponent": found.best, "best_rorac": found.positions[found.best].rorac}


def _aggregations(context: Context, groups: list[str], own: Book, whole: Company) -> Iterator[dict[str, Any]]:
    chosen, capitals = chosen_method(context, own), {}
    for method in dict.fromkeys(("fft", "simulated", chosen)):
        added = whole if method == chosen else company(context, groups, own, method)
        capitals[method] = added.today.capitals.sum()
        yield {"method": method, "capital": capitals[method], "chosen": method == chosen}
    if own.linked and capitals["simulated"] - capitals[chosen] > 0.02 * abs(capitals["simulated"]):
        message = _(
            "Events and treaties alone link the groups more than capital.kendall_tau does: they need a capital "
            "of {simulated:,.0f}, against {capitals:,.0f}.",
            simulated=capitals["simulated"],
            capitals=capitals[chosen],
        )
        context.findings.warning("dependence_understated", message)


def _current(context: Context, groups: list[str], own: Book, whole: Company, found: Frontier) -> dict[Table, list[Any]]:
    """The tables that only the closing's own programme has."""
    _record_scan(context, own, whole, found)
    allocations = [_allocation(context, groups, whole, whole.today).assign(basis="today", exponent=math.nan)]
    rows = []
    for exponent, position in found.positions.items():
        shares, best = _allocation(context, groups, whole, position), exponent == found.best
        flags = {"optimal": best, "on_edge": best and not found.inside}
        rows.append({"exponent": exponent, "premium": shares.premium.sum()} | _totals(position) | flags)
        allocations += [shares.assign(basis="optimal", exponent=exponent * whole.multiples)] * best
    return {FRONTIER: rows, ALLOCATION: allocations, AGGREGATIONS: list(_aggregations(context, groups, own, whole))}


def _compared(rows: pd.DataFrame) -> pd.DataFrame:
    saved = rows.capital[rows.programme == GROSS].sum(min_count=1) - rows.capital
    return rows.assign(capital_saved=saved, cost_of_saving=rows.cost / saved.where(saved > 0))


def run(context: Context) -> Results:
    models, settings = segment_models(context), context.closing.capital
    groups = _groups(context, models)
    own_funds = by_group(context, groups, "portfolio.own_funds").sum()
    if math.isnan(own_funds):
        if settings.new_risk:
            raise InputError("capital.new_risk needs portfolio.own_funds for every group.")
        context.findings.note("no_ruin", _("Ruin is not computed: it needs portfolio.own_funds for every group."))
    parts: dict[Table, list[Any]] = defaultdict(list)
    for name, treaties in programmes(context).items():
        own = book(context, models, groups, treaties)
        if (index := own.tail_indices.min()) * settings.loaded_exponent <= 1:
            message = _(
                "Under programme {name!r} the tail index is {index:.3g}, so the capital is infinite.",
                name=name,
                index=index,
            )
            if name == CURRENT:
                raise InputError(f"{message} Add an unlimited layer, or choose another law.")
            context.findings.error("capital_infinite", message)
            continue
        if index * settings.loaded_exponent <= 2:
            message = _(
                "Under programme {name!r} the tail index is {index:.3g}, so the simulated capital is unreliable.",
                name=name,
                index=index,
            )
            context.findings.warning("capital_unstable", message)
        whole = company(context, groups, own, chosen_method(context, own))
        found = frontier(whole, exponents(context, own, whole.multiples))
        parts[PROGRAMMES].append(
            {"programme": name, "cost": sum(one["premium"] - one["recovery"] for one in own.shares)}
            | _totals(whole.today)
            | _optimum(context, name, own, whole, found)
        )
        parts[SHARES] += [{"programme": name} | one for one in own.shares]
        if not math.isnan(own_funds):
            parts[RUIN].append(ruin(context, name, own, whole, own_funds))
        if name == CURRENT:
            parts |= _current(context, groups, own, whole, found)
    tables = {table: table.of(rows) for table, rows in parts.items()}
    return tables | {PROGRAMMES: _compared(tables[PROGRAMMES])}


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
