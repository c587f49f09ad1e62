"""Columns of text: identifiers, names and statuses."""

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import BLANKS, Cells, Fault, Parsed, matches, squeezed

_STATUSES = {
    "closed": "closed close settled finalised finalized paid nil clos close cloture cloturee ferme fermee termine"
    " terminee regle reglee solde soldee liquide classe sanssuite classesanssuite clossanssuite",
    "open": "open opened reopened pending active outstanding ouvert ouverte encours rouvert reouvert ensuspens actif",
}
_MEANING = {word: status for status, words in _STATUSES.items() for word in words.split()}


def _composed(texts: pa.Array) -> pa.Array:
    """One code for each accented letter. pyarrow's own function does the opposite before version 26."""
    accented = pc.invert(pc.string_is_ascii(texts))
    composed = [unicodedata.normalize("NFC", text) for text in texts.filter(accented).to_pylist()]
    return pc.replace_with_mask(texts, accented, pa.array(composed, texts.type))


def _whole_numbers(cells: Cells) -> Cells:
    """Identifiers that a program has turned into doubles, as far as those hold them exactly."""
    values = cells.values
    is_exact = pa.types.is_float64(values.type) and pc.all(pc.less(pc.abs(values), 2.0**53)).as_py()
    if is_exact and pc.all(pc.equal(values, pc.floor(values))).as_py():
        return Cells(cells.header, values.cast(pa.int64()))
    return cells


def read_text(cells: Cells) -> Parsed:
    """Text as written, leading zeros included, without the spaces around it."""
    if cells.are_plain_codes:
        bare = cells.values.cast(pa.large_string())
        is_empty = pc.equal(pc.binary_length(bare), 0)
        return Parsed(pc.if_else(is_empty, None, bare) if pc.any(is_empty).as_py() else bare)
    texts, codes = _whole_numbers(cells).distinct
    # Exports write ="007" to stop Excel dropping the zeros.
    texts = _composed(pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1"))
    rounded = matches(texts, r"^\d([.,]\d+)?[eE]\+\d+$")
    values = pc.if_else(pa.array(rounded | matches(texts, "^$")), None, texts).cast(pa.large_string()).take(codes)
    fault = Fault(rounded[codes], "a spreadsheet has rounded this identifier", "Export the column again, as text.")
    return Parsed(values, [fault])


def read_status(cells: Cells) -> Parsed:
    """`open` or `closed`, from the usual French and English words."""
    texts, codes = cells.distinct
    words = texts.to_pylist()
    meanings = pa.array([_MEANING.get(squeezed(word)) for word in words], pa.large_string())
    unknown = pc.and_(meanings.is_null(), pa.array([word.lower() not in BLANKS for word in words], pa.bool_()))
    remedy = "Write open or closed (ouvert or clos), or leave the field unread with columns.status = []."
    fault = Fault(unknown.to_numpy(zero_copy_only=False)[codes], "it is not a known status", remedy)
    return Parsed(meanings.take(codes), [fault])
