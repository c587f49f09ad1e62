"""The tables that sum up the discounted cash flows, and the history of best estimates."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import CELLS, PARTS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.selection import IN_CONSTANT_MONEY
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import IN_GROSS, PLACE, month_end

_SHIFTS = (-0.01, 0.01)


def components(context: Context, flows: pd.DataFrame, unknown: set[str]) -> pd.DataFrame:
    """The rows of `best_estimate/components`. The segments whose share is `unknown` have no ceded and no net."""
    has_proxy_method = context.read(PARTS).groupby("segment").proxy.any()
    segments = pd.Index(sorted({*has_proxy_method.index, *flows.segment}), name="segment")
    settings = [context.settings.of(segment).best_estimate for segment in segments]
    has_duration = np.array([setting.mean_duration is not None for setting in settings], bool)
    has_net_to_gross = np.array([setting.net_to_gross is not None for setting in settings], bool)
    gross_by_proxy = has_proxy_method.reindex(segments, fill_value=False).to_numpy() | has_duration
    net_by_proxy = gross_by_proxy | has_net_to_gross
    if net_by_proxy.any():
        message = _("The best estimate of {labelled!r} rests on a proxy.", labelled=segments[net_by_proxy])
        context.findings.warning("proxy", message)

    @cache
    def total(name: str) -> pd.DataFrame:
        by_segment = flows[flows.component == name].groupby("segment")[["undiscounted", "discounted"]].sum()
        return by_segment.reindex(segments, fill_value=0.0)

    gross = sum((sign * total(name) for name, sign in IN_GROSS.items()), 0 * total("claims"))
    is_known = ~segments.isin(unknown)
    rows = [
        *(total(name).assign(component=name, proxy=gross_by_proxy & (name != "annuities")) for name in IN_GROSS),
        gross.assign(component="gross", proxy=gross_by_proxy),
        total("ceded").assign(component="ceded", proxy=net_by_proxy)[is_known],
        (gross - total("ceded")).assign(component="net", proxy=net_by_proxy)[is_known],
        total("psnem").assign(component="psnem", proxy=gross_by_proxy).query("undiscounted != 0"),
        total("not_occurred").assign(component="not_occurred", proxy=gross_by_proxy).query("undiscounted != 0"),
    ]
    return tables.COMPONENTS.of(part.reset_index() for part in rows).sort_values("segment", kind="stable")


def totals(
    context: Context, claims: pd.DataFrame, by_component: pd.DataFrame, expense_ratios: Mapping[str, float]
) -> pd.DataFrame:
    """The rows of `best_estimate/totals`, from the discounted flows of `claims` and the table of components."""
    parts = context.read(PARTS)
    is_reserved = (by_component.component == "claims") & by_component.segment.isin(parts.segment)
    rows = by_component[is_reserved].drop(columns="component")
    time_weighted = rows.segment.map((claims.discounted * claims.years).groupby(claims.segment).sum())
    is_explicit = parts.choice.str.contains(IN_CONSTANT_MONEY).groupby(parts.segment).any()
    return rows.assign(
        duration=ratio(time_weighted.to_numpy(float), rows.discounted.to_numpy()),
        inflation=rows.segment.map(is_explicit).map({True: "explicit", False: "implicit"}),
        expense_ratio=rows.segment.map(expense_ratios),
    )


def sensitivities(claims: pd.DataFrame, curve: Curve) -> Iterator[pd.DataFrame]:
    """The rows of `best_estimate/sensitivities`: the claims' present value if rates or inflation move by a point."""
    years = claims.years.to_numpy()
    for shift in _SHIFTS:
        present_values = {
            "rates": claims.undiscounted * curve.shifted(shift).factors(years),
            "inflation": claims.discounted * (1 + shift) ** years,
        }
        for change, values in present_values.items():
            by_flow = pd.DataFrame({"discounted": values, "effect": values - claims.discounted})
            yield by_flow.groupby(claims.segment).sum().reset_index().assign(change=change, shift=shift)


def history(context: Context, grid: Grid) -> pd.DataFrame:
    """The rows of `best_estimate/history`.

    Paid and case reserves come from this closing's triangles, and each best estimate from the closing that made it.
    """
    keys = [*PLACE, "valuation"]
    cells = context.read(CELLS).groupby([*keys, "measure"]).value.sum().unstack().reindex(columns=["paid", "incurred"])
    in_triangles = cells.assign(case_reserves=cells.incurred - cells.paid).drop(columns="incurred")
    parts = context.read(PARTS)
    parts = parts.assign(valuation=month_end(grid.valuation), chained=parts.choice == "chain_ladder_paid")
    today = parts.groupby(keys).agg(
        paid=("latest", "sum"), best_estimate=("reserve", "sum"), chained=("chained", "all")
    )
    earlier = last_closing(context).table(tables.HISTORY).set_index(keys).drop(columns="age")
    rows = in_triangles.combine_first(today).combine_first(earlier).reset_index()
    return rows.assign(age=month_of(rows.valuation) - month_of(rows.origin) + 1, chained=rows.chained.eq(True))
