"""The choices on a segment's reserve."""

import math
from collections.abc import Collection, Hashable
from typing import Any, get_args

import pandas as pd
from pydantic import TypeAdapter

from cedant.review.actions.shared import put, withdrawn
from cedant.review.draft import Choice, Choices
from cedant.review.edits import Add, Document, Drop, Edit, value_at
from cedant.review.entries import Entries, Refusal
from cedant.review.judgements import ON_RESERVES, Written, on_reserves, slot_of
from cedant.review.place import Place
from cedant.review.session import Session
from cedant.schemas.settings.reserves import Average, Judgement, Method, Reserves
from cedant.schemas.tables.reserves import RATIOS
from cedant.schemas.words import Figure, Phrase, _, term
from cedant.tasks.closing.reviews import figures_digest
from cedant.tasks.reserving.reserves.judgements import described

TAIL_CURVES = ("exponential", "inverse_power", "weibull", "bondy")
_JUDGEMENT: TypeAdapter[Judgement] = TypeAdapter(Judgement)
_SETTINGS = {
    "tail": term("tail"),
    "incurred_tail": term("incurred_tail"),
    "average": _("Average"),
    "last": _("Latest ratios"),
    "selected": _("Method"),
    "large_selected": _("Method for large claims"),
}
_ANY = {"value": 1}
_MARKS = ("review", "marks")


def _slot(place: Place, one: Judgement) -> Hashable:
    segments, calendar = place.reserving.segments, place.session.saved.settings.closing.calendar
    return slot_of(one, calendar, None if segments[1:] else segments[0], place.measures[0])


def _take(place: Place, choices: Choices, field: str | None) -> None:
    place.session.choose(choices, lambda given: place.reserving.preview([place.segment], given).reserves, field)


def _choose(place: Place, slot: Hashable, choice: Choice | None, field: str | None = None) -> None:
    """Put a choice in a slot, or with none, go back to what is saved there."""
    _take(place, place.session.draft.without(slot) + ((choice,) if choice else ()), field)


def _table(place: Place, action: str, **terms: Any) -> Document:
    """A judgement as the closing file will have it."""
    names = {
        "segment": None if place.is_whole_closing else place.segment,
        "part": None if place.is_main else place.part,
    }
    return {key: one for key, one in {"action": action, **names, **terms}.items() if one is not None}


def _parsed(table: Document) -> Judgement:
    return _JUDGEMENT.validate_python(table | {"reason": "…"})


def _saved_in(place: Place, slot: Hashable) -> list[Written]:
    own = (one for one in on_reserves(place.session.saved) if one.judgement.segment in (None, place.segment))
    return [one for one in own if _slot(place, one.judgement) == slot]


def _judge(place: Place, table: Document, field: str | None = None, instead_of: Collection[Hashable] = ()) -> None:
    """Make a judgement, in place of any on the same thing, and `instead_of` the unsaved choices in some slots."""
    slot = _slot(place, judgement := _parsed(table))
    if not place.preview.bears_on(judgement):
        raise Refusal(_("The triangle has nothing there."), field)
    edits: tuple[Edit, ...] = (
        *(Drop(ON_RESERVES, one.table) for one in _saved_in(place, slot)),
        Add(ON_RESERVES, table, signed=True),
    )
    kept = (one for one in place.session.draft.without(slot) if one.slot not in instead_of)
    _take(place, (*kept, Choice("reserves", slot, place.segment, *described(judgement), edits)), field)


def _withdrawal(slot: Hashable, saved: list[Written]) -> Choice | None:
    if not saved:
        return None
    subject, action = described(saved[0].judgement)
    edits = tuple(edit for one in saved for edit in withdrawn(ON_RESERVES, one.table))
    return Choice("reserves", slot, saved[0].judgement.segment, subject, _("withdrawn: {action}", action=action), edits)


def _unjudge(place: Place, table: Document, field: str | None = None) -> None:
    """Have no judgement on what a table names."""
    slot = _slot(place, _parsed(table))
    _choose(place, slot, _withdrawal(slot, _saved_in(place, slot)), field)


def _wider(one: Judgement) -> Refusal:
    return Refusal(_("A wider judgement decides it: {subject}. Withdraw that one first.", subject=described(one)[0]))


def _toggle(place: Place, table: Document, others: list[Judgement]) -> None:
    """Leave something out, or take it back. `others` are the judgements that leave it out now."""
    slot = _slot(place, _parsed(table))
    if place.session.draft.has(slot):
        _choose(place, slot, None)
    elif _saved_in(place, slot):
        _unjudge(place, table)
    elif others:
        raise _wider(others[0])
    else:
        _judge(place, table)


def exclude_ratio(session: Session, entries: Entries) -> None:
    place = Place(session, entries)
    origin, age = place.origin(entries["origin"]), place.age()
    table = _table(
        place, "exclude_ratio", measure=place.measure, origin=place.reserving.written_origin(origin), age=age
    )
    judging, ratios = (
        place.preview.judging(place.part, place.measure, age, origin),
        place.own(place.preview.diagnostics[RATIOS]),
    )
    if not judging and not ratios.used[(ratios.origin == origin) & (ratios.age == age)].all():
        message = _(
            "No judgement leaves it out. It is older than the latest ratios that are taken, starts from zero, or ends "
            "a part of a year."
        )
        raise Refusal(message)
    _toggle(place, table, judging)


def exclude_diagonal(session: Session, entries: Entries) -> None:
    place = Place(session, entries)
    day = pd.Timestamp(entries.one_of("valuation", {f"{one:%Y-%m-%d}" for one in place.cells.valuation.unique()}))
    valuation = place.reserving.written_valuation(day)
    _toggle(place, _table(place, "exclude_diagonal", measure=place.measure, valuation=valuation), [])


def set_factor(session: Session, entries: Entries) -> None:
    place = Place(session, entries)
    table, value = _table(place, "set_factor", measure=place.measure, age=place.age()), entries.positive("value")
    if value is not None:
        _judge(place, table | {"value": value}, "value")
        return
    setting, slot = place.preview.judging(place.part, place.measure, place.age()), _slot(place, _parsed(table | _ANY))
    if setting and _slot(place, setting[-1]) != slot:
        raise _wider(setting[-1])
    _unjudge(place, table | _ANY, "value")


def fix_ultimate(session: Session, entries: Entries) -> None:
    place = Place(session, entries)
    origin, value = place.origin(entries["origin"]), entries.number("value", is_amount=True)
    table = _table(place, "fix_ultimate", origin=place.reserving.written_origin(origin), value=value or 0)
    own = place.origins[place.origins.origin == origin].iloc[0]
    if value is not None and value < 0 <= own.latest:
        raise Refusal(_("It cannot be negative."), "value")
    if own.occurred_share < 1:
        table["whole_origin"] = False  # as the page shows it
    (_unjudge if value is None else _judge)(place, table, "value")


def _weights(entries: Entries) -> dict[str, float]:
    """Percentages, or fractions that add up to 1."""
    given = {
        method: entries.number(field, text=entries[field].strip().removesuffix("%"))
        for method, field in ((method, f"weight-{method}") for method in get_args(Method))
    }
    weights = {method: weight for method, weight in given.items() if weight}
    for method in (method for method, weight in weights.items() if weight < 0):
        raise Refusal(_("A weight cannot be negative."), f"weight-{method}")
    total = math.fsum(weights.values())
    if not any(math.isclose(total, whole, rel_tol=1e-7) for whole in (1, 100)):
        raise Refusal(_("The weights add up to {total:g}, not to 100.", total=total))
    return {method: round(weight / round(total), 12) for method, weight in weights.items()}


def weigh(session: Session, entries: Entries) -> None:
    place, ticked = Place(session, entries), (name.removeprefix("origin-") for name in entries.given)
    origins = sorted(place.origin(name) for name in ticked if f"origin-{name}" in entries.given)
    if not origins:
        raise Refusal(_("Tick the origins to weigh the methods for."))
    weights, known = _weights(entries), place.preview.methods[place.preview.methods.part == place.part]
    for method in weights:
        if not set(origins) <= set(known.origin[known.method == method]):
            raise Refusal(_("This method has no estimate for some of these origins."), f"weight-{method}")
    written = [place.reserving.written_origin(one) for one in origins]
    fixed = [_slot(place, _parsed(_table(place, "fix_ultimate", origin=one) | _ANY)) for one in written]
    _judge(place, _table(place, "select", origins=written, weights=weights), instead_of=fixed)


def withdraw(session: Session, entries: Entries) -> None:
    """Take away a saved judgement, which may be one that the triangles have no place for."""
    saved = {str(one.number): one for one in on_reserves(session.saved)}
    one = saved[entries.one_of("number", saved)]
    segment = one.judgement.segment if one.judgement.segment in session.reserving.segments else entries["segment"]
    place = Place(session, Entries({"segment": segment or session.reserving.segments[0]}))
    slot = _slot(place, one.judgement)
    twins = [other for other in saved.values() if other.judgement.segment == one.judgement.segment]
    _choose(place, slot, _withdrawal(slot, [other for other in twins if _slot(place, other.judgement) == slot]))


def _setting_path(place: Place, key: str) -> tuple[str, ...]:
    own = ("segments", place.segment, "reserves", key)
    return own[2:] if place.is_whole_closing and value_at(place.session.saved.document, own) is None else own


def _set(place: Place, key: str, value: Any, action: Phrase, field: str | None = None) -> None:
    """Give a key of `[reserves]` a value for this segment."""
    saved, path = place.session.saved, _setting_path(place, key)
    edits: tuple[Edit, ...] = put(saved.document, path, value, signed=key.endswith("tail"))
    if not key.endswith("tail") and value == getattr(saved.settings.of(place.segment).reserves, key):
        edits = ()
    _choose(
        place, path, Choice("reserves", path, place.segment, _SETTINGS[key], action, edits) if edits else None, field
    )


def _inherited(place: Place, key: str) -> Any:
    """What the segment would have without a value of its own. TOML has no way to unset that for one segment."""
    is_own = _setting_path(place, key)[0] == "segments"
    return getattr(place.session.saved.settings.closing.reserves if is_own else Reserves(), key)


def tail(session: Session, entries: Entries) -> None:
    place, method = Place(session, entries), entries.one_of("method", ("none", "given", *TAIL_CURVES))
    key = "tail" if place.measure == "paid" else "incurred_tail"
    years = {"years": given} if (given := entries.whole("years", 100)) else {}
    if method == "none":
        _set(place, key, {"factor": 1} if _inherited(place, key) else None, _("no tail"))
    elif method != "given":
        _set(place, key, {"method": method} | years, term(method))
    elif (factor := entries.positive("factor")) is None:
        raise Refusal(_("Give the tail's factor."), "factor")
    else:
        _set(place, key, {"factor": factor} | years, _("set to {value:g}", value=factor), "factor")


def average(session: Session, entries: Entries) -> None:
    name = entries.one_of("average", get_args(Average))
    _set(Place(session, entries), "average", name, term(name), "average")


def last(session: Session, entries: Entries) -> None:
    place, count = Place(session, entries), entries.whole("last")
    if count is None and _inherited(place, "last"):
        raise Refusal(
            _("[reserves] limits the ratios of every segment. To take them all in this one, type 999."), "last"
        )
    _set(place, "last", count, _("set to {value:g}", value=count) if count else _("all"), "last")


def selected(session: Session, entries: Entries) -> None:
    place, method = Place(session, entries), entries.one_of("method", get_args(Method))
    _set(place, "selected" if place.is_main else "large_selected", method, term(method), "method")


def mark(session: Session, entries: Entries) -> None:
    """Mark the segment as reviewed with its figures as they stand, or take away a mark that holds."""
    place = Place(session, entries)
    if (parts := place.preview.parts).empty:
        raise Refusal(_("It has no reserve to review."))
    slot, reserve = ("mark", place.segment), float(parts.reserve.sum())
    saved = (one for one in value_at(session.saved.document, _MARKS) or () if str(one["segment"]) == place.segment)
    edits: tuple[Edit, ...] = tuple(Drop(_MARKS, one) for one in saved)
    action = _("no longer marked")
    if place.review()[0] != "holds":
        table = {"segment": place.segment, "reserve": round(reserve, 2), "figures": figures_digest(parts)}
        edits, action = (*edits, Add(_MARKS, table, signed=True)), _("reviewed at {amount}", amount=Figure(reserve))
    choice = Choice("mark", slot, place.segment, _("Review"), action, edits)
    is_undoing = session.draft.has(slot) and not any(isinstance(edit, Add) for edit in edits)
    session.draft.move_to(session.draft.without(slot) + (() if is_undoing else (choice,)))


ACTIONS = (
    exclude_ratio,
    exclude_diagonal,
    set_factor,
    fix_ultimate,
    weigh,
    withdraw,
    tail,
    average,
    last,
    selected,
    mark,
)
