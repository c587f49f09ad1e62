"""Where the claims stood at a date, by the input files themselves and not by the closing's triangles."""

import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import CLAIMS, TRIANGLES
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE


def last_claim_rows(context: Context, month: int) -> pd.DataFrame:
    """Each claim's last row up to a month."""
    rows = context.read(CLAIMS)
    return rows[month_of(rows.valuation) <= month].drop_duplicates(["segment", "claim_id"], keep="last")


def triangle_rows(context: Context, month: int) -> pd.DataFrame:
    """The rows of the triangle files up to a month."""
    rows = context.read(TRIANGLES)
    return rows[month_of(rows.valuation) <= month]


def triangle_positions(context: Context, rows: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """Each measure's cumulative amount in some `triangle_rows`, by segment, origin and currency."""
    spec = context.closing.inputs.triangles
    rows = rows.assign(currency=rows.currency.fillna("") if "currency" in rows else "")
    values = rows.groupby([*PLACE, "currency", "measure"]).value
    positions = values.last().unstack().reindex(columns=measures)
    if incremental := [measure for measure in measures if spec and spec.is_incremental(measure)]:
        positions[incremental] = values.sum().unstack().reindex(columns=incremental)
    return positions
