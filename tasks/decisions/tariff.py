"""Stage `tariff`: pure premiums by rating factor, and the cover that an insured would choose."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.decisions.tariffs import additive_tariff, multiplicative_tariff
from cedant.actuarial.treaties.layer import excess
from cedant.readers.cells import plain
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.fields import FACTOR
from cedant.schemas.settings.tariff import NO_COVER, Insured
from cedant.schemas.settings.utility import Power
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import RATING
from cedant.schemas.tables.tariff import COVERS, RATES, TERMS
from cedant.schemas.words import _
from cedant.tasks.decisions.attitudes import given_utility
from cedant.tasks.stage import Context, Results, Stage

_SUMMED = ["exposure", "cost"]


def _record_doubts(context: Context, segment: str, rates: pd.DataFrame, terms: pd.DataFrame, identified: bool) -> None:
    findings = context.findings
    levels = (terms.factor + " = " + terms.level).dropna()
    if len(alike := levels[levels.map(plain).duplicated(keep=False)]):
        message = _("These levels differ only by case, accents or spaces, and stay apart: {levels}.", levels=alike)
        findings.warning("levels_alike", message, segment)
    if not identified:
        message = _("Some rating factors always go together, so their terms can be read only as a whole.")
        findings.warning("factors_aliased", message, segment)
    if rates.multiplicative.isna().any():
        message = _("No multiplicative tariff meets the totals: a level's cost is negative, or there is no cost.")
        findings.error("no_multiplicative_tariff", message, segment)
    elif len(free := levels[terms.cost == 0]):
        findings.warning(
            "level_without_cost",
            _("These levels have no cost, and so a multiplier of 0: {levels}.", levels=free),
            segment,
        )
    if negative := int((rates.additive < -1e-9 * rates.observed.abs().max()).sum()):
        findings.warning(
            "negative_rate", _("The additive tariff is negative in {negative:,} cells.", negative=negative), segment
        )


def _tariffs(context: Context, segment: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    factors = [name for name in rows.columns if name.startswith(FACTOR)]
    cells = rows.groupby(factors, as_index=False)[_SUMMED].sum()
    for _row, cell in cells[(cells.exposure <= 0) & ((cells.exposure < 0) | (cells.cost != 0))].iterrows():
        levels = ", ".join(f"{name.removeprefix(FACTOR)} = {cell[name]}" for name in factors)
        raise InputError(
            f"inputs.rating has a cost of {cell.cost:,.2f} on an exposure of {cell.exposure:g} for {levels}."
        )
    if empty := int((cells.exposure == 0).sum()):
        context.findings.note(
            "cells_without_exposure", _("{empty:,} cells have no exposure, and get no rate.", empty=empty), segment
        )
    cells = cells[cells.exposure > 0]
    margins = [
        cells.groupby(name)[_SUMMED].sum().sort_values("cost", ascending=False, kind="stable") for name in factors
    ]
    if not 0 < (count := sum(map(len, margins))) <= limits.RATING_LEVELS:
        raise InputError(
            f"inputs.rating has {count:,} levels with exposure in {segment!r}, and takes 1 to "
            f"{limits.RATING_LEVELS:,}. "
            "Group a continuous factor into bands."
        )
    codes = np.column_stack([own.index.get_indexer(pd.Index(cells[own.index.name])) for own in margins])
    additive = additive_tariff(codes, cells.exposure.to_numpy(), cells.cost.to_numpy())
    product = multiplicative_tariff(codes, cells.exposure.to_numpy(), cells.cost.to_numpy())
    rates = cells.assign(observed=cells.cost / cells.exposure, additive=additive.rates)
    rates["multiplicative"] = product.rates if product else math.nan
    named = [
        own.rename_axis("level").reset_index().assign(factor=str(own.index.name).removeprefix(FACTOR))
        for own in margins
    ]
    terms = pd.concat([cells[_SUMMED].sum().to_frame().T, *named], ignore_index=True)
    terms["additive"] = np.hstack([additive.base, *additive.terms])
    terms["multiplicative"] = np.hstack([product.base, *product.terms]) if product else math.nan
    _record_doubts(context, segment, rates, terms, additive.identified)
    return rates.assign(segment=segment), terms.assign(segment=segment)


def _covers(context: Context, insured: Insured) -> Iterator[dict[str, Any]]:
    outcomes = [(one.amount, one.chance) for one in insured.losses]
    if (rest := 1 - math.fsum(chance for _, chance in outcomes)) > 1e-12:
        outcomes.append((0.0, rest))
    (losses, chances), utility = np.array(outcomes).T, given_utility(insured.utility)
    scale = insured.utility.exponent if isinstance(insured.utility, Power) else 1.0
    payments = {one.name: one.share * excess(losses, one.deductible, one.limit or math.inf) for one in insured.covers}
    for name, paid in ({NO_COVER: 0 * losses} | payments).items():
        premium = (1 + insured.loading) * (paid * chances).sum()
        wealth = insured.wealth - premium - losses + paid
        if wealth.min() < 0 and insured.utility.law != "cara":
            message = _("With cover {name!r} the insured's wealth can be negative, which counts as none.", name=name)
            context.findings.warning("wealth_negative", message)
        equivalent = utility.equivalents(wealth, np.zeros(1), chances)
        expected = scale * utility.of(equivalent)[0]
        yield {"cover": name, "premium": premium, "expected_utility": expected, "equivalent": equivalent[0]}


def run(context: Context) -> Results:
    tables: dict[Table, pd.DataFrame] = {}
    if context.has(RATING):
        found = [_tariffs(context, str(segment), rows) for segment, rows in context.read(RATING).groupby("segment")]
        tables |= {RATES: RATES.of(rates for rates, _ in found), TERMS: TERMS.of(terms for _, terms in found)}
    if context.closing.tariff:
        covers = COVERS.of(_covers(context, context.closing.tariff.insured)).replace(-math.inf, math.nan)
        tables[COVERS] = covers.assign(best=covers.equivalent == covers.equivalent.max())
    return tables


STAGE = Stage(
    name="tariff",
    about="Fits additive and multiplicative tariffs by marginal totals, and compares covers for one insured.",
    run=run,
    reads=(RATING,),
    settings=("tariff",),
    needs=(("inputs.rating", "tariff"),),
    sections=("inputs.rating", "tariff"),
    writes=(RATES, TERMS, COVERS),
)
