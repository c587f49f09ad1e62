"""Writing the next closing file from a run."""

import os
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import tomlkit

from cedant.flows.ageing import Step
from cedant.readers.closing_file import read_closing
from cedant.readers.decoding import as_utf8
from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import LATEST_SEALED
from cedant.store.links import linked_run, mark_referred

_MARK = "# roll: "


@dataclass(frozen=True)
class Rolled:
    """The file that was written, and what needs a look in it."""

    path: Path
    remarks: list[str]


def _seen_from(folder: Path, target: Path) -> str:
    """A path as a closing file in that folder writes it."""
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # it is on another drive
        return target.as_posix()


def _move_paths(document: Any, source: Path, folder: Path) -> None:
    """Keep each input on the same files, for a closing file in another folder."""

    def moved(path: str) -> str:
        own = Path(path.replace("\\", "/"))
        return path if own.is_absolute() else _seen_from(folder, source / own)

    for spec in document.get("inputs", {}).values():
        spec["path"] = moved(spec["path"]) if isinstance(spec["path"], str) else [moved(one) for one in spec["path"]]


def _link(document: Any, text: str, previous: str) -> str:
    """The text with its `previous`. A new key goes at the top, where no section can take it."""
    if "previous" in document:
        return text
    return f"previous = {tomlkit.string(previous).as_string()}\n{text}"


def roll_run(folder: Path, to: date, output: Path | None = None) -> Rolled:
    """Write the closing file that follows a run at a later month-end. No file is overwritten."""
    if (to + timedelta(1)).day != 1:
        raise InputError(f"--to {to} is not the last day of a month.")
    run = linked_run(folder, to, "RUN")
    original = Path(run.record.closing_path)
    source = original.parent if original.parent.is_dir() else run.folder.parent.parent
    output = (output or source / f"closing-{to}.toml").resolve()
    if output.exists():
        raise InputError(f"{output} is already there, and cedant will not overwrite it. Name another with --output.")

    content = (run.folder / run.record.closing_file.stored).read_bytes()
    before = as_utf8(content)[0].decode()
    text = re.sub(rf"^{_MARK}.*\n", "", before.replace("\r\n", "\n"), flags=re.MULTILINE)
    document = tomlkit.parse(text)
    remarks = Step(run, read_closing(content, original.name, run.record.valuation_date), to).apply(document)
    if document.pop("commentary", None):
        remarks.append("[commentary] spoke of the last closing, and is left out. Write this one's.")
    if document.get("previous") == LATEST_SEALED:
        remarks.append(f'previous was "{LATEST_SEALED}", and now names {run.folder.name}.')
    previous = _seen_from(output.parent, run.folder)
    document["valuation_date"] = to
    if "previous" in document:
        document["previous"] = previous
    if output.parent != source.resolve():
        _move_paths(document, source.resolve(), output.parent)

    heading = "".join(f"{_MARK}{' '.join(line.split())}\n" for line in (f"from run {run.folder.name}.", *remarks))
    text = heading + _link(document, tomlkit.dumps(document), previous)
    data = text.replace("\n", "\r\n" if "\r\n" in before else "\n").encode()
    read_closing(data, output.name, to)
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("xb") as file:
        file.write(data)
    mark_referred(run.folder, output)
    return Rolled(output, remarks)
