"""Stage `ingest`: each input file becomes typed rows, with an account of how it was read."""

import pandas as pd

from cedant.readers.reading import Reading, read_file
from cedant.schemas.errors import InputError, listing
from cedant.schemas.fields import INPUTS
from cedant.schemas.tables.inputs import DETECTED, FILES, INGESTED, SKIPPED, UNREADABLE
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context, Results, Stage

_REMARKABLE = {
    "dashes read as zero": _("dashes read as zero"),
    "two-digit years read up to": _("two-digit years read up to"),
    "line breaks in cells from row": _("line breaks in cells from row"),
}


def _read_all(context: Context) -> dict[tuple[str, str], Reading]:
    closing, readings, errors = context.closing, {}, []
    for kind, spec in closing.inputs.given().items():
        for source in context.files[kind]:
            try:
                readings[kind, source.name] = read_file(source, spec, closing.calendar, closing.valuation_date)
            except InputError as error:
                errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return readings


def _record_findings(context: Context, file: str, reading: Reading) -> None:
    for code, message in reading.warnings.items():
        context.findings.warning(code, _("{file}: {message}", file=file, message=message))
    for what, value in reading.facts.items():
        for start in filter(what.startswith, _REMARKABLE):
            message = _(
                "{file}: {what}{field}: {value}.",
                file=file,
                what=_REMARKABLE[start],
                field=what.removeprefix(start),
                value=value,
            )
            context.findings.warning("reading_assumed", message)
        if what == "columns not read":
            context.findings.note(
                "columns_not_read", _("{file}: these columns were not read: {value}.", file=file, value=value)
            )
        if what.startswith("currency") and value != context.closing.currency and "currency" not in reading.records:
            message = _(
                "{file}: amounts are marked {value}, and are taken to be in {unit}.",
                file=file,
                value=value,
                unit=context.closing.currency,
            )
            context.findings.warning("currency_differs", message)
    if reading.facts.get("encoding") == "cp1252":
        context.findings.note("encoding_assumed", _("{file} is not UTF-8, and was read as Windows-1252.", file=file))
    for why, rows in reading.skipped.groupby("why").row:
        if why in ("total", "note", "header", "filter"):
            context.findings.note(
                "rows_skipped",
                _(
                    "{file}: {count:,} {why} rows were skipped: {rows}.",
                    file=file,
                    count=len(rows),
                    why=term(why),
                    rows=rows,
                ),
            )


def _records(kind: str, readings: dict[str, Reading]) -> pd.DataFrame:
    fields = {file: set(reading.records) - {"development", "status", "event_id"} for file, reading in readings.items()}
    for file, found in fields.items():
        if lacking := set().union(*fields.values()) - found:
            raise InputError(
                f"{file} has no column for {listing(sorted(map(str, lacking)))}, which other files of "
                f"inputs.{kind} have."
            )
    return pd.concat([reading.records.assign(file=file) for file, reading in readings.items()], ignore_index=True)


def run(context: Context) -> Results:
    readings = _read_all(context)
    digests = {(kind, source.name): source.sha256 for kind, sources in context.files.items() for source in sources}
    files, detected, skipped, unreadable = [], [], [], []
    for (kind, file), reading in readings.items():
        _record_findings(context, file, reading)
        place = {"input": kind, "file": file}
        below_header = int((reading.skipped.why != "title").sum())
        files.append(place | {"sha256": digests[kind, file], "rows": reading.rows, "skipped": below_header})
        detected += [place | {"what": what, "value": value} for what, value in reading.facts.items()]
        skipped.append(reading.skipped.assign(**place))
        unreadable += [part.assign(**place) for part in reading.unreadable]
    return {
        FILES: FILES.of(files),
        DETECTED: DETECTED.of(detected),
        SKIPPED: SKIPPED.of(skipped),
        UNREADABLE: UNREADABLE.of(unreadable),
        **{
            INGESTED[kind]: _records(kind, {file: one for (its, file), one in readings.items() if its == kind})
            for kind in context.closing.inputs.given()
        },
    }


STAGE = Stage(
    name="ingest",
    about="Reads each input file into typed rows.",
    run=run,
    files=tuple(INPUTS),
    settings=("inputs", "currency"),
    needs=(tuple(f"inputs.{kind}" for kind in INPUTS),),
    writes=(FILES, DETECTED, SKIPPED, UNREADABLE, *INGESTED.values()),
)
