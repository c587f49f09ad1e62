"""The errors that cedant raises on purpose, and the words shared by their messages."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from cedant.schemas.words import Language, Phrase, Words, _, listed

if TYPE_CHECKING:
    import pandas as pd


class CedantError(Exception):
    """A failure whose message is complete: it is shown without a traceback.

    A `message` that is a phrase is written in the error's `language`, and can be quoted in another phrase.
    """

    language: Language = "en"

    def __init__(self, message: Phrase | str = "") -> None:
        super().__init__(str(message))
        self.message = message

    def __str__(self) -> str:
        return Words(self.language)(self.message)


class InputError(CedantError):
    """The command, the closing file or the data is wrong. `rejected` holds the offending rows, if there are any."""

    def __init__(self, message: Phrase | str, rejected: "pd.DataFrame | None" = None) -> None:
        super().__init__(message)
        self.rejected = rejected


class Doubt(InputError):
    """A file can be read in several ways. `guess` has the keys of its section that give the likeliest."""

    def __init__(self, message: Phrase | str, guess: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.guess = guess or {}


class NoHeader(InputError):
    """A file has no row with the headers that an input needs. `names` are those of the likeliest."""

    def __init__(self, message: Phrase | str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


@contextmanager
def errors_in(language: Language) -> Iterator[None]:
    """Give a language to the errors that are raised inside."""
    try:
        yield
    except CedantError as error:
        error.language = language
        raise


def listing(items: Iterable[object], most: int = 8) -> str:
    """What `listed` gives, as English text.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    return str(listed(map(str, items), most))


def suggestion(word: str, choices: Iterable[str]) -> Phrase:
    """A sentence that offers the nearest choice, or all of them."""
    known = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), known, n=1):
        return _("Did you mean {choice!r}?", choice=known[near[0]])
    if not known:
        return _("There is nothing to choose from.")
    return _("The choices are: {choices}.", choices=listed(known.values(), most=30))
