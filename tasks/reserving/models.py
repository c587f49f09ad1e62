"""The fitted methods that a series' settings ask for, with their terms."""

from collections.abc import Callable
from functools import partial

from cedant.actuarial.triangles import glm, growth, restated
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import FITTED, Fit
from cedant.actuarial.triangles.munich import munich
from cedant.actuarial.triangles.schnieper import schnieper
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.reserves import BerquistSherman, Select
from cedant.tasks.reserving.grid import MAIN_PARTS

Model = Callable[[Basis, int], Fit]


def _models(closing: Closing) -> dict[str, Model]:
    settings = closing.reserves
    restating = settings.berquist_sherman or BerquistSherman()
    clark = partial(growth.clark, curve=settings.clark.curve, stop=settings.clark.stop)
    return {
        "munich_paid": partial(munich, on_incurred=False),
        "munich_incurred": partial(munich, on_incurred=True),
        "clark_ldf": partial(clark, on_premium=False),
        "clark_cape_cod": partial(clark, on_premium=True),
        "berquist_sherman_paid": restated.on_paid,
        "berquist_sherman_incurred": partial(
            restated.on_incurred, trend=restating.trend, settlement=restating.settlement
        ),
        "tweedie": partial(glm.tweedie, power=settings.tweedie.power, trend=settings.tweedie.calendar_trend),
        "separation": partial(glm.separation, inflation=tuple(closing.future_inflation or ())),
        "craighead": partial(growth.craighead, own_from=settings.craighead.own_from),
        "schnieper": schnieper,
    }


def _is_about(judgement: Select, segment: str, part: str | None) -> bool:
    judged_part = None if judgement.part in MAIN_PARTS else judgement.part
    return judgement.segment in (None, segment) and judged_part == part


def asked_models(closing: Closing, of_segment: Closing, segment: str, part: str | None) -> dict[str, Model]:
    """The fitted methods that a series selects, compares, or takes in a judgement.

    `of_segment` is the closing with the segment's own settings. `part` is None for the segment's main triangle.
    """
    settings = of_segment.reserves
    asked: set[str | None] = set()
    if part is None:
        asked = {settings.selected, *settings.compare}
    elif part == "large":
        asked = {settings.large_selected}
    for judgement in closing.reserves.judgements:
        if isinstance(judgement, Select) and _is_about(judgement, segment, part):
            asked.update(judgement.weights)
    if asked.isdisjoint(FITTED):
        return {}
    return {name: model for name, model in _models(of_segment).items() if name in asked}
