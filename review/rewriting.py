"""Making an edit in a closing file's text, with every other line left as it is.

tomlkit gives a comment to the section above it, and cannot add to one that is written in several places. So the text is
cut at its headers, and tomlkit sees one block at a time. Each way of writing an edit is tried until the whole text
parses to what the edit must give.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import takewhile
from operator import getitem
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from cedant.review.edits import Add, Document, Drop, Edit, Place, Put, value_at
from cedant.schemas.errors import InputError
from cedant.schemas.words import _

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^\\"])*"|' r"'''.*?'{3,5}|'[^']*'|#[^\n]*", re.DOTALL
)


@dataclass(frozen=True)
class _Block:
    """A header, with the comments `above` it and the keys of its `body`. The top of the file has an empty address."""

    address: Place | None
    above: str = ""
    header: str = ""
    body: str = ""

    def is_within(self, place: Place) -> bool:
        return self.address is not None and self.address[: len(place)] == place

    def comments(self) -> "_Block":
        """What stays when the block is removed."""
        kept = "".join(line for line in self.body.splitlines(True) if line.lstrip().startswith("#"))
        return _Block(None, self.above + kept if (self.above + kept).strip() else "")


_Blocks = list[_Block]


def key_text(place: Place) -> str:
    """A dotted key."""
    return ".".join(tomlkit.key(step).as_string() for step in place if isinstance(step, str))


def value_text(value: Any) -> str:
    """A value on one line.

    >>> value_text({"origins": [2024, 2025], "weights": {"blend": 0.5}})
    '{ origins = [2024, 2025], weights = { blend = 0.5 } }'
    """
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key_text((key,))} = {value_text(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    return str(tomlkit.item(value).as_string())


def _parsed(text: str) -> Document | None:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None


@lru_cache(maxsize=100_000)
def _is_whole(text: str) -> bool:
    return _parsed(text) is not None


def _address(header: str, counts: dict[Place, int]) -> Place:
    """`counts` has the number of tables so far in each list, and is kept up to date."""
    address: Place = ()
    level: Any = tomllib.loads(header)
    while level:
        ((key, level),) = level.items()
        address += (key,)
        if isinstance(level, list):
            counts[address], level = counts.get(address, 0) + 1, None
        address += (counts[address] - 1,) if address in counts else ()
    return address


def _body_and_rest(lines: list[str]) -> tuple[str, str]:
    """The comments at the end go with the next header, unless they follow the keys and a blank line follows them."""
    end = len(lines)
    while end and lines[end - 1].strip()[:1] in ("", "#") and _is_whole("".join(lines[: end - 1])):
        end -= 1
    end = next((place for place in range(end, len(lines)) if not lines[place].strip()), end)
    return "".join(lines[:end]), "".join(lines[end:])


def _blocks(text: str) -> _Blocks:
    blocks, lines, counts = [_Block(())], list[str](), dict[Place, int]()
    for line in (f"{one}\n" for one in text.removesuffix("\n").split("\n")):
        if line.lstrip().startswith("[") and _is_whole("".join(lines)):  # so it is in no list or string
            body, above = _body_and_rest(lines)
            blocks[-1], lines = replace(blocks[-1], body=body), []
            blocks.append(_Block(_address(line, counts), above, line))
        else:
            lines.append(line)
    body, rest = _body_and_rest([*lines, "\n"])
    return [*blocks[:-1], replace(blocks[-1], body=body), _Block(None, rest[:-1])]


def _with_new(blocks: _Blocks, place: Place, header: str, table: Document) -> _Blocks:
    """A new block, after the last one of the nearest subject; or at the end."""
    body = "".join(f"{key_text((key,))} = {value_text(value)}\n" for key, value in table.items())
    near = (
        number + 1
        for length in range(len(place), 0, -1)
        for number in reversed(range(len(blocks)))
        if blocks[number].is_within(place[:length])
    )
    at = next(near, len(blocks))
    return [*blocks[:at], _Block(place, "\n", f"{header}\n", body), *blocks[at:]]


def _holders(blocks: _Blocks, place: Place) -> Iterator[tuple[int, Place]]:
    """The blocks that a place lies under, the nearest first, with the way from each."""
    for length in range(len(place) - 1, -1, -1):
        yield from ((number, place[length:]) for number, one in enumerate(blocks) if one.address == place[:length])


def _with_body(blocks: _Blocks, number: int, body: str) -> _Blocks:
    return [*blocks[:number], replace(blocks[number], body=body), *blocks[number + 1 :]]


def _in_place(blocks: _Blocks, place: Place, change: Callable[[Any, Any], object]) -> Iterator[_Blocks]:
    """`change` takes what holds a place and its key, in each block that has that holder."""
    for number, way in _holders(blocks, place):
        try:
            body = tomlkit.parse(blocks[number].body)
            change(reduce(getitem, way[:-1], body), way[-1])  # type: ignore[arg-type]
        except (LookupError, TOMLKitError):
            continue
        yield _with_body(blocks, number, tomlkit.dumps(body))


def _without(blocks: _Blocks, place: Place) -> Iterator[_Blocks]:
    """A section that only this place implied gets a header: `[reserves]` may be what asks for reserves."""
    kept = [one.comments() if one.is_within(place) else one for one in blocks]
    for found in (kept, *_in_place(kept, place, lambda holder, key: holder.__delitem__(key))):
        yield found
        yield _with_new(found, place[:-1], f"[{key_text(place[:-1])}]", {})


def _put(blocks: _Blocks, place: Place, value: Any) -> Iterator[_Blocks]:
    kept = [one.comments() if one.is_within(place) else one for one in blocks]

    def with_line(number: int, way: Place) -> _Blocks:
        return _with_body(kept, number, f"{kept[number].body}{key_text(way)} = {value_text(value)}\n")

    yield from (with_line(number, way) for number, way in _holders(kept, place) if len(way) == 1)
    yield from _in_place(kept, place, lambda holder, key: holder.__setitem__(key, tomlkit.value(value_text(value))))
    yield from (with_line(number, way) for number, way in _holders(kept, place) if number)
    yield _with_new(kept, place[:-1], f"[{key_text(place[:-1])}]", {str(place[-1]): value})
    yield with_line(0, place)
    if place[1:]:  # within an inline table, which has none of the way
        yield from _put(blocks, place[:-1], {place[-1]: value})


def _ways(blocks: _Blocks, edit: Edit, document: Document) -> Iterator[_Blocks]:
    place = edit.place(document)
    if isinstance(edit, Add):
        yield _with_new(blocks, place, f"[[{key_text(place)}]]", edit.value)
        yield from _in_place(
            blocks, place, lambda holder, key: holder[key].append(tomlkit.value(value_text(edit.value)))
        )
        yield from _put(blocks, place, [edit.value])
    elif isinstance(edit, Drop):
        is_last = len(value_at(document, place)) == 1
        yield from _without(blocks, place if is_last else (*place, edit.number(document)))
    elif isinstance(edit, Put):
        yield from _without(blocks, place) if edit.value is None else _put(blocks, place, edit.value)


def _comments(text: str) -> Counter[str]:
    return Counter(found.rstrip() for found in _STRING_OR_COMMENT.findall(text) if found.startswith("#"))


def _with_comments(before: str, after: str) -> str:
    """A comment whose line has gone gets a line of its own, where the texts begin to differ."""
    lost = "".join(f"{one}\n" for one in (_comments(before) - _comments(after)).elements())
    same = takewhile(lambda pair: pair[0] == pair[1], zip(before.split("\n"), after.split("\n"), strict=False))
    place = sum(len(line) + 1 for line, _twin in same)
    found = after[:place] + lost + after[place:]
    return found if not lost or _parsed(found) == _parsed(after) else after + lost


def rewritten(text: str, edits: list[Edit]) -> str:
    """The text of a closing file with some edits made."""
    document = tomllib.loads(text)
    for edit in edits:
        wanted = edit.apply(document)
        ways = _ways(_blocks(text), edit, document)
        texts = ("".join(one.above + one.header + one.body for one in blocks) for blocks in ways)
        if (found := next((one for one in texts if _parsed(one) == wanted), None)) is None:
            place = edit.place(document)
            raise InputError(
                _(
                    "{key} cannot be written where the closing file has it. Give {section} a section of its own "
                    "there, and read the file again.",
                    key=key_text(place),
                    section=key_text(place[:-1]),
                )
            )
        text, document = _with_comments(text, found), wanted
    return text
