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
from cedant.tasks.valuation.flows import IN_GROSS, PLACE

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
_PART_YEAR = 10  # times the highest loss ratio


def _in_claims(context: Context) -> pd.DataFrame:
    """Each claim's last row. The triangles add up its movements instead."""
    spec, now = context.closing.inputs.claims, month_of(context.closing.valuation_date)
    rows = (every := context.read(CLAIMS))[month_of(every.valuation) <= now]
    rows = rows.drop_duplicates(["segment", "claim_id"], keep="last")
    if spec and "outstanding" in rows:
        is_gone = spec.absent_is_zero & (month_of(rows.valuation) < now)
        rows = rows.assign(incurred=rows.paid + rows.outstanding * ~is_gone)
    return rows.reindex(columns=_MEASURES).groupby(rows.segment).sum(min_count=1)


def _in_triangle_files(context: Context) -> pd.DataFrame:
    spec, now = context.closing.inputs.triangles, month_of(context.closing.valuation_date)
    rows = (every := context.read(TRIANGLES))[month_of(every.valuation) <= now].dropna(subset="value")
    lines = rows.assign(currency=rows.currency.fillna("") if "currency" in rows else "").groupby(
        [*PLACE, "currency", "measure"]
    )
    found = lines.value.last().unstack().reindex(columns=[*_MEASURES, "outstanding"])
    if flows := [name for name in found.columns if spec and spec.is_incremental(name)]:
        found[flows] = lines.value.sum().unstack().reindex(columns=flows)
    if "incurred" not in set(rows.measure):
        found["incurred"] = found.paid + found.outstanding
    return found[_MEASURES].groupby("segment").sum(min_count=1)


def _inputs(context: Context, latest: pd.DataFrame) -> Iterator[Check]:
    given = _in_triangle_files(context) if context.has(TRIANGLES) else _in_claims(context)
    estimated = context.read(BEFORE_HISTORY).groupby(["segment", "measure"]).value.sum().unstack()
    laid_out = latest.groupby("segment").sum().sub(estimated.reindex(columns=_MEASURES), fill_value=0.0)
    for measure in _MEASURES:
        meaning = _("the inputs have {measure} of {left} and the triangles {right}", measure=term(measure))
        yield Check(
            f"inputs_to_triangles_{measure}",
            meaning,
            given[measure].dropna(),
            laid_out[measure].reindex(given[measure].dropna().index, fill_value=0.0),
        )


def _reserves(context: Context, latest: pd.DataFrame) -> Iterator[Check]:
    booked, parts = latest.paid.fillna(latest.incurred).dropna().reset_index(name="latest"), context.read(PARTS)
    meaning = _("the triangles' last diagonal is {left}, and the reserves start from {right}")
    yield Check("triangles_to_reserves", meaning, by_segment(booked, "latest"), by_segment(parts, "latest"))
    origins = (rows.groupby("segment").origin.nunique() for rows in (booked, parts))
    meaning = _("the triangles have {left} origins and the reserves {right}")
    yield Check("origins_to_reserves", meaning, next(origins), next(origins), in_money=False)

    rows = parts.groupby(PLACE)[["ultimate", "not_occurred"]].sum().sum(axis=1).reset_index(name="cost")
    sums = rows.merge(context.read(INDICATORS)).query("premium > 0").groupby("segment")[["cost", "premium"]].sum()
    yield plausible_loss_ratios(context, "loss_ratio", (sums.cost / sums.premium)[sums.cost != 0])


def plausible_loss_ratios(context: Context, name: str, ratios: pd.Series, is_whole: bool = True) -> Check:
    """Each segment's, against its bounds. Part of a year may have had no claim, or a large one."""
    settings = [context.settings.of(segment).controls for segment in ratios.index]
    bounds = ([one.lowest_loss_ratio for one in settings], [one.highest_loss_ratio for one in settings])
    low, high = np.array(bounds) if is_whole else (-1.0, _PART_YEAR * np.array(bounds[1]))
    meaning = _("the loss ratio is {left}, beyond the bound of {right} in [controls]; check the premiums' unit")
    return Check(
        name, meaning, ratios, pd.Series(np.clip(ratios.to_numpy(float), low, high), ratios.index), in_money=False
    )


def _claims_within(context: Context, flows: pd.DataFrame) -> Check:
    """Origin year by origin year."""
    claims, calendar = context.read(valuation.CLAIMS), context.closing.calendar
    to_pay = (claims.ultimate - claims.paid).groupby([claims.segment, calendar.year_of(claims.origin)]).sum()
    # A part with a negative reserve holds no claim, and takes no room from the others.
    parts, annuities = context.read(PARTS), flows[flows.component == "annuities"]
    amounts = pd.concat([parts.assign(room=parts.reserve.clip(0)), annuities.assign(room=annuities.undiscounted)])
    refunds = (rows := flows[flows.component == "recoveries"]).assign(room=-rows.undiscounted.clip(upper=0))
    amounts = pd.concat([amounts, refunds])
    room = (
        amounts.room.groupby([amounts.segment, calendar.year_of(amounts.origin)])
        .sum()
        .reindex(to_pay.index, fill_value=0.0)
    )
    excess = (to_pay - room).clip(0).groupby("segment").sum()
    meaning = _("the known claims have {left} to pay, and their origins' reserves have room for {right}")
    return Check("claims_within_reserves", meaning, (total := to_pay.groupby("segment").sum()), total - excess)


def _best_estimate(context: Context) -> Iterator[Check]:
    flows = context.read(valuation.CASH_FLOWS)
    paid, reserves = (
        by_segment(flows[flows.component == "claims"], "undiscounted"),
        by_segment(context.read(PARTS), "reserve"),
    )
    yield Check("cash_flows_to_reserves", _("the cash flows are {left} and the reserves {right}"), paid, reserves)
    yield _claims_within(context, flows)

    net = context.read(valuation.COMPONENTS).query("component == 'net'").set_index("segment").undiscounted
    signed = flows.assign(gross=flows.undiscounted * flows.component.map(IN_GROSS).astype(float).fillna(0.0))
    gross, on_claims, ceded = (
        side.reindex(net.index, fill_value=0.0)
        for side in (
            by_segment(signed, "gross"),
            by_segment(signed[signed.component != "expenses"], "gross"),
            by_segment(context.read(valuation.CEDED), "reserve"),
        )
    )
    kept = np.array([context.settings.of(name).best_estimate.net_to_gross for name in net.index], float)
    meaning = _("the gross less each treaty's share is {left}, and the net {right}")
    yield Check("gross_less_ceded", meaning, gross - (on_claims * (1 - kept)).fillna(ceded), net, 1e-7 * gross.abs())


def reserve_checks(context: Context) -> Iterator[Check]:
    """Those whose stages have run."""
    if context.has(CELLS):
        lines = context.read(CELLS).groupby([*PLACE, "part", "measure"])
        latest = lines.value.last().unstack().reindex(columns=_MEASURES)
        yield from _inputs(context, latest)
        yield from _reserves(context, latest)
    if context.has(valuation.CASH_FLOWS):
        yield from _best_estimate(context)
