"""All that one `cedant review` holds between requests."""

import getpass
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar, cast

from cedant.flows.memory import Held
from cedant.review.draft import Choice, Choices, Draft
from cedant.review.edits import Stale
from cedant.review.entries import Refusal
from cedant.review.reserving import Reserving
from cedant.review.rewriting import rewritten
from cedant.review.runner import Runner
from cedant.review.saved import CHANGED, Saved
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.settings.view import Settings
from cedant.schemas.words import Phrase, Words, _
from cedant.store.records import RECORD
from cedant.store.run import Run, open_run

Found = TypeVar("Found")


def _user() -> str:
    with suppress(OSError, KeyError):
        return getpass.getuser()
    return ""


class Session:
    """One draft serves every tab, so that reloading the page loses nothing. Requests take turns under `lock`.

    `notices` are shown once.
    """

    def __init__(self, file: Path, runs: Path | None = None, direct: bool = False) -> None:
        self.lock, self.draft, self.direct = threading.Lock(), Draft(), direct
        self.author, self.notices = _user(), list[Phrase]()
        self.runner: Runner | None = None
        self._found_for: object = None
        self._found: dict[Hashable, Any] = {}
        saved = Saved(file.absolute(), runs)
        if not {"reserves", "fit"} & set(saved.plan.stages):
            raise InputError(
                _("{file} has neither reserves nor large claims, so there is nothing to review.", file=file.name)
            )
        self._take(saved, self._reserving_of(saved))
        self.language = saved.settings.closing.language

    @staticmethod
    def _reserving_of(saved: Saved) -> Reserving | None:
        return Reserving(saved) if "reserves" in saved.plan.stages else None

    def _take(self, saved: Saved, reserving: Reserving | None) -> None:
        self.saved, self._reserving = saved, reserving

    @property
    def words(self) -> Words:
        return Words(self.language, self.saved.settings.closing.currency)

    @property
    def has_reserves(self) -> bool:
        return self._reserving is not None

    @property
    def reserving(self) -> Reserving:
        if self._reserving is None:
            raise Refusal(_("This closing has no reserves."))
        return self._reserving

    def large_claim_settings(self, choices: Choices | None = None) -> Settings:
        """The settings under those of the choices that bear on large claims and prices; by default the draft's."""
        given = self.draft.choices if choices is None else choices
        return self.saved.under(tuple(one for one in given if one.kind == "large_claims"))

    def prices(self, choices: Choices | None = None) -> Held | InputError:
        """The last stage of the large-loss chain under some choices, or why it is refused."""
        last = "price" if "price" in self.saved.plan.stages else "fit"
        try:
            return self.saved.memory.stage(last, self.large_claim_settings(choices))
        except InputError as error:
            return error

    def new_refusal(self, choices: Choices, since: Choices) -> InputError | None:
        """What that chain refuses under some choices, if it accepts those that they come `since`."""
        if [one for one in choices if one.kind == "large_claims"] == [
            one for one in since if one.kind == "large_claims"
        ]:
            return None
        found = self.prices(choices)
        return found if isinstance(found, InputError) and not isinstance(self.prices(since), InputError) else None

    def once(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` gives, kept until the closing file is read again or a run ends."""
        runs = [(folder, (folder / RECORD).stat().st_mtime_ns) for folder in self._run_folders()]
        if self._found_for != (self.saved, runs):
            self._found_for, self._found = (self.saved, runs), {}
        if key not in self._found:
            self._found[key] = find()
        return cast(Found, self._found[key])

    def _run_folders(self) -> list[Path]:
        folders, day = self.saved.request.runs.folders(), self.saved.settings.closing.valuation_date
        return [folder for folder in folders if folder.name.startswith(str(day)) and (folder / RECORD).is_file()]

    def last_run(self) -> Run | None:
        """The latest whole run of this file at this date."""

        def find() -> Run | None:
            for folder in reversed(self._run_folders()):
                with suppress(CedantError):
                    record = (run := open_run(folder)).record
                    if (record.closing_path, record.status, record.until) == wanted:
                        return run
            return None

        wanted = (str(self.saved.request.path), "completed", None)
        return self.once("last run", find)

    def is_current(self, run: Run) -> bool:
        """Whether a run had this very closing file and these inputs."""
        inputs = sorted(one.sha256 for some in self.saved.memory.sources.values() for one in some)
        stored = run.folder / run.record.closing_file.stored
        return inputs == sorted(one.sha256 for one in run.record.inputs) and (
            stored.is_file() and stored.read_bytes() == self.saved.request.content
        )

    def choose(self, choices: Choices, try_out: Callable[[Choices], object], field: str | None = None) -> None:
        """Make these the draft's choices, unless a stage refuses them when `try_out` calls it."""
        try:
            try_out(choices)
        except InputError as error:
            raise Refusal(self.words(error.message).removeprefix(f"{self.saved.file.name}, "), field) from error
        self.draft.move_to(choices)

    def _still_applies(self, saved: Saved, choices: Choices) -> bool:
        try:
            saved.under(choices, for_reserves=True)
        except (Stale, InputError):
            return False
        return True

    def read_again(self, content: bytes | None = None) -> None:
        """Read the data again, with the closing file as it now is or with some `content`, and keep what choices fit."""
        saved = Saved(self.saved.file, self.saved.runs, content, self.saved)
        self._take(saved, self._reserving_of(saved))
        kept: Choices = ()
        for choice in self.draft.choices:
            if self._still_applies(saved, (*kept, choice)):
                kept += (choice,)
            else:
                message = _(
                    "This choice was dropped, since the file has changed there: {subject}, {action}. {reason}",
                    subject=choice.subject,
                    action=choice.action,
                    reason=self.draft.reason(choice),
                )
                self.notices.append(message)
        self.draft = Draft(kept, self.draft.reasons)

    def follow_data(self) -> None:
        """No figure is shown on data that has since changed."""
        if self.saved.data_has_changed:
            self.read_again(None if self.saved.file_has_changed else self.saved.request.content)
            self.notices.append(_("The input files have changed, and were read again."))

    def text_to_save(self) -> str:
        moment = datetime.now().astimezone().replace(microsecond=0)
        return rewritten(self.saved.text, self.draft.edits(self.author or "?", moment))

    def lacking_reason(self) -> list[Choice]:
        return [one for one in self.draft.choices if one.needs_reason and not self.draft.reason(one)]

    def left_without_reserve(self) -> Phrase | None:
        """The refusal of a draft that takes a segment's estimate away."""
        if not self.has_reserves:
            return None
        reserves = self.reserving.reserves(self.draft.choices)
        lost = list(reserves.index[reserves.now.isna() & reserves.saved.notna()])
        return _("These choices leave {names!r} with no reserve. Its own page says why.", names=lost) if lost else None

    def save(self) -> None:
        """Write the draft to the closing file, once that is known to be one that the stages accept."""
        if self.saved.file_has_changed:
            raise Refusal(CHANGED)
        if lost := self.left_without_reserve():
            raise Refusal(lost)
        successor = self.saved.successor(self.text_to_save())
        if reserving := self._reserving_of(successor):
            reserving.whole.check()
        # Treaties and models reach stages that the page does not preview. A fault that was there before stops no save.
        is_wide = any(one.kind == "large_claims" for one in self.draft.choices)
        if (
            is_wide
            and (refused := successor.refusals(self.words))
            and (new := refused - self.saved.refusals(self.words))
        ):
            raise InputError("\n".join(sorted(new)))
        self.saved.replace_with(successor)
        self._take(successor, reserving)
        self.draft = Draft()
