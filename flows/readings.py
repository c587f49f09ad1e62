"""How each input file was read, in a few lines that its owner can check against it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cedant.readers.cells import FROM_FILE_NAME, FROM_HEADER
from cedant.readers.fact_words import COLUMN_OF, name_in_words, value_in_words
from cedant.schemas.table import Kind, Table
from cedant.schemas.tables.inputs import DETECTED, FILES, INGESTED
from cedant.schemas.words import Language, Phrase, Words, _, joined, listed
from cedant.store.parquet import read_table

_INVISIBLE_SEPARATORS = {"\t": _("tab"), " ": _("space")}
_QUOTED = ("separator", "decimal", "sheet")
_UNSAID = ("parser", "layout", "country")


@dataclass(frozen=True)
class FileAccount:
    """One table of an `input`, and what is said of it under each heading."""

    input: str
    file: str
    lines: dict[str, str]


def _in_a_row(parts: list[Phrase]) -> Phrase:
    """The parts with a semicolon between them, before which French puts a space."""
    followed = [_("{item};", item=part) for part in parts[:-1]]
    return joined([*followed, *parts[-1:]])


def _shown_value(what: str, value: str) -> Phrase | str:
    if what in _QUOTED:
        return _INVISIBLE_SEPARATORS.get(value, _("{name!r}", name=value))
    return value_in_words(what, value)


def _form(facts: dict[str, str]) -> Phrase:
    """The file's format, and then every fact that no other line gives."""
    parts = [joined([value_in_words("format", facts["format"])])]
    for what, value in facts.items():
        if what != "format" and what not in _UNSAID and not what.startswith("column"):
            parts.append(joined([name_in_words(what), _shown_value(what, value)]))
    return _in_a_row(parts)


def _row_counts(below_header: int, skipped: int) -> Phrase:
    if skipped:
        return _("{read:,}, and {skipped:,} skipped", read=below_header - skipped, skipped=skipped)
    return _("{read:,}", read=below_header)


def _source_of(field: str, header: str) -> Phrase:
    if header == field:
        return joined([field])
    if header == FROM_HEADER:
        return _("{field} from 'header'", field=field)
    if header == FROM_FILE_NAME:
        return _("{field} from 'file name'", field=field)
    return _("{field} from {header!r}", field=field, header=header)


def _columns(facts: dict[str, str]) -> Phrase:
    headers = {what.removeprefix(COLUMN_OF): header for what, header in facts.items() if what.startswith(COLUMN_OF)}
    return _in_a_row([_source_of(field, header) for field, header in headers.items()])


def _fields_of_kind(table: Table, rows: pd.DataFrame, kind: Kind) -> list[str]:
    return [name for name, column in table.columns.items() if column.kind == kind and name in rows]


def _date_ranges(table: Table, rows: pd.DataFrame) -> Phrase:
    """The first and last of each field of dates. A valuation counts only if its row has an amount."""
    amounts = _fields_of_kind(table, rows, "amount")
    ranges = []
    for field in _fields_of_kind(table, rows, "date"):
        dates = rows[field]
        if field == "valuation" and amounts:
            dates = dates[rows[amounts].notna().any(axis=1)]
        if dates.notna().any():
            ranges.append(_("{field} {first} to {last}", field=field, first=dates.min(), last=dates.max()))
    return _in_a_row(ranges)


def _totals(table: Table, rows: pd.DataFrame) -> Phrase:
    amounts = [field for field in _fields_of_kind(table, rows, "amount") if rows[field].notna().any()]
    return _in_a_row([_("{field} {total:,.2f}", field=field, total=rows[field].sum()) for field in amounts])


def _distinct_values(rows: pd.DataFrame, field: str) -> Phrase | str:
    return listed(sorted(rows[field].dropna().unique())) if field in rows else ""


def _lines(table: Table, facts: dict[str, str], rows: pd.DataFrame, counts: Phrase, words: Words) -> dict[str, str]:
    """What is said under each heading. A heading with nothing to say is left out."""
    lines = {
        words(_("read as")): words(_form(facts)),
        words(_("rows")): words(counts),
        words(_("columns")): words(_columns(facts)),
        words(_("not read")): facts.get("columns not read", ""),
        words(_("dates")): words(_date_ranges(table, rows)),
        words(_("totals")): words(_totals(table, rows)),
        words(_("segment")): words(_distinct_values(rows, "segment")),
        words(_("currency")): words(_distinct_values(rows, "currency")),
    }
    return {heading: text for heading, text in lines.items() if text}


def file_accounts(run: Path, language: Language = "en") -> list[FileAccount]:
    """The account of each file, from a run's folder that has the stage `ingest`.

    A total is the sum of a whole column, times its `unit`.
    """
    files = read_table(run / f"{FILES.name}.parquet")
    detected = read_table(run / f"{DETECTED.name}.parquet").groupby(["input", "file"])
    accounts = []
    for kind, of_input in files.groupby("input", sort=False):
        table = INGESTED[str(kind)]
        rows_by_file = read_table(run / f"{table.name}.parquet").groupby("file")
        for file, below_header, skipped in zip(of_input.file, of_input.rows, of_input.skipped, strict=True):
            of_file = detected.get_group((kind, file))
            facts = dict(zip(of_file.what, of_file.value, strict=True))
            counts = _row_counts(below_header, skipped)
            lines = _lines(table, facts, rows_by_file.get_group(file), counts, Words(language))
            accounts.append(FileAccount(str(kind), file, lines))
    return accounts
