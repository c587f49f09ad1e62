"""The reinsurers' share of the reserves: each origin year through its own treaties, date by date."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.reserved import Reserved, cede_reserved
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.reserves import PARTS, PAYMENTS
from cedant.schemas.tables.valuation import CEDED
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, check_treaty_segments, past_year, year_premiums
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.large_reserved import LargeClaims
from cedant.tasks.valuation.flows import FLOW, PLACE, cumulative_at, timed

_START, _NOW = 0, 1  # the first two states; the others are the future valuations


@dataclass(frozen=True)
class _Year:
    """One origin year's `gross` paid net of recoveries and `progress` of large claims, by segment and state."""

    year: int
    segments: list[str]
    months: np.ndarray
    gross: Floats
    progress: Floats


def _years(context: Context, grid: Grid, segments: list[str]) -> Iterator[_Year]:
    calendar, future = context.closing.calendar, context.read(PAYMENTS)
    start = int(calendar.first_month(calendar.year_of(last_day(grid.valuation)))) - 1
    past = pd.concat(
        [
            cumulative_at(context, "paid", month).sub(cumulative_at(context, "recoveries", month), fill_value=0.0)
            for month in (start, grid.valuation)
        ],
        axis=1,
        keys=["start", "now"],
    ).reset_index()
    past, future = (
        rows.assign(year=calendar.year_of(rows.origin))[rows.segment.isin(segments)] for rows in (past, future)
    )
    future = future.assign(
        period=(month_of(future.valuation) - grid.valuation) // grid.development_months,
        net=future.claims - future.recoveries,
    )
    for year in sorted(set(calendar.year_of(context.read(PARTS).origin).tolist())):
        own = future[future.year == year]
        periods = pd.RangeIndex(1, int(own.period.to_numpy().max(initial=1)) + 1)

        def by_period(rows: pd.DataFrame, column: str, periods: pd.Index = periods) -> Floats:
            return (
                rows.groupby(["segment", "period"])[column]
                .sum()
                .unstack()
                .reindex(index=segments, columns=periods)
                .fillna(0.0)
                .to_numpy(float)
            )

        so_far = (
            past[past.year == year]
            .groupby("segment")[["start", "now"]]
            .sum()
            .reindex(segments)
            .fillna(0.0)
            .to_numpy(float)
        )
        large, whole = (np.maximum(by_period(rows, "claims"), 0.0) for rows in (own[own.part == "large"], own))
        timing = np.where(large.any(axis=1, keepdims=True), large, whole).cumsum(axis=1)
        months = np.append([start, grid.valuation], grid.valuation + grid.development_months * periods.to_numpy())
        gross = np.hstack([so_far, so_far[:, 1:] + by_period(own, "net").cumsum(axis=1)])
        yield _Year(year, segments, months, gross, np.pad(ratio(timing, timing[:, -1:], 1.0), ((0, 0), (2, 0))))


def _claims(context: Context, one: _Year, treaties: PastYear, large: LargeClaims | None) -> tuple[Reserved, np.ndarray]:
    """The year's claims in each state, and which of them are late. What they leave of the gross is attritional."""
    ages = context.closing.calendar.year_of(last_day(one.months)) - one.year
    states, years = len(one.months), max(int(ages[-1]), 0) + 1
    columns: list[tuple[Any, ...]] = [
        (np.zeros(0, int), np.zeros((0, years)), np.zeros((0, states)), np.zeros(0), np.zeros(0, bool), [])
    ]
    for segment, name in enumerate(one.segments if large else ()):
        assert large is not None
        own = (every := large.known.claims)[
            (every.segment == name) & (every.year == one.year) & (every.ultimate >= treaties.smallest_claim)
        ]
        paths = own.paid.to_numpy()[:, None] + (own.ultimate - own.paid).to_numpy()[:, None] * one.progress[segment]
        paths[:, _START] = large.known.payments(own.index, years, int(one.months[_START])).sum(axis=1)
        named = list(own.event_id) if "event_id" in own else [None] * len(own)
        columns.append(
            (
                np.full(len(own), segment),
                large.known.payments(own.index, years),
                paths,
                np.ones(len(own)),
                np.zeros(len(own), bool),
                named,
            )
        )
        sizes, counts = large.late(name, one.year)
        columns.append(
            (
                np.full(len(sizes), segment),
                np.zeros((len(sizes), years)),
                sizes[:, None] * one.progress[segment],
                counts,
                np.ones(len(sizes), bool),
                [None] * len(sizes),
            )
        )
    segments, payments, paths, weights, late, events = (np.concatenate(parts) for parts in zip(*columns, strict=True))
    attritional = one.gross - np.array(
        [(weights[:, None] * paths)[segments == place].sum(axis=0) for place in range(len(one.segments))]
    )

    in_year = np.eye(years)[np.clip(ages, 0, years - 1)]
    reached = np.cumsum(np.diff(one.progress, prepend=0.0).T[..., None] * in_year[:, None], axis=0)
    timing = np.where(
        reached.any(axis=2, keepdims=True), ratio(reached, reached.sum(axis=2, keepdims=True), 0.0), in_year[_NOW]
    )
    state, row = np.arange(states).repeat(len(paths)), np.tile(np.arange(len(paths)), states)
    codes = pd.Series(events, dtype=object).factorize()[0]
    event = (
        np.where(codes[row] >= 0, codes[row] * states + state, -1 - np.arange(len(row))) if (codes >= 0).any() else None
    )
    return Reserved(
        states, state, segments[row], row, paths.T.ravel(), payments, timing, attritional, event, weights[row]
    ), late[row]


def _cede_year(
    context: Context, one: _Year, treaties: PastYear, large: LargeClaims | None
) -> Iterator[tuple[dict[str, Any], Floats]]:
    """Each treaty's row of `best_estimate/ceded` for each segment, with its future cash flows."""
    claims, late = _claims(context, one, treaties, large if treaties.needs_claims else None)
    assert claims.weight is not None
    for treaty, cover, ceded in zip(
        treaties.treaties,
        treaties.covers,
        cede_reserved(treaties.covers, treaties.clauses, treaties.profiles, claims),
        strict=True,
    ):
        by_claim, on_small = ceded.claims * claims.weight, np.broadcast_to(ceded.attritional, claims.attritional.shape)
        if isinstance(cover.terms, Excess) and (
            cover.terms.per == "year" or cover.terms.layer.annual_deductible or cover.terms.layer.capacity < np.inf
        ):
            context.findings.note(
                "annual_terms_on_means",
                _("The annual terms of {treaty!r} are applied to expected amounts.", treaty=treaty.name),
            )
        for segment in cover.segments:
            mine = claims.segment == segment
            path = np.bincount(claims.state[mine], by_claim[mine], claims.states) + on_small[segment]
            figures = {"paid": path[_NOW], "paid_in_year": path[_NOW] - path[_START], "reserve": path[-1] - path[_NOW]}
            place = {
                "segment": one.segments[segment],
                "treaty": treaty.name,
                "origin": pd.Timestamp(context.closing.calendar.start([one.year])[0]),
            }
            yield (
                place | figures | {"late": by_claim[mine & late & (claims.state == claims.states - 1)].sum()},
                np.diff(path[_NOW:]),
            )


def ceded_flows(context: Context, grid: Grid, own_flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, set[str]]:
    """The ceded cash flows, `best_estimate/ceded`, and the segments whose reinsurers' share could not be found.

    `own_flows` are claims less recoveries, which the net-to-gross proxy applies to.
    """
    every = sorted(context.read(PARTS).segment.unique())
    shares = {
        name: share for name in every if (share := context.settings.of(name).best_estimate.net_to_gross) is not None
    }
    flows = [
        own_flows.assign(
            undiscounted=own_flows.undiscounted * (1 - own_flows.segment.map(shares).astype(float))
        ).dropna()
    ]
    covered = [
        name
        for name in every
        if name not in shares and any(name in (one.segments or every) for one in context.closing.treaties)
    ]
    rows, unknown, large, premiums = [], set[str](), None, year_premiums(context)
    if covered:
        check_treaty_segments(context, every)
    for one in _years(context, grid, covered) if covered else ():
        try:
            treaties = past_year(context, covered, one.year, premiums.get(one.year, {}))
            if treaties.needs_claims and not context.has(CLAIMS):
                raise InputError(
                    f"Treaties {listing(repr(treaty.name) for treaty in treaties.treaties)} need [inputs.claims], "
                    "or best_estimate.net_to_gross."
                )
        except InputError as error:
            context.findings.error("ceded_unknown", _("There is no ceded or net best estimate. {error}", error=error))
            unknown = set(covered)
            break
        large = large or (LargeClaims.read(context, grid.valuation) if treaties.needs_claims else None)
        for row, amounts in _cede_year(context, one, treaties, large) if treaties.covers else ():
            rows.append(row)
            future = pd.DataFrame({"valuation": last_day(one.months[2:]), "undiscounted": amounts}).assign(
                **{key: row[key] for key in PLACE}
            )
            flows.append(timed(future[np.abs(amounts) > 1e-9], grid))
    found = pd.concat(flows)
    found = found[~found.segment.isin(unknown)].groupby(FLOW[:-1], as_index=False).sum()
    return found, CEDED.of([] if unknown else rows), unknown
