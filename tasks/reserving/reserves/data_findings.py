"""Findings on what the triangles lack, and on the factors and tails that are not to be trusted."""

import numpy as np

from cedant.actuarial.arrays import NIL, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import nothing_to_nothing
from cedant.actuarial.triangles.from_zero import growth_from_zero
from cedant.actuarial.triangles.judged import paid_or_incurred
from cedant.actuarial.triangles.lacking import or_origin_before
from cedant.schemas.findings import Findings
from cedant.schemas.words import _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.reserves.marks import is_material, marked, origin_labels
from cedant.tasks.reserving.selection import Selection

_MATERIAL_LARGE = 0.02  # of the segment's reserve, for large claims that are still to come
_NOT_PROJECTED = ("case_reserves", "fixed", "held")  # the choices by which the actuary means a zero
_NEARLY_DEVELOPED = 1.05  # a factor to ultimate
_LONG_TAIL = 1.5  # a tail factor


def _record_no_paid(findings: Findings, cube: Cube) -> None:
    for segment in sorted(set(cube.segments[~cube.has("paid")])):
        message = _("There is no paid triangle, so the reserve is what lies above incurred: IBNR alone.")
        findings.warning("no_paid", message, segment)


def _record_stale_origins(findings: Findings, cube: Cube, main: Developed) -> None:
    position_due = cube.positions_of(cube.origins)
    is_stale = cube.exists & (main.position < np.minimum(position_due, main.observed[:, None]))
    for one in marked(cube, is_stale, origin_labels(cube)):
        message = _(
            "Origins {which}{part} have no cell at the valuation; their reserve runs from the last one known.",
            which=one.labels,
            part=one.part,
        )
        findings.warning("latest_unknown", message, one.segment)


def _record_odd_factors(findings: Findings, cube: Cube, measure: str, triangles: Developed) -> None:
    steps = triangles.used.shape[2]
    is_zero_over_zero = triangles.from_data[:, :steps] & nothing_to_nothing(triangles.values, triangles.used)
    for one in marked(cube, is_zero_over_zero, cube.ages(steps)):
        message = _(
            "The {name} factor{part} from ages {which} is 0/0, and is taken as 1.",
            name=term(measure),
            part=one.part,
            which=one.labels,
        )
        findings.note("zero_over_zero", message, one.segment)
    is_not_positive = triangles.from_data & (triangles.factors <= 0)
    for one in marked(cube, is_not_positive, cube.ages(triangles.factors.shape[1])):
        message = _(
            "The {name} factor{part} from ages {which} is zero or negative.",
            name=term(measure),
            part=one.part,
            which=one.labels,
        )
        findings.warning("factor_not_positive", message, one.segment)


def _record_long_tail(findings: Findings, cube: Cube, selection: Selection) -> None:
    main = selection.basis.main
    in_tail = (main.latest + selection.reserves) * (1 - ratio(np.ones(1), main.tail))
    for one in marked(cube, main.tail > _LONG_TAIL, main.tail.round(2)):
        message = _(
            "The tail{part} is {which}: much of the ultimate lies beyond the data.", part=one.part, which=one.labels
        )
        findings.warning("long_tail", message, one.segment, one.stake(in_tail))


def _record_no_pattern(findings: Findings, cube: Cube, selection: Selection) -> None:
    is_untimed = selection.basis.paying.is_untimed & (np.abs(selection.reserves) > NIL)
    for one in marked(cube, is_untimed, origin_labels(cube)):
        message = _(
            "Origins {which}{part} lack the factors for a payment pattern, so their reserve of {amount:,.0f} is taken "
            "as paid in the next period, and is hardly discounted. Give reserves.market.pattern.",
            which=one.labels,
            part=one.part,
            amount=one.stake(selection.reserves * is_untimed),
        )
        findings.warning("no_pattern", message, one.segment)


def _record_nothing_yet(findings: Findings, cube: Cube, selection: Selection) -> None:
    """A chain ladder leaves a young origin at zero. It may cost as much as its case reserves, or the origin before."""
    basis = selection.basis
    ultimates = np.where(cube.exists, selection.whole_ultimates, np.nan)
    as_origin_before = or_origin_before(np.where(ultimates == 0, np.nan, ultimates)) * selection.occurred.paid
    is_young = ~(basis.main.remaining <= _NEARLY_DEVELOPED) & (selection.choice != "case_reserves")
    follows_business = np.isnan(basis.premium) & (as_origin_before > 0)
    has_business = (basis.premium > 0) | (basis.incurred.latest > 0) | follows_business
    at_zero = cube.is_main[:, None] & (ultimates == 0) & is_young & has_business
    at_stake = np.fmax(as_origin_before, basis.incurred.latest) * at_zero
    for one in marked(cube, at_zero, origin_labels(cube)):
        message = _(
            "Origins {which} stand at zero, where a chain ladder leaves them: they have no reserve. Select a method "
            "on incurred, or with a prior.",
            which=one.labels,
        )
        record = findings.warning if is_material(cube, selection, one.segment, at_stake) else findings.note
        record("nothing_yet", message, one.segment, one.stake(at_stake))


def _record_no_large_claim_yet(findings: Findings, cube: Cube, selection: Selection) -> None:
    """A large part is often at zero and stays there. What is at stake is what older origins gained from zero."""
    basis = selection.basis
    is_large = cube.parts == "large"
    if not is_large.any():
        return
    costs = paid_or_incurred(basis.paid, basis.incurred, takes_paid=~cube.has("incurred"))
    to_come = growth_from_zero(costs) * selection.occurred.paid
    is_projected = cube.exists & ~np.isin(selection.choice, _NOT_PROJECTED)
    at_zero = is_large[:, None] & is_projected & (selection.whole_ultimates == 0)
    # A method on paid may leave at zero an origin that has case reserves: those are then what is at stake.
    at_stake = np.where(at_zero, np.where(costs.latest > 0, costs.latest, to_come), 0.0)
    at_stake = np.where(at_stake > 0, at_stake, 0.0)
    for one in marked(cube, at_stake > 0, origin_labels(cube)):
        message = _(
            "The large claims of origins {which} stand at zero and have no reserve, but older origins or case reserves "
            "point to about {amount:,.0f}. Give that part a prior, with reserves.large_selected and "
            "reserves.large_loss_ratio.",
            which=one.labels,
            amount=one.stake(at_stake),
        )
        matters = is_material(cube, selection, one.segment, at_stake, _MATERIAL_LARGE)
        record = findings.warning if matters else findings.note
        record("nothing_yet", message, one.segment)


def record_data_findings(findings: Findings, cube: Cube, selection: Selection) -> None:
    """Say what the triangles lack, and where a factor or a tail is not to be trusted."""
    basis = selection.basis
    _record_no_paid(findings, cube)
    _record_stale_origins(findings, cube, basis.main)
    _record_odd_factors(findings, cube, "paid", basis.paid)
    _record_odd_factors(findings, cube, "incurred", basis.incurred)
    _record_long_tail(findings, cube, selection)
    _record_no_pattern(findings, cube, selection)
    _record_nothing_yet(findings, cube, selection)
    _record_no_large_claim_yet(findings, cube, selection)
