"""Columns of text: identifiers, names and statuses."""

import pyarrow as pa
import pyarrow.compute as pc

from cedant.readers.cells import BLANKS, Cells, Fault, Parsed, matches, squeezed

_STATUSES = {
    "closed": "closed close settled finalised finalized paid nil clos close cloture cloturee ferme fermee termine"
    " terminee regle reglee solde soldee liquide classe sanssuite classesanssuite clossanssuite",
    "open": "open opened reopened pending active outstanding ouvert ouverte encours rouvert reouvert ensuspens actif",
}
_MEANING = {word: status for status, words in _STATUSES.items() for word in words.split()}


def read_text(cells: Cells) -> Parsed:
    """Text as written, leading zeros included, without the spaces around it."""
    texts, codes = cells.distinct
    # Exports write ="007" to stop Excel dropping the zeros.
    texts = pc.utf8_normalize(pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1"), "NFC")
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
