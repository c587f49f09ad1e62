"""Amounts whose shape contradicts the way in which they are read.

A series is one amount of one claim or origin, in order of date. A step is from one of its values to the next.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.schemas.settings.inputs import DevelopingInput, Input
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.stage import Context

_SHARE_OF_PEAK = {  # that the last values of true levels still reach, in total
    "paid": 0.75,
    "recoveries": 0.6,
    "count": 0.6,
    "premium": 0.6,
    "incurred": 0.5,
    "closed_count": 0.6,
    "new_incurred": 0.6,
}
_OFTEN = 0.3
_MOSTLY = 0.8
_NEARLY_ALL = 0.9
_SHARP_FALL = 0.7  # of the value before
_FEWEST_STEPS = 3
_FEWEST_TRANSACTIONS = 10
_ENOUGH_ROWS = 500_000  # to judge a file by


@dataclass(frozen=True)
class Misfit:
    """A `measure` of a `file`, and what it `looks` like although it is not read so."""

    file: str
    measure: str
    looks: Literal["reversed", "incremental", "cumulative"]


class _Steps(NamedTuple):
    """The positions from which a positive value moves on within its series: `every` one, and the `oldest` tenth."""

    every: Ints
    oldest: Ints


def _negatives_exceed(values: Floats, share: float) -> bool:
    """Whether the negative values make more than this share of all, in size."""
    return bool(-values[values < 0].sum() > share * np.abs(values).sum())


def _steps(values: Floats, is_first: Bools) -> _Steps:
    every = np.flatnonzero(~is_first[1:] & (values[:-1] > 0))
    if not len(every):
        return _Steps(every, every)
    start_of_series = np.maximum.accumulate(np.where(is_first, np.arange(len(is_first)), 0))
    ages = every - start_of_series[every]
    return _Steps(every, oldest=every[ages >= np.quantile(ages, _NEARLY_ALL)])


def _end_far_under_their_peaks(measure: str, values: Floats, is_first: Bools) -> bool:
    starts = np.flatnonzero(is_first)
    ends = np.append(starts[1:], len(values)) - 1
    has_a_step = ends > starts
    peaks = np.maximum.reduceat(values, starts)[has_a_step].sum()
    return bool(peaks > 0 and values[ends][has_a_step].sum() < _SHARE_OF_PEAK[measure] * peaks)


def _looks_incremental(measure: str, values: Floats, is_first: Bools) -> bool:
    """Balances are seldom negative, levels seldom end far under their peak, and paid totals seldom fall sharply."""
    if measure == "outstanding":
        return _negatives_exceed(values, _OFTEN)
    if _end_far_under_their_peaks(measure, values, is_first):
        return True
    steps = _steps(values, is_first)
    if measure not in ("paid", "recoveries") or len(steps.every) < _FEWEST_STEPS:
        return False
    falls_at_last = values[steps.oldest + 1].sum() < _SHARP_FALL * values[steps.oldest].sum()
    falls_often = (values[steps.every + 1] < _SHARP_FALL * values[steps.every]).mean() > _OFTEN
    return bool(falls_at_last or falls_often)


def _looks_cumulative(measure: str, values: Floats, is_first: Bools, fewest_steps: int) -> bool:
    """Increments fall with age sooner or later, and a reserve that is paid has negative movements."""
    steps = _steps(values, is_first)
    if len(steps.every) < fewest_steps:
        return False
    if measure == "outstanding":
        return bool((values >= 0).all())
    share_kept = 0.8 if measure == "incurred" else 0.99  # a level of incurred may fall as reserves are released
    holds_at_last = values[steps.oldest + 1].sum() >= min(share_kept, _NEARLY_ALL) * values[steps.oldest].sum()
    nearly_always_holds = (values[steps.every + 1] >= share_kept * values[steps.every]).mean() >= _NEARLY_ALL
    return bool(holds_at_last and nearly_always_holds)


def _reversed_files(rows: pd.DataFrame, *, is_movement: bool) -> list[str]:
    """The files whose amounts are mostly negative. A reserve's movements are judged by the balances that they give."""
    signed = rows.value.groupby(rows.series).cumsum() if is_movement else rows.value
    return [str(file) for file, values in signed.groupby(rows.file) if _negatives_exceed(values.to_numpy(), _MOSTLY)]


def _judged_apart(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each file; or all of them under the first file's name, if a series runs through several files.

    Extracts of one date each have no shape of their own.
    """
    changes_file = rows.series.eq(rows.series.shift()) & rows.file.ne(rows.file.shift())
    if changes_file.any():
        return {str(rows.file.iloc[0]): rows}
    return {str(file): of_file for file, of_file in rows.groupby("file")}


def misfits(spec: DevelopingInput, measure: str, rows: pd.DataFrame) -> Iterator[Misfit]:
    """Judge one measure's sign, and then its shape.

    The `rows` have a `file`, a number for their `series` and a `value`, and are in order of series and date.
    """
    rows = rows.head(_ENOUGH_ROWS).dropna(subset="value")
    is_incremental = spec.is_incremental(measure)
    reversed_files = _reversed_files(rows, is_movement=measure == "outstanding" and is_incremental)
    yield from (Misfit(file, measure, "reversed") for file in reversed_files)

    rows = rows.assign(value=rows.value.mask(rows.file.isin(reversed_files), -rows.value))
    fewest_steps = _FEWEST_TRANSACTIONS if getattr(spec, "layout", None) == "transactions" else _FEWEST_STEPS
    for file, judged in _judged_apart(rows).items():
        values = judged.value.to_numpy()
        is_first = (judged.series.diff() != 0).to_numpy()
        if is_incremental and _looks_cumulative(measure, values, is_first, fewest_steps):
            yield Misfit(file, measure, "cumulative")
        elif not is_incremental and _looks_incremental(measure, values, is_first):
            yield Misfit(file, measure, "incremental")


def sign_misfits(rows: pd.DataFrame, amounts: list[str]) -> Iterator[Misfit]:
    """Judge the sign of each amount of an input that does not develop."""
    for file, of_file in rows.groupby("file"):
        for name in amounts:
            if _negatives_exceed(of_file[name].dropna().to_numpy(), _MOSTLY):
                yield Misfit(str(file), name, "reversed")


def _message(spec: Input, misfit: Misfit) -> Phrase:
    subject = {"file": misfit.file, "measure": term(misfit.measure), "kind": spec.kind}
    if misfit.looks == "reversed":
        other_sign = -spec.signs.get(misfit.measure, 1)
        return _(
            "{file}: the amounts of {measure} are mostly negative, and are taken as they are. If the file books them "
            "with a minus sign, set {key} in [inputs.{kind}].",
            key=f"signs = {{ {misfit.measure} = {other_sign} }}",
            **subject,
        )
    assert isinstance(spec, DevelopingInput)
    if misfit.looks == "incremental":
        return _(
            "{file}: the amounts of {measure} are read as levels, but look like each period's change. If they are, "
            "set {key} in [inputs.{kind}].",
            key=spec.key_of(misfit.measure, incremental=True),
            **subject,
        )
    return _(
        "{file}: the amounts of {measure} are read as each period's change, but look like levels. If they are, set "
        "{key} in [inputs.{kind}].",
        key=spec.key_of(misfit.measure, incremental=False),
        **subject,
    )


def record_misfits(context: Context, spec: Input, to_record: Iterable[Misfit]) -> None:
    """Record each misfit as a warning that names the key to set."""
    for misfit in to_record:
        context.findings.warning(f"{misfit.measure}_looks_{misfit.looks}", _message(spec, misfit))
