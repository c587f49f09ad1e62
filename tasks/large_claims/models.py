"""Laws from the closing file, and to and from the rows of `fit/model`."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.catalogue import FREQUENCIES, describe, severity_from
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.spliced import Spliced, straight_tail
from cedant.actuarial.laws.tabulated import Limited
from cedant.schemas.errors import InputError
from cedant.schemas.settings import models
from cedant.schemas.tables.fit import LIMITS, MODEL
from cedant.schemas.words import _
from cedant.tasks.causes import said
from cedant.tasks.stage import Context

SCALE = "scale"  # the part of a variant that multiplies every claim


class Laws(NamedTuple):
    """The law of a segment's yearly number of claims, and that of their size."""

    frequency: Frequency
    severity: Severity


def given_frequency(given: models.Frequency) -> Frequency:
    """The count law that the closing file gives."""
    return FREQUENCIES[given.law](**given.model_dump(exclude={"law"}))


def _given_tail(given: models.Spliced, body: Severity, weight: float) -> Severity:
    """The tail that the closing file names, or else the straight one that gives the whole law its mean."""
    if not 0 < weight < 1:
        raise Unsuitable("the body has no claims on one side of `at`")
    if given.tail:
        return given_severity(given.tail, threshold=given.at)
    return straight_tail(body, given.at, weight, given.mean or 0.0)


def given_severity(given: models.Severity, **overrides: float) -> Severity:
    """The size law that the closing file gives."""
    if not isinstance(given, models.Spliced):
        return severity_from(given.law, given.model_dump(exclude={"law"}) | overrides)
    body = given_severity(given.body)
    weight = given.tail_weight or float(body.survival(np.array(given.at)))
    try:
        tail = _given_tail(given, body, weight)
    except ValueError as error:
        message = _("The spliced law at {at:,.0f} cannot be made: {cause}.", at=given.at, cause=said(error))
        raise InputError(message) from error
    return Spliced(body.threshold, body, tail, weight)


def law_rows(segment: str, laws: Laws, **labels: str) -> list[dict[str, Any]]:
    """A segment's model as rows, one for each parameter. The `labels` are further columns."""
    rows = []
    for part, law in laws._asdict().items():
        name, parameters = describe(law)
        rows += [
            {**labels, "segment": segment, "part": part, "law": name, "parameter": parameter, "value": value}
            for parameter, value in parameters.items()
        ]
    return rows


def stored_laws(rows: pd.DataFrame | Iterable[Any]) -> dict[str, Laws]:
    """Each segment's two laws, from a frame that `law_rows` made or from its rows."""
    names: dict[tuple[str, str], str] = {}
    parameters: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    records: Iterable[Any] = rows.itertuples() if isinstance(rows, pd.DataFrame) else rows
    for row in records:
        names[row.segment, row.part] = row.law
        parameters[row.segment, row.part][row.parameter] = row.value
    return {
        segment: Laws(
            FREQUENCIES[names[segment, "frequency"]](**parameters[segment, "frequency"]),
            severity_from(names[segment, "severity"], parameters[segment, "severity"]),
        )
        for segment in sorted({segment for segment, _part in names})
    }


def _limit_weights(context: Context, segment: str) -> pd.Series:
    """The weight of each policy limit. A blank limit is infinite."""
    rows = context.read_segment(LIMITS, segment).fillna(np.inf)
    return rows.groupby("limit").weight.sum()


def cut_at_limits(context: Context, segment: str, severity: Severity) -> Severity:
    """The law, with the segment's policy limits of the target year if it has any."""
    if not context.has(LIMITS):
        return severity
    weights = context.once((LIMITS, segment), lambda: _limit_weights(context, segment))
    weights = weights[weights.index > severity.threshold]
    if weights.empty:
        return severity
    return Limited(severity.threshold, severity, tuple(weights.index), tuple(weights))


def fitted_laws(context: Context) -> dict[str, Laws]:
    """Each segment's laws of the target year, fitted or given, with its policy limits."""

    def find() -> dict[str, Laws]:
        return {
            segment: Laws(laws.frequency, cut_at_limits(context, segment, laws.severity))
            for segment, laws in stored_laws(context.read(MODEL)).items()
        }

    return context.once("laws", find)
