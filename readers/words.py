"""Columns of text: identifiers, names and statuses."""

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers import flaws
from cedant.readers.cells import BLANKS, Cells, Fault, Parsed, matches, squeezed

_STATUS_WORDS = {  # as `squeezed` writes them
    "closed": "closed close settled finalised finalized paid nil clos close cloture cloturee ferme fermee termine"
    " terminee regle reglee solde soldee liquide classe sanssuite classesanssuite clossanssuite",
    "open": "open opened reopened pending active outstanding ouvert ouverte encours rouvert reouvert ensuspens actif",
}
_STATUS_OF_WORD = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
_TEXT_AS_FORMULA = r'^="(.*)"$'  # exports write ="007" to stop Excel dropping the zeros
_SCIENTIFIC = r"^\d([.,]\d+)?[eE]\+\d+$"  # as in 1.23457E+11


def _composed(texts: pa.Array) -> pa.Array:
    """The texts with one code for each accented letter. pyarrow's own function does the opposite before version 26."""
    is_accented = pc.invert(pc.string_is_ascii(texts))
    composed = [unicodedata.normalize("NFC", text) for text in texts.filter(is_accented).to_pylist()]
    return pc.replace_with_mask(texts, is_accented, pa.array(composed, texts.type))


def _as_whole_numbers(cells: Cells) -> Cells:
    """Turn back identifiers that a program has made doubles, as long as those hold them exactly."""
    values = cells.values
    is_exact = pa.types.is_float64(values.type) and pc.all(pc.less(pc.abs(values), 2.0**53)).as_py()
    if is_exact and pc.all(pc.equal(values, pc.floor(values))).as_py():
        return Cells(cells.header, values.cast(pa.int64()))
    return cells


def read_text(cells: Cells) -> Parsed:
    """Each text as it is written, leading zeros included, without the spaces around it."""
    if cells.are_plain_codes:
        bare = cells.values.cast(pa.large_string())
        is_empty = pc.equal(pc.binary_length(bare), 0)
        return Parsed(pc.if_else(is_empty, None, bare) if pc.any(is_empty).as_py() else bare)
    texts, codes = _as_whole_numbers(cells).distinct
    texts = _composed(pc.replace_substring_regex(texts, _TEXT_AS_FORMULA, r"\1"))
    is_rounded = matches(texts, _SCIENTIFIC)
    is_unusable = pa.array(is_rounded | matches(texts, "^$"))
    usable = pc.if_else(is_unusable, None, texts).cast(pa.large_string())
    return Parsed(usable.take(codes), [Fault(is_rounded[codes], flaws.ROUNDED_IDENTIFIER)])


def read_status(cells: Cells) -> Parsed:
    """`open` or `closed`, from the usual French and English words."""
    texts, codes = cells.distinct
    words = texts.to_pylist()
    statuses = pa.array([_STATUS_OF_WORD.get(squeezed(word)) for word in words], pa.large_string())
    is_filled = pa.array([word.lower() not in BLANKS for word in words], pa.bool_())
    is_unknown = pc.and_(statuses.is_null(), is_filled).to_numpy(zero_copy_only=False)
    return Parsed(statuses.take(codes), [Fault(is_unknown[codes], flaws.UNKNOWN_STATUS)])
