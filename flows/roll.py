"""Writing the next closing file from a run."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import tomlkit

from cedant.flows.ageing import Step
from cedant.flows.plan import make_plan
from cedant.readers.closing_file import read_closing
from cedant.readers.decoding import as_utf8
from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import LATEST_SEALED
from cedant.schemas.words import Phrase, Words, _
from cedant.store.links import linked_run, mark_referred
from cedant.tasks.registry import all_stages

_MARK = "# roll: "


@dataclass(frozen=True)
class Rolled:
    """The file that was written, and what needs a look in it."""

    path: Path
    remarks: list[Phrase]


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
        if "path" not in spec:
            continue
        spec["path"] = moved(spec["path"]) if isinstance(spec["path"], str) else [moved(one) for one in spec["path"]]


def _keep_frames(document: Any, kinds: list[str]) -> Iterator[Phrase]:
    """An input that had no section gets one with no `path`, so that the next closing cannot run without it."""
    for kind in kinds:
        inputs = document.setdefault("inputs", tomlkit.table(is_super_table=True))
        if "path" in inputs.setdefault(kind, {}):
            yield _(
                "inputs.{kind} came from a data frame, and not from its `path`. Give one again, or check that file.",
                kind=kind,
            )
        else:
            yield _("inputs.{kind} came from a data frame. Give a frame again, or set its `path`.", kind=kind)


def _link(document: Any, text: str, previous: str) -> str:
    """The text with its `previous`. A new key goes at the top, where no section can take it."""
    if "previous" in document:
        return text
    return f"previous = {tomlkit.string(previous).as_string()}\n{text}"


def roll_run(folder: Path, to: date, output: Path | None = None) -> Rolled:
    """Write the closing file that follows a run at a later month-end. No file is overwritten."""
    if (to + timedelta(1)).day != 1:
        raise InputError(_("--to {day} is not the last day of a month.", day=str(to)))
    run = linked_run(folder, to, "RUN")
    original = Path(run.record.closing_path)
    source = original.parent if original.parent.is_dir() else run.folder.parent.parent
    output = (output or source / f"closing-{to}.toml").resolve()
    if output.exists():
        raise InputError(
            _("{path} is already there, and cedant will not overwrite it. Name another with --output.", path=output)
        )

    content = (run.folder / run.record.closing_file.stored).read_bytes()
    before = as_utf8(content)[0].decode()
    text = re.sub(rf"^{_MARK}.*\n", "", before.replace("\r\n", "\n"), flags=re.MULTILINE)
    document = tomlkit.parse(text)
    settings = read_closing(content, original.name, run.record.valuation_date, run.record.frames)
    remarks = Step(run, settings, to).apply(document)
    remarks += _keep_frames(document, run.record.frames)
    if document.pop("commentary", None):
        remarks.append(_("[commentary] spoke of the last closing, and is left out. Write this one's."))
    if document.get("previous") == LATEST_SEALED:
        remarks.append(_('previous was "{was}", and now names {run}.', was=LATEST_SEALED, run=run.folder.name))
    previous = _seen_from(output.parent, run.folder)
    document["valuation_date"] = to
    if "previous" in document:
        document["previous"] = previous
    if output.parent != source.resolve():
        _move_paths(document, source.resolve(), output.parent)

    words = Words(settings.closing.language)
    comments = [words(one) for one in (_("from run {run}.", run=run.folder.name), *remarks)]
    heading = "".join(f"{_MARK}{' '.join(comment.split())}\n" for comment in comments)
    text = heading + _link(document, tomlkit.dumps(document), previous)
    data = text.replace("\n", "\r\n" if "\r\n" in before else "\n").encode()
    following = read_closing(data, output.name, to)
    try:
        make_plan(all_stages(), following)
    except InputError as error:
        remarks.append(_("The new file cannot run yet: {cause}", cause=error.message))
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("xb") as file:
        file.write(data)
    mark_referred(run.folder, output)
    return Rolled(output, remarks)
