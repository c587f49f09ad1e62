"""Stage `triangles`: cumulative cells by origin and valuation, from claims or as given."""

from dataclasses import replace

import pandas as pd

from cedant.actuarial.arrays import same_amount
from cedant.schemas.calendar import first_day, last_day
from cedant.schemas.errors import InputError, listing
from cedant.schemas.findings import Findings
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.inputs import CLAIMS, PREMIUMS, TRIANGLES
from cedant.schemas.tables.reserves import BEFORE_HISTORY, BETWEEN, CELLS, LATER, LAYOUT, OCCURRED
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import KEYS, MAIN_PARTS, Grid, dated
from cedant.tasks.reserving.triangles.claim_cells import claim_cells, claims_grid
from cedant.tasks.reserving.triangles.diagonals import Found, interpolated_cells
from cedant.tasks.reserving.triangles.given_cells import given_cells, premium_cells
from cedant.tasks.reserving.triangles.late_start import Source, completed, record_short_totals
from cedant.tasks.reserving.triangles.seasons import record_season
from cedant.tasks.stage import Condition, Context, Results, Stage

_PLACE = [key for key in KEYS if key != "part"]


def _without_large(context: Context, cells: pd.DataFrame, claims: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Given triangles, with the claims file's large and exceptional claims taken out and set beside them."""
    apart = claims[~claims.part.isin(MAIN_PARTS)]
    if strangers := sorted(set(apart.segment) - set(cells.segment)):
        raise InputError(f"The claims have segments that the triangles lack: {listing(map(repr, strangers))}.")
    apart = apart.merge(cells[_PLACE])
    cells = cells.join(apart.groupby(_PLACE).value.sum().rename("apart"), on=_PLACE)
    is_unsplit = cells.measure.isin(["closed_count", "new_incurred"]) & cells.apart.isna()
    cells = cells[~(is_unsplit & cells.segment.isin(apart.segment))]  # so their methods say that they lack them
    split = cells.segment.isin(apart.segment) & (cells.measure != "premium")
    if (
        unmatched := split
        & cells.apart.isna()
        & cells.measure.isin(["paid", "incurred"])
        & (cells.valuation <= grid.valuation)
        & grid.is_diagonal(cells.valuation)
    ).any():
        message = _(
            "{count:,} cells of the triangles are not covered by the claims file, and keep their large claims.",
            count=unmatched.sum(),
        )
        context.findings.warning("large_claims_not_covered", message)
    left = (cells.value - cells.apart.fillna(0.0)).mask(
        same_amount(cells.value.to_numpy(), cells.apart.to_numpy()), 0.0
    )
    rest = cells.assign(value=left, part=cells.part.mask(split, "attritional"))
    if len(negative := rest[(rest.value < 0) & (cells.value >= 0)]):
        context.findings.warning(
            "large_claims_exceed",
            _(
                "Large claims exceed the given triangle in {count:,} cells, which are now negative.",
                count=len(negative),
            ),
        )
    return pd.concat([rest.drop(columns="apart"), apart])


def _split(context: Context, given: Found, grid: Grid) -> Found:
    claims = claim_cells(context, grid)
    cuts = []
    for age, dated_claims in claims.occurred.groupby("occurred_by") if len(claims.occurred) else ():
        if len(given.occurred) and len(own := given.occurred[given.occurred.occurred_by == age]):
            cuts.append(_without_large(replace(context, findings=Findings()), own, dated_claims, grid))
        else:
            cuts.append(dated_claims[~dated_claims.part.isin(MAIN_PARTS)])
    occurred = pd.concat(cuts) if cuts else pd.DataFrame()
    return Found(_without_large(context, given.cells, claims.cells, grid), occurred, given.missing, given.starts)


def _found(context: Context) -> tuple[Found, Grid]:
    splits = context.settings.gives("triangles.large_threshold") or context.closing.triangles.exceptional
    if not context.has(TRIANGLES):
        return claim_cells(context, grid := claims_grid(context)), grid
    given, grid = given_cells(context)
    if splits and not context.has(CLAIMS):
        raise InputError("Large and exceptional claims can be set apart only with [inputs.claims].")
    if not splits and context.has(CLAIMS):
        record_season(context, given, grid)
    return _split(context, given, grid) if splits else given, grid


def _whole_origins(context: Context, found: Found, grid: Grid) -> tuple[Found, pd.DataFrame]:
    inputs = context.closing.inputs
    spec = inputs.triangles or inputs.claims
    assert spec is not None
    record_short_totals(context, found.cells, grid, found.starts)
    has_incurred = bool(found.starts) and "incurred" in context.read(TRIANGLES).measure.unique()
    return completed(context, found, grid, Source(spec, has_incurred))


def run(context: Context) -> Results:
    found, grid = _found(context)
    if len(found.missing):
        interpolated = interpolated_cells(context, found.cells, grid, found.missing)
        found = replace(found, cells=pd.concat([found.cells, interpolated]))
    found, estimated = _whole_origins(context, found, grid)
    cells, occurred = found.cells, OCCURRED.empty()
    between = cells[~grid.is_diagonal(cells.valuation) & (cells.valuation < grid.valuation)].sort_values(KEYS)
    cells = cells[grid.is_diagonal(cells.valuation)]
    cells = pd.concat([cells, premium_cells(context, grid, cells)]).sort_values(KEYS, ignore_index=True)
    if len(cut := found.occurred) and not len(found.missing):
        cut = cut[(cut.valuation <= grid.valuation) & (cut.measure != "premium")]
        occurred = dated(cut.sort_values(["occurred_by", *KEYS]), OCCURRED)
    known = cells.valuation <= grid.valuation
    layout = {
        "valuation": last_day([grid.valuation]),
        "origin_months": grid.origin_months,
        "development_months": grid.development_months,
        "interpolated": len(found.missing) > 0,
    }
    return {
        CELLS: dated(cells[known], CELLS),
        LATER: dated(cells[~known], LATER),
        BETWEEN: dated(between, BETWEEN),
        OCCURRED: occurred,
        BEFORE_HISTORY: BEFORE_HISTORY.of([estimated.assign(origin=first_day(estimated.origin))]),
        LAYOUT: pd.DataFrame(layout),
    }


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
    files=("previous",),
    settings=("triangles", "reserves.large_selected", "reserves.berquist_sherman", "inputs.claims", "inputs.triangles"),
    needs=(
        ("inputs.triangles", "inputs.claims"),
        (Condition("a [reserves] section, without which the claims serve only [asif] or [individual]", _asked),),
    ),
    sections=("triangles", "inputs.premiums"),
    writes=(CELLS, LATER, BETWEEN, OCCURRED, BEFORE_HISTORY, LAYOUT),
)
