"""How each input file was read, in a few lines that its owner can check against it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cedant.schemas.errors import listing
from cedant.schemas.tables.inputs import DETECTED, FILES, INGESTED
from cedant.store.parquet import read_table

_SEPARATORS = {"\t": "tab", " ": "space"}
_UNSAID = ("parser", "layout", "country")


@dataclass(frozen=True)
class FileAccount:
    """One table of an `input`, and what is said of it under each heading."""

    input: str
    file: str
    lines: dict[str, str]


def _form(facts: dict[str, str]) -> str:
    shown = {
        what: _SEPARATORS.get(value, repr(value)) if what in ("separator", "decimal", "sheet") else value
        for what, value in facts.items()
        if what not in _UNSAID and not what.startswith("column")
    }
    return "; ".join([shown.pop("format"), *(f"{what} {value}" for what, value in shown.items())])


def _lines(kind: str, facts: dict[str, str], rows: pd.DataFrame, read: int, skipped: int) -> dict[str, str]:
    columns = {what.removeprefix("column of "): value for what, value in facts.items() if what.startswith("column of")}
    kinds = {name: column.kind for name, column in INGESTED[kind].columns.items() if name in rows}
    dates = {name: rows[name].dropna() for name in kinds if kinds[name] == "date"}
    if "valuation" in dates and (amounts := [name for name in kinds if kinds[name] == "amount"]):
        dates["valuation"] = rows.valuation[rows[amounts].notna().any(axis=1)].dropna()
    lines = {
        "read as": _form(facts),
        "rows": f"{read - skipped:,}" + (f", and {skipped:,} skipped" if skipped else ""),
        "columns": "; ".join(name if name == header else f"{name} from {header!r}" for name, header in columns.items()),
        "not read": facts.get("columns not read", ""),
        "dates": "; ".join(
            f"{name} {one.min():%Y-%m-%d} to {one.max():%Y-%m-%d}" for name, one in dates.items() if len(one)
        ),
        "totals": "; ".join(
            f"{name} {rows[name].sum():,.2f}" for name in kinds if kinds[name] == "amount" and rows[name].notna().any()
        ),
        **{name: listing(sorted(rows[name].dropna().unique())) for name in ("segment", "currency") if name in rows},
    }
    return {heading: text for heading, text in lines.items() if text}


def file_accounts(run: Path) -> list[FileAccount]:
    """From a folder that has the stage `ingest`. A total is the sum of a whole column, times its `unit`."""
    files, detected, found = read_table(run / f"{FILES.name}.parquet"), read_table(run / f"{DETECTED.name}.parquet"), []
    facts = {place: dict(zip(own.what, own.value, strict=True)) for place, own in detected.groupby(["input", "file"])}
    for kind, own in files.groupby("input", sort=False):
        by_file = read_table(run / f"{INGESTED[str(kind)].name}.parquet").groupby("file")
        for file, read, skipped in zip(own.file, own.rows, own.skipped, strict=True):
            lines = _lines(str(kind), facts[kind, file], by_file.get_group(file), read, skipped)
            found.append(FileAccount(str(kind), file, lines))
    return found
