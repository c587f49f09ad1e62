"""Taking the claims file's large and exceptional claims out of given triangles, and setting them beside those."""

from dataclasses import replace

import pandas as pd

from cedant.actuarial.arrays import same_amount
from cedant.schemas.errors import InputError
from cedant.schemas.findings import Findings
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import KEYS, MAIN_PARTS, Grid
from cedant.tasks.reserving.triangles.claim_cells import claim_cells
from cedant.tasks.reserving.triangles.diagonals import SourceCells, stacked_cuts
from cedant.tasks.stage import Context

_PLACE = [key for key in KEYS if key != "part"]


def _set_apart(claims: pd.DataFrame) -> pd.DataFrame:
    return claims[~claims.part.isin(MAIN_PARTS)]


def _record_uncovered(context: Context, cells: pd.DataFrame, grid: Grid) -> None:
    """Warn of the `cells` of split segments for which the claims file has no amount to set `apart`."""
    is_known = (cells.valuation <= grid.valuation) & grid.is_diagonal(cells.valuation)
    is_uncovered = is_known & cells.measure.isin(["paid", "incurred"]) & cells.apart.isna()
    if is_uncovered.any():
        message = _(
            "{count:,} cells of the triangles are not covered by the claims file, and keep their large claims.",
            count=is_uncovered.sum(),
        )
        context.findings.warning("large_claims_not_covered", message)


def _split_cells(context: Context, cells: pd.DataFrame, claims: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The given `cells` less the large and exceptional parts of the `claims`' cells, followed by those parts."""
    apart = _set_apart(claims)
    if strangers := sorted(set(apart.segment) - set(cells.segment)):
        raise InputError(_("The claims have segments that the triangles lack: {segments!r}.", segments=strangers))
    apart = apart.merge(cells[_PLACE])
    cells = cells.join(apart.groupby(_PLACE).value.sum().rename("apart"), on=_PLACE)

    # A measure that the claims cannot split is dropped, so that the methods that need it say that they lack it.
    cannot_split = cells.measure.isin(["closed_count", "new_incurred"]) & cells.apart.isna()
    cells = cells[~(cannot_split & cells.segment.isin(apart.segment))]
    is_split = cells.segment.isin(apart.segment) & (cells.measure != "premium")
    _record_uncovered(context, cells[is_split], grid)

    is_all_apart = same_amount(cells.value.to_numpy(), cells.apart.to_numpy())
    left = (cells.value - cells.apart.fillna(0.0)).mask(is_all_apart, 0.0)
    if negative := int(((left < 0) & (cells.value >= 0)).sum()):
        message = _(
            "Large claims exceed the given triangle in {count:,} cells, which are now negative.", count=negative
        )
        context.findings.warning("large_claims_exceed", message)
    rest = cells.assign(value=left, part=cells.part.mask(is_split, "attritional"))
    return pd.concat([rest.drop(columns="apart"), apart])


def _split_occurred(context: Context, given: pd.DataFrame, claims: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The same for the cells by open age. At an age that the triangles cannot tell, only the claims' parts are kept."""
    if not len(claims):
        return pd.DataFrame()
    quiet = replace(context, findings=Findings())
    cuts = []
    for age, claims_by_age in claims.groupby("occurred_by"):
        given_by_age = given[given.occurred_by == age] if len(given) else given
        if len(given_by_age):
            cuts.append(_split_cells(quiet, given_by_age, claims_by_age, grid))
        else:
            cuts.append(_set_apart(claims_by_age))
    return stacked_cuts(cuts)


def with_large_apart(context: Context, given: SourceCells, grid: Grid) -> SourceCells:
    """The given triangles, split into parts by the claims file."""
    claims = claim_cells(context, grid)
    occurred = _split_occurred(context, given.occurred, claims.occurred, grid)
    return replace(given, cells=_split_cells(context, given.cells, claims.cells, grid), occurred=occurred)
