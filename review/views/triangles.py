"""The triangle of amounts, the heat map of ratios with their averages, and the claims behind a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from cedant.review.entries import Entries, Refusal
from cedant.review.place import Place
from cedant.review.session import Session
from cedant.review.views.shared import records
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.settings.reserves import Average, ExcludeDiagonal, SetFactor
from cedant.schemas.tables.reserves import FACTORS, RATIOS
from cedant.schemas.words import Style, _

_LISTED = 25  # claims of a cell
_SHADES = 3


@dataclass(frozen=True)
class Cell:
    """`valuation` is the diagonal that it ends on, and `shade` runs from −3 for low to 3 for high."""

    text: str
    age: int
    valuation: str
    shade: int = 0
    used: bool = True


def _rows(place: Place, cells: pd.DataFrame, ages: list[int], style: Style) -> Iterator[dict[str, Any]]:
    """For each origin, a cell or None at each age. `cells` has the fields of `Cell`, with a `value` for its text."""
    words, found = place.session.words, dict[Any, dict[int, Cell]]()
    columns = (cells[name].tolist() for name in ("origin", "value", "age", "valuation", "shade", "used"))
    for origin, value, age, *others in zip(*columns, strict=True):
        found.setdefault(origin, {})[age] = Cell(words.figure(value, style), age, *others)
    for origin, own in sorted(found.items()):
        label = place.reserving.origin_label(origin, words)
        yield {"origin": f"{origin:%Y-%m-%d}", "label": label, "cells": [own.get(age) for age in ages]}


def _days(origins: pd.Series, ages: pd.Series) -> np.ndarray:
    return np.datetime_as_string(last_day(month_of(origins) + ages.to_numpy() - 1), "D")


def _shades(values: pd.Series, ages: pd.Series) -> pd.Series:
    """How far each value is from its age's median, against their spread."""
    by_age = values.groupby(ages)
    spread = by_age.transform("std").where(lambda one: one > 1e-9)
    return (_SHADES * ((values - by_age.transform("median")) / (2 * spread)).clip(-1, 1)).fillna(0).round().astype(int)


def _increments(place: Place) -> pd.Series:
    """NaN where the cell before is not known."""
    cells, step = place.cells, place.reserving.grid.development_months
    before = cells.groupby("origin")[["age", "value"]].shift()
    return (cells.value - before.value.where(cells.age - before.age == step)).mask(cells.age <= step, cells.value)


def amounts(place: Place) -> dict[str, Any]:
    show, cells = place.entries.pick("show", ("cumulative", "increments")), place.cells
    cells = cells.assign(valuation=_days(cells.origin, cells.age), shade=0, used=True)
    if show == "increments":
        cells = cells.assign(value=(moves := _increments(place)), shade=_shades(moves, cells.age))
    ages = sorted(cells.age.unique().tolist())
    has_claims = place.reserving.has_claims and place.measure != "premium"
    return {"show": show, "ages": ages, "rows": list(_rows(place, cells, ages, "amount")), "has_claims": has_claims}


def _factors(place: Place) -> pd.DataFrame:
    """By age, with the value `given` by a judgement, and whether it `is_tail`."""
    factors = place.own(place.preview.diagnostics[FACTORS]).sort_values("age")
    series = factors.age % place.reserving.grid.development_months
    setting = (one for one in place.preview.choices.judgements if isinstance(one, SetFactor))
    given = {one.age: one.value for one in setting if one in place.preview.judging(place.part, place.measure, one.age)}
    return factors.assign(
        is_tail=factors.age == factors.groupby(series).age.transform("max"), given=factors.age.map(given)
    )


def _diagonals(place: Place, ratios: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The latest first."""
    excluding = [one for one in place.preview.choices.judgements if isinstance(one, ExcludeDiagonal)]
    first = ratios.drop_duplicates("valuation").sort_values("valuation", ascending=False)
    for valuation, origin, age in first[["valuation", "origin", "age"]].to_numpy():
        judging = place.preview.judging(place.part, place.measure, age, origin) if excluding else []
        written = place.reserving.written_valuation(pd.Timestamp(valuation))
        label = str(written) if isinstance(written, int) else place.session.words.figure(written, "date")
        yield {"valuation": valuation, "label": label, "excluded": any(one in excluding for one in judging)}


def ratios(place: Place) -> dict[str, Any]:
    factors, found = _factors(place), place.own(place.preview.diagnostics[RATIOS])
    step = place.reserving.grid.development_months
    found = found.assign(
        value=found.ratio, valuation=_days(found.origin, found.age + step), shade=_shades(found.ratio, found.age)
    )
    return {
        "step": step,
        "factors": records(factors),
        "averages": get_args(Average),
        "rows": list(_rows(place, found, factors.age.tolist(), "factor")),
        "diagonals": list(_diagonals(place, found)),
        "has_claims": place.reserving.has_claims,
    }


def cell_claims(session: Session, entries: Entries) -> dict[str, Any]:
    """The claims that moved a cell from the one before it, and what they leave unexplained."""
    place = Place(session, entries)
    if not place.reserving.has_claims:
        raise Refusal(_("This closing has no file of claims."))
    origin, age = place.origin(entries["origin"]), place.age()
    measure = place.measure if place.measure in ("paid", "incurred") else place.judged[0]
    claims = place.reserving.claims.moved(place.segment, place.part, int(month_of(origin)), age)
    claims = claims.assign(
        **{f"{name}_moved": claims[name] - claims[f"{name}_before"] for name in ("paid", "incurred")}
    )
    claims = claims.assign(moved=claims[f"{measure}_moved"], before=claims[f"{measure}_before"], after=claims[measure])
    claims = claims[(claims.moved.abs() > 1e-9) | (claims.new & (measure != place.measure))]
    claims = claims.sort_values("moved", key=abs, ascending=False, kind="stable")
    in_money = Place(session, Entries({**entries.given, "measure": measure}))
    moved = _increments(in_money)[(in_money.cells.origin == origin) & (in_money.cells.age == age)].sum(min_count=1)
    return {
        "measure": measure,
        "origin": place.reserving.origin_label(origin, session.words),
        "age": age,
        "moved": moved,
        "claims": records(claims.head(_LISTED)),
        "others": len(claims[_LISTED:]),
        "by_others": claims.moved[_LISTED:].sum(),
        "unexplained": 0.0 if np.isclose(moved, claims.moved.sum(), 1e-9, 1e-6) else moved - claims.moved.sum(),
    }
