"""What differs between two recipes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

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


def recipe_changes(before: Recipe, after: Recipe) -> list[Change]:
    """The input files, settings, code and tables that differ, in that order."""

    def parts(recipe: Recipe) -> dict[str, Any]:
        files = {name: digest for some in recipe.inputs.values() for name, digest in some.items()}
        code = {
            "cedant's source" if name == "source" else f"{name}'s version": one for name, one in recipe.code.items()
        }
        return files | recipe.settings | code | recipe.reads

    return list(differences(parts(before), parts(after)))
