"""The reinsurers' share of the selected reserve: each origin year's outcomes through its own treaties."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, summed
from cedant.actuarial.treaties.paths import NOW, START
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.calendar import first_day, last_day
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, check_treaty_segments, past_year, year_premiums
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.members import Rule, stream_names
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.claims import projections
from cedant.tasks.valuation.best_estimate.doubts import record_doubts, record_outcomes
from cedant.tasks.valuation.best_estimate.listing import Listing
from cedant.tasks.valuation.best_estimate.model_draws import with_model_error
from cedant.tasks.valuation.best_estimate.ranges import Outcomes, method_errors
from cedant.tasks.valuation.best_estimate.rest import Apart, rest_of, rest_shocks
from cedant.tasks.valuation.best_estimate.selected import Selected
from cedant.tasks.valuation.best_estimate.years import Year, origin_year, play, segment_draws
from cedant.tasks.valuation.flows import FLOW, timed

LIFELONG = "lifelong"  # marks the flows of annuities, whose timing no proxy replaces


@dataclass
class Share:
    """The ceded `flows`, and what follow-ups add to the gross as `instalments`. The `unknown` segments have neither."""

    flows: list[pd.DataFrame] = field(default_factory=list)
    instalments: list[pd.DataFrame] = field(default_factory=list)
    by_treaty: list[pd.DataFrame] = field(default_factory=list)
    claims: pd.DataFrame = field(default_factory=tables.CLAIMS.empty)
    cessions: pd.DataFrame = field(default_factory=tables.CESSIONS.empty)
    outcomes: dict[str, Outcomes] = field(default_factory=dict)
    calibrated: dict[str, Outcomes] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)


def _treaties(context: Context, covered: Sequence[str], years: Sequence[int]) -> dict[int, PastYear]:
    premiums = year_premiums(context)
    found = {year: past_year(context, covered, year, premiums.get(year, {})) for year in years}
    for one in found.values():
        if one.needs_claims and not context.has(CLAIMS):
            raise InputError(
                f"Treaties {listing(repr(treaty.name) for treaty in one.treaties)} need [inputs.claims], "
                "or best_estimate.net_to_gross."
            )
    return found


def _known(context: Context, grid: Grid, treaties: Mapping[int, PastYear]) -> Standing | None:
    """The claims. Treaties on totals alone can do without a file that does not say enough."""
    try:
        return standing(context, grid) if context.has(CLAIMS) else None
    except InputError:
        if any(one.needs_claims for one in treaties.values()):
            raise
        return None


def _flows(context: Context, grid: Grid, one: Year, segments: Sequence[str], amounts: Floats) -> pd.DataFrame:
    """A row for each group and period whose amount is more than rounding."""
    group, period = np.nonzero(np.abs(amounts) > 1e-12 * np.abs(one.work.totals).max(axis=1, keepdims=True))
    month = context.closing.calendar.first_month(one.year) + group * grid.origin_months % 12
    columns = {
        "segment": np.array(segments)[one.work.segments[group]],
        "origin": first_day(month),
        "valuation": last_day(grid.valuation + grid.development_months * (period + 1)),
        "undiscounted": amounts[group, period],
    }
    return timed(pd.DataFrame(columns), grid)


def _add_flows(context: Context, grid: Grid, share: Share, one: Year, ceded: Ceded, segments: Sequence[str]) -> None:
    """Annuities in payment fall at the end of their period, and so does the reinsurers' share of them."""
    rows = partial(_flows, context, grid, one, segments)
    rates = ratio(np.diff(ceded.bundle_paths.sum(axis=0)[:, NOW:]), np.diff(ceded.bundles[:, NOW:]), 0.0)
    on_annuities = rates.clip(0, 1) * one.work.fixed
    on_claims = rows(np.diff(ceded.paths.sum(axis=0)[:, NOW:]) - on_annuities)
    followed_up = np.array(segments)[one.work.segments[ceded.instalments.any(axis=1)]]
    share.flows.append(on_claims.assign(**{LIFELONG: on_claims.segment.isin(followed_up)}))
    if on_annuities.any():
        in_arrears = rows(on_annuities).assign(in_payment=True)
        share.flows.append(in_arrears.assign(years=in_arrears.years + grid.development_months / 24, **{LIFELONG: True}))
    if len(followed_up):
        share.instalments.append(rows(ceded.instalments))


def _by_treaty(
    context: Context, one: Year, ceded: Ceded, segments: Sequence[str], by_claim: bool, by_total: bool
) -> Iterator[pd.DataFrame]:
    """What a treaty has paid this year is known if the data has the year's start, `by_claim` or `by_total`."""
    calendar, terms = context.closing.calendar, one.treaties.terms
    is_current = one.year == calendar.year_of(context.closing.valuation_date)
    by_cover = zip(one.treaties.treaties, terms.covers, ceded.paths, ceded.late, ceded.reinstated, strict=True)
    for treaty, cover, by_group, late, reinstated in by_cover:
        own = list(cover.segments)
        paths = summed(by_group, one.work.segments, len(segments))[own]
        is_split = [is_current or (by_total and (by_claim or terms.reach(segment) == math.inf)) for segment in own]
        is_known, shares = is_split | (paths[:, NOW] == 0), ratio(paths[:, -1], paths[:, -1].sum(), 1 / len(own))
        yield pd.DataFrame(
            {
                "segment": np.array(segments)[own],
                "treaty": treaty.name,
                "origin": calendar.start([one.year] * len(own)),
                "paid": paths[:, NOW],
                "paid_in_year": np.where(is_known, paths[:, NOW] - paths[:, START], np.nan),
                "reserve": paths[:, -1] - paths[:, NOW],
                "late": summed(late, one.work.segments, len(segments))[own],
                "reinstated": reinstated[-1] * shares,
                "reinstated_paid": reinstated[0] * shares,
            }
        )


def _knows_start(context: Context, grid: Grid, known: Standing | None) -> bool:
    """Whether the claims file has the claims at the start of the financial year."""
    calendar = context.closing.calendar
    start = calendar.first_month([calendar.year_of(last_day(grid.valuation))]) - 1
    return known is None or known.ledger.first_seen(np.array([start[0] - 12, start[0]])) < 2


def _simulate(
    context: Context,
    selected: Selected,
    segments: Sequence[str],
    covered: int,
    treaties: Mapping[int, PastYear],
    annuities: pd.DataFrame,
) -> Share:
    """The first `covered` segments have treaties. The others are drawn too, for the range of the total."""
    cube, share = selected.cube, Share()
    known = _known(context, cube.grid, treaties)
    if known and (known.claims.event < 0).all():
        treaties = {year: one.with_events_apart() for year, one in treaties.items()}
    amounts = np.stack([cube.values["paid"], cube.values["incurred"]], axis=1)
    names = stream_names({name: amounts[cube.segments == name] for name in segments})
    rules = {name: Rule.of((one.terms, at) for one in treaties.values()) for at, name in enumerate(segments[:covered])}
    by_segment, apart = projections(context, selected, known, rules, names) if known else ({}, Apart.none(selected))
    rest, reserves, projected = rest_of(context, selected, apart), selected.column("reserve").copy(), {}
    for name, projection in by_segment.items():
        group = segments.index(name)
        for cell in selected.of_segment[name].tolist():
            reach = treaties[int(selected.column("year")[cell])].terms.reach(group)
            projected[cell] = projection.project(cell, reach, float(rest.ultimate[cell]))
            reserves[cell] = projected[cell].rest
    lacks_error = np.isnan(rest.error) & (reserves > 1e-6 * np.abs(selected.column("ultimate")))
    record_doubts(context, selected, segments[:covered], treaties, by_segment, projected, lacks_error)

    annuity_years = context.closing.calendar.year_of(annuities.origin)
    years = [
        origin_year(context, selected, year, own, segments, projected, annuities[annuity_years == year])
        for year, own in treaties.items()
    ]
    shocks = partial(rest_shocks, context, selected, rest, reserves, list(treaties), segments, names)
    played = play(context, years, shocks)
    listed, knows_start = Listing(known) if known else None, _knows_start(context, cube.grid, known)
    for one, ceded in zip(years, played, strict=True):
        _add_flows(context, cube.grid, share, one, ceded, segments)
        share.by_treaty += _by_treaty(context, one, ceded, segments, knows_start, selected.knows_start)
        for cell in one.cells:
            assert listed is not None
            listed.add(by_segment[selected.column("segment")[cell]], cell, projected[cell].losses, one, ceded)
    record_outcomes(context, years, played, segments)
    totals = segment_draws(years, played, len(segments))
    wider = with_model_error(context, cube, {name: names[name] for name in segments}, years, played, totals, shocks)
    for place, name in enumerate(segments):
        errors = method_errors(selected, name, projected, rest)
        share.outcomes[name] = Outcomes(names[name], totals[0, place], totals[1, place], *errors)
        share.calibrated[name] = Outcomes(names[name], wider[0, place], wider[1, place], 0.0, 0.0)
    share.claims, share.cessions = listed.tables() if listed else (share.claims, share.cessions)
    return share


def reinsurers_share(context: Context, cube: Cube, own_flows: pd.DataFrame, annuities: pd.DataFrame) -> Share:
    """`own_flows` are claims less recoveries. The net-to-gross proxy applies to them and to the `annuities`."""
    closing, selected = context.closing, Selected.read(context, cube)
    every = sorted({*selected.of_segment, *annuities.segment})
    kept = {name: net for name in every if (net := context.settings.of(name).best_estimate.net_to_gross) is not None}
    covered = [
        name for name in every if name not in kept and any(name in (one.segments or every) for one in closing.treaties)
    ]
    years = sorted({*selected.column("year").tolist(), *closing.calendar.year_of(annuities.origin).tolist()})
    share = Share()
    if closing.treaties:
        check_treaty_segments(context, [*every, *cube.segments])
    if covered:
        try:
            treaties = _treaties(context, covered, years)
        except InputError as error:
            context.findings.error("ceded_unknown", _("There is no ceded or net best estimate. {error}", error=error))
            share.unknown = set(covered)
        else:
            if any(one.covers for one in treaties.values()):
                segments = [*covered, *(name for name in every if name not in covered)]
                share = _simulate(context, selected, segments, len(covered), treaties, annuities)
    for flows in (own_flows, annuities.assign(in_payment=True, **{LIFELONG: True})):
        by_proxy = flows[flows.segment.isin(kept)]
        share.flows.append(
            by_proxy.assign(undiscounted=by_proxy.undiscounted * (1 - by_proxy.segment.map(kept).astype(float)))
        )
    for outcomes in (share.outcomes, share.calibrated):
        outcomes |= {
            name: replace(own, ceded=own.gross * (1 - kept[name])) for name, own in outcomes.items() if name in kept
        }
    return share


def joined_flows(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One row for each segment, origin and time."""
    marks = [LIFELONG, "in_payment"]
    if not (parts := [one.assign(**{name: one.get(name, False) for name in marks}) for one in parts if len(one)]):
        return pd.DataFrame(columns=FLOW)
    return pd.concat(parts).groupby([*FLOW[:-1], *marks], as_index=False).sum()
