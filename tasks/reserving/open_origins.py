"""Origin periods that are still open at the valuation: how much of each has occurred."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.occurred import (
    Occurred,
    dated_share,
    dated_weights,
    even_share,
    even_weights,
    share_bounds,
)
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import OCCURRED
from cedant.schemas.words import _
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.places import values_named
from cedant.tasks.reserving.policies import earned_by
from cedant.tasks.reserving.year_end_ages import at_period_ends
from cedant.tasks.stage import Context

_TERM = 12  # months, of the policies that are assumed
SOURCES = ("stated", "dates", "season", "policies", "even", "whole")
_SEASONAL = 0.04  # of the even share: how far the pattern must put it out of bounds


def policy_term(context: Context) -> int:
    """The months for which claims are taken to go on occurring after an origin period ends."""
    return _TERM * (context.closing.triangles.basis == "underwriting")


def earned_shares(context: Context, cube: Cube, row: int) -> Floats:
    """The share of each underwriting origin's premium that is earned: its own policies', or if some have yet to be
    written, or none is given, that of the nearest whole origin at the same age.
    """
    grid, policies = cube.grid, context.read_segment(POLICIES, cube.segments[row])
    origins, found = grid.origin_of(month_of(policies.start)), np.full(cube.origins.shape[1], np.nan)
    whole = np.unique(origins[origins + grid.origin_months <= grid.valuation + 1])
    for place, (origin, age) in enumerate(zip(cube.origins[row], cube.latest_ages[row], strict=True)):
        if len(whole):
            own = policies[origins == (like := whole[np.abs(whole - origin).argmin()])]
            earned = earned_by(own, pd.Timestamp(first_day([like + age])[0]), "months").sum()
            found[place] = ratio(np.array(earned), own.premium.sum())
    return np.where(found > 1 - 1e-9, 1.0, found)


def _stated(context: Context, cube: Cube) -> Floats:
    shares = np.full(cube.origins.shape, np.nan)
    for row, segment in enumerate(cube.segments):
        if stated := context.settings.of(segment).triangles.occurred:
            shares[row] = values_named(stated, cube.origins[row], context.closing.calendar)
            if np.isnan(shares[row]).all():
                raise InputError(f"triangles.occurred names no origin of {segment!r}.")
    has_ended = (cube.latest_ages >= cube.grid.origin_months) & (not policy_term(context))
    return np.where(has_ended, np.nan, shares)


def _dated(context: Context, cube: Cube, basis: Basis) -> tuple[dict[str, Floats], Floats]:
    """The shares by measure, and the weights, of the origins whose claims' dates tell them; NaN elsewhere."""
    ages = cube.values["paid"].shape[2]
    measures = {
        "paid": basis.paid,
        "incurred": basis.incurred,
        "recoveries": Developed.plain(cube.values["recoveries"]),
    }
    shares = {name: np.full(cube.origins.shape, np.nan) for name in measures}
    weights, rows = np.full((*cube.origins.shape, ages), np.nan), context.once(OCCURRED, lambda: context.read(OCCURRED))
    for age, cells in rows[cube.grid.is_diagonal(month_of(rows.valuation))].groupby("occurred_by"):
        if (where := cube.latest_ages == age).any():
            cut, series = cube.spread(cells.drop(columns="occurred_by"), ages), np.nonzero(where)[0]
            for name, whole in measures.items():
                shares[name][where] = dated_share(cut[name], whole)[series, whole.position[where]]
            weights[where] = dated_weights(cut["paid"], basis.paid)[series]
    for name, other in (("paid", "incurred"), ("incurred", "paid")):
        shares[name] = np.where(shares[name] > 0, shares[name], np.where(shares[other] > 0, shares[other], np.nan))
    return shares, weights


def _seasonal(context: Context, cube: Cube, basis: Basis, even: Floats) -> Floats:
    """The share nearest to the even one that past origins allow, where they do not allow that; else NaN.

    That takes their cells at the end of the origin period, on incurred if there is any.
    """
    grid, found = cube.grid, np.full(even.shape, np.nan)
    if policy_term(context) or grid.interpolated or (even == 1).all():
        return found
    for name in ("paid", "incurred"):
        triangles: Developed = getattr(basis, name)
        on_grid = grid.is_diagonal(np.array(grid.year_end_month - 1))
        ends = triangles.values if on_grid else at_period_ends(context, cube, name)
        for row, place in zip(*np.nonzero(cube.exists & (even < 1) & (triangles.developed > 0)), strict=True):
            last = min(int((grid.origin_months - cube.ages(1)[row, 0]) // grid.development_months), ends.shape[2] - 1)
            pairs = np.column_stack([triangles.values[row, :, triangles.position[row, place]], ends[row, :, last]])
            now, at_end = pairs[~np.isnan(pairs).any(axis=1)].sum(axis=0)
            developed = triangles.developed[row, place]
            if now > 0 and at_end > 0:
                low, high = map(float, share_bounds(developed, developed * at_end / now))
            else:  # only that more is not known than has occurred, but for case reserves that later prove too high
                low, high = developed * np.nanmin(triangles.to_ultimate[row, 1:]) * (name == "incurred"), 1.0
            share = min(float(np.clip(even[row, place], low, high)), 1.0)
            found[row, place] = share if abs(share / even[row, place] - 1) > _SEASONAL and share > 0 else np.nan
    return found


def _even_weights(context: Context, cube: Cube, basis: Basis, weights: Floats, where: Bools) -> Floats:
    """The weights, with those of claims that occur evenly where the diagonals are close enough to give them."""
    grid, found = cube.grid, weights.copy()
    length, step = grid.origin_months // grid.development_months, grid.development_months
    if length > 1 and not policy_term(context):
        for row, place in zip(
            *np.nonzero(where & (cube.latest_ages < grid.origin_months) & (cube.latest_ages % step == 0)), strict=True
        ):
            found[row, place] = even_weights(
                basis.main.pattern[row, : found.shape[2]], cube.latest_ages[row, place] // step, length
            )
    return found


def occurred_shares(context: Context, cube: Cube, basis: Basis) -> tuple[Occurred, np.ndarray]:
    """What has occurred of each origin, and which of the `SOURCES` says so."""
    grid, even = cube.grid, even_share(cube.latest_ages, cube.grid.origin_months, policy_term(context))
    policies = np.full(even.shape, np.nan)
    if policy_term(context) and context.has(POLICIES):
        policies = np.array([earned_shares(context, cube, row) for row in range(len(cube.series))])
    seasonal = _seasonal(context, cube, basis, even)
    assumed = np.select([policies > 0, seasonal > 0], [policies, seasonal], even)
    # Where more is paid by this age than is taken to have occurred, claims do not come evenly.
    is_belied = basis.paid.developed > assumed * (1 + 1e-9)
    by_incurred = np.where(basis.incurred.developed > basis.paid.developed, basis.incurred.developed, 1.0).clip(max=1)
    assumed = np.where(is_belied, by_incurred, assumed)

    stated, (dated, weights) = _stated(context, cube), _dated(context, cube, basis)
    known = [
        ~np.isnan(stated),
        ~np.isnan(dated["paid"]),
        (seasonal > 0) & ~is_belied,
        (policies > 0) & ~is_belied,
        ~is_belied | (even == 1),
    ]
    paid, incurred = (
        np.where(cube.is_exceptional[:, None], 1.0, np.select(known[:2], [stated, dated[name]], assumed))
        for name in ("paid", "incurred")
    )
    lead = (1 - paid) * (grid.origin_months + policy_term(context)) / 2 / grid.development_months
    sources = np.select(known, SOURCES[:-1], SOURCES[-1])
    recoveries = np.where(sources == "dates", dated["recoveries"], np.nan)
    weights = _even_weights(context, cube, basis, weights, cube.exists & (sources == "even"))
    return Occurred(paid, incurred, recoveries, weights, lead), sources


def record_occurred(context: Context, cube: Cube, sources: np.ndarray, left_out: Floats, reserves: Floats) -> None:
    """Say how much is left out of the `reserves`, and on what evidence."""
    evidence = {
        "stated": _("triangles.occurred"),
        "dates": _("the dates of past origins' claims"),
        "season": _("past origins' development, which shows a season"),
        "policies": _("the policies' dates"),
        "even": _("yearly policies written evenly") if policy_term(context) else _("claims that occur evenly"),
    }
    places = cube.rows(cube.exists, source=sources, left_out=np.nan_to_num(left_out), reserve=reserves)
    for (segment, source), own in places.groupby(["segment", "source"]):
        if source == "whole":
            message = _(
                "By the pattern, an open origin has already paid more than its share of the time, so what has yet to "
                "occur is not known, and may still be in its reserve of {amount:,.0f}. Give triangles.occurred.",
                amount=own.reserve.sum(),
            )
            context.findings.warning("occurred_unknown", message, str(segment))
        elif (own.left_out.abs() > NIL).any():
            message = _(
                "Claims yet to occur, {amount:,.0f}, are left out of the reserve. That rests on {evidence}; "
                "triangles.occurred can give another share.",
                amount=own.left_out.sum(),
                evidence=evidence[str(source)],
            )
            is_guess = source == "season" or (source == "even" and policy_term(context))
            (context.findings.warning if is_guess else context.findings.note)("not_occurred", message, str(segment))
