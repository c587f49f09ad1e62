"""Numbers as people write them. The decimal mark is decided for a whole column, never for one cell."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.readers import flaws
from cedant.readers.cells import BLANKS, Cells, Fault, Mask, Parsed, matches

_OTHER_MARK = {".": ",", ",": "."}
_SPACE = r"[\s\x{a0}\x{202f}\x{2009}\x{2007}]"  # the no-break and thin spaces too
_CURRENCIES = {"EUR": r"€|(?i:eur(?:os?)?)", "USD": r"US\$|\$|USD", "GBP": r"£|GBP", "JPY": r"¥|JPY", "CHF": "CHF"}
_ANY_CURRENCY = "|".join(_CURRENCIES.values())
# A currency before or after the number. The groups keep the sign or the bracket that lies outside it, as in -€12.
_CURRENCY_AT_AN_END = rf"^([-+( ]*)(?:{_ANY_CURRENCY})|(?:{_ANY_CURRENCY})([-) ]*)$"
_NEGATIVE = r"^-|-$|^\(.*\)$"  # -12, 12- or (12)
_SIGNED = r"^(?:[-+] *(.*)|(.*?) *-|\( *(.*?) *\))$"  # the same three forms, each with a group for its digits
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1.234 may be a decimal, or a whole number of thousands
_THOUSANDS_WITHOUT_A_MARK = r"^\d{4}|\d \d"  # 1234 or 1 234
_SAMPLE = 200  # cells


class _Stripped(NamedTuple):
    """Each cell's `digits`, with their separators but nothing around them, and what else the cell held."""

    digits: pa.Array
    is_negative: Mask
    is_percent: Mask
    is_dash: Mask
    is_blank: Mask


class _Marked(NamedTuple):
    """A column's decimal mark, and the written cells that are numbers under it."""

    mark: str
    is_valid: Mask


def _number_pattern(mark: str) -> str:
    """The pattern of a number that has this decimal mark, and no sign."""
    ungrouped = rf"(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?"  # 1234.5, .5 or 1.2e3
    separators = (_OTHER_MARK[mark], " ", "'")
    grouped = "|".join(rf"[1-9]\d{{0,2}}([{separator}]\d{{3}})+" for separator in separators)  # 1,234, 1 234 or 1'234
    return rf"^({ungrouped}|({grouped})([{mark}]\d*)?)$"


def _floats(texts: pa.Array) -> NDArray[np.float64]:
    return np.asarray(pc.cast(texts, pa.float64()), dtype=np.float64)


def _any_holds(texts: pa.ChunkedArray, character: str) -> bool:
    return bool(pc.any(pc.match_substring(texts, character)).as_py())


def _read_numeric(cells: Cells) -> Parsed:
    """A Parquet column that holds numbers already."""
    values = np.asarray(cells.values.cast(pa.float64(), safe=False), dtype=np.float64)
    is_infinite = np.isinf(values)
    return Parsed(np.where(is_infinite, np.nan, values), [Fault(is_infinite, flaws.INFINITE)])


def _read_bare(cells: Cells, given_mark: str | None) -> Parsed | None:
    """The fast path, for bare numbers whose first cells already settle the mark. Any other column gives None."""
    sample = cells.values.slice(0, _SAMPLE)
    mark = "," if matches(sample, ",").any() else "."
    is_proved = (matches(sample, f"[{mark}]") & ~matches(sample, _AMBIGUOUS)).any()
    if given_mark not in (None, mark) or (mark == "," and _any_holds(cells.values, ".")):
        return None
    if not given_mark and not is_proved and _any_holds(cells.values, mark):
        return None
    try:
        values = _floats(cells.values if mark == "." else pc.replace_substring(cells.values, ",", "."))
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(values).all():
        return None
    return Parsed(values, convention=mark if is_proved else None)


def _without_currency(texts: pa.Array, parsed: Parsed) -> pa.Array:
    """Take off the currency signs. `parsed` is told the commonest currency, and that cells in any other are faulty."""
    if not matches(texts, _ANY_CURRENCY).any():
        return texts
    is_in = {code: matches(texts, pattern) for code, pattern in _CURRENCIES.items()}
    commonest = max(is_in, key=lambda code: is_in[code].sum())
    is_foreign = np.any([is_in[code] for code in is_in if code != commonest], axis=0)
    parsed.faults.append(Fault(is_foreign, flaws.NOT_IN_CURRENCY[commonest]))
    parsed.remarks["currency"] = commonest
    return pc.utf8_trim(pc.replace_substring_regex(texts, _CURRENCY_AT_AN_END, r"\1\2"), " ")


def _stripped(cells: Cells, parsed: Parsed) -> _Stripped:
    """Take the currency, the percent sign and the sign off each cell, in that order."""
    texts = pc.replace_substring_regex(cells.text(), _SPACE, " ")
    texts = pc.replace_substring_regex(texts, "[−–—]", "-")
    texts = pc.replace_substring(texts, "’", "'")
    is_blank = np.asarray(pc.is_in(pc.utf8_lower(texts), pa.array(BLANKS)), dtype=bool)
    texts = _without_currency(texts, parsed)
    signed = pc.replace_substring_regex(texts, " *%$", "")
    return _Stripped(
        digits=pc.replace_substring_regex(signed, _SIGNED, r"\1\2\3"),
        is_negative=matches(signed, _NEGATIVE),
        is_percent=matches(texts, "%$"),
        is_dash=matches(texts, "^-$"),
        is_blank=is_blank,
    )


def _detect_mark(digits: pa.Array, is_written: Mask, parsed: Parsed) -> _Marked:
    """Choose the mark under which most cells are numbers. `parsed` is told whether that is proved, or in doubt."""
    is_valid = {mark: matches(digits, _number_pattern(mark)) & is_written for mark in ".,"}
    chosen = max(is_valid, key=lambda mark: is_valid[mark].sum())
    is_ambiguous = matches(digits, _AMBIGUOUS) & is_written
    if (is_valid["."] != is_valid[","]).any():
        parsed.convention = chosen
        is_read_as_thousands = is_ambiguous & ~matches(digits, f"[{chosen}]")
        if is_read_as_thousands.any() and (matches(digits, _THOUSANDS_WITHOUT_A_MARK) & is_written).any():
            parsed.faults.append(Fault(is_read_as_thousands, flaws.THOUSANDS_OR_DECIMAL))
    elif is_ambiguous.any():
        parsed.doubt = int(is_ambiguous.argmax())
    return _Marked(chosen, is_valid[chosen])


def _values(stripped: _Stripped, marked: _Marked, is_typed: Mask) -> NDArray[np.float64]:
    values = np.full(len(is_typed), np.nan)
    thousands_separators = f"[ '{_OTHER_MARK[marked.mark]}]"
    ungrouped = pc.replace_substring_regex(stripped.digits.filter(marked.is_valid), thousands_separators, "")
    values[marked.is_valid] = _floats(pc.replace_substring(ungrouped, ",", "."))
    values[is_typed] = _floats(stripped.digits.filter(is_typed))
    values[stripped.is_negative] *= -1
    values[stripped.is_percent] /= 100
    values[stripped.is_dash] = 0.0
    return values


def _read_dressed(cells: Cells, given_mark: str | None) -> Parsed:
    """The slow path, which takes every form and says what is wrong with each cell that has none."""
    parsed = Parsed(values=None)
    stripped = _stripped(cells, parsed)
    digits = stripped.digits
    # A cell that the file typed as a number has a point, whatever mark the cells that were written as text have.
    is_typed = (
        np.zeros(len(cells), bool) if cells.typed is None else cells.typed & matches(digits, _number_pattern("."))
    )
    if given_mark:
        marked = _Marked(given_mark, matches(digits, _number_pattern(given_mark)) & ~is_typed)
    else:
        marked = _detect_mark(digits, ~is_typed, parsed)
    parsed.values = _values(stripped, marked, is_typed)

    has_other_mark = np.zeros(len(cells), bool)
    if given_mark or parsed.convention:
        has_other_mark = matches(digits, _number_pattern(_OTHER_MARK[marked.mark])) & ~marked.is_valid & ~is_typed
    is_no_number = ~np.isfinite(parsed.values) & ~stripped.is_blank & ~has_other_mark
    parsed.faults += [Fault(has_other_mark, flaws.NOT_WITH_MARK[marked.mark]), Fault(is_no_number, flaws.NOT_A_NUMBER)]
    if stripped.is_percent.any():
        parsed.percent = True
        lacks_percent = marked.is_valid & ~stripped.is_percent & (parsed.values != 0)
        parsed.faults.append(Fault(lacks_percent, flaws.NOT_IN_PERCENT))
    if stripped.is_dash.any():
        parsed.remarks["dashes read as zero"] = str(stripped.is_dash.sum())
    for fault in parsed.faults:
        parsed.values[fault.cells] = np.nan
    return parsed


def read_numbers(cells: Cells, mark: str | None = None) -> Parsed:
    """Floats, from cells with any thousands separator, currency sign, percent sign or accounting negative."""
    if pa.types.is_integer(cells.values.type) or pa.types.is_float64(cells.values.type):
        return _read_numeric(cells)
    if not pa.types.is_string(cells.values.type):
        cells = Cells(cells.header, cells.text(), typed=np.ones(len(cells), bool))
    bare = _read_bare(cells, mark) if cells.typed is None else None
    return bare or _read_dressed(cells, mark)
