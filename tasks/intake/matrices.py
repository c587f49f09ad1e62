"""Which measure each bare matrix holds, when an input has one or several."""

from collections.abc import Sequence
from dataclasses import replace

from cedant.readers.reading import Reading
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.inputs import TrianglesInput
from cedant.schemas.words import _, term

MEASURES = ("paid", "outstanding", "incurred", "recoveries", "count", "premium", "closed_count", "new_incurred")


def _is_bare(reading: Reading) -> bool:
    return "value" in reading.records and "measure" not in reading.records


def _as_its_measure(reading: Reading) -> Reading:
    measure = str(reading.measure)
    facts = {what.replace("of value", f"of {measure}"): value for what, value in reading.facts.items()}
    return replace(reading, records=reading.records.rename(columns={"value": measure}), facts=facts)


def _doubted(reading: Reading, taken: str) -> Reading:
    message = _(
        "its name or its title speaks of {named}, but its amounts are taken as {taken}. Set `measure`.",
        named=term(reading.measure),
        taken=term(taken),
    )
    return replace(reading, warnings=reading.warnings | {"measure_in_doubt": message})


def with_measures(readings: Sequence[Reading], spec: TrianglesInput) -> list[Reading]:
    """Where tables hold different measures, each bare one takes that of its name. Else `measure` holds for them all."""
    bare = [one for one in readings if _is_bare(one)]
    named = {one.measure for one in bare if one.measure}
    named |= {name for one in readings for name in MEASURES if name in one.records and name != "premium"}
    if not spec.measures and (len(named) < 2 or len(readings) < 2 or (spec.measure and len(bare) == 1)):
        is_doubtful = [_is_bare(one) and not spec.measure and one.measure not in (None, "paid") for one in readings]
        return [_doubted(one, "paid") if doubt else one for one, doubt in zip(readings, is_doubtful, strict=True)]
    if unnamed := [repr(one.name) for one in bare if one.measure is None]:
        raise InputError(
            f"inputs.triangles has matrices of several measures, and nothing says what {listing(unnamed)} holds. "
            'Name each file, sheet or title, as in measures = { "first.csv" = "paid", "second.csv" = "incurred" }.'
        )
    if spec.measure and bare:
        raise InputError(
            f"inputs.triangles.measure holds for every matrix, but their names speak of {listing(sorted(named))}. "
            "Remove it, or say what each holds in `measures`."
        )
    return [_as_its_measure(one) if _is_bare(one) else one for one in readings]
