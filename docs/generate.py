"""Writes the reference pages from the schemas and the stage declarations: `make docs`."""

import inspect
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic_core import to_jsonable_python

from cedant.schemas.fields import INPUTS
from cedant.schemas.findings import findings_table
from cedant.schemas.settings.base import Section
from cedant.schemas.settings.closing import BY_SEGMENT, NEVER_BY_SEGMENT, Closing
from cedant.schemas.settings.inputs import Input
from cedant.schemas.table import Table
from cedant.schemas.tables.inputs import REJECTED
from cedant.tasks.registry import all_stages

NOTICE = "<!-- Written by `make docs` from the schemas. Edit those, not this page. -->\n"


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |\n" for line in lines)


def leaves(annotation: Any) -> Iterator[Any]:
    """The sections and literal types within an annotation."""
    if get_origin(annotation) is Literal or (inspect.isclass(annotation) and issubclass(annotation, Section)):
        yield annotation
    else:
        for inner in get_args(annotation):
            yield from leaves(inner)


def key_row(name: str, field: Any) -> list[str]:
    found = list(leaves(field.annotation))
    sections = [f"[{one.__name__}](#{one.__name__.lower()})" for one in found if inspect.isclass(one)]
    choices = [f'`"{value}"`' for one in found if not inspect.isclass(one) for value in get_args(one)]
    plain = not field.is_required() and not isinstance(field.default, Section) and field.default not in (None, [], {})
    default = (
        "required" if field.is_required() else f"`{json.dumps(to_jsonable_python(field.default))}`" if plain else ""
    )
    options = ", ".join(dict.fromkeys(sections + choices))
    return [f"`{name}`", default, " ".join(filter(None, [options and f"{options}.", field.description]))]


def closing_file() -> str:
    never = ", ".join(f"`{section}.{key}`" for section, key in NEVER_BY_SEGMENT)
    parts = [
        f"# The closing file\n\n{NOTICE}",
        "A closing file is TOML. Paths are relative to it, rates are fractions, and an unknown key is an error. A key "
        "that links to a heading takes a section with that heading's keys.\n",
        f'`[segments."name"]` may override {", ".join(f"`{key}`" for key in BY_SEGMENT)}; but not {never}.\n',
    ]
    sections: list[type[Section]] = [Closing, Input]
    for section in sections:
        section.model_rebuild()
        inherits = section is not Input and issubclass(section, Input)
        fields = {
            name: one for name, one in section.model_fields.items() if not (inherits and name in Input.model_fields)
        }
        about = inspect.getdoc(section) or ""
        parts.append(f"## {section.__name__}\n\n{about}{' It has the keys of [Input](#input).' * inherits}\n")
        parts += [table(["key", "default", "meaning"], (key_row(*pair) for pair in fields.items()))] * bool(fields)
        inner = (one for field in fields.values() for one in leaves(field.annotation) if inspect.isclass(one))
        sections += [one for one in dict.fromkeys(inner) if one not in sections]
    return "\n".join(parts)


def fields() -> str:
    parts = [f"# Input fields\n\n{NOTICE}", "Case, accents, spaces and a unit in brackets do not matter in a header.\n"]
    for name, kind in INPUTS.items():
        needed = "; ".join(" or ".join(f"`{field}`" for field in group) for group in kind.needed)
        rows = (
            [f"`{field}`", one.about, ", ".join(filter(None, [one.headers, one.looser]))]
            for field, one in kind.fields.items()
        )
        parts += [
            f"## inputs.{name}\n\n{kind.about} It needs {needed}.\n",
            table(["field", "meaning", "also recognised as"], rows),
        ]
    return "\n".join(parts)


def described(stored: Table) -> str:
    rows = (
        [
            f"`{name}`",
            one.kind,
            one.about + (f" Null if {one.null}." if one.null else "") + " May be absent." * one.optional,
        ]
        for name, one in stored.columns.items()
    )
    return f"### {stored.name}\n\n{stored.about}\n\n{table(['column', 'type', 'meaning'], rows)}"


def tables() -> str:
    parts = [f"# Tables\n\n{NOTICE}", "Amounts are float64 and never rounded. Every stage has a `findings` table.\n"]
    parts += ["## Any run\n", described(findings_table("<stage>")).replace("<stage>", "STAGE"), described(REJECTED)]
    for stage in all_stages().values():
        reads = "every other stage" if stage.last else ", ".join(stage.upstream) or "the input files"
        parts.append(f"## {stage.name}\n\n{stage.about} It reads {reads}.\n")
        parts += [described(one) for one in stage.writes if isinstance(one, Table)]
    return "\n".join(parts)


def pages() -> dict[str, str]:
    return {"closing-file.md": closing_file(), "fields.md": fields(), "tables.md": tables()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")
