"""Stage `best_estimate`: the selected reserve as cash flows, gross and ceded, discounted last."""

import numpy as np
import pandas as pd

from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import ANNUITIES, CLAIMS
from cedant.schemas.tables.reserves import CELLS, ESTIMATES, FACTORS, PARTS, PAYMENTS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.basis import BASIS_TABLES
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.following import FOLLOWING_SETTINGS, FOLLOWING_TABLES
from cedant.tasks.reserving.model_error import ERROR_SETTINGS
from cedant.tasks.reserving.movements import MOVEMENT_SETTINGS
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.annuities import annuity_flows
from cedant.tasks.valuation.best_estimate import summaries
from cedant.tasks.valuation.best_estimate.ceded import reinsurers_share
from cedant.tasks.valuation.best_estimate.construction import construction
from cedant.tasks.valuation.best_estimate.guidance import against_guidance
from cedant.tasks.valuation.best_estimate.late_model import MODEL_TABLES
from cedant.tasks.valuation.best_estimate.ranges import net_ranges
from cedant.tasks.valuation.best_estimate.share import LIFELONG, joined_flows
from cedant.tasks.valuation.discounting import (
    DISCOUNT_SETTINGS,
    DISCOUNT_TABLES,
    closing_curve,
    curve_rows,
    discounted_on,
)
from cedant.tasks.valuation.expenses import expense_flows, expense_ratios
from cedant.tasks.valuation.flows import (
    FLOW,
    reserve_flows,
)


def _all_flows(context: Context, by_component: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The flows of every component in one table. A segment's `mean_duration` replaces their timing, annuities apart."""
    flows = tables.CASH_FLOWS.of(
        rows.assign(component=name, discounted=0.0) for name, rows in by_component.items() if len(rows)
    )
    durations = flows.segment.map(
        {segment: context.settings.of(segment).best_estimate.mean_duration for segment in flows.segment.unique()}
    )
    is_annuity = flows.component == "annuities"
    if LIFELONG in flows:
        is_annuity |= flows.pop(LIFELONG).eq(True)
    flows["in_payment"] = flows["in_payment"].eq(True) if "in_payment" in flows else False
    flows["years"] = np.where(durations.notna() & ~is_annuity, durations, flows.years).astype(float)
    return flows


def _record_unreserved(context: Context) -> None:
    if lacking := sorted(set(context.read(CELLS).segment) - set(context.read(PARTS).segment)):
        message = _("The best estimate lacks the segments that have no reserve: {lacking}.", lacking=lacking)
        context.findings.error("total_incomplete", message)


def run(context: Context) -> Results:
    cube = stored_cube(context)
    grid = cube.grid
    claims = reserve_flows(context, grid, "claims")
    recoveries = reserve_flows(context, grid, "recoveries")
    ratios = expense_ratios(context, grid)
    annuities = annuity_flows(context, grid)
    expenses = expense_flows(context, grid, claims, ratios)
    net_of_recoveries = pd.concat([claims, recoveries.assign(undiscounted=-recoveries.undiscounted)])[FLOW]
    share = reinsurers_share(context, cube, net_of_recoveries, annuities)
    psnem = construction(context, grid)
    by_component = {
        "claims": claims,
        "annuities": joined_flows([annuities.assign(in_payment=True), *share.instalments]),
        "expenses": expenses,
        "recoveries": recoveries,
        "ceded": joined_flows(share.flows),
        "psnem": psnem.flows,
        "not_occurred": reserve_flows(context, grid, "not_occurred"),
    }

    flows = _all_flows(context, by_component)
    curve = closing_curve(context, float(flows.years.to_numpy().max(initial=0)))
    assert curve is not None
    flows = discounted_on(curve, flows).sort_values("segment", kind="stable")
    discounted_claims = flows[flows.component == "claims"]
    ranges = net_ranges(context, share.outcomes, expenses)
    calibrated = net_ranges(context, share.calibrated, expenses)
    components = summaries.components(context, flows, share.unknown)
    _record_unreserved(context)
    return {
        tables.CASH_FLOWS: flows,
        tables.TOTALS: summaries.totals(context, discounted_claims, components, ratios),
        tables.COMPONENTS: components,
        tables.CEDED: tables.CEDED.of(share.by_treaty),
        tables.CLAIMS: share.claims,
        tables.CESSIONS: share.cessions,
        tables.RANGES: ranges.by_segment,
        tables.PORTFOLIO: ranges.total,
        tables.CALIBRATED_RANGES: calibrated.by_segment,
        tables.CALIBRATED_TOTAL: calibrated.total,
        tables.SENSITIVITIES: tables.SENSITIVITIES.of(summaries.sensitivities(discounted_claims, curve)),
        tables.DISCOUNTING: curve_rows(curve),
        tables.GUIDANCE: tables.GUIDANCE.of(against_guidance(context, grid)),
        tables.CONSTRUCTION: psnem.by_site_year,
        tables.HISTORY: summaries.history(context, grid),
    }


STAGE = Stage(
    name="best_estimate",
    about="Turns the selected reserve into cash flows, gross and ceded, and discounts them.",
    run=run,
    reads=(
        *BASIS_TABLES,
        PARTS,
        PAYMENTS,
        ESTIMATES,
        FACTORS,
        ANNUITIES,
        *DISCOUNT_TABLES,
        *PAST_TABLES,
        CLAIMS,
        *FOLLOWING_TABLES,
        *MODEL_TABLES,
    ),
    files=("previous", "opening"),
    settings=(
        "best_estimate",
        *ERROR_SETTINGS,
        *MOVEMENT_SETTINGS,
        *FOLLOWING_SETTINGS,
        *DISCOUNT_SETTINGS,
        *PAST_SETTINGS,
    ),
    needs=((PARTS,), ("inputs.curve", "discount_rate")),
    sections=("best_estimate", "inputs.annuities", "treaties"),
    writes=(
        tables.TOTALS,
        tables.COMPONENTS,
        tables.CASH_FLOWS,
        tables.CEDED,
        tables.CLAIMS,
        tables.CESSIONS,
        tables.RANGES,
        tables.PORTFOLIO,
        tables.CALIBRATED_RANGES,
        tables.CALIBRATED_TOTAL,
        tables.SENSITIVITIES,
        tables.DISCOUNTING,
        tables.GUIDANCE,
        tables.CONSTRUCTION,
        tables.HISTORY,
    ),
    rehearsal={"best_estimate.draws": 200},
)
