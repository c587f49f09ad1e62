"""From the paths in a closing file to the files on disk."""

import glob
import re
from datetime import date
from pathlib import Path

from cedant.schemas import limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.closing import Closing


def _dated(pattern: str, day: date) -> str:
    """The path with its date filled in.

    >>> _dated("{valuation_date:%Y}/claims_{valuation_date}.csv", date(2025, 3, 31))
    '2025/claims_2025-03-31.csv'
    """
    return re.sub(r"\{valuation_date(?::([^{}]*))?\}", lambda found: format(day, found[1] or ""), pattern)


def _expand(folder: Path, pattern: str) -> list[str]:
    if "*" not in pattern:
        return [pattern]
    found = glob.glob(glob.escape(pattern).replace("[*]", "*"), root_dir=folder, recursive=True)  # noqa: PTH207
    # Excel leaves a "~$" file beside each workbook that is open.
    return sorted(Path(name).as_posix() for name in found if not Path(name).name.startswith("~$")) or [pattern]


def _check(path: Path, where: str) -> None:
    if path.is_dir():
        raise InputError(f"{where} is a folder. Name a file, or a pattern such as '*.csv'.")
    if not path.is_file():
        near = [one.name for one in path.parent.iterdir() if one.is_file()] if path.parent.is_dir() else []
        raise InputError(
            f"{where} was not found in {path.parent}. {suggestion(path.name, near) if near else ''}".strip()
        )
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise InputError(f"{where} has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. Split it into several.")


def input_files(closing: Closing, folder: Path) -> dict[str, dict[str, Path]]:
    """For each input, its files by the names that the closing file gives them."""
    files: dict[str, dict[str, Path]] = {}
    for kind, spec in closing.inputs.given().items():
        files[kind], seen = {}, set()
        patterns = (_dated(pattern.replace("\\", "/"), closing.valuation_date) for pattern in spec.path)
        for name in (name for pattern in patterns for name in _expand(folder, pattern)):
            where = f"inputs.{kind}.path: {name!r}"
            _check(folder / name, where)
            if (path := (folder / name).resolve()) in seen:
                raise InputError(f"{where} is named twice, so its rows would count twice.")
            seen.add(path)
            files[kind][name] = path
    return files
