"""What each selected ultimate is made of, so that the workbook can rebuild it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.triangles import blend
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.priors import pooled_costs
from cedant.schemas.tables.reserves import COMPOSITION
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.selection import Selection


@dataclass(frozen=True)
class _Estimate:
    """The columns of `reserves/composition`. Arrays have the axes (series, origin), or broadcast to them."""

    method: str
    estimate: str
    weight: Floats
    ultimate: Floats
    prior: Floats | float = np.nan
    completes: np.ndarray | str | None = None
    borrowed_tail: Floats | float = 1.0


def _of_blend(basis: Basis, weight: Floats) -> Iterator[_Estimate]:
    blended = basis.once(blend.blend)
    with_tails = dict(zip(("paid", "incurred"), basis.once(blend.compared), strict=True))
    for place, name in enumerate(blend.PARTS):
        measure = name.rpartition("_")[2]
        has_prior = name.startswith("prior")
        yield _Estimate(
            "blend",
            name,
            weight * blended.weights[place],
            blended.ultimates[place],
            blended.expects[place] if has_prior else np.nan,
            measure if has_prior else None,
            np.nan_to_num(ratio(with_tails[measure].tail, getattr(basis, measure).tail), nan=1.0),
        )


def _of_methods(choices: Choices, selection: Selection) -> Iterator[_Estimate]:
    basis = selection.basis
    on_paid = choices.has_paid & np.array([settings.prior_basis != "incurred" for settings in choices.settings])
    completed = np.where(on_paid, "paid", "incurred")[:, None]
    for method, weight in selection.weights.items():
        if method == "blend":
            yield from _of_blend(basis, weight)
            continue
        ultimate = basis.main.latest + selection.by(method).sum(axis=2)
        if method == "cape_cod":
            prior = pooled_costs(basis, basis.completed, basis.completed.position >= 0)
            yield _Estimate(method, method, weight, ultimate, prior, completed)
        elif method in ("expected_loss_ratio", "bornhuetter_ferguson", "benktander"):
            yield _Estimate(method, method, weight, ultimate, basis.prior, completed)
        else:
            yield _Estimate(method, method, weight, ultimate)


def _given(selection: Selection, weighed: list[_Estimate]) -> Iterator[_Estimate]:
    """What no method explains: an ultimate that was given, and a market share that was added to the methods'."""
    explained = sum(np.where(one.weight > 0, one.weight * one.ultimate, 0.0) for one in weighed)
    has_method = sum(one.weight for one in weighed) > 0
    has_event = np.char.endswith(selection.choice.astype(str), "proxy_market_share")
    names = np.where(has_method, "proxy_market_share", np.char.partition(selection.choice.astype(str), " ")[..., 0])
    is_given = has_event | ~has_method
    for name in np.unique(names[is_given]).tolist():
        yield _Estimate(name, name, 1.0 * (is_given & (names == name)), selection.whole_ultimates - explained)


def composition(choices: Choices, selection: Selection, parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `reserves/composition`, for the segments that have rows in `parts`."""
    cube = choices.cube
    is_reserved = cube.exists & np.isin(cube.segments, parts.segment.unique())[:, None]
    weighed = list(_of_methods(choices, selection))
    rows = [
        cube.rows(is_reserved & (estimate.weight > 0), origin=cube.origin_dates, **vars(estimate))
        for estimate in (*weighed, *_given(selection, weighed))
    ]
    return COMPOSITION.of(rows).sort_values(["segment", "part", "origin"], kind="stable")
