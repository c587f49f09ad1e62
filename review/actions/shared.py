"""Edits that choices of every kind make."""

from collections.abc import Sequence
from typing import Any

from cedant.review.edits import Add, Document, Drop, Edit, Named, Put, value_at
from cedant.review.rewriting import key_text, value_text

_SIGNATURE = ("reason", "by", "at")


def _shown(value: Any) -> str | None:
    if isinstance(value, dict):
        value = {key: one for key, one in value.items() if key not in _SIGNATURE[1:]}
    return None if value is None else value_text(value)


def recorded(path: Sequence[str | Named], before: Any, after: Any) -> Add:
    """The entry of `review.changes` that holds the reason for what has no place for one."""
    key = key_text(tuple(step.name if isinstance(step, Named) else step for step in path))
    change = {"key": key, "before": _shown(before), "after": _shown(after)}
    return Add(("review", "changes"), {name: one for name, one in change.items() if one}, signed=True)


def put(document: Document, path: tuple[str | Named, ...], value: Any, signed: bool = False) -> tuple[Edit, ...]:
    """The edits that give a setting a value; none if it has it. A `signed` one is a table that holds its reason."""
    before = value_at(document, Put(path, value).place(document))
    if isinstance(before, dict) and value == {key: one for key, one in before.items() if key not in _SIGNATURE}:
        return ()
    if value == before:
        return ()
    if signed and value is not None:
        return (Put(path, value, signed, before),)
    return Put(path, value, before=before), recorded(path, before, value)


def withdrawn(path: tuple[str, ...], table: Document) -> tuple[Edit, ...]:
    """The edits that take a saved judgement away."""
    return Drop(path, table), recorded(path, table, None)
