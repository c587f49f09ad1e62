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
    found, parts = basis.once(blend.blend), []
    for name, ultimate, weight, prior in zip(blend.PARTS, found.ultimates, found.weights, found.expects, strict=True):
        where = cube.exists & ~cube.is_exceptional[:, None] & (weight > 0) & np.isfinite(found.ultimate)
        prior = prior if name.startswith("prior") else np.nan
        parts.append(
            cube.rows(where, origin=cube.origin_dates, ultimate=ultimate, weight=weight, prior=prior).assign(
                estimate=name
            )
        )
    return BLEND.of(parts).sort_values(["segment", "part", "origin"], kind="stable")


def parameters(context: Context, cube: Cube, basis: Basis) -> Iterator[dict[str, Any]]:
    """The rows of `reserves/parameters`."""
    for method in FITTED:
        for row, fit in basis.once(fits, method).items():
            segment, names = cube.segments[row], {"method": method, "part": term(cube.parts[row])}
            if not isinstance(fit, Fit):
                message = _("{method} has no estimate on the {part} triangle: {cause}.", **names, cause=said(fit))
                context.findings.warning("no_fit", message, segment)
                continue
            for doubt in fit.doubts:
                message = _("{method} on the {part} triangle: {cause}.", **names, cause=said(doubt))
                context.findings.warning("fit_in_doubt", message, segment)
            place = {"segment": segment, "part": cube.parts[row], "method": method}
            yield from (
                place | {"parameter": name, "value": one} for name, one in fit.parameters.items() if np.isfinite(one)
            )
