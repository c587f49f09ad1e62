"""An exhibit's triangles, with their ratios and the factors that were chosen."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from cedant.reports.blocks import Grid
from cedant.reports.development import Development
from cedant.reports.sections.shared import ORIGIN, part_name
from cedant.reports.source import Stored, where
from cedant.schemas.tables.reserves import BLEND, CELLS, FACTORS, PARTS, RATIOS
from cedant.schemas.words import Figure, Phrase, _, term


def _titled(title: Phrase, part: str) -> Phrase:
    return title if part == "total" else _("{title}, {part}", title=title, part=part_name(part))


def _triangle(triangle: Development, part: str) -> Grid:
    rows: dict[Any, Any] = {
        "origin": triangle.origins,
        **dict(zip(triangle.ages, triangle.values.T.tolist(), strict=True)),
    }
    columns: dict[Any, Any] = {**ORIGIN, **{age: (str(age), "amount") for age in triangle.ages}}
    title = _("Paid, by age in months") if triangle.measure == "paid" else _("Incurred, by age in months")
    return Grid(_titled(title, part), CELLS, rows, columns, matrix=True)


def _shades(ratios: np.ndarray) -> np.ndarray:
    """How far each ratio is from its column's median, from −1 to 1 at two standard deviations."""
    with warnings.catch_warnings(action="ignore"):  # a column with under two ratios has no deviation
        deviations = np.nanstd(ratios, axis=0, ddof=1)
        medians = np.nanmedian(ratios, axis=0)
        return np.clip((ratios - medians) / np.where(deviations > 1e-9, 2 * deviations, np.nan), -1, 1)


def _factors(triangle: Development, part: str) -> Grid:
    """The ratios, then their average, the factor used and its product to ultimate. The last column is the tail."""
    factors = triangle.factors
    footer = {"volume": _("Weighted mean"), "factor": _("Chosen"), "to_ultimate": _("To ultimate")}
    shades = _shades(triangle.ratios)
    rows: dict[Any, Any] = {"origin": [*triangle.origins, *footer.values()]}
    columns: dict[Any, Any] = dict(ORIGIN)
    shaded = {}
    for place, age in enumerate(factors["age"].tolist()):
        column = triangle.ages.index(age)
        ratios = [
            ratio if used or np.isnan(ratio) else _("({ratio})", ratio=Figure(ratio, "factor"))
            for ratio, used in zip(triangle.ratios[:, column].tolist(), triangle.used[:, column].tolist(), strict=True)
        ]
        rows[age] = [*ratios, *(factors[name][place] for name in footer)]
        shaded[age] = [*shades[:, column].tolist(), *(0.0 for _name in footer)]
        is_tail = place == len(factors["age"]) - 1
        columns[age] = (_("Tail") if is_tail else f"{age}–{factors['age'][place + 1]}", "factor")
    title = _("Ratios and factors on paid") if triangle.measure == "paid" else _("Ratios and factors on incurred")
    return Grid(
        _titled(title, part),
        RATIOS,
        rows,
        columns,
        joined=FACTORS,
        shades=shaded,
        matrix=True,
        footer=len(footer),
        remark=_("Warm is high, cool is low, and a ratio in brackets is left out."),
    )


def _weights(stored: Stored, segment: str, part: str) -> Grid:
    blend = where(stored.of_segment(BLEND, segment), part=part)
    origins = np.unique(blend["origin"])
    rows: dict[Any, Any] = {"origin": origins.tolist()}
    columns: dict[Any, Any] = dict(ORIGIN)
    for estimate in sorted(set(blend["estimate"])):
        own = where(blend, estimate=estimate)
        rows[estimate] = np.zeros(len(origins))
        rows[estimate][np.searchsorted(origins, own["origin"])] = own["weight"]
        columns[estimate] = (term(estimate), "percent")
    return Grid(_titled(_("Weights of the blend"), part), BLEND, rows, columns, most=len(origins))


def blocks(stored: Stored, segment: str, part: str, triangles: list[Development]) -> Iterator[Grid]:
    if any("blend" in choice for choice in where(stored.of_segment(PARTS, segment), part=part)["choice"]):
        yield _weights(stored, segment, part)
    for triangle in triangles:
        yield _triangle(triangle, part)
        if triangle.is_developed:
            yield _factors(triangle, part)
