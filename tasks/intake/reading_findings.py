"""The findings on how a file was read: what was assumed of it, and what was left out."""

from cedant.readers.reading import Reading
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context

# The facts that are assumptions, by the start of their name. The field that they concern may follow it.
_ASSUMPTIONS = {
    "dashes read as zero": _("dashes read as zero"),
    "two-digit years read up to": _("two-digit years read up to"),
    "line breaks in cells from row": _("line breaks in cells from row"),
    "error cells read as blanks in the format": _("error cells read as blanks in the format"),
    "zoned time taken on its written day": _("with no `timezone`, a zoned time is taken on its written day"),
}
_SKIPS_WORTH_A_NOTE = ("total", "note", "header", "filter")


def _record_assumption(context: Context, file: str, what: str, value: str) -> None:
    for start, words in _ASSUMPTIONS.items():
        if what.startswith(start):
            field = what.removeprefix(start)
            message = _("{file}: {what}{field}: {value}.", file=file, what=words, field=field, value=value)
            context.findings.warning("reading_assumed", message)


def _record_currency_mark(context: Context, reading: Reading, marked: str, stated: str | None) -> None:
    """A mark of another currency than the one that is taken is a warning, or only a note if that one was `stated`."""
    taken = (stated or context.closing.currency).upper()
    if marked == taken or "currency" in reading.records:
        return
    message = _(
        "{file}: amounts are marked {value}, and are taken to be in {unit}. `currency` can say otherwise.",
        file=reading.name,
        value=marked,
        unit=taken,
    )
    record = context.findings.note if stated else context.findings.warning
    record("currency_differs", message)


def _record_skipped_rows(context: Context, reading: Reading) -> None:
    for why, rows in reading.skipped.groupby("why").row:
        if why in _SKIPS_WORTH_A_NOTE:
            message = _(
                "{file}: {count:,} {why} rows were skipped: {rows}.",
                file=reading.name,
                count=len(rows),
                why=term(why),
                rows=rows,
            )
            context.findings.note("rows_skipped", message)


def record_reading(context: Context, reading: Reading, stated_currency: str | None) -> None:
    """Record the findings on one table. `stated_currency` is the `currency` key of its input."""
    file = reading.name
    for code, message in reading.warnings.items():
        context.findings.warning(code, _("{file}: {message}", file=file, message=message))
    for what, value in reading.facts.items():
        if what == "columns not read":
            message = _("{file}: these columns were not read: {value}.", file=file, value=value)
            context.findings.note("columns_not_read", message)
        elif what.startswith("currency"):
            _record_currency_mark(context, reading, value, stated_currency)
        else:
            _record_assumption(context, file, what, value)
    if reading.facts.get("encoding") == "cp1252":
        context.findings.note("encoding_assumed", _("{file} is not UTF-8, and was read as Windows-1252.", file=file))
    _record_skipped_rows(context, reading)
