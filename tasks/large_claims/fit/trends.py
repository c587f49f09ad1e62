"""Testing for a trend in counts and in sizes, and carrying it to the target year."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.trends import Trend, size_trend, stretched
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _
from cedant.tasks.large_claims.fit.bounds import sample_of
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

NO_TREND = Trend(0.0)
_CLEAR, _MATERIAL, _STEEP = 0.05, 0.03, 1.0  # a p-value; and two effects on the target year


def years_ahead(context: Context, rows: pd.DataFrame) -> Floats:
    """From each row's origin to the target year."""
    return np.asarray(context.closing.target_year - context.closing.calendar.year_of(rows.origin), np.float64)


@dataclass(frozen=True)
class Tested:
    """The trend `found` in a `part` of the model, which adds `effect` to the target year; and what is `asked`."""

    part: str
    found: Trend | None
    effect: float
    asked: bool | float | None

    @property
    def _key(self) -> str:
        return "fit.count_trend" if self.part == "frequency" else "fit.size_trend"

    @property
    def carried(self) -> Trend:
        if self.asked is True:
            return self.found or NO_TREND
        return Trend(math.log1p(self.asked or 0.0))

    def rows(self, segment: str) -> list[dict[str, Any]]:
        """Its row of `fit/trends`, if it could be tested."""
        if (found := self.found) is None:
            return []
        figures = {"yearly_change": math.expm1(found.slope), "standard_error": found.error, "p_value": found.p_value}
        return [
            {
                "segment": segment,
                "part": self.part,
                **figures,
                "effect": self.effect,
                "carried": math.expm1(self.carried.slope),
            }
        ]

    def record(self, context: Context, name: str) -> None:
        if (found := self.found) is None:
            if self.asked is True:
                raise InputError(
                    f"{self._key} needs four years and ten claims, spread over them, and {name!r} has not."
                )
            return
        what: Phrase = (
            _("The number of claims") if self.part == "frequency" else _("The log of claims over their threshold")
        )
        change = _(
            "{what} moves by {change:+.1%} a year (p = {chance:.3f}), which makes {effect:+.0%} by the target year.",
            what=what,
            change=math.expm1(found.slope),
            chance=found.p_value,
            effect=self.effect,
        )
        code = "count_trend" if self.part == "frequency" else "size_trend"
        if self.asked is True:
            is_doubtful = found.p_value > _CLEAR or self.effect > _STEEP
            message = _("{change} The model carries it on, as a constant rate.", change=change)
            (context.findings.warning if is_doubtful else context.findings.note)(f"{code}_carried", message, name)
        elif found.p_value < _CLEAR and abs(self.effect) > _MATERIAL:
            message = _(
                "{change} The model does not carry that trend. Check the exposure and the index, or set {key} = true.",
                change=change,
                key=self._key,
            )
            (context.findings.warning if self.asked is None else context.findings.note)(code, message, name)


def tested_sizes(context: Context, pool: Pool, claims: pd.DataFrame, threshold: float) -> Tested:
    ahead = years_ahead(context, claims)
    found = size_trend(-ahead.astype(np.int64), sample_of(claims, threshold)) if len(claims) else None
    effect = float(np.exp(found.slope * ahead).mean()) - 1 if found else 0.0
    tested = Tested("severity", found, effect, pool.setting("fit.size_trend", lambda one: one.fit.size_trend))
    tested.record(context, pool.name)
    return tested


def trended(sample: Sample, slopes: Floats | float, ahead: Floats) -> Sample:
    """The claims in the target year, with their floors and limits."""
    amounts, floors, limits = (
        stretched(one, sample.threshold, slopes, ahead) for one in (sample.amounts, sample.floors, sample.limits)
    )
    return replace(sample, amounts=amounts, floors=floors, limits=limits)
