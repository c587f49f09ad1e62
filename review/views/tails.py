"""The tails that curves give, beside the one that is chosen."""

from typing import Any

from cedant.reports.blocks import Axis, Chart, Series
from cedant.reports.sections.shared import AGE
from cedant.review.actions.reserves import TAIL_CURVES
from cedant.review.entries import Entries
from cedant.review.place import Place
from cedant.review.session import Session
from cedant.schemas.tables.reserves import FACTORS, TAILS
from cedant.schemas.words import _, term

_YEARS_BEYOND, _LEAST = 8, 1e-5  # drawn after the last age; a factor's distance from 1


def tab(place: Place) -> dict[str, Any]:
    if place.measure == "count":
        return {"has_tail": False}
    settings = place.preview.context.settings.of(place.segment).reserves
    fitted = place.own(place.preview.tails(place.measure)).sort_values("age").groupby("method").factor.last()
    last = place.own(place.preview.diagnostics[FACTORS]).sort_values("age").iloc[-1]
    return {
        "has_tail": True,
        "tail": settings.tail if place.measure == "paid" else settings.incurred_tail,
        "fitted": {name: fitted.get(name) for name in TAIL_CURVES},
        "last_age": last.age,
        "in_use": last.factor,
    }


def chart(session: Session, entries: Entries) -> Chart:
    place = Place(session, entries)
    beyond = _YEARS_BEYOND * 12 // place.reserving.grid.development_months
    rows = place.own(place.preview.curves(place.measure, beyond)).sort_values("age")

    def rising(name: str, where: Any = True) -> tuple[Any, Any]:
        """A log scale has no place for the others."""
        own = rows[(rows[name] > 1 + _LEAST) & where]
        return own.age, own[name] - 1

    series = [
        Series(_("Factors used"), *rising("used", rows.observed), "points"),
        *(Series(term(name), *rising(name), "dashes") for name in TAIL_CURVES if name in rows),
        Series(_("Tail in use"), *rising("used", ~rows.observed)),
    ]
    drawn = [one for one in series if len(one.x)]
    axis = Axis(_("Factor less 1"), "percent", log=bool(drawn))
    return Chart(_("Tail"), TAILS, AGE, axis, drawn or series[:1])
