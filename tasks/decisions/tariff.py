"""Stage `tariff`: pure premiums by rating factor, and the cover that an insured would choose."""

import pandas as pd

from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import RATING
from cedant.schemas.tables.tariff import COVERS, RATES, TERMS
from cedant.tasks.decisions.insured import compare_covers
from cedant.tasks.decisions.rating import rate_segment
from cedant.tasks.stage import Context, Results, Stage


def run(context: Context) -> Results:
    tables: dict[Table, pd.DataFrame] = {}
    if context.has(RATING):
        by_segment = context.read(RATING).groupby("segment")
        segments = [rate_segment(context, str(segment), rows) for segment, rows in by_segment]
        tables[RATES] = RATES.of(rated.rates for rated in segments)
        tables[TERMS] = TERMS.of(rated.terms for rated in segments)
    if context.closing.tariff:
        tables[COVERS] = compare_covers(context, context.closing.tariff.insured)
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
