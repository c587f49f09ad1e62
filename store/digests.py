"""SHA-256 digests of files and of plain data."""

import hashlib
import json
from pathlib import Path
from typing import Any


def file_digest(path: Path) -> str:
    """The digest of a file's bytes, as `sha256sum` prints it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_digest(data: Any) -> str:
    """The digest of JSON data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def has_digest(path: Path, digest: str) -> bool:
    """Whether a file is there, readable and unchanged."""
    try:
        return file_digest(path) == digest
    except OSError:
        return False
