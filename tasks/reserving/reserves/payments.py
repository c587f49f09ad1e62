"""When the selected reserve is paid, and what is recovered on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, widened
from cedant.actuarial.triangles.recoveries import inflation_gap, project_recoveries
from cedant.actuarial.triangles.tails import tail_timing, with_tail_as
from cedant.actuarial.triangles.traits import Trait, methods_with
from cedant.schemas.calendar import last_day
from cedant.schemas.words import _, term
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.reserves.estimates import estimated_origins
from cedant.tasks.reserving.selection import Selection

_LONG_TAIL = 0.1  # of the segment's reserve, from which the timing that is assumed matters
_MATERIAL = 0.01  # of the future recoveries


class SelectedRecoveries(NamedTuple):
    """The recoveries that go with the selected reserve."""

    ultimate: Floats  # (series, origin), for whole origin periods
    future: Floats  # (series, origin, age): the increments on the claims that have occurred


def _record_uninflated(choices: Choices, selection: Selection, future: Floats) -> None:
    """Recoveries are a share of what is paid, so a change of inflation reaches them only through the payments."""
    cube, basis = choices.cube, selection.basis
    is_explicit = np.isin(selection.choice, methods_with(Trait.EXPLICIT_INFLATION)) & cube.exists
    for row in np.flatnonzero(is_explicit.any(axis=1) & future.any(axis=(1, 2))).tolist():
        gap = inflation_gap(future[row], basis.prices[row], basis.paid.position[row])
        if abs(gap) > _MATERIAL * abs(future[row].sum()):
            message = _(
                "Recoveries are a share of payments, so future inflation reaches them only through those. Salvage "
                "that is sold at the prices of its day would differ by up to {amount:+,.0f}.",
                amount=gap,
            )
            choices.context.findings.warning("recoveries_not_inflated", message, cube.segments[row])


def selected_recoveries(choices: Choices, selection: Selection) -> SelectedRecoveries:
    """Project the recoveries on the selected ultimates. Exceptional claims count on none to come."""
    cube = choices.cube
    received = choices.developed("recoveries")
    recoveries = project_recoveries(selection.basis, received, selection.future, has_no_more=cube.is_exceptional)
    is_partly_unknown = cube.has("recoveries") & (recoveries.is_unknown & cube.exists).any(axis=1)
    for segment in sorted(set(cube.segments[is_partly_unknown])):
        message = _(
            "The ratio of recoveries to paid cannot be developed for some origins, which count on none to come."
        )
        choices.context.findings.warning("recoveries_not_projected", message, segment)
    _record_uninflated(choices, selection, recoveries.future)
    on_occurred = recoveries.on_occurred(selection.occurred, selection.not_occurred, received.position)
    return SelectedRecoveries(recoveries.ultimate, on_occurred)


def _is_tail_timed(choices: Choices, row: int) -> bool:
    """Whether a series' settings say when its tail is paid: by its `years`, or by a curve."""
    settings = choices.settings[row]
    tail = settings.tail if choices.has_paid[row] else settings.incurred_tail
    return tail is not None and (bool(tail.years) or tail.method != "given")


def _record_tail_timed(choices: Choices, selection: Selection, row: int, amount: float, years: int) -> None:
    cube, findings = choices.cube, choices.context.findings
    segment = cube.segments[row]
    message = _(
        "The {part} triangle leaves {amount:,.0f} to pay after its last age. That is spread over {span}, "
        "from the pace of the last ages; reserves.tail can give its `years`.",
        part=term(cube.parts[row]),
        amount=amount,
        span=_("{years} years", years=years) if years > 1 else _("one year"),
    )
    reserve = np.abs(np.nansum(selection.future[cube.segments == segment]))
    record = findings.warning if amount > _LONG_TAIL * reserve else findings.note
    record("tail_timed", message, segment)


def _with_timed_tails(choices: Choices, selection: Selection) -> Floats:
    """The selected increments, with what lies beyond the last age paid over as many years as the pace calls for."""
    paying, future = selection.basis.paying, selection.future
    periods_a_year = choices.cube.grid.periods_a_year
    in_tail = (future * paying.beyond[:, None]).sum(axis=2)
    ultimates = paying.latest + future.sum(axis=2)
    patterns = selection.basis.pattern_to(ultimates)
    tail_start = paying.observed + 1
    on_occurred = in_tail * (1 - ratio(selection.not_occurred, ultimates, 0.0))

    timings: dict[int, Floats] = {}  # by series, the share of its tail that each period pays
    has_tail = (in_tail > 1e-9 * np.abs(ultimates)).any(axis=1) & (paying.observed > 0)
    is_on_own_pattern = ~choices.is_timed_by_market(selection.basis.main) & ~paying.has_no_pattern
    for row in np.flatnonzero(has_tail & is_on_own_pattern).tolist():
        if not _is_tail_timed(choices, row):
            observed, beyond = np.split(patterns[row], [tail_start[row]])
            timings[row] = tail_timing(observed, beyond.sum(), periods_a_year)
            years = len(timings[row]) // periods_a_year
            _record_tail_timed(choices, selection, row, np.nansum(on_occurred[row]), years)

    ages = max([future.shape[2], *(tail_start[row] + len(shares) for row, shares in timings.items())])
    timed = widened(future, ages)
    for row, shares in timings.items():
        timed[row, :, tail_start[row] :] = widened(in_tail[row, :, None] * shares, ages - tail_start[row])
    return timed


def payments(choices: Choices, selection: Selection, recoveries: Floats) -> pd.DataFrame:
    """The rows of `reserves/payments`. What is due at an age that has already passed falls in the next period."""
    cube, basis = choices.cube, selection.basis
    future = _with_timed_tails(choices, selection)
    ages = future.shape[2]
    whole_reserves = future.sum(axis=2)
    claims = selection.occurred.flows(future, whole_reserves - selection.not_occurred, basis.main.position)
    recoveries = with_tail_as(widened(recoveries, ages), future, basis.paid.observed)

    is_estimated = estimated_origins(cube, basis.main.latest + whole_reserves)
    has_flow = (future != 0) | (claims != 0) | (recoveries != 0)
    rows = cube.rows(
        is_estimated[..., None] & has_flow,
        origin=cube.origin_dates[..., None],
        valuation=np.maximum(cube.valuations(ages), cube.grid.valuation + cube.grid.development_months),
        claims=claims,
        recoveries=recoveries,
        not_occurred=(future - claims) * (selection.not_occurred != 0)[..., None],
    )
    rows = rows.assign(valuation=last_day(rows.valuation))
    return rows.groupby(["segment", "part", "origin", "valuation"], as_index=False).sum()
