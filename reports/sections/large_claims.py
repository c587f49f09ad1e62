"""The sections on the large-loss chain: reconciliation, factors and cadence."""

from collections.abc import Iterator

import pandas as pd

from cedant.reports.blocks import Axis, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AGE, AMOUNT, DETAILED, ORIGIN, SEGMENT, YEAR, Columns, with_total
from cedant.reports.source import Stored
from cedant.schemas.tables.large_claims import (
    ASIF_SEGMENTS,
    CADENCE_PATTERN,
    CADENCE_THRESHOLDS,
    RECONCILIATION,
    ULTIMATE_FACTORS,
)
from cedant.schemas.words import Figure, _

_STEPS: Columns = {
    "claims": (_("Claims"), "count"),
    "nominal": (_("Nominal"), "amount"),
    "asif": (_("As-if"), "amount"),
    "ultimate": (_("Ultimate"), "amount"),
    "large_claims": (_("Large claims"), "count"),
    "large_ultimate": (_("Their ultimate"), "amount"),
    "inflated": (_("Inflated"), "amount"),
}


def by_pool(stored: Stored, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of the first few pools, whose members all hold the same."""
    pools = stored[ASIF_SEGMENTS].dropna(subset="pool").set_index("segment").pool.to_dict()
    first = {pools.get(segment, segment): segment for segment in reversed(rows.segment.unique())}
    return {name: rows[rows.segment == first[name]] for name in sorted(first)[:DETAILED]}


def _reconciliation(stored: Stored) -> Section:
    rows, segments = stored[RECONCILIATION], stored[ASIF_SEGMENTS]
    years = rows.groupby("origin", as_index=False)[list(_STEPS)].sum()
    thresholds = segments.merge(stored[CADENCE_THRESHOLDS].rename(columns={"threshold": "inflated"}), how="left")
    lead = _(
        "Claims are revalued as if they had occurred in {year}, then developed to their ultimate. The large ones then "
        "bear inflation until they are paid.",
        year=Figure(segments.target.iloc[0], "year"),
    )
    totals = with_total(rows.groupby("segment", as_index=False)[list(_STEPS)].sum(), "segment", list(_STEPS))
    steps = [Series(_STEPS[name][0], years.origin.dt.year, years[name]) for name in ("nominal", "asif", "ultimate")]
    large = [
        Series(_STEPS[name][0], years.origin.dt.year, years[name], "bars") for name in ("large_ultimate", "inflated")
    ]
    bounds: Columns = {
        "pool": (_("Pool"), "text"),
        "first_origin": (_("First origin"), "year"),
        "reporting_threshold": (_("Reporting threshold"), "amount"),
        "threshold": (_("As-if threshold"), "amount"),
        "inflated": (_("Inflated threshold"), "amount"),
    }
    blocks: list[Chart | Grid] = [
        Grid(_("By segment"), RECONCILIATION, totals, SEGMENT | _STEPS, total=True),
        Chart(_("All claims"), RECONCILIATION, YEAR, AMOUNT, steps),
        Chart(_("Large claims"), RECONCILIATION, YEAR, AMOUNT, large),
        Grid(_("By origin"), RECONCILIATION, with_total(years, "origin", list(_STEPS)), ORIGIN | _STEPS, total=True),
        Grid(_("Where the data is complete"), ASIF_SEGMENTS, thresholds, SEGMENT | bounds, joined=CADENCE_THRESHOLDS),
    ]
    return Section("reconciliation", _("Large claims: from nominal to inflated"), [lead], blocks)


def _development(stored: Stored) -> Section:
    factors, patterns = by_pool(stored, stored[ULTIMATE_FACTORS]), by_pool(stored, stored[CADENCE_PATTERN])
    blocks: list[Chart | Grid] = []
    for name, rows in factors.items():
        lines = [
            Series(_("Amounts"), rows.age, rows.factor),
            Series(_("Counts"), rows.age, rows.count_factor, "dashes"),
        ]
        blocks.append(
            Chart(_("Factors, {name}", name=name), ULTIMATE_FACTORS, AGE, Axis(_("Factor to the next age")), lines)
        )
        if (paid := patterns.get(name)) is not None:
            lines = [
                Series(_("Pattern"), paid.age, paid.paid_share),
                Series(_("Observed"), paid.age, paid.observed_share, "points"),
            ]
            blocks.append(
                Chart(_("Cadence, {name}", name=name), CADENCE_PATTERN, AGE, Axis(_("Share paid"), "percent"), lines)
            )
    columns: Columns = {
        "age": (_("Age (months)"), "count"),
        "factor": (_("Factor"), "factor"),
        "to_ultimate": (_("To ultimate"), "factor"),
        "claims": (_("Claims"), "count"),
        "count_factor": (_("Count factor"), "factor"),
    }
    blocks += [Grid(_("Factors, {name}", name=name), ULTIMATE_FACTORS, rows, columns) for name, rows in factors.items()]
    lead = _("Factors rest on the claims above the as-if threshold at both ages. The cadence is their mean share paid.")
    return Section("development", _("Large claims: factors and cadence"), [lead], blocks)


def sections(stored: Stored) -> Iterator[Section]:
    if RECONCILIATION in stored:
        yield _reconciliation(stored)
        yield _development(stored)
