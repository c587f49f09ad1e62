"""Origin periods that are still open at the valuation: how much of each has occurred."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Basis, Developed
from cedant.actuarial.triangles.occurred import Occurred, dated_share, dated_weights, even_share, even_weights
from cedant.actuarial.triangles.seasons import is_belied, seasonal_share, share_by_incurred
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


class OccurredShares(NamedTuple):
    """What has occurred of each origin, and by series and origin the `sources` of that share.

    From the most to the least trusted, a share is `stated` in the closing file, or comes from the claims' `dates`, from
    a `season` in the triangles, from the `policies`, or from an `even` spread over time. It is `whole` if what has been
    paid contradicts the last three.
    """

    occurred: Occurred
    sources: np.ndarray


class _Dated(NamedTuple):
    """What the claims' dates say of the open origins. It is NaN for the others."""

    shares: dict[str, Floats]  # by measure, (series, origin)
    weights: Floats  # (series, origin, age): the share of each age's payments


def policy_term(context: Context) -> int:
    """The months for which claims are taken to go on occurring after an origin period ends."""
    return _TERM if context.closing.triangles.basis == "underwriting" else 0


def earned_shares(context: Context, cube: Cube, row: int) -> Floats:
    """For one series, the share of each underwriting origin's premium that its policies have earned.

    An origin that is still being written, or has no policy, takes the share that the nearest fully written origin had
    earned at the same age. All the shares are NaN if there is no such origin.
    """
    grid = cube.grid
    policies = context.read_segment(POLICIES, cube.segments[row])
    policy_origins = grid.origin_of(month_of(policies.start))
    fully_written = np.unique(policy_origins[policy_origins + grid.origin_months <= grid.valuation + 1])
    shares = np.full(cube.origins.shape[1], np.nan)
    if not len(fully_written):
        return shares
    for place, (origin, age) in enumerate(zip(cube.origins[row], cube.latest_ages[row], strict=True)):
        nearest = fully_written[np.abs(fully_written - origin).argmin()]
        its_policies = policies[policy_origins == nearest]
        at_same_age = pd.Timestamp(first_day([nearest + age])[0])
        earned = earned_by(its_policies, at_same_age, "months").sum()
        shares[place] = ratio(np.array(earned), its_policies.premium.sum())
    return np.where(shares > 1 - 1e-9, 1.0, shares)


def _policy_shares(context: Context, cube: Cube) -> Floats:
    """The earned shares of every series, where origins are underwriting periods and the policies are given."""
    if not policy_term(context) or not context.has(POLICIES):
        return np.full(cube.origins.shape, np.nan)
    return np.array([earned_shares(context, cube, row) for row in range(len(cube.series))])


def stated_shares(context: Context, cube: Cube) -> Floats:
    """The shares that `triangles.occurred` gives to the origins in which claims can still occur; NaN elsewhere."""
    shares = np.full(cube.origins.shape, np.nan)
    for row, segment in enumerate(cube.segments):
        if stated := context.settings.of(segment).triangles.occurred:
            shares[row] = values_named(stated, cube.origins[row], context.closing.calendar)
            if np.isnan(shares[row]).all():
                raise InputError(_("triangles.occurred names no origin of {segment!r}.", segment=segment))
    if policy_term(context):
        return shares
    return np.where(cube.latest_ages >= cube.grid.origin_months, np.nan, shares)


def _dated_shares(context: Context, cube: Cube, basis: Basis) -> _Dated:
    """Each open origin takes the share that past origins' claims had, of those that had occurred by the same age."""
    measures = {
        "paid": basis.paid,
        "incurred": basis.incurred,
        "recoveries": Developed.plain(cube.values["recoveries"]),
    }
    shares = {measure: np.full(cube.origins.shape, np.nan) for measure in measures}
    weights = np.full((*cube.origins.shape, cube.age_count), np.nan)
    cells = context.once(OCCURRED, lambda: context.read(OCCURRED))
    on_diagonals = cells[cube.grid.is_diagonal(month_of(cells.valuation))]
    for age, cut_cells in on_diagonals.groupby("occurred_by"):
        at_age = cube.latest_ages == age
        if not at_age.any():
            continue
        cut = cube.spread(cut_cells.drop(columns="occurred_by"), cube.age_count)
        series = np.nonzero(at_age)[0]
        for measure, whole in measures.items():
            shares[measure][at_age] = dated_share(cut[measure], whole)[series, whole.position[at_age]]
        weights[at_age] = dated_weights(cut["paid"], basis.paid)[series]
    for measure, other in (("paid", "incurred"), ("incurred", "paid")):
        fallback = np.where(shares[other] > 0, shares[other], np.nan)
        shares[measure] = np.where(shares[measure] > 0, shares[measure], fallback)
    return _Dated(shares, weights)


def _seasonal_shares(context: Context, cube: Cube, basis: Basis, even: Floats) -> Floats:
    """The shares of the open origins for which past origins rule out the `even` share; NaN elsewhere.

    Incurred has the last word, where there is any.
    """
    grid = cube.grid
    shares = np.full(even.shape, np.nan)
    if policy_term(context) or grid.interpolated or (even == 1).all():
        return shares
    has_year_end_diagonal = grid.is_diagonal(np.array(grid.year_end_month - 1))
    steps_to_end = (grid.origin_months - cube.ages(1)[:, 0]) // grid.development_months
    end_age = np.minimum(steps_to_end, cube.age_count - 1)  # by series, the age at which an origin period ends
    for measure, triangles in (("paid", basis.paid), ("incurred", basis.incurred)):
        at_ends = triangles.values if has_year_end_diagonal else at_period_ends(context, cube, measure)
        is_open = cube.exists & (even < 1) & (triangles.developed > 0)
        for row, origin in np.argwhere(is_open).tolist():
            at_end = at_ends[row, :, end_age[row]]
            shares[row, origin] = seasonal_share(
                triangles, row, origin, at_end, even[row, origin], is_incurred=measure == "incurred"
            )
    return shares


def _with_even_weights(context: Context, cube: Cube, basis: Basis, weights: Floats, is_even: Bools) -> Floats:
    """The weights, with those of the origins whose claims occur evenly, if a period has several diagonals."""
    grid = cube.grid
    step = grid.development_months
    steps_in_period = grid.origin_months // step
    if steps_in_period <= 1 or policy_term(context):
        return weights
    weights = weights.copy()
    ages = cube.latest_ages
    for row, origin in np.argwhere(is_even & (ages < grid.origin_months) & (ages % step == 0)).tolist():
        pattern = basis.main.pattern[row, : cube.age_count]
        weights[row, origin] = even_weights(pattern, ages[row, origin] // step, steps_in_period)
    return weights


def occurred_shares(context: Context, cube: Cube, basis: Basis) -> OccurredShares:
    """The share of each origin's cost that has occurred, from the best evidence that there is."""
    grid = cube.grid
    even = even_share(cube.latest_ages, grid.origin_months, policy_term(context))
    by_policies = _policy_shares(context, cube)
    seasonal = _seasonal_shares(context, cube, basis, even)
    assumed = np.select([by_policies > 0, seasonal > 0], [by_policies, seasonal], even)
    belied = is_belied(assumed, basis.paid)
    assumed = np.where(belied, share_by_incurred(basis.paid, basis.incurred), assumed)

    stated = stated_shares(context, cube)
    dated = _dated_shares(context, cube, basis)
    evidence = {
        "stated": ~np.isnan(stated),
        "dates": ~np.isnan(dated.shares["paid"]),
        "season": (seasonal > 0) & ~belied,
        "policies": (by_policies > 0) & ~belied,
        "even": ~belied | (even == 1),
    }
    sources = np.select(list(evidence.values()), list(evidence), "whole")

    def best_share(measure: str) -> Floats:
        share = np.select([evidence["stated"], evidence["dates"]], [stated, dated.shares[measure]], assumed)
        return np.where(cube.is_exceptional[:, None], 1.0, share)

    paid = best_share("paid")
    occurred = Occurred(
        paid=paid,
        incurred=best_share("incurred"),
        recoveries=np.where(sources == "dates", dated.shares["recoveries"], np.nan),
        weights=_with_even_weights(context, cube, basis, dated.weights, cube.exists & (sources == "even")),
        lead=(1 - paid) * (grid.origin_months + policy_term(context)) / 2 / grid.development_months,
    )
    return OccurredShares(occurred, sources)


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
    for (segment, source), origins in places.groupby(["segment", "source"]):
        if source == "whole":
            message = _(
                "By the pattern, an open origin has already paid more than its share of the time, so what has yet to "
                "occur is not known, and may still be in its reserve of {amount:,.0f}. Give triangles.occurred.",
                amount=origins.reserve.sum(),
            )
            context.findings.warning("occurred_unknown", message, str(segment))
        elif (origins.left_out.abs() > NIL).any():
            message = _(
                "Claims yet to occur, {amount:,.0f}, are left out of the reserve. That rests on {evidence}; "
                "triangles.occurred can give another share.",
                amount=origins.left_out.sum(),
                evidence=evidence[str(source)],
            )
            is_guess = source == "season" or (source == "even" and policy_term(context))
            record = context.findings.warning if is_guess else context.findings.note
            record("not_occurred", message, str(segment))
