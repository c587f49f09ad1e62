"""Laws from the closing file, and to and from the rows of `fit/model`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.laws.catalogue import FREQUENCIES, describe, severity_from
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.spliced import Spliced, straight_tail
from cedant.actuarial.laws.tabulated import Limited
from cedant.schemas.errors import InputError
from cedant.schemas.settings import models
from cedant.schemas.tables.fit import LIMITS, MODEL
from cedant.tasks.stage import Context

Laws = tuple[Frequency, Severity]
SCALE = "scale"  # the part of a variant that multiplies every claim


def given_frequency(given: models.Frequency) -> Frequency:
    """The count law that the closing file gives."""
    return FREQUENCIES[given.law](**given.model_dump(exclude={"law"}))


def given_severity(given: models.Severity, **overrides: float) -> Severity:
    """The size law that the closing file gives."""
    if not isinstance(given, models.Spliced):
        return severity_from(given.law, given.model_dump(exclude={"law"}) | overrides)
    body = given_severity(given.body)
    weight = given.tail_weight or float(body.survival(np.array(given.at)))
    try:
        if not 0 < weight < 1:
            raise ValueError("the body has no claims on one side of `at`")
        tail = (
            given_severity(given.tail, threshold=given.at)
            if given.tail
            else straight_tail(body, given.at, weight, given.mean or 0.0)
        )
    except ValueError as error:
        raise InputError(f"The spliced law at {given.at:,.0f} cannot be made: {error}.") from error
    return Spliced(body.threshold, body, tail, weight)


def law_rows(segment: str, laws: Laws, **labels: str) -> list[dict[str, Any]]:
    """A model, a row for each parameter."""
    return [
        {**labels, "segment": segment, "part": part, "law": name, "parameter": parameter, "value": value}
        for part, (name, parameters) in zip(
            ("frequency", "severity"), (describe(laws[0]), describe(laws[1])), strict=True
        )
        for parameter, value in parameters.items()
    ]


def stored_laws(rows: pd.DataFrame | Iterable[Any]) -> dict[str, Laws]:
    """Each segment's two laws, from a frame or its rows."""
    found: dict[str, dict[str, tuple[str, dict[str, float]]]] = {}
    records: Iterable[Any] = rows.itertuples() if isinstance(rows, pd.DataFrame) else rows
    for row in records:
        found.setdefault(row.segment, {}).setdefault(row.part, (row.law, {}))[1][row.parameter] = row.value
    return {
        segment: (FREQUENCIES[parts["frequency"][0]](**parts["frequency"][1]), severity_from(*parts["severity"]))
        for segment, parts in sorted(found.items())
    }


def cut_at_limits(context: Context, segment: str, severity: Severity) -> Severity:
    """The law, with the segment's policy limits of the target year if it has any."""
    if not context.has(LIMITS):
        return severity
    weights = context.once(
        (LIMITS, segment), lambda: context.read_segment(LIMITS, segment).fillna(np.inf).groupby("limit").weight.sum()
    )
    weights = weights[weights.index > severity.threshold]
    return Limited(severity.threshold, severity, tuple(weights.index), tuple(weights)) if len(weights) else severity


def fitted_laws(context: Context) -> dict[str, Laws]:
    """Each segment's laws of the target year, fitted or given, with its policy limits."""

    def find() -> dict[str, Laws]:
        laws = stored_laws(context.read(MODEL)).items()
        return {name: (frequency, cut_at_limits(context, name, severity)) for name, (frequency, severity) in laws}

    return context.once("laws", find)
