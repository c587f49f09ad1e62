"""A closing file's settings by segment, and the part of them that one stage may see."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from cedant.schemas.settings.closing import Closing

ALWAYS_SEEN = ("valuation_date", "year_end_month", "year_named_by")
IDLE = "idle settings"  # a stage declares this to see `Settings.idle`
STATED = "defaults that are written"


def _stated(section: BaseModel, path: str = "") -> Iterator[str]:
    """The keys that the file gives with their default value."""
    for name, value in section.__dict__.items():
        if isinstance(value, BaseModel):
            yield from _stated(value, f"{path}{name}.")
        elif name in section.model_fields_set and value == type(section).model_fields[name].default:
            yield path + name


def _by_key(closing: Closing) -> dict[str, Any]:
    """Writing a default can confirm it and quiet a warning, so which are written is a part of the settings."""
    stated = list(_stated(closing))
    return dict(_flatten(closing, "")) | ({STATED: stated} if stated else {})


def _only(value: Any, keys: list[list[str]]) -> Any:
    if [] in keys or value is None:
        return value
    if isinstance(value, list):
        return [_only(item, keys) for item in value]
    part = value.model_copy()
    for name in type(value).model_fields:
        if inner := [key[1:] for key in keys if key[0] == name]:
            part.__dict__[name] = _only(part.__dict__[name], inner)
        else:
            part.__dict__.pop(name, None)
    return part


def _flatten(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, BaseModel):
        for name, inner in value.__dict__.items():
            yield from _flatten(inner, f"{path}.{name}" if path else name)
    elif path == "segments":  # their overrides are listed apart
        yield path, sorted(value)
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _flatten(inner, f"{path}.{name}")
    elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
        for number, inner in enumerate(value, 1):
            yield from _flatten(inner, f"{path}[{number}]")
    elif value is not None:
        yield path, to_jsonable_python(value)


@dataclass(frozen=True)
class Settings:
    """The closing file, and the same with each `[segments."name"]` applied.

    `idle` has the keys that the file gives and no stage will use. A rehearsal lowers the numbers of draws, and keeps
    the settings as they were `asked`.
    """

    closing: Closing
    by_segment: Mapping[str, Closing]
    idle: tuple[str, ...] = ()
    asked: Closing | None = None

    @property
    def in_full(self) -> Closing:
        """The settings that limits on the amount of work apply to."""
        return self.asked or self.closing

    def of(self, segment: str) -> Closing:
        """The settings that hold for one segment."""
        return self.by_segment.get(segment, self.closing)

    def only(self, keys: Iterable[str]) -> "Settings":
        """A copy that has only these dotted keys, so that a stage cannot use a setting that its key leaves out."""
        paths = [key.split(".") for key in (*ALWAYS_SEEN, *keys)]
        closing = _only(self.closing, paths)
        segments = {name: _only(one, paths) for name, one in self.by_segment.items()}
        stated = list(_stated(closing))
        differing = {
            name: one
            for name, one in segments.items()
            if one.__dict__ != closing.__dict__ or list(_stated(one)) != stated
        }
        return Settings(closing, differing, self.idle if [IDLE] in paths else (), self.asked)

    def rehearsed(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with other values for some keys, each written as `section.key`."""

        def changed(closing: Closing) -> Closing:
            for dotted, value in changes.items():
                section, key = dotted.split(".")
                inner = getattr(closing, section).model_copy()
                inner.__dict__[key] = value  # as a default would be: the file does not give it
                closing = closing.model_copy()
                closing.__dict__[section] = inner
            return closing

        segments = {name: changed(one) for name, one in self.by_segment.items()}
        return Settings(changed(self.closing), segments, self.idle, self.closing)

    def flat(self) -> dict[str, Any]:
        """Every setting by its dotted name, defaults included, with what differs for each segment."""
        common = _by_key(self.closing)
        flat = common | ({IDLE: list(self.idle)} if self.idle else {})
        for name, closing in sorted(self.by_segment.items()):
            own = _by_key(closing)
            differing = (key for key in {**common, **own} if own.get(key) != common.get(key))
            flat |= {f'segments."{name}".{key}': own.get(key) for key in differing}
        return flat

    def gives(self, key: str) -> bool:
        """Whether the file itself sets a dotted key, for all segments or for one."""

        def given(section: Any, path: list[str]) -> bool:
            if not path:
                return section not in (None, [], {})
            return path[0] in getattr(section, "model_fields_set", ()) and given(getattr(section, path[0]), path[1:])

        return any(given(closing, key.split(".")) for closing in (self.closing, *self.by_segment.values()))

    def given_keys(self) -> list[str]:
        """The dotted keys that the file itself sets, for all segments or for one. A list counts as one key."""

        def keys(section: BaseModel, prefix: str) -> Iterator[str]:
            for name in section.model_fields_set:
                inner = getattr(section, name)
                yield from keys(inner, f"{prefix}{name}.") if isinstance(inner, BaseModel) else [prefix + name]

        return sorted({key for closing in (self.closing, *self.by_segment.values()) for key in keys(closing, "")})
