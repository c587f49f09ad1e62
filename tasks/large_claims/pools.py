"""Groups of segments that share their factors, cadence and severity."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.view import Settings
from cedant.schemas.words import _, listed

Value = TypeVar("Value")


@dataclass(frozen=True)
class Pool:
    """One segment alone, or those with the same `pool`."""

    name: str
    members: tuple[str, ...]
    settings: Settings

    def setting(self, key: str, value_of: Callable[[Closing], Value]) -> Value:
        """A setting on which the members must agree."""
        values = [value_of(self.settings.of(member)) for member in self.members]
        if any(value != values[0] for value in values):
            raise InputError(
                _(
                    "The segments of pool {pool!r} ({segments}) must have the same {key}.",
                    pool=self.name,
                    segments=listed(self.members),
                    key=key,
                )
            )
        return values[0]


def pools(settings: Settings, segments: Iterable[str]) -> list[Pool]:
    """The pools that these segments form."""
    # The flag keeps a segment that stands alone apart from a pool that happens to have its name.
    members: dict[tuple[bool, str], list[str]] = {}
    for segment in sorted(set(segments)):
        name = settings.of(segment).pool
        members.setdefault((name is not None, name or segment), []).append(segment)
    return [Pool(name, tuple(segments), settings) for (_is_pooled, name), segments in members.items()]
