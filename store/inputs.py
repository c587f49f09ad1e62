"""The copies of its inputs that make a run self-contained."""

import re
import shutil
from pathlib import Path

from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.store.digests import file_digest
from cedant.store.records import StoredInput
from cedant.store.retries import patiently


def _free_name(folder: Path, wanted: str) -> str:
    """The name, with a number before it if it is taken, and in a form that Windows accepts too."""
    portable = re.sub(r'[<>:"|?*\\/]', "_", wanted)
    taken = {path.name.casefold() for path in folder.iterdir()}
    candidates = [portable, *(f"{number}_{portable}" for number in range(2, len(taken) + 2))]
    return next(name for name in candidates if name.casefold() not in taken)


def store_input(run: Path, kind: str, name: str, content: Path | bytes, *, frame: bool = False) -> StoredInput:
    """Copy one file into `inputs/`, under its own name unless that is taken. A `frame` is named after its input."""
    folder = run / "inputs"
    folder.mkdir(exist_ok=True)
    if frame:
        stored = _free_name(folder, f"{kind}.parquet")
    elif kind in ("previous", "opening"):
        stored = _free_name(folder, f"{kind}_{name}")
    else:
        stored = _free_name(folder, name.rpartition("/")[2])
    if isinstance(content, bytes):
        (folder / stored).write_bytes(content)
    else:
        try:
            patiently(lambda: shutil.copyfile(content, folder / stored))
        except PermissionError as error:
            raise InputError(
                _("{name} cannot be read: {cause}. If it is open in Excel, close it.", name=name, cause=error.strerror)
            ) from error
    return StoredInput(
        input=kind, name=name, stored=f"inputs/{stored}", sha256=file_digest(folder / stored), frame=frame
    )
