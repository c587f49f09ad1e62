"""From the paths in a closing file to the files on disk."""

import glob
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from cedant.schemas import limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.inputs import Input, frame_name
from cedant.schemas.words import _, joined


def _dated(pattern: str, day: date) -> str:
    """The path with its date filled in.

    >>> _dated("{valuation_date:%Y}/claims_{valuation_date}.csv", date(2025, 3, 31))
    '2025/claims_2025-03-31.csv'
    """
    return re.sub(r"\{valuation_date(?::([^{}]*))?\}", lambda found: format(day, found[1] or ""), pattern)


def _matching_names(folder: Path, pattern: str) -> list[str]:
    """The names that fit a pattern; or the pattern itself if none does, so that it is reported as not found."""
    if "*" not in pattern:
        return [pattern]
    stars_only = glob.escape(pattern).replace("[*]", "*")  # a bracket or a question mark is part of the name
    found = [Path(name) for name in glob.glob(stars_only, root_dir=folder, recursive=True)]  # noqa: PTH207
    # Excel leaves a "~$" file beside each workbook that is open.
    names = sorted(path.as_posix() for path in found if not path.name.startswith("~$"))
    return names or [pattern]


def _check_file(path: Path, where: object) -> None:
    if path.is_dir():
        raise InputError(_("{where} is a folder. Name a file, or a pattern such as '*.csv'.", where=where))
    if not path.is_file():
        message = _("{where} was not found in {folder}.", where=where, folder=path.parent)
        neighbours = [one.name for one in path.parent.glob("*") if one.is_file()]
        raise InputError(joined([message, suggestion(path.name, neighbours)]) if neighbours else message)
    size = path.stat().st_size
    if size > limits.FILE_BYTES:
        raise InputError(
            _(
                "{where} has {size:,} bytes, and the limit is {limit:,}. Split it into several.",
                where=where,
                size=size,
                limit=limits.FILE_BYTES,
            )
        )


def _files_of(spec: Input, folder: Path, valuation: date) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for pattern in spec.path:
        for name in _matching_names(folder, _dated(pattern.replace("\\", "/"), valuation)):
            where = _("inputs.{kind}.path: {name!r}", kind=spec.kind, name=name)
            _check_file(folder / name, where)
            path = (folder / name).resolve()
            if path in files.values():
                raise InputError(_("{where} is named twice, so its rows would count twice.", where=where))
            files[name] = path
    return files


def require_paths(closing: Closing) -> None:
    """Refuse an input that has neither a file nor a data frame."""
    for kind, spec in closing.inputs.given().items():
        if not spec.path:
            raise InputError(
                _(
                    "inputs.{kind}: the key 'path' is missing. Name its file, or give a data frame from Python: "
                    'run_closing(…, inputs={{"{kind}": frame}}).',
                    kind=kind,
                )
            )


def input_files(closing: Closing, folder: Path, frames: Mapping[str, Path] = {}) -> dict[str, dict[str, Path]]:
    """For each input, its files by the names that the closing file gives them, or the file that holds its frame."""
    require_paths(closing)
    return {
        kind: {frame_name(kind): frames[kind]} if kind in frames else _files_of(spec, folder, closing.valuation_date)
        for kind, spec in closing.inputs.given().items()
    }
