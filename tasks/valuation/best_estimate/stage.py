"""Stage `best_estimate`: the selected reserve as cash flows, gross and ceded, discounted last."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import ANNUITIES, CLAIMS
from cedant.schemas.tables.reserves import CELLS, ESTIMATES, FACTORS, PARTS, PAYMENTS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.basis import BASIS_TABLES
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.following import FOLLOWING_SETTINGS, FOLLOWING_TABLES
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.model_error import ERROR_SETTINGS
from cedant.tasks.reserving.movements import MOVEMENT_SETTINGS
from cedant.tasks.reserving.selection import IN_CONSTANT_MONEY
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.annuities import annuity_flows
from cedant.tasks.valuation.best_estimate.ceded import LIFELONG, joined_flows, reinsurers_share
from cedant.tasks.valuation.best_estimate.construction import construction
from cedant.tasks.valuation.best_estimate.guidance import against_guidance
from cedant.tasks.valuation.best_estimate.late_model import MODEL_TABLES
from cedant.tasks.valuation.best_estimate.ranges import net_ranges
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES, closing_curve, curve_rows
from cedant.tasks.valuation.expenses import expense_flows, expense_ratios
from cedant.tasks.valuation.flows import (
    FLOW,
    IN_GROSS,
    PLACE,
    reserve_flows,
)

VALUES = ["undiscounted", "discounted"]
SHIFTS = (-0.01, 0.01)


def _discounted(context: Context, components: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, Curve]:
    flows = tables.CASH_FLOWS.of(
        rows.assign(component=name, discounted=0.0) for name, rows in components.items() if len(rows)
    )
    durations = flows.segment.map(
        {name: context.settings.of(name).best_estimate.mean_duration for name in flows.segment.unique()}
    )
    is_lifelong = flows.pop(LIFELONG).eq(True) if LIFELONG in flows else False
    by_proxy = durations.notna() & (flows.component != "annuities") & np.logical_not(is_lifelong)
    years = np.where(by_proxy, durations, flows.years).astype(float)
    curve = closing_curve(context, float(years.max(initial=0)))
    assert curve is not None
    flows["in_payment"] = flows.reindex(columns=["in_payment"]).in_payment.eq(True)
    flows = flows.assign(years=years, discounted=flows.undiscounted * curve.factors(years))
    return flows.sort_values("segment", kind="stable"), curve


def _components(context: Context, flows: pd.DataFrame, unknown: set[str]) -> Iterator[pd.DataFrame]:
    by_method = context.read(PARTS).groupby("segment").proxy.any()
    segments = pd.Index(sorted({*by_method.index, *flows.segment}), name="segment")
    settings = [context.settings.of(name).best_estimate for name in segments]
    proxy = by_method.reindex(segments, fill_value=False).to_numpy() | [
        one.mean_duration is not None for one in settings
    ]
    ceded_by_proxy = proxy | [one.net_to_gross is not None for one in settings]
    if len(labelled := segments[ceded_by_proxy]):
        context.findings.warning("proxy", _("The best estimate of {labelled!r} rests on a proxy.", labelled=labelled))

    def total(name: str) -> pd.DataFrame:
        return flows[flows.component == name].groupby("segment")[VALUES].sum().reindex(segments, fill_value=0.0)

    gross = sum((sign * total(name) for name, sign in IN_GROSS.items()), 0 * total("claims"))
    for name, values in {**{name: total(name) for name in IN_GROSS}, "gross": gross}.items():
        yield values.assign(component=name, proxy=proxy & (name != "annuities")).reset_index()
    for name, values in (("ceded", total("ceded")), ("net", gross - total("ceded"))):
        yield values.assign(component=name, proxy=ceded_by_proxy)[~segments.isin(unknown)].reset_index()
    for name in ("psnem", "not_occurred"):
        yield total(name).assign(component=name, proxy=proxy).query("undiscounted != 0").reset_index()


def _totals(context: Context, claims: pd.DataFrame, components: pd.DataFrame) -> pd.DataFrame:
    parts = context.read(PARTS)
    rows = components[(components.component == "claims") & components.segment.isin(parts.segment)].drop(
        columns="component"
    )
    weighted = rows.segment.map((claims.discounted * claims.years).groupby(claims.segment).sum())
    explicit = parts.choice.str.contains(IN_CONSTANT_MONEY).groupby(parts.segment).any()
    inflation = rows.segment.map(explicit).map({True: "explicit", False: "implicit"})
    return rows.assign(duration=ratio(weighted.to_numpy(float), rows.discounted.to_numpy()), inflation=inflation)


def _sensitivities(claims: pd.DataFrame, curve: Curve) -> Iterator[pd.DataFrame]:
    years = claims.years.to_numpy()
    for shift in SHIFTS:
        moved = {
            "rates": claims.undiscounted * curve.shifted(shift).factors(years),
            "inflation": claims.discounted * (1 + shift) ** years,
        }
        for change, values in moved.items():
            rows = (
                pd.DataFrame({"discounted": values, "effect": values - claims.discounted}).groupby(claims.segment).sum()
            )
            yield rows.reset_index().assign(change=change, shift=shift)


def _history(context: Context, grid: Grid) -> pd.DataFrame:
    """Paid and case reserves from this closing's triangles, and each linked closing's own best estimate."""
    keys, parts = [*PLACE, "valuation"], context.read(PARTS)
    cells = context.read(CELLS).groupby([*keys, "measure"]).value.sum().unstack().reindex(columns=["paid", "incurred"])
    parts = parts.assign(
        valuation=pd.Timestamp(last_day([grid.valuation])[0]), chained=parts.choice == "chain_ladder_paid"
    )
    now = parts.groupby(keys).agg(paid=("latest", "sum"), best_estimate=("reserve", "sum"), chained=("chained", "all"))
    rows = cells.assign(case_reserves=cells.incurred - cells.paid).drop(columns="incurred").combine_first(now)
    rows = rows.combine_first(
        last_closing(context).table(tables.HISTORY).set_index(keys).drop(columns="age")
    ).reset_index()
    return rows.assign(age=month_of(rows.valuation) - month_of(rows.origin) + 1, chained=rows.chained.eq(True))


def run(context: Context) -> Results:
    cube = stored_cube(context)
    grid = cube.grid
    claims, recoveries = reserve_flows(context, grid, "claims"), reserve_flows(context, grid, "recoveries")
    own = pd.concat([claims, recoveries.assign(undiscounted=-recoveries.undiscounted)])[FLOW]
    ratios = expense_ratios(context, grid)
    annuities, expenses = annuity_flows(context, grid), expense_flows(context, grid, claims, ratios)
    share = reinsurers_share(context, cube, own, annuities)
    to_appear, by_site = construction(context, grid)
    undiscounted = {
        "claims": claims,
        "annuities": joined_flows([annuities.assign(in_payment=True), *share.instalments]),
        "expenses": expenses,
        "recoveries": recoveries,
        "ceded": joined_flows(share.flows),
        "psnem": to_appear,
        "not_occurred": reserve_flows(context, grid, "not_occurred"),
    }
    flows, curve = _discounted(context, undiscounted)
    ranges, portfolio = net_ranges(context, share.outcomes, expenses)
    calibrated_ranges, calibrated_total = net_ranges(context, share.calibrated, expenses)
    components = tables.COMPONENTS.of(_components(context, flows, share.unknown)).sort_values("segment", kind="stable")
    if lacking := sorted(set(context.read(CELLS).segment) - set(context.read(PARTS).segment)):
        context.findings.error(
            "total_incomplete",
            _("The best estimate lacks the segments that have no reserve: {lacking}.", lacking=lacking),
        )
    claims = flows[flows.component == "claims"]
    return {
        tables.CASH_FLOWS: flows,
        tables.TOTALS: _totals(context, claims, components).assign(expense_ratio=lambda rows: rows.segment.map(ratios)),
        tables.COMPONENTS: components,
        tables.CEDED: tables.CEDED.of(share.by_treaty),
        tables.CLAIMS: share.claims,
        tables.CESSIONS: share.cessions,
        tables.RANGES: ranges,
        tables.PORTFOLIO: portfolio,
        tables.CALIBRATED_RANGES: calibrated_ranges,
        tables.CALIBRATED_TOTAL: calibrated_total,
        tables.SENSITIVITIES: tables.SENSITIVITIES.of(_sensitivities(claims, curve)),
        tables.DISCOUNTING: curve_rows(curve),
        tables.GUIDANCE: tables.GUIDANCE.of(against_guidance(context, grid)),
        tables.CONSTRUCTION: by_site,
        tables.HISTORY: _history(context, grid),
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
