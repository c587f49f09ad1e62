"""The closing file as it is on disk: reading it, noticing that it or its data has changed, and replacing it."""

import codecs
import hashlib
import os
import shutil
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from cedant.flows.environment import home
from cedant.flows.memory import Memory
from cedant.flows.preview import preview
from cedant.flows.request import Request, load_request
from cedant.readers.closing_file import closing_text, settings_of
from cedant.readers.decoding import as_utf8
from cedant.readers.paths import input_files
from cedant.review.draft import Choices, previewed
from cedant.review.edits import Put
from cedant.review.entries import Refusal
from cedant.schemas.errors import InputError
from cedant.schemas.settings.closing import LATEST_SEALED
from cedant.schemas.settings.view import Settings
from cedant.schemas.words import Words, _
from cedant.store.records import SEAL
from cedant.store.retries import patiently

CHANGED = _("The closing file has changed on disk since it was read. Read it again: your unsaved choices are kept.")


def _stamps(request: Request) -> list[tuple[Path, int, int]]:
    """Of the files that the closing's patterns now name, and of the seals that may decide its `previous`."""
    closing = request.settings.closing
    inputs = {**request.files, **input_files(closing, request.path.parent)}
    paths = [path for files in inputs.values() for path in files.values()]
    paths += sorted(request.runs.folder.glob(f"*/{SEAL}")) if closing.previous == LATEST_SEALED else []
    return [(path, (found := path.stat()).st_mtime_ns, found.st_size) for path in paths]


def _encoded(text: str, like: bytes) -> bytes:
    """The text with the line ends and the encoding of other bytes, or in UTF-8 if that lacks one of its letters."""
    before, encoding = as_utf8(like)
    text = text.replace("\n", "\r\n" if b"\r\n" in before else "\n")
    with suppress(UnicodeEncodeError, InputError):
        data = codecs.BOM_UTF8 * like.startswith(codecs.BOM_UTF8) + text.encode(encoding)
        if as_utf8(data)[0] == text.encode():
            return data
    return text.encode("utf-8-sig")


class Saved:
    """One reading of a closing file. The stages that are in `memory` from an `earlier` one serve if the data does."""

    def __init__(
        self, file: Path, runs: Path | None, content: bytes | None = None, earlier: "Saved | None" = None
    ) -> None:
        self.file, self.runs = file, runs
        self.request = load_request(file, runs, content=content)
        self.settings, self.plan = self.request.settings, self.request.plan
        self.text = closing_text(self.request.content, file.name)
        self.document = tomllib.loads(self.text)
        self._stamps = _stamps(self.request)
        self.memory: Memory = Memory(self.request, earlier.memory if earlier else None)

    @property
    def file_has_changed(self) -> bool:
        try:
            return self.file.read_bytes() != self.request.content
        except OSError:
            return True

    @property
    def data_has_changed(self) -> bool:
        """Whether the inputs are other files, or have been written to."""
        try:
            return _stamps(self.request) != self._stamps
        except (OSError, InputError):
            return True

    def under(self, choices: Choices, for_reserves: bool = False) -> Settings:
        """The settings with some choices made.

        A segment's own settings repeat the judgements, where no stage reads them. `for_reserves` saves the time of
        checking them again for each segment that a choice does not touch.
        """
        if not choices:
            return self.settings
        document = previewed(self.document, choices) | {"valuation_date": self.settings.closing.valuation_date}
        put = [edit.path for one in choices for edit in one.edits if isinstance(edit, Put)]
        touched: Iterable[str] | None = None
        if for_reserves and all(path[0] == "segments" for path in put):
            touched = {str(path[1]) for path in put}
        found = settings_of(document, self.file.name, segments=touched)
        return Settings(found.closing, {**self.settings.by_segment, **found.by_segment})

    def refusals(self, words: Words) -> set[str]:
        """What `cedant check` would say against it."""
        try:
            preview(self.request)
        except InputError as error:
            return set(words(error.message).splitlines())
        return set()

    def successor(self, text: str) -> "Saved":
        """What this would be with another text. Nothing is written."""
        return Saved(self.file, self.runs, _encoded(text, self.request.content), self)

    def replace_with(self, successor: "Saved") -> None:
        """Write the file whole or not at all, unless it has changed. The lock keeps out another review."""
        target = self.file.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.partial")
        home().mkdir(parents=True, exist_ok=True)
        with FileLock(home() / f"review-{hashlib.sha256(os.fsencode(target)).hexdigest()[:12]}.lock"):
            try:
                if target.exists() and not os.access(target, os.W_OK):
                    raise Refusal(_("The closing file is read-only, so nothing was saved."))
                with draft.open("wb") as file:
                    file.write(successor.request.content)
                    file.flush()
                    os.fsync(file.fileno())
                if self.file_has_changed:
                    raise Refusal(CHANGED)
                shutil.copymode(target, draft)
                patiently(lambda: draft.replace(target))
            finally:
                draft.unlink(missing_ok=True)
