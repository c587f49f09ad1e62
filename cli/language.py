"""Finding a command's language before it starts, so that even its refusals are in that language."""

from contextlib import suppress
from pathlib import Path

from cedant.cli.display import speak
from cedant.schemas import limits
from cedant.schemas.errors import CedantError


def speak_as_file(file: Path) -> None:
    """Take a closing file's language. One that cannot be read has none, and the command will say why."""
    from cedant.readers.closing_file import closing_language

    with suppress(OSError):
        if file.is_file() and file.stat().st_size <= limits.CLOSING_FILE_BYTES:
            speak(closing_language(file.read_bytes()))


def speak_as_run(folder: Path) -> None:
    """Take the language of the closing file that a run keeps."""
    from cedant.store.records import RECORD, RunRecord

    with suppress(CedantError):
        speak_as_file(folder / RunRecord.read(folder / RECORD).closing_file.stored)
