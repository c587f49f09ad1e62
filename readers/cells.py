"""A column of a file before it is given a meaning, and what a parser makes of it."""

import re
import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.readers.flaws import Flaw

Mask = NDArray[np.bool_]
Positions = NDArray[np.int64]

SPACES = " \t\r\n\u00a0\u202f\u2009\u2007\u200b\ufeff"
BLANKS = ("", "na", "n/a", "nan", "null", "nd", "n.d.", "?")

# The headers of the columns that cedant makes up, when a field is given by the table's header or by the file's name.
FROM_HEADER = "header"
FROM_FILE_NAME = "file name"

_LONG_COLUMN = 50_000  # cells
_CODE_CHARACTERS = (string.ascii_letters + string.digits + "-_/.").encode()
_INVISIBLE = ("Mn", "Cf")  # Unicode's categories of accents and of formatting characters
_BEFORE_A_CAPITAL = re.compile("(?<=[a-z])(?=[A-Z])")


def plain(text: str) -> str:
    """The text in lower case, without accents or stray spaces.

    >>> plain("  Année   d’arrêté ")
    "annee d'arrete"
    """
    decomposed = unicodedata.normalize("NFKD", text.replace("’", "'").casefold())
    visible = "".join(letter for letter in decomposed if unicodedata.category(letter) not in _INVISIBLE)
    return " ".join(visible.split())


def plain_words(text: str) -> str:
    """The plain text, with a space where only a capital parted two words.

    >>> plain_words("PolicyLimit")
    'policy limit'
    """
    return plain(_BEFORE_A_CAPITAL.sub(" ", text))


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """The text's letters and digits alone, so that "N° Sinistre" and "n_sinistre" are one header."""
    return re.sub(r"[\W_]", "", plain(text.replace("º", "°")))


def matches(texts: pa.Array, pattern: str) -> Mask:
    """Which texts hold the regular expression. It is in RE2's syntax, where `\\pL` stands for any letter."""
    return np.asarray(pc.match_substring_regex(texts, pattern), dtype=bool)


class Distinct(NamedTuple):
    """A column's different `texts`, and for each of its cells the position of its text among them."""

    texts: pa.Array
    codes: NDArray[np.int32]


@dataclass(frozen=True)
class Cells:
    """A column's cells, as text or in a Parquet file's own type.

    `typed` marks the cells of a workbook that held a number or a date, and not a text.
    """

    header: str
    values: pa.ChunkedArray
    typed: Mask | None = None

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def distinct(self) -> Distinct:
        """The different texts, trimmed. A parser reads each of them once, however many rows repeat it."""
        encoded = pc.dictionary_encode(self.values, null_encoding="encode")
        if not encoded.num_chunks:
            return Distinct(pa.array([], pa.string()), np.zeros(0, np.int32))
        dictionary = encoded.chunk(encoded.num_chunks - 1).dictionary
        texts = pc.fill_null(dictionary.cast(pa.string()), "")
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
        return Distinct(pc.utf8_trim(texts, SPACES), codes)

    @cached_property
    def are_plain_codes(self) -> bool:
        """Whether a long column of many values is all bare codes, such as C-0042, so that it needs no closer look."""
        if len(self) < _LONG_COLUMN or not pa.types.is_string(self.values.type):
            return False
        if pc.count_distinct(self.values.slice(0, _LONG_COLUMN)).as_py() < _LONG_COLUMN // 100:
            return False
        return all(map(_holds_only_codes, self.values.chunks))

    def text(self) -> pa.ChunkedArray:
        """Every cell as trimmed text."""
        return pc.utf8_trim(pc.fill_null(self.values.cast(pa.string()), ""), SPACES)

    def take(self, positions: Positions) -> "Cells":
        """The cells at these positions."""
        values = self.values.take(positions) if len(positions) else self.values[:0]  # `take` first joins every chunk
        return Cells(self.header, values, None if self.typed is None else self.typed[positions])

    def at(self, position: int) -> str:
        """One cell's text."""
        return str(self.take(np.array([position])).text()[0].as_py())


def _holds_only_codes(chunk: pa.Array) -> bool:
    buffer = chunk.buffers()[2]  # where Arrow keeps the characters of all the texts, end to end
    if buffer is None:
        return True
    characters = buffer.to_pybytes()
    other_characters = characters.translate(None, _CODE_CHARACTERS)
    return not other_characters and b"ota" not in characters.lower()  # as in "Total" and "Totaux"


def _typed_cells(cells: Cells) -> Mask:
    if cells.typed is not None:
        return cells.typed
    return np.full(len(cells), not pa.types.is_string(cells.values.type))


def stacked(header: str, columns: Sequence[Cells]) -> Cells:
    """Several columns end to end, so that they are read under one convention."""
    chunks = [chunk for cells in columns for chunk in cells.text().chunks]
    typed = np.concatenate([_typed_cells(cells) for cells in columns])
    return Cells(header, pa.chunked_array(chunks, pa.string()), typed)


def repeated(header: str, texts: Sequence[str], times: int) -> Cells:
    """A column that holds the first text `times` times over, then the second, and so on."""
    positions = np.arange(len(texts)).repeat(times)
    return Cells(header, pa.chunked_array([pa.array(texts, pa.string()).take(positions)]))


@dataclass(frozen=True)
class Fault:
    """The cells of a column that share a flaw."""

    cells: Mask
    flaw: Flaw


@dataclass
class Parsed:
    """A column's values, which are null where a cell is blank or faulty.

    `convention` is the decimal mark or the date order that the column proves. If it proves none, `doubt` is the
    position of a cell that can be read in two ways. `remarks` are facts to record, and `percent` says that some cells
    had a percent sign.
    """

    values: Any
    faults: list[Fault] = field(default_factory=list)
    convention: str | None = None
    doubt: int | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    percent: bool = False
