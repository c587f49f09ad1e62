"""Triangles that are still growing at their last age and have no tail. One more such factor is what is at stake."""

from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import NIL, Bools, Floats
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.judged import last_factors
from cedant.actuarial.triangles.traits import Trait, methods_with
from cedant.schemas.findings import Findings
from cedant.schemas.words import _
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.reserves.marks import is_material, marked
from cedant.tasks.reserving.selection import Selection, select

_STILL_MOVING = 1.01  # a last factor
_ON_THE_OTHER = {"paid": "chain_ladder_incurred", "incurred": "chain_ladder_paid"}  # which need not be run again


def _has_own_tail(selection: Selection, measure: str) -> Bools:
    """The series in which a growth curve reserves beyond the last age. The blend does so on paid, from its incurred."""
    main = selection.basis.main
    may_have_tail = np.isin(selection.choice, methods_with(Trait.OWN_TAIL))
    may_have_tail &= (selection.choice != "blend") | (measure == "paid")
    beyond = (selection.future * main.beyond[:, None]).sum(axis=2)
    return (may_have_tail & (beyond > 1e-9 * np.abs(main.latest))).any(axis=1)


def _added(choices: Choices, selection: Selection, measure: str, triangles: Developed) -> Floats:
    """By series, as a column, what the selected reserve gains if a measure that is cut short takes one more factor."""
    is_cut_short = ((last_factors(triangles) > _STILL_MOVING) & (triangles.tail == 1))[:, 0]
    may_count = (selection.choice != _ON_THE_OTHER[measure]).any(axis=1)
    series = is_cut_short & may_count & ~_has_own_tail(selection, measure) & ~choices.cube.is_exceptional
    added = np.zeros((len(series), 1))
    if series.any():
        quiet = replace(choices.context, findings=Findings())
        extended = select(Choices(quiet, choices.cube.take(series), choices.judgements, extended=measure))
        added[series] = np.nansum(extended.reserves - selection.reserves[series], axis=1, keepdims=True)
    return added


def record_no_tail(choices: Choices, selection: Selection) -> None:
    """Say where the selected reserve would be higher with a tail on paid, or on incurred."""
    cube, findings = choices.cube, choices.context.findings
    for measure, triangles in (("paid", selection.basis.paid), ("incurred", selection.basis.incurred)):
        at_stake = _added(choices, selection, measure, triangles)
        for one in marked(cube, at_stake > NIL, last_factors(triangles).round(3)):
            values = {"part": one.part, "which": one.labels}
            if measure == "paid":
                message = _("The last factor{part} is still {which}, and there is no tail.", **values)
            else:
                message = _("The last factor on incurred{part} is still {which}, and it has no tail.", **values)
            record = findings.warning if is_material(cube, selection, one.segment, at_stake) else findings.note
            record("no_tail", message, one.segment, one.stake(at_stake))
