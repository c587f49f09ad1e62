"""The headers of the files that EIOPA and INSEE publish, which are read as they are downloaded."""

import re

from cedant.readers.cells import squeezed
from cedant.readers.headers import Header
from cedant.schemas.errors import suggestion
from cedant.schemas.words import _

_DATE_IN_CODE = re.compile(r"_(?P<day>\d\d?)_(?P<month>\d\d?)_(?P<year>\d{4})_")  # as in EUR_31_12_2023_SWP_LLP_20


def insee_names(head: list[list[str]], row: int) -> list[str] | None:
    """The names of the columns, if this row is the header of one of INSEE's series.

    INSEE gives the series' idBank above a row that starts with `Période`, and leaves the values' own header empty.
    """
    first_cells = [squeezed(cells[0]) if cells else "" for cells in head[: row + 1]]
    if first_cells[row] in ("periode", "period") and "idbank" in first_cells:
        return ["period", "value", *head[row][2:]]
    return None


def eiopa_header(head: list[list[str]], curve: str) -> Header:
    """The header of one curve in EIOPA's term structures.

    A row names the curves, and the next has a code for each with its country and its date. Their parameters follow,
    and then their rates, from the maturity 1.
    """
    first_rate_row = next((row for row, cells in enumerate(head) if "1" in cells[:2]), 0)
    names_row = next((row for row in range(first_rate_row) if "euro" in map(squeezed, head[row])), None)
    if names_row is None:
        return Header(0, 1, [], faults=[_("it is not laid out as EIOPA's term structures are.")], complete=False)
    curves = [name.strip() for name in head[names_row]]
    rate_column = next((column for column, name in enumerate(curves) if squeezed(name) == squeezed(curve)), None)
    if rate_column is None:
        fault = _("there is no curve {curve!r}. {hint}", curve=curve, hint=suggestion(curve, filter(None, curves)))
        return Header(names_row, names_row + 1, curves, faults=[fault])

    maturity_column = head[first_rate_row].index("1")
    names = [""] * max(len(curves), 2)  # the other curves are left unnamed, so that they are not listed as unread
    names[rate_column] = curves[rate_column]
    names[maturity_column] = "maturity"
    header = Header(first_rate_row - 1, first_rate_row, names, {"maturity": [maturity_column], "rate": [rate_column]})

    codes = head[names_row + 1]
    code = codes[rate_column] if rate_column < len(codes) else ""
    if dated := _DATE_IN_CODE.search(code):
        header.constants["valuation"] = f"{dated['year']}-{dated['month']}-{dated['day']}"
        header.facts["country"] = code.partition("_")[0]
    return header
