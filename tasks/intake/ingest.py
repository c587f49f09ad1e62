"""Stage `ingest`: each input file becomes typed rows, with an account of how it was read."""

import pandas as pd

from cedant.readers.reading import Reading, read_tables
from cedant.schemas.errors import InputError, listing
from cedant.schemas.fields import INPUTS
from cedant.schemas.settings.inputs import Input, TrianglesInput
from cedant.schemas.tables.inputs import DETECTED, FILES, INGESTED, SKIPPED, UNREADABLE
from cedant.schemas.words import _, term
from cedant.tasks.intake.idle_keys import record_idle_keys
from cedant.tasks.intake.matrices import MEASURES, with_measures
from cedant.tasks.stage import Context, Results, Stage

_REMARKABLE = {
    "dashes read as zero": _("dashes read as zero"),
    "two-digit years read up to": _("two-digit years read up to"),
    "line breaks in cells from row": _("line breaks in cells from row"),
    "error cells read as blanks in the format": _("error cells read as blanks in the format"),
    "zoned time taken on its written day": _("with no `timezone`, a zoned time is taken on its written day"),
}


def _read_all(context: Context) -> dict[str, list[Reading]]:
    closing, readings, errors = context.closing, dict[str, list[Reading]](), []
    for kind, spec in closing.inputs.given().items():
        readings[kind] = []
        for source in context.files[kind]:
            try:
                readings[kind] += read_tables(source, spec, closing.calendar, closing.valuation_date)
            except InputError as error:
                errors.append(str(error))
        if isinstance(spec, TrianglesInput) and not errors:
            readings[kind] = with_measures(readings[kind], spec)
    if errors:
        raise InputError("\n".join(errors))
    return readings


def _record_findings(context: Context, reading: Reading, stated_currency: str | None) -> None:
    file, unit = reading.name, (stated_currency or context.closing.currency).upper()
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
        if what.startswith("currency") and value != unit and "currency" not in reading.records:
            message = _(
                "{file}: amounts are marked {value}, and are taken to be in {unit}. `currency` can say otherwise.",
                file=file,
                value=value,
                unit=unit,
            )
            (context.findings.note if stated_currency else context.findings.warning)("currency_differs", message)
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


def _check_units(spec: Input, readings: list[Reading]) -> None:
    said = {
        f"{one.name} {what[5:]}": unit
        for one in readings
        for what, unit in one.facts.items()
        if what.startswith("unit (")
    }
    if len(set(said.values())) > 1 and not spec.units:
        examples = {unit: place for place, unit in said.items()}
        raise InputError(
            f"inputs.{spec.kind} has amounts in different units: "
            f"{listing(f'{int(unit):,} in {place}' for unit, place in examples.items())}. "
            "Give each amount its own, as in units = { paid = 1, premium = 1000 }."
        )


def _records(kind: str, readings: list[Reading]) -> pd.DataFrame:
    """Tables of triangles may each have measures of their own; else every file has the same fields."""
    fields = {one.name: set(one.records) - {"development", "status", "event_id"} for one in readings}
    measures = {frozenset(found & set(MEASURES)) for found in fields.values()}
    if kind == "triangles" and all(measures) and sum(map(len, measures)) == len(frozenset().union(*measures)):
        fields = {file: found - set(MEASURES) for file, found in fields.items()}
    for file, found in fields.items():
        if lacking := set().union(*fields.values()) - found:
            raise InputError(
                f"{file} has no column for {listing(sorted(map(str, lacking)))}, which other files of "
                f"inputs.{kind} have."
            )
    return pd.concat([one.records.assign(file=one.name) for one in readings], ignore_index=True)


def run(context: Context) -> Results:
    readings = _read_all(context)
    files, detected, skipped, unreadable = [], [], [], []
    for kind, spec in context.closing.inputs.given().items():
        _check_units(spec, readings[kind])
        record_idle_keys(context, spec, readings[kind])
        digests = {source.name: source.sha256 for source in context.files[kind]}
        for reading in readings[kind]:
            _record_findings(context, reading, spec.currency)
            place, below_header = {"input": kind, "file": reading.name}, int((reading.skipped.why != "title").sum())
            files.append(place | {"sha256": digests[reading.file], "rows": reading.rows, "skipped": below_header})
            detected += [place | {"what": what, "value": value} for what, value in reading.facts.items()]
            skipped.append(reading.skipped.assign(**place))
            unreadable += [part.assign(**place) for part in reading.unreadable]
    return {
        FILES: FILES.of(files),
        DETECTED: DETECTED.of(detected),
        SKIPPED: SKIPPED.of(skipped),
        UNREADABLE: UNREADABLE.of(unreadable),
        **{INGESTED[kind]: _records(kind, some) for kind, some in readings.items()},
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
