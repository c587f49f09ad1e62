"""Stage `ingest`: each input file becomes typed rows, with an account of how it was read."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.readers.fact_words import name_in_words, value_in_words
from cedant.readers.reading import Reading, read_tables
from cedant.readers.refusals import in_lines
from cedant.schemas.errors import InputError
from cedant.schemas.fields import INPUTS
from cedant.schemas.settings.inputs import Input, TrianglesInput
from cedant.schemas.tables.inputs import DETECTED, FILES, INGESTED, SKIPPED, UNREADABLE
from cedant.schemas.words import _
from cedant.tasks.intake.idle_keys import record_idle_keys
from cedant.tasks.intake.matrices import MEASURES, with_measures
from cedant.tasks.intake.reading_findings import record_reading
from cedant.tasks.stage import Context, Results, Stage

_MAY_BE_IN_SOME_FILES = {"development", "status", "event_id"}


def _read_all(context: Context) -> dict[str, list[Reading]]:
    """The tables of each input. Every file is tried, so that all those that are refused are told of at once."""
    closing = context.closing
    readings: dict[str, list[Reading]] = {}
    refusals = []
    for kind, spec in closing.inputs.given().items():
        readings[kind] = []
        for source in context.files[kind]:
            try:
                readings[kind] += read_tables(source, spec, closing.calendar, closing.valuation_date)
            except InputError as error:
                refusals.append(error.message)
        if isinstance(spec, TrianglesInput) and not refusals:
            readings[kind] = with_measures(readings[kind], spec)
    if refusals:
        raise InputError(in_lines(refusals))
    return readings


def _check_units(spec: Input, readings: list[Reading]) -> None:
    """Refuse amounts that announce different units, unless `units` gives each its own."""
    examples = {}
    for reading in readings:
        for what, unit in reading.facts.items():
            if what.startswith("unit ("):
                column = what.removeprefix("unit (").removesuffix(")")
                shown = _("matrix") if column == "matrix" else column
                examples[unit] = _("{unit:,} in {file} ({column})", unit=int(unit), file=reading.name, column=shown)
    if len(examples) > 1 and not spec.units:
        raise InputError(
            _(
                "inputs.{kind} has amounts in different units: {examples}. Give each amount its own, as in "
                "units = {{ paid = 1, premium = 1000 }}.",
                kind=spec.kind,
                examples=list(examples.values()),
            )
        )


def _have_measures_apart(fields_by_file: dict[str, set[str]]) -> bool:
    """Whether every table of triangles has a measure, and any two have either the same measures or none in common."""
    groups = {frozenset(fields & set(MEASURES)) for fields in fields_by_file.values()}
    measures = [measure for group in groups for measure in group]
    return all(groups) and len(measures) == len(set(measures))


def _check_same_fields(kind: str, readings: list[Reading]) -> None:
    """Every file of an input must have the same fields, though tables of triangles may each have their own measures."""
    fields_by_file = {reading.name: set(reading.records.columns) - _MAY_BE_IN_SOME_FILES for reading in readings}
    if kind == "triangles" and _have_measures_apart(fields_by_file):
        fields_by_file = {file: fields - set(MEASURES) for file, fields in fields_by_file.items()}
    every_field = set().union(*fields_by_file.values())
    for file, fields in fields_by_file.items():
        if lacking := sorted(every_field - fields):
            raise InputError(
                _(
                    "{file} has no column for {fields}, which other files of inputs.{kind} have.",
                    file=file,
                    fields=lacking,
                    kind=kind,
                )
            )


def _records(kind: str, readings: list[Reading]) -> pd.DataFrame:
    _check_same_fields(kind, readings)
    return pd.concat([reading.records.assign(file=reading.name) for reading in readings], ignore_index=True)


def _file_rows(context: Context, kind: str, readings: list[Reading]) -> Iterator[dict[str, Any]]:
    digests = {source.name: source.sha256 for source in context.files[kind]}
    for reading in readings:
        yield {
            "input": kind,
            "file": reading.name,
            "sha256": digests[reading.file],
            "rows": reading.rows,
            "skipped": int((reading.skipped.why != "title").sum()),  # titles lie above the rows that are counted
        }


def _detected_rows(kind: str, reading: Reading) -> Iterator[dict[str, Any]]:
    for what, value in reading.facts.items():
        yield {"input": kind, "file": reading.name, "what": name_in_words(what), "value": value_in_words(what, value)}


def run(context: Context) -> Results:
    readings = _read_all(context)
    files: list[dict[str, Any]] = []
    detected: list[dict[str, Any]] = []
    skipped: list[pd.DataFrame] = []
    unreadable: list[pd.DataFrame] = []
    for kind, spec in context.closing.inputs.given().items():
        _check_units(spec, readings[kind])
        record_idle_keys(context, spec, readings[kind])
        files += _file_rows(context, kind, readings[kind])
        for reading in readings[kind]:
            record_reading(context, reading, spec.currency)
            detected += _detected_rows(kind, reading)
            skipped.append(reading.skipped.assign(input=kind, file=reading.name))
            unreadable += [cells.assign(input=kind, file=reading.name) for cells in reading.unreadable]
    return {
        FILES: FILES.of(files),
        DETECTED: DETECTED.of(detected),
        SKIPPED: SKIPPED.of(skipped),
        UNREADABLE: UNREADABLE.of(unreadable),
        **{INGESTED[kind]: _records(kind, readings[kind]) for kind in readings},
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
