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
    own, restating = closing.reserves, closing.reserves.berquist_sherman or BerquistSherman()
    clark = partial(growth.clark, curve=own.clark.curve, stop=own.clark.stop)
    return {
        "munich_paid": partial(munich, on_incurred=False),
        "munich_incurred": partial(munich, on_incurred=True),
        "clark_ldf": partial(clark, on_premium=False),
        "clark_cape_cod": partial(clark, on_premium=True),
        "berquist_sherman_paid": restated.on_paid,
        "berquist_sherman_incurred": partial(
            restated.on_incurred, trend=restating.trend, settlement=restating.settlement
        ),
        "tweedie": partial(glm.tweedie, power=own.tweedie.power, trend=own.tweedie.calendar_trend),
        "separation": partial(glm.separation, inflation=tuple(closing.future_inflation or ())),
        "craighead": partial(growth.craighead, own_from=own.craighead.own_from),
        "schnieper": schnieper,
    }


def asked_models(whole: Closing, own: Closing, segment: str, part: str | None) -> dict[str, Model]:
    """`own` has the segment's settings. `part` is None for its main triangle."""
    names = {own.reserves.large_selected} if part == "large" else set()
    names |= {own.reserves.selected, *own.reserves.compare} if part is None else set()
    for one in whole.reserves.judgements:
        if (
            isinstance(one, Select)
            and one.segment in (None, segment)
            and (one.part if one.part not in MAIN_PARTS else None) == part
        ):
            names |= set(one.weights)
    return {name: model for name, model in _models(own).items() if name in names} if names & set(FITTED) else {}
