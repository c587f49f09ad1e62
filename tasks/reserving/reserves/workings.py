"""The blend's weights and the fitted methods' parameters, with what those could not do."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.triangles import blend
from cedant.actuarial.triangles.developed import Basis
from cedant.actuarial.triangles.fitted import FITTED, Fit, fits
from cedant.schemas.tables.reserves import BLEND
from cedant.schemas.words import _, term
from cedant.tasks.causes import said
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.stage import Context


def blend_weights(cube: Cube, basis: Basis) -> pd.DataFrame:
    """The rows of `reserves/blend`."""
    blended = basis.once(blend.blend)
    is_blended = cube.exists & ~cube.is_exceptional[:, None] & np.isfinite(blended.ultimate)
    tables = []
    for name, ultimate, weight, prior in zip(
        blend.PARTS, blended.ultimates, blended.weights, blended.expects, strict=True
    ):
        rows = cube.rows(
            is_blended & (weight > 0),
            origin=cube.origin_dates,
            ultimate=ultimate,
            weight=weight,
            prior=prior if name.startswith("prior") else np.nan,
        )
        tables.append(rows.assign(estimate=name))
    return BLEND.of(tables).sort_values(["segment", "part", "origin"], kind="stable")


def record_fits(context: Context, cube: Cube, basis: Basis) -> None:
    """Warn of each fitted method that has no estimate on a triangle, or a doubtful one."""
    for method in FITTED:
        for row, fit in basis.once(fits, method).items():
            names = {"method": term(method), "part": term(cube.parts[row])}
            if not isinstance(fit, Fit):
                message = _("{method} has no estimate on the {part} triangle: {cause}.", **names, cause=said(fit))
                context.findings.warning("no_fit", message, cube.segments[row])
                continue
            for doubt in fit.doubts:
                message = _("{method} on the {part} triangle: {cause}.", **names, cause=said(doubt))
                context.findings.warning("fit_in_doubt", message, cube.segments[row])


def parameters(cube: Cube, basis: Basis) -> Iterator[dict[str, Any]]:
    """The rows of `reserves/parameters`."""
    for method in FITTED:
        for row, fit in basis.once(fits, method).items():
            if not isinstance(fit, Fit):
                continue
            place = {"segment": cube.segments[row], "part": cube.parts[row], "method": method}
            for name, value in fit.parameters.items():
                if np.isfinite(value):
                    yield place | {"parameter": name, "value": value}
