"""A row under the header that gives each column's unit, as the exports of catastrophe models often have.

Its dashes and its "$000" would otherwise be read as zeros, and the thousands that it announces would be lost.
"""

import re

from cedant.readers.cells import plain
from cedant.readers.headers import Header
from cedant.schemas.settings.inputs import Input

_THOUSANDS = re.compile(r"\(?['’]?000s?\)?")  # rewritten as (000), the form that `meanings` knows
# Only the words that `meanings` understands, or that change no value: any other must still be refused as no number.
_UNIT = re.compile(
    r"(?:[-−–—#()\[\] €$£]"
    r"|[km] ?[€$£]|[€$£][km]\b|\b[km]? ?(?:euros?|eur|usd|gbp)\b"
    r"|(?<=\()000"
    r"|\b(?:en|in|thousands|milliers|millions)\b|\bd'"
    r"|\b(?:per |par |1/)(?:year|yr|an)\b"
    r")*+"
)
_DIGIT = re.compile(r"\d")


def units_under(head: list[list[str]], header: Header, spec: Input) -> dict[int, str]:
    """The unit of each column of numbers, if the row under the header is a row of units; otherwise nothing.

    In such a row, no field has a number or a date, and no column of numbers has anything but a unit or a dash.
    """
    if header.periods or header.start >= len(head):
        return {}
    cells = {column: _THOUSANDS.sub(" (000) ", cell) for column, cell in enumerate(head[header.start])}
    of_numbers = header.columns_of_kind(spec, "amount", "number", "rate")
    if any(_DIGIT.search(cells.get(column, "")) for column in header.field_columns if column not in of_numbers):
        return {}
    units = {column: " ".join(cells.get(column, "").split()) for column in of_numbers}
    if not all(_UNIT.fullmatch(plain(unit)) for unit in units.values()):
        return {}
    return {column: unit for column, unit in units.items() if unit}
