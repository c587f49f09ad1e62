"""The same programme on dearer claims."""

from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.tabulated import Limited
from cedant.actuarial.treaties.portfolio import Model, Programme


def scaled(model: Model, scale: float) -> Model:
    """The model with every claim so many times dearer, under the same policy limits."""
    severity = model.severity
    if isinstance(severity, Limited):
        # The scale applies after the limits, which must therefore shrink by as much.
        limits = tuple(max(limit / scale, severity.threshold) for limit in severity.limits)
        severity = replace(severity, limits=limits)
    return replace(model, severity=severity, scale=scale)


def _growth(shift: float, years: int) -> Floats:
    """By development year, what the extra inflation has added since the target year."""
    return (1 + shift) ** np.arange(years, dtype=np.float64)


def _inflated(model: Model, shift: float) -> Model:
    """One year of extra inflation leads to the target year. Large claims go on bearing it until they are paid."""
    payments = model.cadence * _growth(shift, len(model.cadence))
    dearer = replace(model, cadence=payments / payments.sum(), attritional=model.attritional * (1 + shift))
    return scaled(dearer, float(payments.sum()) * (1 + shift))


def with_inflation(programme: Programme, shift: float) -> Programme:
    """The programme with every future year's inflation `shift` higher, in the claims and in the clauses' indices."""
    clauses = {
        key: replace(clause, index=clause.index * _growth(shift, len(clause.index)))
        for key, clause in programme.clauses.items()
    }
    return Programme([_inflated(model, shift) for model in programme.models], programme.covers, clauses)
