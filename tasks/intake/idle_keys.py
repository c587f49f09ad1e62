"""The keys of an input's section that its files give nothing to act on."""

from collections.abc import Iterator, Sequence

from cedant.readers.cells import plain, squeezed
from cedant.readers.reading import Reading
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput, CurveInput, DevelopingInput, Input, TrianglesInput
from cedant.schemas.words import _
from cedant.tasks.intake.matrices import MEASURES
from cedant.tasks.stage import Context


def _fields_held(spec: Input, readings: Sequence[Reading]) -> set[str]:
    """The fields that the files have. A `value` stands for its measure, or for any if a column names the measures."""
    fields = {str(name) for reading in readings for name in reading.records}
    if isinstance(spec, TrianglesInput) and "value" in fields:
        fields |= set(MEASURES) if "measure" in fields else {spec.measure or "paid"}
    return fields


def _has_effect(spec: Input, readings: Sequence[Reading], fields: set[str]) -> dict[str, bool]:
    """For each key that may be idle, whether these files give it something to act on."""
    formats = {reading.facts["format"] for reading in readings}
    has_amounts = any(name in fields for name in spec.contents.amounts)
    effects = {
        "sheet": "workbook" in formats,
        "encoding": "text" in formats,
        "separator": "text" in formats,
        "header_row": formats != {"parquet"},
        "unit": has_amounts or "rate" in fields,
        "blank_amounts": has_amounts,
        "currency": "currency" not in fields or any(reading.records.currency.hasnans for reading in readings),
        "timezone": any("zoned times" in reading.facts for reading in readings),
        "development_unit": "development" in fields,
        "diagonals": "development" in fields,
        "measure": "value" in fields and "measure" not in fields,
        "segment_changes": "segment" in fields,
        **{name: name in fields for name in MEASURES},
    }
    # Unless they are set themselves, `recoveries` follows `paid`, and the `incurred` of claims follows `outstanding`.
    if isinstance(spec, DevelopingInput):
        effects["paid"] |= "recoveries" in fields and not spec.recoveries
    if isinstance(spec, ClaimsInput):
        effects["outstanding"] |= "incurred" in fields and not spec.incurred
        effects["missing_rows"] = spec.layout != "transactions"
    effects["curve"] = isinstance(spec, CurveInput) and spec.layout == "eiopa"
    return effects


def _idle_keys(spec: Input, readings: Sequence[Reading], fields: set[str]) -> Iterator[str]:
    effects = _has_effect(spec, readings, fields)
    yield from (key for key, has_effect in effects.items() if key in spec.model_fields_set and not has_effect)
    yield from (f"signs.{name}" for name in spec.signs if name not in fields)
    yield from (f"units.{name}" for name in spec.units if name not in fields)

    absent_values = {reading.facts.get("values in no row") for reading in readings}
    if len(absent_values) == 1:  # every file lacks the same
        yield from filter(None, absent_values)

    unread_headers = squeezed(" ".join(reading.facts.get("columns not read", "") for reading in readings))
    yield from (f"ignore = {name!r}" for name in spec.ignore if squeezed(name) not in unread_headers)
    yield from (f"measures.{plain(name)}" for name, measure in spec.tables.items() if measure not in fields)


def _check_idle_paid(spec: TrianglesInput, fields: set[str]) -> None:
    """Refuse paid = "incremental" on triangles with no paid, if it was plainly meant for another of their amounts."""
    unstated = [name for name in ("count", "incurred") if name in fields and name not in spec.model_fields_set]
    if spec.paid == "incremental" and unstated:
        measure = unstated[0]
        raise InputError(
            _(
                'inputs.triangles has paid = "incremental", but holds no paid amounts. Say how its `{measure}` is '
                "given: {incremental}, or {cumulative}.",
                measure=measure,
                incremental=spec.key_of(measure, incremental=True),
                cumulative=spec.key_of(measure, incremental=False),
            )
        )


def record_idle_keys(context: Context, spec: Input, readings: Sequence[Reading]) -> None:
    """Warn of each key that has no effect on these files."""
    fields = _fields_held(spec, readings)
    idle = list(_idle_keys(spec, readings, fields))
    if isinstance(spec, TrianglesInput) and "paid" in idle:
        _check_idle_paid(spec, fields)
    for key in idle:
        message = _("inputs.{kind}.{key} has no effect on these files.", kind=spec.kind, key=key)
        context.findings.warning("setting_unused", message)
