"""Amounts whose shape contradicts the way in which they are read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.schemas.settings.inputs import DevelopingInput, Input
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context

_KEPT = {
    "paid": 0.75,
    "recoveries": 0.6,
    "count": 0.6,
    "premium": 0.6,
    "incurred": 0.5,
    "closed_count": 0.6,
    "new_incurred": 0.6,
}  # of their peak, by totals
_MOSTLY, _OFTEN, _NEARLY_ALL = 0.8, 0.3, 0.9
_FEWEST_STEPS, _FEWEST_TRANSACTIONS = 3, 10
_FALL = 0.7  # of the value before
_ENOUGH = 500_000  # rows to judge a file by


@dataclass(frozen=True)
class Misfit:
    """A `measure` of a `file` looks `incremental` or not, or has its sign reversed if that is None."""

    file: str
    measure: str
    incremental: bool | None


def _is_reversed(values: Floats) -> bool:
    return bool(-values[values < 0].sum() > _MOSTLY * np.abs(values).sum())


def _steps(values: Floats, first: Bools) -> tuple[Ints, Ints]:
    """The places from which a positive value moves on within its series; and the tenth of those at the latest ages."""
    steps = np.flatnonzero(~first[1:] & (values[:-1] > 0))
    ages = steps - np.maximum.accumulate(np.arange(len(first)) * first)[steps]
    return steps, steps[ages >= np.quantile(ages, _NEARLY_ALL)] if len(steps) else steps


def _looks_incremental(measure: str, values: Floats, first: Bools) -> bool:
    """Levels seldom end far under their peak, and balances are seldom negative."""
    if measure == "outstanding":
        return bool(-values[values < 0].sum() > _OFTEN * np.abs(values).sum())
    starts, (steps, oldest) = np.flatnonzero(first), _steps(values, first)
    is_long, last = np.diff(starts, append=len(values)) > 1, np.append(starts[1:], len(values)) - 1
    peaks = np.maximum.reduceat(values, starts)[is_long].sum()
    if peaks > 0 and values[last][is_long].sum() < _KEPT[measure] * peaks:
        return True
    if measure not in ("paid", "recoveries") or len(steps) < _FEWEST_STEPS:
        return False
    falls_at_last = values[oldest + 1].sum() < _FALL * values[oldest].sum()
    return bool(falls_at_last or (values[steps + 1] < _FALL * values[steps]).mean() > _OFTEN)


def _looks_cumulative(measure: str, values: Floats, first: Bools, fewest: int) -> bool:
    """Increments fall with age sooner or later, and a reserve that is paid has negative movements."""
    (steps, oldest), kept = _steps(values, first), 0.8 if measure == "incurred" else 0.99
    if len(steps) < fewest:
        return False
    if measure == "outstanding":
        return bool((values >= 0).all())
    holds_at_last = values[oldest + 1].sum() >= min(kept, _NEARLY_ALL) * values[oldest].sum()
    return bool(holds_at_last and (values[steps + 1] >= kept * values[steps]).mean() >= _NEARLY_ALL)


def misfits(spec: DevelopingInput, measure: str, rows: pd.DataFrame) -> Iterator[Misfit]:
    """`rows` have a `file`, a number for their `series` and a `value`, in order of series and date.

    A sign is judged file by file. Extracts of one date each have no shape of their own, so that is judged on them all.
    """
    rows = rows.head(_ENOUGH).dropna(subset="value")
    by_file = {str(file): own for file, own in rows.groupby("file")}
    is_incremental = spec.is_incremental(measure)
    is_movement = measure == "outstanding" and is_incremental
    signed = rows.value.groupby(rows.series).cumsum() if is_movement else rows.value
    flipped = [file for file, own in by_file.items() if _is_reversed(signed[own.index].to_numpy())]
    yield from (Misfit(file, measure, None) for file in flipped)
    rows = rows.assign(value=rows.value.mask(rows.file.isin(flipped), -rows.value))
    is_split = (rows.series.eq(rows.series.shift()) & rows.file.ne(rows.file.shift())).any()
    fewest = _FEWEST_TRANSACTIONS if getattr(spec, "layout", None) == "transactions" else _FEWEST_STEPS
    for file, own in [(rows.file.iloc[0], rows)] if is_split else rows.groupby("file"):
        values, first = own.value.to_numpy(), (own.series.diff() != 0).to_numpy()
        if (
            _looks_cumulative(measure, values, first, fewest)
            if is_incremental
            else _looks_incremental(measure, values, first)
        ):
            yield Misfit(str(file), measure, not is_incremental)


def sign_misfits(rows: pd.DataFrame, amounts: list[str]) -> Iterator[Misfit]:
    """For an input whose amounts do not develop."""
    for file, own in rows.groupby("file"):
        yield from (Misfit(str(file), name, None) for name in amounts if _is_reversed(own[name].dropna().to_numpy()))


def record_misfits(context: Context, spec: Input, found: Iterable[Misfit]) -> None:
    """Each is a warning that names the key."""
    for one in found:
        place = {"file": one.file, "measure": term(one.measure), "kind": spec.kind}
        if one.incremental is None:
            message = _(
                "{file}: the amounts of {measure} are mostly negative, and are taken as they are. If the file books "
                "them with a minus sign, set {key} in [inputs.{kind}].",
                key=f"signs = {{ {one.measure} = {-spec.signs.get(one.measure, 1)} }}",
                **place,
            )
            context.findings.warning(f"{one.measure}_looks_reversed", message)
        elif isinstance(spec, DevelopingInput):
            key = spec.key_of(one.measure, incremental=one.incremental)
            message = (
                _(
                    "{file}: the amounts of {measure} are read as levels, but look like each period's change. If they "
                    "are, set {key} in [inputs.{kind}].",
                    key=key,
                    **place,
                )
                if one.incremental
                else _(
                    "{file}: the amounts of {measure} are read as each period's change, but look like levels. If they "
                    "are, set {key} in [inputs.{kind}].",
                    key=key,
                    **place,
                )
            )
            context.findings.warning(
                f"{one.measure}_looks_{'incremental' if one.incremental else 'cumulative'}", message
            )
