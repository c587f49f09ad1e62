"""The tables of estimates: by every method, as selected, and as indicators."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.fitted import FITTED
from cedant.actuarial.triangles.methods import METHODS
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import Selection

_INDICATORS = {  # each one's numerator and denominator
    "loss_ratio": ("ultimate", "premium"),
    "frequency": ("claims", "exposure"),
    "average_cost": ("ultimate", "claims"),
    "recovery_rate": ("recoveries", "ultimate"),
}


@dataclass(frozen=True)
class Estimate:
    """One method's estimate, or that which is `selected`."""

    method: str
    future: Floats  # (series, origin, age): the increments of whole origin periods
    proxy: Bools  # (series, origin)


def whole_segments(cube: Cube, is_good: Bools) -> Bools:
    """The series whose segment has nothing but good series: a total that lacks a part is not given."""
    if is_good.all():
        return is_good
    return ~np.isin(cube.segments, cube.segments[~is_good])


def estimated_origins(cube: Cube, ultimates: Floats) -> Bools:
    """By series and origin, those of the segments that have an ultimate for every origin of every part."""
    has_every_origin = (np.isfinite(ultimates) | ~cube.exists).all(axis=1)
    return cube.exists & whole_segments(cube, has_every_origin)[:, None]


def methods_run(selection: Selection) -> list[str]:
    """Every method, but for the fitted ones that no series asks for."""
    asked = {method for models in selection.basis.models for method in models}
    return [method for method in METHODS if method not in FITTED or method in asked]


def side_by_side(cube: Cube, selection: Selection) -> Iterator[Estimate]:
    """Each method on the main triangles, with large and exceptional claims as selected; and last, the selection."""
    for method in methods_run(selection):
        future = np.where(cube.is_main[:, None, None], selection.by(method), selection.future)
        proxy = np.where(cube.is_main[:, None], method.startswith("proxy"), selection.proxy)
        yield Estimate(method, future, proxy)
    yield Estimate("selected", selection.future, selection.proxy)


def _not_occurred(cube: Cube, selection: Selection, estimate: Estimate) -> Floats:
    if estimate.method == "selected":
        return selection.not_occurred
    by_method = selection.occurred.left_out(estimate.method, selection.basis, estimate.future)
    return np.where(cube.is_main[:, None], by_method, selection.not_occurred)


def _estimate_rows(cube: Cube, selection: Selection) -> Iterator[pd.DataFrame]:
    latest = selection.basis.main.latest
    for estimate in side_by_side(cube, selection):
        reserve = estimate.future.sum(axis=2)
        ultimate = latest + reserve
        is_estimated = estimated_origins(cube, ultimate)
        if is_estimated.any():
            yield cube.rows(
                is_estimated,
                origin=cube.origin_dates,
                proxy=estimate.proxy,
                not_occurred=_not_occurred(cube, selection, estimate),
                latest=latest,
                ultimate=ultimate,
                reserve=reserve,
            ).assign(method=estimate.method)


def estimates(cube: Cube, selection: Selection) -> pd.DataFrame:
    """The rows of `reserves/estimates`, with each segment's parts added up and its methods in their usual order."""
    by_method = list(_estimate_rows(cube, selection))
    if not by_method:
        return pd.DataFrame(columns=["segment", "method"])
    keys = ["segment", "method", "origin"]
    rows = pd.concat(by_method).drop(columns="part").groupby(keys, as_index=False, sort=False).sum()
    rank = {method: place for place, method in enumerate([*METHODS, "selected"])}
    rows = rows.sort_values(keys, key=lambda column: column.map(rank) if column.name == "method" else column)
    return rows.assign(proxy=rows.proxy > 0)


def selected_parts(cube: Cube, selection: Selection, unjudged: Floats) -> pd.DataFrame:
    """The rows of `reserves/parts`."""
    basis = selection.basis
    ultimate = basis.main.latest + selection.reserves
    return cube.rows(
        estimated_origins(cube, ultimate),
        origin=cube.origin_dates,
        latest=basis.main.latest,
        ultimate=ultimate,
        reserve=selection.reserves,
        proxy=selection.proxy,
        choice=selection.choice,
        incurred=basis.incurred.latest,
        unjudged=unjudged,
        recoveries=Developed.plain(cube.values["recoveries"]).latest,
        occurred_share=selection.occurred.share(basis, basis.main),
        not_occurred=selection.not_occurred,
    )


def indicators(cube: Cube, selection: Selection, recoveries: Floats) -> pd.DataFrame:
    """The rows of `reserves/indicators`, given the ultimate `recoveries` by series and origin."""
    basis = selection.basis
    ultimate = selection.whole_ultimates
    of_part = {
        "ultimate": ultimate,
        "claims": np.where(cube.is_exceptional[:, None], basis.count.latest, basis.count.ultimates),
        "recoveries": recoveries,
    }
    of_segment = {
        "premium": basis.premium,
        "late_premium": basis.premium - Developed.plain(cube.values["premium"]).latest,
        "exposure": basis.exposure,
    }
    parts = cube.rows(estimated_origins(cube, ultimate), origin=cube.origin_dates, **of_part, **of_segment)
    by_origin = parts.groupby(["segment", "origin"])
    rows = by_origin[list(of_part)].sum(skipna=False).join(by_origin[list(of_segment)].first())
    rows["recoveries"] = by_origin.recoveries.sum(min_count=1)  # a part that gives none has none
    ratios = {name: ratio(rows[top].to_numpy(), rows[bottom].to_numpy()) for name, (top, bottom) in _INDICATORS.items()}
    return rows.assign(**ratios).drop(columns=["ultimate", "exposure"]).reset_index()
