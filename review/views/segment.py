"""One segment: its figures, its judgements and findings, and one of its tabs."""

from collections.abc import Callable, Iterator
from typing import Any

from cedant.reports.source import in_language
from cedant.review.edits import Drop
from cedant.review.entries import Entries
from cedant.review.judgements import on_reserves
from cedant.review.place import Place
from cedant.review.session import Session
from cedant.review.views import methods, overview, tails, triangles
from cedant.review.views.shared import later_findings, to_look_at
from cedant.tasks.reserving.reserves.judgements import described

TABS: dict[str, Callable[[Place], dict[str, Any]]] = {
    "ratios": triangles.ratios,
    "triangle": triangles.amounts,
    "tail": tails.tab,
    "methods": methods.tab,
}


def _saved_judgements(place: Place) -> Iterator[dict[str, Any]]:
    """Those that bear on the segment or name it, and that the draft keeps."""
    session, saved = place.session, place.reserving.preview([place.segment])
    dropped = [edit.value for one in session.draft.choices for edit in one.edits if isinstance(edit, Drop)]
    for one in on_reserves(session.saved):
        if one.judgement.segment in (None, place.segment) and one.table not in dropped:
            subject, action = described(one.judgement)
            yield {
                "number": one.number,
                "subject": subject,
                "action": action,
                "judgement": one.judgement,
                "is_for_all": one.judgement.segment is None and len(place.reserving.segments) > 1,
                "bears": saved.bears_on(one.judgement),
            }


def _neighbours(session: Session, segment: str) -> tuple[str | None, str | None]:
    names = [None, *session.once("order", lambda: list(overview.in_order(session).segment)), None]
    return names[names.index(segment) - 1], names[names.index(segment) + 1]


def view(session: Session, entries: Entries) -> dict[str, Any]:
    place = Place(session, entries)
    tabs = ["methods", "triangle"] if place.is_exceptional else list(TABS)
    tab, saved, later = entries.pick("tab", tabs), place.reserving.preview([place.segment]), later_findings(session)
    return {
        "place": place,
        "tabs": tabs,
        "tab": tab,
        "reserve": place.preview.reserves.iloc[0],
        "saved": saved.reserves.iloc[0],
        "range": place.preview.range,
        "review": place.review(),
        "settings": place.preview.context.settings.of(place.segment).reserves,
        "judgements": list(_saved_judgements(place)),
        "findings": to_look_at([place.preview.findings, later[later.segment == place.segment]], session.words),
        "errors": list(in_language(place.preview.findings, session.words).query("severity == 'error'").message),
        "neighbours": _neighbours(session, place.segment),
    } | TABS[tab](place)
