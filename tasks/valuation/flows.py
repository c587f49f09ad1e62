"""The undiscounted cash flows that need no treaty: claims, recoveries, handling expenses and annuities."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import handling_expenses
from cedant.schemas.calendar import first_day, last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import ANNUITIES
from cedant.schemas.tables.reserves import PARTS, PAYMENTS
from cedant.schemas.words import _
from cedant.tasks.pricing.life_tables import survival
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import moved_since
from cedant.tasks.stage import Context

PLACE = ["segment", "origin"]
FLOW = [*PLACE, "valuation", "years", "undiscounted"]
IN_GROSS = {"claims": 1, "annuities": 1, "expenses": 1, "recoveries": -1}  # each component's sign


def timed(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Flows that fall in the middle of their period."""
    return rows.assign(years=(month_of(rows.valuation) - grid.valuation - grid.development_months / 2) / 12)[FLOW]


def reserve_flows(context: Context, grid: Grid, column: str) -> pd.DataFrame:
    """The `claims`, the `recoveries` or what has `not_occurred`, by the selected method."""
    rows = context.read(PAYMENTS).groupby([*PLACE, "valuation"], as_index=False).agg(undiscounted=(column, "sum"))
    return timed(rows[rows.undiscounted != 0], grid)


def expense_ratios(context: Context, grid: Grid) -> dict[str, float]:
    """Handling expenses over claims paid and recoveries received, for the segments that have them."""
    sharing, ratios = defaultdict(list), dict[str, float]()
    for segment in context.read(PARTS).segment.unique():
        sharing[context.settings.of(segment).best_estimate.expenses].append(segment)
    if sharing.pop(None, None):
        context.findings.note(
            "no_expenses", _("Handling expenses are left out where best_estimate.expenses is not set.")
        )
    for expenses, segments in sharing.items():
        assert expenses is not None
        if (rate := expenses.ratio) is None:
            moved = moved_since(context, grid, grid.valuation - 12).loc[segments]
            if (base := moved.paid.sum() + moved.recoveries.sum()) <= 0:
                raise InputError(
                    "best_estimate.expenses.paid has no claims paid in the last twelve months to go with. Give `ratio`."
                )
            rate = (expenses.paid or 0.0) / base
        ratios |= dict.fromkeys(segments, rate)
    return ratios


def expense_flows(context: Context, grid: Grid, claims: pd.DataFrame, ratios: Mapping[str, float]) -> pd.DataFrame:
    """Handling expenses, paid as each origin's claims are, or at once if it has none left."""
    provisions = []
    for segment, rate in ratios.items():
        own, expenses = context.read_segment(PARTS, segment), context.settings.of(segment).best_estimate.expenses
        assert expenses is not None
        if own.incurred.isna().any():
            context.findings.warning(
                "no_case_reserves", _("Without case reserves, handling expenses take the whole reserve for IBNR.")
            )
        case = (own.incurred - own.latest).fillna(0.0).to_numpy()
        provisions.append(
            own[PLACE].assign(
                provision=handling_expenses(rate, case, own.reserve.to_numpy() - case, expenses.case_share)
            )
        )
    if not provisions:
        return claims.iloc[:0]
    rows = pd.concat(provisions).groupby(PLACE, as_index=False).sum().query("provision != 0").merge(claims, how="left")
    weights = rows.undiscounted.abs().fillna(1.0)
    rows["undiscounted"] = rows.provision * weights / weights.groupby([rows.segment, rows.origin]).transform("sum")
    return timed(
        rows.assign(
            valuation=rows.valuation.fillna(pd.Timestamp(last_day([grid.valuation + grid.development_months])[0]))
        ),
        grid,
    )


def annuity_flows(context: Context, grid: Grid) -> pd.DataFrame:
    """Each annuity's expected instalments, yearly in arrears."""
    rows = context.read(ANNUITIES).reindex(columns=list(ANNUITIES.columns))
    now, parts = pd.Timestamp(last_day([grid.valuation])[0]), []
    rows = rows[rows.origin <= now].assign(age=(grid.valuation - month_of(rows.birth[rows.origin <= now])) // 12)
    for (segment, named, age), alike in rows.groupby(["segment", rows.table.astype("str").fillna(""), "age"]):
        table = context.settings.of(str(segment)).best_estimate.life_tables.get(str(named), str(named)) or None
        lives = survival(
            context, table, int(str(age)), f"The annuity of {alike.file.iloc[0]}, row {alike.row.iloc[0]},"
        )
        years = np.arange(1, len(lives) + 1)
        first, last, growth = (
            alike[name].fillna(0).to_numpy(float)[:, None] for name in ("first_year", "last_year", "revaluation")
        )
        due = (now.year + years >= first) & ((last == 0) | (now.year + years <= last))
        amounts = alike.amount.to_numpy()[:, None] * (1 + growth) ** years * lives * due
        origins = first_day(grid.origin_of(month_of(alike.origin)))
        parts.append(
            pd.DataFrame(
                {
                    "segment": str(segment),
                    "origin": origins.repeat(len(years)),
                    "years": np.tile(years, len(alike)),
                    "undiscounted": amounts.ravel(),
                }
            )
        )
    if not parts:
        return pd.DataFrame(columns=FLOW)
    context.findings.warning(
        "annuities_added", _("Annuities are added to claims, so the triangles must not hold their reserves too.")
    )
    flows = pd.concat(parts).query("undiscounted != 0").groupby([*PLACE, "years"], as_index=False).sum()
    return flows.assign(valuation=last_day(grid.valuation + 12 * flows.years))[FLOW]
