"""The actions on the draft and on the closing as a whole."""

from cedant.review.entries import Entries, Refusal
from cedant.review.runner import Runner
from cedant.review.saved import CHANGED
from cedant.review.session import Session
from cedant.schemas.words import _


def undo(session: Session, entries: Entries) -> None:
    session.draft.undo()


def redo(session: Session, entries: Entries) -> None:
    session.draft.redo()


def discard(session: Session, entries: Entries) -> None:
    session.draft.move_to(tuple(one for one in session.draft.choices if one.name != entries["choice"]))


def reason(session: Session, entries: Entries) -> None:
    session.draft.reasons[entries["choice"]] = entries.text("reason")


def refresh(session: Session, entries: Entries) -> None:
    """Draw the view again."""


def language(session: Session, entries: Entries) -> None:
    session.language = "fr" if entries["language"] == "fr" else "en"


def read_again(session: Session, entries: Entries) -> None:
    session.read_again()


def author(session: Session, entries: Entries) -> None:
    session.author = entries.text("author")


def save(session: Session, entries: Entries) -> str:
    if not session.draft.choices:
        raise Refusal(_("There is nothing to save."))
    if entries["seen"] != session.draft.name:
        raise Refusal(_("The choices have changed in another tab. Load this page again, and check them."))
    if lacking := session.lacking_reason():
        raise Refusal(_("Give the reason for this choice."), f"reason-{lacking[0].name}")
    if not session.author:
        raise Refusal(_("Give your name."), "author")
    session.save()
    session.notices.append(_("Saved to {file}.", file=session.saved.file.name))
    return "run"


def run(session: Session, entries: Entries) -> str:
    if session.draft.choices:
        raise Refusal(_("A run reads the closing file alone. Save or discard your choices first."))
    if session.saved.file_has_changed:
        raise Refusal(CHANGED)
    if not (session.runner and session.runner.is_running):
        session.runner = Runner(session.saved.file, session.saved.request, session.direct)
    return "run"


ACTIONS = (undo, redo, discard, reason, refresh, language, read_again, author, save, run)
