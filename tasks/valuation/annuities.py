"""The undiscounted cash flows of the annuities in payment."""

import numpy as np
import pandas as pd

from cedant.actuarial.valuation.payments import expected_instalments
from cedant.schemas.calendar import first_day, last_day, month_of
from cedant.schemas.tables.inputs import ANNUITIES
from cedant.schemas.words import _
from cedant.tasks.pricing.life_tables import survival
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import FLOW, PLACE, month_end


def _instalments(
    context: Context, grid: Grid, segment: str, table: str, age: int, annuities: pd.DataFrame
) -> pd.DataFrame:
    """The expected instalments of some annuities that have the same segment, life table and age."""
    life_table = context.settings.of(segment).best_estimate.life_tables.get(table, table) or None
    user = _("The annuity of {file}, row {row},", file=annuities.file.iloc[0], row=annuities.row.iloc[0])
    lives = survival(context, life_table, age, user)
    amounts = expected_instalments(
        annuities.amount.to_numpy(),
        annuities.revaluation.fillna(0).to_numpy(float),
        annuities.first_year.fillna(0).to_numpy(float),
        annuities.last_year.fillna(0).to_numpy(float),
        lives,
        month_end(grid.valuation).year,
    )
    origins = first_day(grid.origin_of(month_of(annuities.origin)))
    return pd.DataFrame(
        {
            "segment": segment,
            "origin": origins.repeat(len(lives)),
            "years": np.tile(np.arange(1, len(lives) + 1), len(annuities)),
            "undiscounted": amounts.ravel(),
        }
    )


def annuity_flows(context: Context, grid: Grid) -> pd.DataFrame:
    """The annuities' expected instalments, yearly in arrears, by segment and origin."""
    annuities = context.read(ANNUITIES).reindex(columns=list(ANNUITIES.columns))
    annuities = annuities[annuities.origin <= month_end(grid.valuation)]
    annuities = annuities.assign(age=(grid.valuation - month_of(annuities.birth)) // 12)
    life_tables = annuities.table.astype("str").fillna("")
    instalments = [
        _instalments(context, grid, str(segment), str(table), int(str(age)), alike)
        for (segment, table, age), alike in annuities.groupby(["segment", life_tables, "age"])
    ]
    if not instalments:
        return pd.DataFrame(columns=FLOW)
    message = _("Annuities are added to claims, so the triangles must not hold their reserves too.")
    context.findings.warning("annuities_added", message)
    flows = pd.concat(instalments).query("undiscounted != 0").groupby([*PLACE, "years"], as_index=False).sum()
    return flows.assign(valuation=last_day(grid.valuation + 12 * flows.years))[FLOW]
