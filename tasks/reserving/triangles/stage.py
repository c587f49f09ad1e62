"""Stage `triangles`: cumulative cells by origin and valuation, from claims or as given."""

import pandas as pd

from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import CLAIMS, PREMIUMS, TRIANGLES
from cedant.schemas.tables.reserves import CELLS, LATER, LAYOUT
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import KEYS, MAIN_PARTS, Grid, dated
from cedant.tasks.reserving.triangles.claim_cells import claim_cells, claims_grid
from cedant.tasks.reserving.triangles.given_cells import given_cells, premium_cells
from cedant.tasks.stage import Condition, Context, Results, Stage

_PLACE = [key for key in KEYS if key != "part"]


def _without_large(context: Context, cells: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Given triangles, with the claims file's large and exceptional claims taken out and set beside them."""
    apart = (every := claim_cells(context, grid))[~every.part.isin(MAIN_PARTS)]
    if strangers := sorted(set(apart.segment) - set(cells.segment)):
        raise InputError(f"The claims have segments that the triangles lack: {listing(map(repr, strangers))}.")
    apart = apart.merge(cells[_PLACE])
    cells = cells.join(apart.groupby(_PLACE).value.sum().rename("apart"), on=_PLACE)
    split = cells.segment.isin(apart.segment) & (cells.measure != "premium")
    if (
        unmatched := split
        & cells.apart.isna()
        & cells.measure.isin(["paid", "incurred"])
        & (cells.valuation <= grid.valuation)
    ).any():
        message = _(
            "{count:,} cells of the triangles are not covered by the claims file, and keep their large claims.",
            count=unmatched.sum(),
        )
        context.findings.warning("large_claims_not_covered", message)
    rest = cells.assign(value=cells.value - cells.apart.fillna(0.0), part=cells.part.mask(split, "attritional"))
    if len(negative := rest[(rest.value < 0) & (cells.value >= 0)]):
        context.findings.warning(
            "large_claims_exceed",
            _(
                "Large claims exceed the given triangle in {count:,} cells, which are now negative.",
                count=len(negative),
            ),
        )
    return pd.concat([rest.drop(columns="apart"), apart])


def _cells(context: Context) -> tuple[pd.DataFrame, Grid]:
    splits = context.settings.gives("triangles.large_threshold") or context.closing.triangles.exceptional
    if not context.has(TRIANGLES):
        return claim_cells(context, grid := claims_grid(context)), grid
    cells, grid = given_cells(context)
    if splits and not context.has(CLAIMS):
        raise InputError("Large and exceptional claims can be set apart only with [inputs.claims].")
    return _without_large(context, cells, grid) if splits else cells, grid


def run(context: Context) -> Results:
    cells, grid = _cells(context)
    cells = pd.concat([cells, premium_cells(context, grid, cells)]).sort_values(KEYS, ignore_index=True)
    known = cells.valuation <= grid.valuation
    layout = {
        "valuation": last_day([grid.valuation]),
        "origin_months": grid.origin_months,
        "development_months": grid.development_months,
    }
    return {CELLS: dated(cells[known], CELLS), LATER: dated(cells[~known], LATER), LAYOUT: pd.DataFrame(layout)}


def _asked(settings: Settings) -> bool:
    """Claims that serve another stage may be only the large ones, or one period's: they are reserved on request."""
    asked = any(
        map(settings.gives, ("inputs.triangles", "triangles", "reserves", "uncertainty", "best_estimate", "previous"))
    )
    return asked or not any(map(settings.gives, ("asif", "individual")))


STAGE = Stage(
    name="triangles",
    about="Builds the triangles from claims, or takes them as given.",
    run=run,
    reads=(CLAIMS, TRIANGLES, PREMIUMS),
    settings=("triangles", "inputs.claims", "inputs.triangles"),
    needs=(
        ("inputs.triangles", "inputs.claims"),
        (Condition("[reserves], where there is [asif] or [individual]", _asked),),
    ),
    sections=("triangles", "inputs.premiums"),
    writes=(CELLS, LATER, LAYOUT),
)
