"""Controls from the inputs to the best estimate: nothing vanishes, and every stage has the same reserve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import CLAIMS, TRIANGLES
from cedant.schemas.tables.reserves import BEFORE_HISTORY, CELLS, INDICATORS, PARTS
from cedant.schemas.words import _, term
from cedant.tasks.closing.controls.check import Check, by_segment
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component
from cedant.tasks.valuation.flows import IN_GROSS, PLACE
from cedant.tasks.valuation.positions import last_claim_rows, triangle_positions, triangle_rows

RESERVE_TABLES = (
    CLAIMS,
    TRIANGLES,
    CELLS,
    BEFORE_HISTORY,
    PARTS,
    INDICATORS,
    valuation.CLAIMS,
    valuation.CASH_FLOWS,
    valuation.CEDED,
    valuation.COMPONENTS,
)
_MEASURES = ["paid", "incurred", "recoveries"]
_PART_YEAR = 10  # the bound on the loss ratio of part of a year, over that on a whole year's


def _in_claims_file(context: Context) -> pd.DataFrame:
    """Each segment's totals by its claims' last rows. The triangles get there by adding up movements instead."""
    spec = context.closing.inputs.claims
    now = int(month_of(context.closing.valuation_date))
    claims = last_claim_rows(context, now)
    if spec and "outstanding" in claims:
        has_left_the_file = spec.absent_is_zero & (month_of(claims.valuation) < now)
        claims = claims.assign(incurred=claims.paid + claims.outstanding * ~has_left_the_file)
    return claims.reindex(columns=_MEASURES).groupby(claims.segment).sum(min_count=1)


def _in_triangle_files(context: Context) -> pd.DataFrame:
    """Each segment's totals by the latest amounts of its triangle files."""
    rows = triangle_rows(context, int(month_of(context.closing.valuation_date))).dropna(subset="value")
    positions = triangle_positions(context, rows, [*_MEASURES, "outstanding"])
    if "incurred" not in set(rows.measure):
        positions["incurred"] = positions.paid + positions.outstanding
    return positions[_MEASURES].groupby("segment").sum(min_count=1)


def _inputs(context: Context, diagonal: pd.DataFrame) -> Iterator[Check]:
    """The last `diagonal` has what the inputs have, apart from any estimate of what was paid before they begin."""
    in_inputs = _in_triangle_files(context) if context.has(TRIANGLES) else _in_claims_file(context)
    estimated = context.read(BEFORE_HISTORY).groupby(["segment", "measure"]).value.sum().unstack()
    in_triangles = diagonal.groupby("segment").sum().sub(estimated.reindex(columns=_MEASURES), fill_value=0.0)
    for measure in _MEASURES:
        given = in_inputs[measure].dropna()
        laid_out = in_triangles[measure].reindex(given.index, fill_value=0.0)
        meaning = _("the inputs have {measure} of {left} and the triangles {right}", measure=term(measure))
        yield Check(f"inputs_to_triangles_{measure}", meaning, given, laid_out)


def _reserves(context: Context, diagonal: pd.DataFrame) -> Iterator[Check]:
    """The reserves start from the last `diagonal`, lose no origin, and give a plausible loss ratio."""
    booked = diagonal.paid.fillna(diagonal.incurred).dropna().reset_index(name="latest")
    parts = context.read(PARTS)
    meaning = _("the triangles' last diagonal is {left}, and the reserves start from {right}")
    yield Check("triangles_to_reserves", meaning, by_segment(booked, "latest"), by_segment(parts, "latest"))

    in_triangles = booked.groupby("segment").origin.nunique()
    in_reserves = parts.groupby("segment").origin.nunique()
    meaning = _("the triangles have {left} origins and the reserves {right}")
    yield Check("origins_to_reserves", meaning, in_triangles, in_reserves, in_money=False)

    costs = parts.groupby(PLACE)[["ultimate", "not_occurred"]].sum().sum(axis=1).reset_index(name="cost")
    with_premium = costs.merge(context.read(INDICATORS)).query("premium > 0")
    totals = with_premium.groupby("segment")[["cost", "premium"]].sum()
    yield plausible_loss_ratios(context, "loss_ratio", (totals.cost / totals.premium)[totals.cost != 0])


def plausible_loss_ratios(context: Context, name: str, ratios: pd.Series, is_whole_year: bool = True) -> Check:
    """Each segment's loss ratio, against the same held within its bounds.

    Part of a year may have had no claim, or a large one, so its bounds are much wider.
    """
    settings = [context.settings.of(segment).controls for segment in ratios.index]
    lowest = np.array([controls.lowest_loss_ratio if is_whole_year else -1.0 for controls in settings])
    highest = np.array([controls.highest_loss_ratio for controls in settings]) * (1 if is_whole_year else _PART_YEAR)
    bounded = pd.Series(np.clip(ratios.to_numpy(float), lowest, highest), ratios.index)
    meaning = _("the loss ratio is {left}, beyond the bound of {right} in [controls]; check the premiums' unit")
    return Check(name, meaning, ratios, bounded, in_money=False)


def _room_for_claims(context: Context, flows: pd.DataFrame) -> pd.Series:
    """By segment and origin year, all that the best estimate expects to pay: reserves, annuities, recoveries repaid.

    A part with a negative reserve holds no claim, and takes no room from the others.
    """
    parts = context.read(PARTS)
    annuities = flows[flows.component == "annuities"]
    recoveries = flows[flows.component == "recoveries"]
    amounts = pd.concat(
        [
            parts.assign(room=parts.reserve.clip(0)),
            annuities.assign(room=annuities.undiscounted),
            recoveries.assign(room=-recoveries.undiscounted.clip(upper=0)),
        ]
    )
    return amounts.room.groupby([amounts.segment, context.closing.calendar.year_of(amounts.origin)]).sum()


def _claims_within_reserves(context: Context, flows: pd.DataFrame) -> Check:
    """What the listed claims have still to pay fits in the best estimate of each origin year."""
    claims = context.read(valuation.CLAIMS)
    years = context.closing.calendar.year_of(claims.origin)
    to_pay = (claims.ultimate - claims.paid).groupby([claims.segment, years]).sum()
    room = _room_for_claims(context, flows).reindex(to_pay.index, fill_value=0.0)
    excess = (to_pay - room).clip(0).groupby("segment").sum()
    total = to_pay.groupby("segment").sum()
    meaning = _("the known claims have {left} to pay, and their origins' reserves have room for {right}")
    return Check("claims_within_reserves", meaning, total, total - excess)


def _gross_less_ceded(context: Context, flows: pd.DataFrame) -> Check:
    """The net is the gross flows less each treaty's reserve, or less the proxy's share of all but the expenses."""
    net = component(context, "net")

    def total(rows: pd.DataFrame, column: str) -> pd.Series:
        return by_segment(rows, column).reindex(net.index, fill_value=0.0)

    signed = flows.assign(gross=flows.undiscounted * flows.component.map(IN_GROSS).astype(float).fillna(0.0))
    gross = total(signed, "gross")
    net_to_gross = np.array([context.settings.of(segment).best_estimate.net_to_gross for segment in net.index], float)
    by_proxy = total(signed[signed.component != "expenses"], "gross") * (1 - net_to_gross)
    ceded = by_proxy.fillna(total(context.read(valuation.CEDED), "reserve"))
    meaning = _("the gross less each treaty's share is {left}, and the net {right}")
    return Check("gross_less_ceded", meaning, gross - ceded, net, 1e-7 * gross.abs())


def _best_estimate(context: Context) -> Iterator[Check]:
    flows = context.read(valuation.CASH_FLOWS)
    to_pay = by_segment(flows[flows.component == "claims"], "undiscounted")
    reserves = by_segment(context.read(PARTS), "reserve")
    yield Check("cash_flows_to_reserves", _("the cash flows are {left} and the reserves {right}"), to_pay, reserves)
    yield _claims_within_reserves(context, flows)
    yield _gross_less_ceded(context, flows)


def reserve_checks(context: Context) -> Iterator[Check]:
    """The controls on the triangles, the reserves and the best estimate, as far as those stages have run."""
    if context.has(CELLS):
        latest = context.read(CELLS).groupby([*PLACE, "part", "measure"]).value.last()
        diagonal = latest.unstack().reindex(columns=_MEASURES)
        yield from _inputs(context, diagonal)
        yield from _reserves(context, diagonal)
    if context.has(valuation.CASH_FLOWS):
        yield from _best_estimate(context)
