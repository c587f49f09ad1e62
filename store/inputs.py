"""The copies of its inputs that make a run self-contained."""

import re
import shutil
from pathlib import Path

from cedant.schemas.errors import InputError
from cedant.store.digests import file_digest
from cedant.store.records import StoredInput
from cedant.store.retries import patiently


def store_input(run: Path, kind: str, name: str, content: Path | bytes) -> StoredInput:
    """Copy one file into `inputs/`, under its own name unless that is taken."""
    folder = run / "inputs"
    folder.mkdir(exist_ok=True)
    taken = {path.name.casefold() for path in folder.iterdir()}
    own = re.sub(
        r'[<>:"|?*\\/]', "_", f"{kind}_{name}" if kind in ("previous", "opening") else name.rpartition("/")[2]
    )  # so that the run can be copied to Windows
    stored = next(one for n in range(len(taken) + 1) if (one := f"{n + 1}_{own}" if n else own).casefold() not in taken)
    if isinstance(content, bytes):
        (folder / stored).write_bytes(content)
    else:
        try:
            patiently(lambda: shutil.copyfile(content, folder / stored))
        except PermissionError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}. If it is open in Excel, close it.") from error
    return StoredInput(input=kind, name=name, stored=f"inputs/{stored}", sha256=file_digest(folder / stored))
