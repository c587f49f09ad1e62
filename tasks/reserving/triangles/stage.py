"""Stage `triangles`: cumulative cells by origin and valuation, from claims or as given."""

from dataclasses import replace

import pandas as pd

from cedant.schemas.calendar import first_day, last_day
from cedant.schemas.errors import InputError
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import CLAIMS, PREMIUMS, TRIANGLES
from cedant.schemas.tables.reserves import BEFORE_HISTORY, BETWEEN, CELLS, LATER, LAYOUT, OCCURRED
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import KEYS, Grid, dated
from cedant.tasks.reserving.triangles.claim_cells import claim_cells, claims_grid
from cedant.tasks.reserving.triangles.diagonals import SourceCells, interpolated_cells
from cedant.tasks.reserving.triangles.given_cells import given_cells, premium_cells
from cedant.tasks.reserving.triangles.large_split import with_large_apart
from cedant.tasks.reserving.triangles.late_start import Completed, Source, completed, record_short_totals
from cedant.tasks.reserving.triangles.seasons import record_season
from cedant.tasks.stage import Condition, Context, Results, Stage

_RESERVING_KEYS = ("inputs.triangles", "triangles", "reserves", "uncertainty", "best_estimate", "previous")
_OTHER_USES_OF_CLAIMS = ("asif", "individual")


def _source_cells(context: Context) -> tuple[SourceCells, Grid]:
    """The given triangles if there are any, or else those of the claims."""
    if not context.has(TRIANGLES):
        grid = claims_grid(context)
        return claim_cells(context, grid), grid
    given, grid = given_cells(context)
    if context.settings.gives("triangles.large_threshold") or context.closing.triangles.exceptional:
        if not context.has(CLAIMS):
            raise InputError(_("Large and exceptional claims can be set apart only with [inputs.claims]."))
        return with_large_apart(context, given, grid), grid
    if context.has(CLAIMS):
        record_season(context, given, grid)
    return given, grid


def _with_missing_diagonals(context: Context, source: SourceCells, grid: Grid) -> SourceCells:
    if not len(source.missing):
        return source
    interpolated = interpolated_cells(context, source.cells, grid, source.missing)
    return replace(source, cells=pd.concat([source.cells, interpolated]))


def _with_old_origins(context: Context, source: SourceCells, grid: Grid) -> Completed:
    spec = context.closing.inputs.triangles or context.closing.inputs.claims
    assert spec is not None
    record_short_totals(context, source.cells, grid, source.starts)
    has_incurred = bool(source.starts) and "incurred" in context.read(TRIANGLES).measure.unique()
    return completed(context, source, grid, Source(spec, has_incurred))


def _occurred_table(source: SourceCells, grid: Grid) -> pd.DataFrame:
    cells = source.occurred
    if not len(cells) or len(source.missing):
        return OCCURRED.empty()
    cells = cells[(cells.valuation <= grid.valuation) & (cells.measure != "premium")]
    return dated(cells.sort_values(["occurred_by", *KEYS]), OCCURRED)


def _layout_table(source: SourceCells, grid: Grid) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "valuation": last_day([grid.valuation]),
            "origin_months": grid.origin_months,
            "development_months": grid.development_months,
            "interpolated": len(source.missing) > 0,
        }
    )


def run(context: Context) -> Results:
    source, grid = _source_cells(context)
    source = _with_missing_diagonals(context, source, grid)
    source, estimated = _with_old_origins(context, source, grid)

    is_diagonal = grid.is_diagonal(source.cells.valuation)
    between = source.cells[~is_diagonal & (source.cells.valuation < grid.valuation)].sort_values(KEYS)
    cells = source.cells[is_diagonal]
    cells = pd.concat([cells, premium_cells(context, grid, cells)]).sort_values(KEYS, ignore_index=True)
    is_known = cells.valuation <= grid.valuation
    return {
        CELLS: dated(cells[is_known], CELLS),
        LATER: dated(cells[~is_known], LATER),
        BETWEEN: dated(between, BETWEEN),
        OCCURRED: _occurred_table(source, grid),
        BEFORE_HISTORY: BEFORE_HISTORY.of([estimated.assign(origin=first_day(estimated.origin))]),
        LAYOUT: _layout_table(source, grid),
    }


def _asked(settings: Settings) -> bool:
    """Claims that serve another stage may be only the large ones, or one period's, so they are reserved on request."""
    return any(map(settings.gives, _RESERVING_KEYS)) or not any(map(settings.gives, _OTHER_USES_OF_CLAIMS))


STAGE = Stage(
    name="triangles",
    about="Builds the triangles from claims, or takes them as given.",
    run=run,
    reads=(CLAIMS, TRIANGLES, PREMIUMS),
    files=("previous",),
    settings=("triangles", "reserves.large_selected", "reserves.berquist_sherman", "inputs.claims", "inputs.triangles"),
    needs=(
        ("inputs.triangles", "inputs.claims"),
        (Condition(_("a [reserves] section, without which the claims serve only [asif] or [individual]"), _asked),),
    ),
    sections=("triangles", "inputs.premiums"),
    writes=(CELLS, LATER, BETWEEN, OCCURRED, BEFORE_HISTORY, LAYOUT),
)
