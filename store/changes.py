"""What differs between two recipes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from cedant.schemas.words import Phrase, _
from cedant.store.records import Recipe


class Change(NamedTuple):
    """One difference; None stands for something that one side lacks."""

    what: str
    before: Any
    after: Any


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Change]:
    """The keys whose values differ."""
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            yield Change(key, before.get(key), after.get(key))


def recipe_changes(before: Recipe, after: Recipe) -> list[Phrase | str]:
    """The input files, settings, code and tables that differ, in that order."""

    def files(recipe: Recipe) -> dict[str, str]:
        return {name: digest for some in recipe.inputs.values() for name, digest in some.items()}

    def code(name: str) -> Phrase:
        return _("cedant's source") if name == "source" else _("{name}'s version", name=name)

    return [
        *(change.what for change in differences(files(before), files(after))),
        *(change.what for change in differences(before.settings, after.settings)),
        *(code(change.what) for change in differences(before.code, after.code)),
        *(change.what for change in differences(before.reads, after.reads)),
    ]
