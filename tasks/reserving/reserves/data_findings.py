"""Findings on what the triangles lack, and on the factors and tails that are not to be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.factors import middle, nothing_to_nothing
from cedant.actuarial.triangles.from_zero import growth_from_zero
from cedant.actuarial.triangles.judged import paid_or_incurred
from cedant.actuarial.triangles.lacking import or_origin_before, reserves_by_age
from cedant.actuarial.triangles.occurred import even_share
from cedant.actuarial.triangles.traits import Trait, methods_with
from cedant.schemas.findings import Findings
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import Selection

_MANY = 8  # claims in an origin's first period
_MATERIAL = 0.05  # of the segment's reserve
_MATERIAL_LARGE = 0.02  # of the segment's reserve, for large claims that are still to come
_NOT_PROJECTED = ("case_reserves", "fixed", "held")  # the choices by which the actuary means a zero
_NEARLY_DEVELOPED = 1.05  # a factor to ultimate
_STILL_MOVING = 0.01  # how far a last factor is above 1
_LONG_TAIL = 1.5  # a tail factor


class _Marked(NamedTuple):
    """A series that a finding is about."""

    segment: str
    part: Phrase | str  # words that name its part, or nothing if the segment is not split
    labels: np.ndarray  # of the origins or ages that are marked


def _marked(cube: Cube, marks: Bools, labels: np.ndarray) -> Iterator[_Marked]:
    """The series that have a mark, but for exceptional claims. Both arrays are by series, and by origin or age."""
    for row in np.flatnonzero(marks.any(axis=1) & ~cube.is_exceptional):
        part = "" if cube.parts[row] == "total" else _(" of the {part} claims", part=term(cube.parts[row]))
        yield _Marked(cube.segments[row], part, labels[row][marks[row]])


def _origin_labels(cube: Cube) -> np.ndarray:
    are_calendar_years = cube.grid.origin_months == cube.grid.year_end_month == 12
    return np.datetime_as_string(cube.origin_dates, "Y" if are_calendar_years else "M")


def _stake(cube: Cube, segment: str, amounts: Floats) -> float:
    """The size of a segment's total, from amounts by series."""
    return float(np.abs(np.nansum(amounts[cube.segments == segment])))


def _is_material(cube: Cube, selection: Selection, segment: str, stake: float) -> bool:
    return stake > _MATERIAL * _stake(cube, segment, selection.reserves)


def _positions(cube: Cube, origins: Ints) -> Ints:
    """By series and origin, the place on the axis of ages that some origins have reached at the valuation."""
    return (cube.grid.valuation + 1 - origins - cube.ages(1)) // cube.grid.development_months


def _needed(cube: Cube, selection: Selection, origins: Ints, ultimates: Floats) -> Floats:
    """By series and origin, the reserves that some origins would need at their own age, if they had these ultimates."""
    occurred = even_share(cube.grid.valuation + 1 - origins, cube.grid.origin_months)
    reserves = reserves_by_age(selection.basis.main, ultimates, _positions(cube, origins), occurred)
    return np.where(cube.is_exceptional[:, None], 0.0, reserves)


def _needed_by_absent(cube: Cube, selection: Selection, is_absent: Bools) -> Floats:
    """The same for the cube's own origins that are marked, each with the ultimate of the one before it."""
    ultimates = or_origin_before(np.where(cube.exists & ~is_absent, selection.whole_ultimates, np.nan))
    return _needed(cube, selection, cube.origins, ultimates) * is_absent


def _record_no_paid(findings: Findings, cube: Cube) -> None:
    for segment in sorted(set(cube.segments[~cube.has("paid")])):
        message = _("There is no paid triangle, so the reserve is what lies above incurred: IBNR alone.")
        findings.warning("no_paid", message, segment)


def _record_stale_origins(findings: Findings, cube: Cube, main: Developed) -> None:
    position_due = _positions(cube, cube.origins)
    is_stale = cube.exists & (main.position < np.minimum(position_due, main.observed[:, None]))
    for segment, part, origins in _marked(cube, is_stale, _origin_labels(cube)):
        message = _(
            "Origins {which}{part} have no cell at the valuation; their reserve runs from the last one known.",
            which=origins,
            part=part,
        )
        findings.warning("latest_unknown", message, segment)


def _record_lacking_origins(findings: Findings, cube: Cube, selection: Selection) -> None:
    is_lacking = ~cube.exists & (np.cumsum(cube.exists, axis=1) > 0)
    at_stake = _needed_by_absent(cube, selection, is_lacking)
    for segment, part, origins in _marked(cube, is_lacking, _origin_labels(cube)):
        message = _("Origins {which}{part} have no cell, and so no reserve.", which=origins, part=part)
        findings.warning("origin_missing", message, segment, _stake(cube, segment, at_stake))


def _record_empty_origins(findings: Findings, cube: Cube, selection: Selection) -> None:
    """An origin with no claim, where the others have many, may have been cut from the file."""
    basis = selection.basis
    first_counts = basis.count.values[..., 0]
    usual_count = middle(np.where(first_counts > 0, first_counts, np.nan))
    has_nothing = (np.nansum(np.abs(basis.main.values), axis=2) == 0) & (basis.count.latest == 0)
    is_empty = (cube.is_main & (usual_count >= _MANY))[:, None] & has_nothing
    has_begun = np.cumsum(first_counts > 0, axis=1) > 0
    at_stake = _needed_by_absent(cube, selection, is_empty)
    for segment, _part, origins in _marked(cube, is_empty & has_begun, _origin_labels(cube)):
        message = _(
            "Origins {which} have no claim, where the others have many. Check that the file is whole.", which=origins
        )
        findings.warning("origin_missing", message, segment, _stake(cube, segment, at_stake))


def _record_no_recent_origin(findings: Findings, cube: Cube, selection: Selection) -> None:
    """The origins that should follow the last one are each given the last ultimate of their series."""
    grid = cube.grid
    if cube.origins.max() + grid.origin_months > grid.valuation:
        return
    last_origins = cube.origins[:, -1:]
    step = max(grid.origin_months, grid.development_months)
    later_origins = last_origins + np.arange(step, grid.valuation - last_origins.min() + 1, step)
    last_ultimates = np.where(cube.exists, selection.whole_ultimates, np.nan)[:, -1:]
    at_stake = _needed(cube, selection, later_origins, last_ultimates) * (later_origins <= grid.valuation)
    message = _(
        "The triangles have no origin after {origin}. Unless the business is in run-off, the reserve lacks the later "
        "ones.",
        origin=str(_origin_labels(cube).ravel()[cube.origins.argmax()]),
    )
    findings.warning("origin_missing", message, amount=float(abs(np.nansum(at_stake))))


def _record_odd_factors(findings: Findings, cube: Cube, measure: str, triangles: Developed) -> None:
    steps = triangles.used.shape[2]
    is_zero_over_zero = triangles.from_data[:, :steps] & nothing_to_nothing(triangles.values, triangles.used)
    for segment, part, ages in _marked(cube, is_zero_over_zero, cube.ages(steps)):
        message = _(
            "The {name} factor{part} from ages {which} is 0/0, and is taken as 1.",
            name=term(measure),
            part=part,
            which=ages,
        )
        findings.note("zero_over_zero", message, segment)
    is_not_positive = triangles.from_data & (triangles.factors <= 0)
    for segment, part, ages in _marked(cube, is_not_positive, cube.ages(triangles.factors.shape[1])):
        message = _(
            "The {name} factor{part} from ages {which} is zero or negative.", name=term(measure), part=part, which=ages
        )
        findings.warning("factor_not_positive", message, segment)


def _has_own_tail(selection: Selection) -> Bools:
    """As a column, the series in which a growth curve or the blend reserves beyond the last age."""
    main = selection.basis.main
    may_have_tail = np.isin(selection.choice, methods_with(Trait.OWN_TAIL))
    beyond = (selection.future * main.beyond[:, None]).sum(axis=2)
    return (may_have_tail & (beyond > 1e-9 * np.abs(main.latest))).any(axis=1, keepdims=True)


def _record_no_tail(findings: Findings, cube: Cube, selection: Selection) -> None:
    """Where the last factor is still above 1 and there is no tail, one more such factor is at stake."""
    main = selection.basis.main
    is_last = np.arange(main.factors.shape[1]) == main.observed[:, None] - 1
    has_no_tail = (main.tail == 1) & ~_has_own_tail(selection)
    is_cut_short = is_last & (main.factors > 1 + _STILL_MOVING) & has_no_tail
    last_growth = np.where(is_cut_short, main.factors - 1, 0.0).sum(axis=1, keepdims=True)
    at_stake = (main.latest + selection.reserves) * last_growth
    for segment, part, factor in _marked(cube, is_cut_short, main.factors.round(3)):
        stake = _stake(cube, segment, at_stake)
        message = _("The last factor{part} is still {which}, and there is no tail.", part=part, which=factor)
        record = findings.warning if _is_material(cube, selection, segment, stake) else findings.note
        record("no_tail", message, segment, stake)


def _record_long_tail(findings: Findings, cube: Cube, selection: Selection) -> None:
    main = selection.basis.main
    for segment, part, tail in _marked(cube, main.tail > _LONG_TAIL, main.tail.round(2)):
        in_tail = (main.latest + selection.reserves) * (1 - ratio(np.ones(1), main.tail))
        message = _("The tail{part} is {which}: much of the ultimate lies beyond the data.", part=part, which=tail)
        findings.warning("long_tail", message, segment, _stake(cube, segment, in_tail))


def _record_nothing_yet(findings: Findings, cube: Cube, selection: Selection) -> None:
    """A chain ladder leaves a young origin at zero. It may cost as much as its case reserves, or the origin before."""
    basis = selection.basis
    ultimates = np.where(cube.exists, selection.whole_ultimates, np.nan)
    as_origin_before = or_origin_before(np.where(ultimates == 0, np.nan, ultimates)) * selection.occurred.paid
    is_young = ~(basis.main.remaining <= _NEARLY_DEVELOPED) & (selection.choice != "case_reserves")
    follows_business = np.isnan(basis.premium) & (as_origin_before > 0)
    has_business = (basis.premium > 0) | (basis.incurred.latest > 0) | follows_business
    at_zero = cube.is_main[:, None] & (ultimates == 0) & is_young & has_business
    for segment, _part, origins in _marked(cube, at_zero, _origin_labels(cube)):
        message = _(
            "Origins {which} stand at zero, where a chain ladder leaves them: they have no reserve. Select a method "
            "on incurred, or with a prior.",
            which=origins,
        )
        stake = _stake(cube, segment, np.fmax(as_origin_before, basis.incurred.latest) * at_zero)
        record = findings.warning if _is_material(cube, selection, segment, stake) else findings.note
        record("nothing_yet", message, segment, stake)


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
    is_at_stake = at_stake > 0
    for segment, _part, origins in _marked(cube, is_at_stake, _origin_labels(cube)):
        stake = _stake(cube, segment, at_stake * is_at_stake)
        message = _(
            "The large claims of origins {which} stand at zero and have no reserve, but older origins or case reserves "
            "point to about {amount:,.0f}. Give that part a prior, with reserves.large_selected and "
            "reserves.large_loss_ratio.",
            which=origins,
            amount=stake,
        )
        is_material = stake > _MATERIAL_LARGE * _stake(cube, segment, selection.reserves)
        record = findings.warning if is_material else findings.note
        record("nothing_yet", message, segment)


def record_data_findings(findings: Findings, cube: Cube, selection: Selection) -> None:
    """Say what the triangles lack, and where a factor or a tail is not to be trusted."""
    basis = selection.basis
    _record_no_paid(findings, cube)
    _record_stale_origins(findings, cube, basis.main)
    _record_lacking_origins(findings, cube, selection)
    _record_empty_origins(findings, cube, selection)
    _record_no_recent_origin(findings, cube, selection)
    _record_odd_factors(findings, cube, "paid", basis.paid)
    _record_odd_factors(findings, cube, "incurred", basis.incurred)
    _record_no_tail(findings, cube, selection)
    _record_long_tail(findings, cube, selection)
    _record_nothing_yet(findings, cube, selection)
    _record_no_large_claim_yet(findings, cube, selection)
