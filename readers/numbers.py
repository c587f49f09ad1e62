"""Numbers as people write them. The decimal mark is decided for a whole column, never for one cell."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.readers.cells import BLANKS, Cells, Fault, Mask, Parsed, matches

_SPACE = r"[\s\x{a0}\x{202f}\x{2009}\x{2007}]"
_CURRENCIES = {"EUR": r"€|(?i:eur(?:os?)?)", "USD": r"US\$|\$|USD", "GBP": r"£|GBP", "JPY": r"¥|JPY", "CHF": "CHF"}
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLE = 200


def _pattern(mark: str) -> str:
    other = "," if mark == "." else "."
    grouped = "|".join(rf"[1-9]\d{{0,2}}([{separator}]\d{{3}})+" for separator in (other, " ", "'"))
    return rf"^((\d+([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?|({grouped})([{mark}]\d*)?)$"


def _floats(texts: pa.Array) -> NDArray[np.float64]:
    return np.asarray(pc.cast(texts, pa.float64()), dtype=np.float64)


def _clean(cells: Cells, mark: str | None) -> Parsed | None:
    """The fast path: bare numbers, whose first cells already settle the mark."""
    sample = cells.values.slice(0, _SAMPLE)
    found = "," if matches(sample, ",").any() else "."
    proved = (matches(sample, f"[{found}]") & ~matches(sample, _EITHER_WAY)).any()
    if mark not in (None, found) or (found == "," and pc.any(pc.match_substring(cells.values, ".")).as_py()):
        return None
    if not (mark or proved) and pc.any(pc.match_substring(cells.values, found)).as_py():
        return None
    try:
        values = _floats(cells.values if found == "." else pc.replace_substring(cells.values, ",", "."))
    except pa.ArrowInvalid:
        return None
    return Parsed(values, convention=found if proved else None) if np.isfinite(values).all() else None


def _without_currency(texts: pa.Array, parsed: Parsed) -> pa.Array:
    every = "|".join(_CURRENCIES.values())
    if not matches(texts, every).any():
        return texts
    signs = {code: matches(texts, pattern) for code, pattern in _CURRENCIES.items()}
    main = max(signs, key=lambda code: signs[code].sum())
    foreign = np.any([cells for code, cells in signs.items() if code != main], axis=0)
    parsed.faults.append(Fault(foreign, f"the rest of the column is in {main}", "Give the column one currency."))
    parsed.remarks.append(("currency", main))
    at_an_end = rf"^([-+( ]*)(?:{every})|(?:{every})([-) ]*)$"
    return pc.utf8_trim(pc.replace_substring_regex(texts, at_an_end, r"\1\2"), " ")


def _without_sign(texts: pa.Array) -> tuple[pa.Array, Mask]:
    negative = matches(texts, r"^-|-$|^\(.*\)$")
    bare = pc.replace_substring_regex(texts, r"^(?:[-+] *(.*)|(.*?) *-|\( *(.*?) *\))$", r"\1\2\3")
    return bare, negative


def _choose_mark(bare: pa.Array, written: Mask, mark: str | None, parsed: Parsed) -> tuple[str, Mask]:
    valid = {one: matches(bare, _pattern(one)) & written for one in ((mark,) if mark else ".,")}
    chosen = max(valid, key=lambda one: valid[one].sum())
    either_way = matches(bare, _EITHER_WAY) & written
    if not mark and (valid["."] != valid[","]).any():
        parsed.convention = chosen
    elif not mark and either_way.any():
        parsed.doubt = int(either_way.argmax())
    as_thousands = either_way & ~matches(bare, f"[{chosen}]")
    if parsed.convention and as_thousands.any() and (matches(bare, r"^\d{4}|\d \d") & written).any():
        problem = "the column's other numbers do not group thousands this way, so it may be a decimal"
        parsed.faults.append(Fault(as_thousands, problem, "Write the column one way, or set `decimal`."))
    return chosen, valid[chosen]


def read_numbers(cells: Cells, mark: str | None = None) -> Parsed:
    """Floats, from cells with any thousands separator, currency sign, percent sign or accounting negative."""
    if pa.types.is_integer(cells.values.type) or pa.types.is_float64(cells.values.type):
        values = np.asarray(cells.values.cast(pa.float64(), safe=False), dtype=np.float64)
        infinite = np.isinf(values)
        return Parsed(np.where(infinite, np.nan, values), [Fault(infinite, "it is infinite", "Correct it.")])
    if not pa.types.is_string(cells.values.type):
        cells = Cells(cells.header, cells.text(), np.ones(len(cells), bool))
    if cells.typed is None and (clean := _clean(cells, mark)):
        return clean

    parsed = Parsed(np.full(len(cells), np.nan))
    texts = pc.replace_substring_regex(cells.text(), _SPACE, " ")
    texts = pc.replace_substring(pc.replace_substring_regex(texts, "[−–—]", "-"), "’", "'")
    blank = np.asarray(pc.is_in(pc.utf8_lower(texts), pa.array(BLANKS)), dtype=bool)
    texts = _without_currency(texts, parsed)
    dash, percent = matches(texts, "^-$"), matches(texts, "%$")
    bare, negative = _without_sign(pc.replace_substring_regex(texts, " *%$", ""))
    typed = np.zeros(len(cells), bool) if cells.typed is None else cells.typed & matches(bare, _pattern("."))

    chosen, valid = _choose_mark(bare, ~typed, mark, parsed)
    digits = pc.replace_substring_regex(bare.filter(valid), "[ ',]" if chosen == "." else "[ '.]", "")
    parsed.values[valid] = _floats(pc.replace_substring(digits, ",", "."))
    parsed.values[typed] = _floats(bare.filter(typed))
    parsed.values[negative] *= -1
    parsed.values[percent] /= 100
    parsed.values[dash] = 0.0

    mixed = bool(parsed.convention or mark) & matches(bare, _pattern("," if chosen == "." else ".")) & ~valid & ~typed
    parsed.faults += [
        Fault(mixed, f"the column's decimal mark is {chosen!r}", "Write the column one way, or set `decimal`."),
        Fault(~np.isfinite(parsed.values) & ~blank & ~mixed, "it is not a number", "Correct the cell."),
    ]
    if percent.any():
        parsed.percent = True
        bare_number = valid & ~percent & (parsed.values != 0)
        parsed.faults.append(Fault(bare_number, "the rest of the column is in percent", "Add its % sign."))
    if dash.any():
        parsed.remarks.append(("dashes read as zero", str(dash.sum())))
    for fault in parsed.faults:
        parsed.values[fault.cells] = np.nan
    return parsed
