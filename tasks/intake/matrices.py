"""Which measure each bare matrix holds, when an input has one or several.

A matrix is bare if its amounts are in the field `value`, with no column to say what they are.
"""

from collections.abc import Sequence
from dataclasses import replace

from cedant.readers.reading import Reading
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import TrianglesInput
from cedant.schemas.words import _, term

MEASURES = ("paid", "outstanding", "incurred", "recoveries", "count", "premium", "closed_count", "new_incurred")


def _is_bare(reading: Reading) -> bool:
    return "value" in reading.records and "measure" not in reading.records


def _measures_named(readings: Sequence[Reading]) -> set[str]:
    """The measures that the names of the bare matrices speak of, and those that have a column, premium aside."""
    by_name = {reading.measure for reading in readings if _is_bare(reading) and reading.measure}
    by_column = {name for reading in readings for name in MEASURES if name in reading.records}
    return by_name | (by_column - {"premium"})


def _as_its_measure(reading: Reading) -> Reading:
    """A bare matrix with its `value` renamed after the measure that its name speaks of."""
    measure = str(reading.measure)
    facts = {what.replace("of value", f"of {measure}"): value for what, value in reading.facts.items()}
    return replace(reading, records=reading.records.rename(columns={"value": measure}), facts=facts)


def _taken_as_paid(reading: Reading) -> Reading:
    """The table, with a warning if it is a bare matrix whose name speaks of another measure."""
    if not _is_bare(reading) or reading.measure in (None, "paid"):
        return reading
    message = _(
        "its name or its title speaks of {named}, but its amounts are taken as {taken}. Set `measure`.",
        named=term(reading.measure),
        taken=term("paid"),
    )
    return replace(reading, warnings=reading.warnings | {"measure_in_doubt": message})


def with_measures(readings: Sequence[Reading], spec: TrianglesInput) -> list[Reading]:
    """Where tables hold different measures, each bare one takes that of its name. Else `measure` holds for them all."""
    bare = [reading for reading in readings if _is_bare(reading)]
    named = _measures_named(readings)
    is_one_stated_matrix = bool(spec.measure) and len(bare) == 1
    seem_to_differ = len(named) > 1 and len(readings) > 1 and not is_one_stated_matrix
    if not spec.measures and not seem_to_differ:
        return list(readings) if spec.measure else [_taken_as_paid(reading) for reading in readings]

    if unnamed := [reading.name for reading in bare if reading.measure is None]:
        raise InputError(
            _(
                "inputs.triangles has matrices of several measures, and nothing says what {names!r} holds. Name each "
                'file, sheet or title, as in measures = {{ "first.csv" = "paid", "second.csv" = "incurred" }}.',
                names=unnamed,
            )
        )
    if spec.measure and bare:
        raise InputError(
            _(
                "inputs.triangles.measure holds for every matrix, but their names speak of {measures}. Remove it, or "
                "say what each holds in `measures`.",
                measures=sorted(named),
            )
        )
    return [_as_its_measure(reading) if _is_bare(reading) else reading for reading in readings]
