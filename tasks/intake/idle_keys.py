"""The keys of an input's section that its files give nothing to act on."""

from collections.abc import Iterator, Sequence

from cedant.readers.cells import plain, squeezed
from cedant.readers.reading import Reading
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput, CurveInput, DevelopingInput, Input, TrianglesInput
from cedant.schemas.words import _
from cedant.tasks.intake.matrices import MEASURES
from cedant.tasks.stage import Context


def _fields(spec: Input, readings: Sequence[Reading]) -> set[str]:
    """Those that the files have. A column of measures may hold any."""
    fields = {str(name) for one in readings for name in one.records}
    if isinstance(spec, TrianglesInput) and "value" in fields:
        return fields | (set(MEASURES) if "measure" in fields else {spec.measure or "paid"})
    return fields


def _has_effect(spec: Input, readings: Sequence[Reading]) -> dict[str, bool]:
    fields, formats = _fields(spec, readings), {one.facts["format"] for one in readings}
    kinds = {field.kind for name, field in spec.contents.fields.items() if name in fields}
    effects = {
        "sheet": "workbook" in formats,
        "encoding": "text" in formats,
        "separator": "text" in formats,
        "header_row": formats != {"parquet"},
        "unit": "amount" in kinds or "rate" in fields,
        "blank_amounts": "amount" in kinds,
        "currency": "currency" not in fields or any(one.records.currency.hasnans for one in readings),
        "timezone": any("zoned times" in one.facts for one in readings),
        "development_unit": "development" in fields,
        "diagonals": "development" in fields,
        "measure": "value" in fields and "measure" not in fields,
        "segment_changes": "segment" in fields,
        **{name: name in fields for name in MEASURES},
    }
    if isinstance(spec, DevelopingInput):
        effects["paid"] |= "recoveries" in fields and not spec.recoveries
    if isinstance(spec, ClaimsInput):
        effects["outstanding"] |= "incurred" in fields and not spec.incurred
        effects["missing_rows"] = spec.layout != "transactions"
    return effects | {"curve": isinstance(spec, CurveInput) and spec.layout == "eiopa"}


def _idle_keys(spec: Input, readings: Sequence[Reading]) -> Iterator[str]:
    yield from (key for key, acts in _has_effect(spec, readings).items() if key in spec.model_fields_set and not acts)
    yield from (
        f"{key}.{name}"
        for key in ("signs", "units")
        for name in getattr(spec, key)
        if name not in _fields(spec, readings)
    )
    yield from set.intersection(*({one.facts.get("values in no row", "")} for one in readings)) - {""}
    unread = squeezed(" ".join(one.facts.get("columns not read", "") for one in readings))
    yield from (f"ignore = {name!r}" for name in spec.ignore if squeezed(name) not in unread)
    held = _fields(spec, readings)
    yield from (f"measures.{plain(name)}" for name, measure in spec.tables.items() if measure not in held)


def record_idle_keys(context: Context, spec: Input, readings: Sequence[Reading]) -> None:
    """Warn of each one; refuse it if it was plainly meant for another amount."""
    idle = list(_idle_keys(spec, readings))
    if isinstance(spec, TrianglesInput) and "paid" in idle and spec.paid == "incremental":
        for measure in sorted(_fields(spec, readings) & {"incurred", "count"} - spec.model_fields_set):
            raise InputError(
                f'inputs.triangles has paid = "incremental", but holds no paid amounts. Say how its `{measure}` is '
                f"given: {spec.key_of(measure, incremental=True)}, or {spec.key_of(measure, incremental=False)}."
            )
    for key in idle:
        message = _("inputs.{kind}.{key} has no effect on these files.", kind=spec.kind, key=key)
        context.findings.warning("setting_unused", message)
