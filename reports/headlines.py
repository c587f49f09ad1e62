"""A closing's main figures, for the report, the terminal, Prefect's UI and `cedant diff`."""

from collections.abc import Iterator

import pandas as pd

from cedant.reports.source import Stored
from cedant.schemas.table import Table
from cedant.schemas.tables import valuation
from cedant.schemas.tables.capital import PROGRAMMES
from cedant.schemas.tables.fit import MODEL
from cedant.schemas.tables.frameworks import IFRS17_TOTALS, SOLVENCY_TOTALS
from cedant.schemas.tables.games import SHARING
from cedant.schemas.tables.large_claims import RECONCILIATION
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.tables.ranges import INDIVIDUAL_COMPARISON, PORTFOLIO
from cedant.schemas.tables.report import HEADLINES
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import COMPONENTS, TECHNICAL

TOTAL = "total"
_FILED = ["technical_provisions", "risk_margin", "premium_reserve_risk", "scr", "mcr"]


def _figures(table: Table, values: pd.DataFrame) -> pd.DataFrame:
    """One headline for each cell of a frame whose index is the subject."""
    long = values.rename_axis("subject").reset_index().melt("subject", var_name="figure").dropna()
    return long.assign(table=table.name)


def _total(stored: Stored, table: Table, *columns: str) -> pd.DataFrame:
    return _figures(table, stored[table][list(columns)].sum(min_count=1).to_frame(TOTAL).T)


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["standard_error", "value_at_risk"]].set_axis(["reserve_error", "reserve_at_99.5%"], axis=1)


def segments_without_reserve(stored: Stored) -> int:
    """How many segments the total reserve lacks."""
    return stored.findings.query("code == 'no_estimate'").segment.nunique()


def _all(stored: Stored) -> Iterator[pd.DataFrame]:
    parts, missing = stored[PARTS], segments_without_reserve(stored)
    total = f"{TOTAL}{' with proxies' * bool(parts.proxy.any())}{f', without {missing} segments' * bool(missing)}"
    yield _total(stored, PARTS, "latest", "ultimate", "reserve").assign(subject=total)
    ranges = stored[PORTFOLIO].query("dependence == 'stated' and level == 0.995").set_index("method")
    yield _figures(PORTFOLIO, _spread(ranges))
    compared = stored[INDIVIDUAL_COMPARISON].pivot_table("reserve", "method", "segment", sort=False)
    yield _figures(INDIVIDUAL_COMPARISON, compared.dropna().sum(axis=1).to_frame("reserve"))
    components = (
        stored[COMPONENTS]
        .query("component in ('claims', 'gross', 'ceded', 'net', 'not_occurred')")
        .groupby("component", sort=False)
    )
    values = components[["undiscounted", "discounted"]].sum()
    yield _figures(
        COMPONENTS,
        values.set_axis([f"{name}{' with proxies' * proxy}" for name, proxy in components.proxy.any().items()]),
    )
    net = stored[valuation.PORTFOLIO].query("view == 'net' and level == 0.995").set_index("view")
    yield _figures(valuation.PORTFOLIO, _spread(net))
    yield _figures(
        TECHNICAL, stored[TECHNICAL].query("line == 'result'").groupby("line")[["gross", "net"]].sum(skipna=False)
    )
    filed = stored[SOLVENCY_TOTALS].set_index("item").value.filter(_FILED)
    yield _figures(SOLVENCY_TOTALS, filed.to_frame(TOTAL).T)
    yield _total(stored, IFRS17_TOTALS, "present_value", "risk_adjustment", "liability")
    yield _total(stored, RECONCILIATION, "large_claims", "large_ultimate", "inflated")
    model = stored[MODEL]
    means = model[(model.part == "frequency") & (model.parameter == "mean")]
    yield _figures(MODEL, means.set_index("segment").value.to_frame("claims_a_year"))
    yield _figures(TREATIES, stored[TREATIES].set_index("treaty")[["expected_loss", "standard_error", "premium"]])
    selected = stored[RENEWAL].query("basis != 'simulation'").set_index("treaty")
    yield _figures(RENEWAL, selected[["expected_loss", "premium"]].add_prefix("selected_"))
    yield _figures(PROGRAMMES, stored[PROGRAMMES].set_index("programme")[["capital", "best_rorac"]])
    yield _figures(SHARING, stored[SHARING].query("rule == 'shapley'").set_index("player")[["saving"]])


def headlines(stored: Stored) -> pd.DataFrame:
    """The main figures of the stages that ran."""
    return HEADLINES.conform(HEADLINES.of(part for part in _all(stored) if len(part)))
