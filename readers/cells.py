"""A column of a file before it is given a meaning, and what a parser makes of it."""

import re
import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Positions = NDArray[np.int64]

SPACES = " \t\r\n\u00a0\u202f\u2009\u2007\u200b\ufeff"
_LONG, _IN_CODES = 50_000, (string.ascii_letters + string.digits + "-_/.").encode()
BLANKS = ("", "na", "n/a", "nan", "null", "nd", "n.d.", "?")


def plain(text: str) -> str:
    """Lower case, without accents or stray spaces.

    >>> plain("  Année   d’arrêté ")
    "annee d'arrete"
    """
    letters = unicodedata.normalize("NFKD", text.replace("’", "'").casefold())
    return " ".join("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).split())


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Letters and digits alone, so that "N° Sinistre" and "n_sinistre" are one header."""
    return re.sub(r"[\W_]", "", plain(text.replace("º", "°")))


def matches(texts: pa.Array, pattern: str) -> Mask:
    """Which texts hold the regular expression."""
    return np.asarray(pc.match_substring_regex(texts, pattern), dtype=bool)


@dataclass(frozen=True)
class Cells:
    """Text, or a Parquet file's own type. `typed` marks the workbook cells that held a number or a date."""

    header: str
    values: pa.ChunkedArray
    typed: Mask | None = None

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def distinct(self) -> tuple[pa.Array, NDArray[np.int32]]:
        """The different texts, trimmed, and each cell's position among them."""
        encoded = pc.dictionary_encode(self.values, null_encoding="encode")
        if not encoded.num_chunks:
            return pa.array([], pa.string()), np.zeros(0, np.int32)
        texts = pc.fill_null(encoded.chunk(encoded.num_chunks - 1).dictionary.cast(pa.string()), "")
        return pc.utf8_trim(texts, SPACES), np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])

    @cached_property
    def are_plain_codes(self) -> bool:
        """Whether a long column of many values is all bare codes, such as C-0042, so that it needs no closer look."""
        if len(self) < _LONG or not pa.types.is_string(self.values.type):
            return False
        if pc.count_distinct(self.values.slice(0, _LONG)).as_py() < _LONG // 100:
            return False
        texts = (chunk.buffers()[2].to_pybytes() for chunk in self.values.chunks if chunk.buffers()[2] is not None)
        return not any(text.translate(None, _IN_CODES) or b"ota" in text.lower() for text in texts)  # as in "Total"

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


def stacked(header: str, columns: Sequence[Cells]) -> Cells:
    """Columns end to end, so that they are read under one convention."""
    chunks = [chunk for cells in columns for chunk in cells.text().chunks]
    typed = [
        np.full(len(cells), not pa.types.is_string(cells.values.type)) if cells.typed is None else cells.typed
        for cells in columns
    ]
    return Cells(header, pa.chunked_array(chunks, pa.string()), np.concatenate(typed))


def repeated(header: str, texts: Sequence[str], times: int) -> Cells:
    """Each text `times` times over."""
    return Cells(header, pa.chunked_array([pa.array(texts, pa.string()).take(np.arange(len(texts)).repeat(times))]))


@dataclass(frozen=True)
class Fault:
    """The cells that share a problem."""

    cells: Mask
    problem: str
    remedy: str


@dataclass
class Parsed:
    """A column's values, null where a cell is blank or faulty.

    `convention` is the decimal mark or date order that the column proves; `doubt` is a cell that it leaves ambiguous.
    """

    values: Any
    faults: list[Fault] = field(default_factory=list)
    convention: str | None = None
    doubt: int | None = None
    remarks: list[tuple[str, str]] = field(default_factory=list)
    percent: bool = False
