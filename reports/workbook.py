"""closing.xlsx: an index, the main figures, the main segments' formulas, the triangles, and the tables of results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cedant.reports.filings import Panel, filings
from cedant.reports.formulas import segment_sheet
from cedant.reports.formulas.cells import Layout
from cedant.reports.sheets import EXCEL_ROWS, Sheets, kinds_of
from cedant.reports.source import Stored, in_language
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Table
from cedant.schemas.tables import table_named
from cedant.schemas.tables.frameworks import TEMPLATES
from cedant.schemas.tables.report import HEADLINES
from cedant.schemas.tables.reserves import CELLS, PARTS, RATIOS
from cedant.schemas.tables.valuation import HISTORY
from cedant.schemas.words import Phrase, Words, _, french, term

CELLS_IN_ALL = 2_000_000  # beyond this a workbook is slow to write and to open
_SHEET_NAME = 31  # characters
_MAIN_SEGMENTS = 10  # that get a sheet of formulas
_CELLS_IN_FORMULAS = 100_000  # of their triangles, after the first segment


@dataclass(frozen=True)
class _Sheet:
    """`rows` is None for a table that is only pointed to. A template is laid out in `panels`, and a
    segment's formulas in a `layout`.
    """

    name: str
    about: str
    table: Table
    rows: pd.DataFrame | None
    kinds: list[str]
    frozen_columns: int = 0
    panels: Sequence[Panel] = ()
    layout: Layout | None = None


def _heading(name: str | int, words: Words) -> str | int:
    """In English, the column's stored name. What follows a colon is a user's text."""
    if isinstance(name, int) or words.language == "en":
        return name
    own, colon, text = name.partition(": ")
    return words(term(own)) + colon + text


def _triangles(stored: Stored, words: Words) -> Iterator[_Sheet]:
    history = stored[HISTORY].melt(["segment", "origin", "age"], ["paid", "case_reserves", "best_estimate"], "measure")
    ratios = stored[RATIOS].rename(columns={"ratio": "value"})
    layouts: list[tuple[Phrase, Phrase, Table, pd.DataFrame, str]] = [
        (_("Triangles"), _("The triangles, with a column for each age in months."), CELLS, stored[CELLS], "amount"),
        (_("Ratios"), _("Their ratios from each age to the next."), RATIOS, ratios, "number"),
        (_("History"), _("Paid, case reserves and best estimate at each age."), HISTORY, history, "amount"),
    ]
    for name, about, table, cells, kind in layouts:
        keys = [key for key in ("segment", "part", "measure", "origin") if key in cells]
        wide = cells.dropna(subset="value").pivot(index=keys, columns="age", values="value")
        kinds = ["text"] * (len(keys) - 1) + ["date"] + [kind] * wide.shape[1]
        if len(wide):
            yield _Sheet(words(name), words(about), table, wide.reset_index(), kinds, len(keys))


def _formulas(stored: Stored, settings: Settings, words: Words) -> Iterator[_Sheet]:
    """A sheet's name keeps only the letters and digits of its segment's, after its rank."""
    parts, cells = stored[PARTS], 0
    reserved = set(parts.segment)
    for rank, segment in enumerate([name for name in stored.segments if name in reserved][:_MAIN_SEGMENTS], 1):
        cells += len(stored.of_segment(CELLS, segment)["value"])
        if rank > 1 and cells > _CELLS_IN_FORMULAS:
            return
        plain = "".join(letter if letter.isalnum() and letter <= "\uffff" else " " for letter in segment)
        name = " ".join([str(rank), *plain.split()])[:_SHEET_NAME].strip()
        about = words(_("Formulas that rebuild the reserve of {name} from its triangles.", name=segment))
        layout = segment_sheet(stored, segment, settings.of(segment).reserves.average)
        yield _Sheet(name, about, PARTS, parts[parts.segment == segment], [], layout=layout)


def _listed(table: Table, rows: pd.DataFrame | None, words: Words) -> _Sheet:
    about = french("tables").get(table.name, table.about) if words.language == "fr" else table.about
    if rows is not None:
        rows = in_language(rows, words)
    return _Sheet(table.name.replace("/", "."), about, table, rows, [] if rows is None else kinds_of(table.name, rows))


def _sheets(stored: Stored, own: Mapping[Table, pd.DataFrame], settings: Settings, words: Words) -> Iterator[_Sheet]:
    closing = settings.closing
    year = int(closing.calendar.year_of(closing.valuation_date))
    for table, rows in own.items():
        yield _listed(
            table,
            rows.assign(figure=rows.figure.map(lambda name: _heading(name, words))) if table == HEADLINES else rows,
            words,
        )
    yield from _formulas(stored, settings, words)
    yield from _triangles(stored, words)
    for name, about, panels in filings(cells := stored[TEMPLATES], year):
        yield _Sheet(name, words(about), TEMPLATES, cells[cells.template == name], [], panels=panels)
    for table in filter(None, map(table_named, stored.loaders)):
        if table.name.endswith("/findings") or table == TEMPLATES:
            continue
        if table.bulky or len(stored[table]):
            yield _listed(table, None if table.bulky else stored[table], words)


def _pointers(sheets: list[_Sheet], words: Words) -> dict[str, str]:
    """For each table that gets no sheet, why not and where it is. The smallest are kept first."""
    pointers, cells = {}, 0
    for sheet in sorted(sheets, key=lambda sheet: 0 if sheet.rows is None else sheet.rows.size):
        if sheet.rows is None:
            reason = _("Working data")
        elif len(sheet.rows) > EXCEL_ROWS:
            reason = _("Too long for Excel")
        elif (cells := cells + sheet.rows.size) > CELLS_IN_ALL:
            reason = _("Too large for this workbook")
        else:
            continue
        pointers[sheet.name] = words(_("{reason}: see {table}.parquet", reason=reason, table=sheet.table.name))
    return pointers


def render_workbook(stored: Stored, own: Mapping[Table, pd.DataFrame], settings: Settings) -> bytes:
    """`own` holds the report's own tables. A table is in the workbook whole, or the index says where it is."""
    words = Words(settings.closing.language, settings.closing.currency)
    sheets, book = list(_sheets(stored, own, settings, words)), Sheets(words)
    places = _pointers(sheets, words)
    index = pd.DataFrame(
        [
            (places.get(one.name, one.name), one.table.name, None if one.rows is None else len(one.rows), one.about)
            for one in sorted(sheets, key=lambda sheet: sheet.name in places)
        ],
        columns=[words(one) for one in (_("Sheet"), _("Table"), _("Rows"), _("Contents (amounts in {currency})"))],
    )
    first = book.add(words(_("Index")), index, ["text", "text", "integer", "text"])
    for row, sheet in enumerate((one for one in sheets if one.name not in places), 1):
        assert sheet.rows is not None
        first.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
        if sheet.layout:
            book.add_formulas(sheet.name, sheet.layout)
        elif sheet.panels:
            book.add_panels(sheet.name, sheet.panels)
        else:
            rows = sheet.rows.set_axis([_heading(name, words) for name in sheet.rows.columns], axis=1)
            book.add(sheet.name, rows, sheet.kinds, sheet.frozen_columns)
    return book.close()
