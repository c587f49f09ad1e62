"""Stage `reserves`: every method that the data allows, the actuary's selection, and how far both can be trusted."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables import reserves as tables
from cedant.schemas.tables.inputs import ALLOCATION_KEYS
from cedant.schemas.words import joined
from cedant.tasks.reserving.basis import BASIS_SETTINGS, BASIS_TABLES, Choices
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.open_origins import record_occurred
from cedant.tasks.reserving.reserves import selection_findings, workings
from cedant.tasks.reserving.reserves.allocation import allocation
from cedant.tasks.reserving.reserves.backtest import backtest, ranking
from cedant.tasks.reserving.reserves.composition import composition
from cedant.tasks.reserving.reserves.data_findings import record_data_findings
from cedant.tasks.reserving.reserves.diagnosis import diagnostic_tables, record_test_findings
from cedant.tasks.reserving.reserves.effects import judgement_effects, unjudged_reserves
from cedant.tasks.reserving.reserves.estimates import estimates, indicators, selected_parts
from cedant.tasks.reserving.reserves.judgements import check_judgements
from cedant.tasks.reserving.reserves.lacking_origins import record_lacking_origins
from cedant.tasks.reserving.reserves.no_tail import record_no_tail
from cedant.tasks.reserving.reserves.payments import payments, selected_recoveries
from cedant.tasks.reserving.selection import Selection, select
from cedant.tasks.stage import Context, Results, Stage

_CAUSES_SHOWN = 5


def diagnosed(choices: Choices, selection: Selection) -> dict[Table, pd.DataFrame]:
    """The tables of diagnostics. What they and the data say of the selection goes in the findings."""
    context, cube = choices.context, choices.cube
    record_occurred(context, cube, selection.sources, selection.not_occurred, selection.reserves)
    selection_findings.record_too_young(choices, selection)
    selection_findings.record_unreported(context)
    record_lacking_origins(context, cube, selection)
    record_data_findings(context.findings, cube, selection)
    record_no_tail(choices, selection)
    diagnostics = diagnostic_tables(cube, selection.basis)
    record_test_findings(context, diagnostics)
    return diagnostics


def run(context: Context) -> Results:
    cube = stored_cube(context)
    choices = Choices(context, cube, context.closing.reserves.judgements)
    check_judgements(choices)
    selection = select(choices)

    by_method = estimates(cube, selection)
    causes = selection_findings.record_no_estimate(context, cube, selection)
    if not (by_method.method == "selected").any():
        raise InputError(joined(causes[:_CAUSES_SHOWN], "\n"))
    selection_findings.record_methods_missing(context, cube, by_method)
    parts = selected_parts(cube, selection, unjudged_reserves(choices, selection))
    selection_findings.record_doubtful(context, parts)
    diagnostics = diagnosed(choices, selection)
    selection_findings.record_idle_keys(context, cube, selection.basis)

    recoveries = selected_recoveries(choices, selection)
    errors = backtest(choices, selection)
    workings.record_fits(context, cube, selection.basis)
    return diagnostics | {
        tables.ESTIMATES: by_method,
        tables.PARTS: parts,
        tables.COMPOSITION: composition(choices, selection, parts),
        tables.BLEND: workings.blend_weights(cube, selection.basis),
        tables.PARAMETERS: tables.PARAMETERS.of(workings.parameters(cube, selection.basis)),
        tables.ALLOCATION: allocation(context, cube.grid, parts),
        tables.PAYMENTS: payments(choices, selection, recoveries.future),
        tables.INDICATORS: indicators(cube, selection, recoveries.ultimate),
        tables.JUDGEMENTS: tables.JUDGEMENTS.of(judgement_effects(choices, selection)),
        tables.BACKTEST: errors,
        tables.RANKING: ranking(errors),
    }


STAGE = Stage(
    name="reserves",
    about="Runs every reserving method that the data allows, applies the judgements, and back-tests.",
    run=run,
    reads=(*BASIS_TABLES, tables.LATER, ALLOCATION_KEYS),
    files=("previous",),
    settings=BASIS_SETTINGS,
    needs=((tables.CELLS,),),
    sections=(
        "reserves",
        "inputs.cost_index",
        "inputs.exposure",
        "inputs.allocation",
        "past_inflation",
        "index_components",
    ),
    writes=(
        tables.ESTIMATES,
        tables.PARTS,
        tables.COMPOSITION,
        tables.BLEND,
        tables.PARAMETERS,
        tables.ALLOCATION,
        tables.PAYMENTS,
        tables.FACTORS,
        tables.RATIOS,
        tables.TAILS,
        tables.CALENDAR,
        tables.TESTS,
        tables.INDICATORS,
        tables.BACKTEST,
        tables.RANKING,
        tables.JUDGEMENTS,
    ),
)
