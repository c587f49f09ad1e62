"""Testing for a trend in counts and in sizes, and deciding whether to carry it to the target year."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.trends import Trend, count_trend, size_trend
from cedant.actuarial.laws.volumes import Volumes
from cedant.schemas.errors import InputError
from cedant.schemas.words import Phrase, _
from cedant.tasks.large_claims.fit.bounds import sample_of
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

NO_TREND = Trend(0.0)
_CLEAR = 0.05  # the p-value under which a trend is more than chance
_MATERIAL = 0.03  # the effect on the target year from which ignoring a clear trend is reported
_STEEP = 1.0  # the effect from which carrying even a clear trend needs a look


def years_ahead(context: Context, rows: pd.DataFrame) -> Floats:
    """The years from each row's origin to the target year."""
    return np.asarray(context.closing.target_year - context.closing.calendar.year_of(rows.origin), np.float64)


@dataclass(frozen=True)
class TrendTest:
    """The test for a trend in one `part` of the model.

    `estimate` is None if the data is too thin for the test, and `effect` is what it would add to the target year.
    `setting` is the closing file's choice: true to carry the estimate, a yearly rate to carry that rate, false or None
    to carry nothing.
    """

    part: Literal["frequency", "severity"]
    estimate: Trend | None
    effect: float
    setting: bool | float | None

    @property
    def _name(self) -> str:
        """The setting's name in [fit], which is also the code of its findings."""
        return "count_trend" if self.part == "frequency" else "size_trend"

    @property
    def carried(self) -> Trend:
        """The trend that the model carries to the target year."""
        if self.setting is True:
            return self.estimate or NO_TREND
        return Trend(math.log1p(self.setting or 0.0))

    def rows(self, segment: str) -> list[dict[str, Any]]:
        """Its row of `fit/trends`, if the test could be made."""
        if self.estimate is None:
            return []
        row = {
            "segment": segment,
            "part": self.part,
            "yearly_change": math.expm1(self.estimate.slope),
            "standard_error": self.estimate.error,
            "p_value": self.estimate.p_value,
            "effect": self.effect,
            "carried": math.expm1(self.carried.slope),
        }
        return [row]

    def _described(self, estimate: Trend) -> Phrase:
        return _(
            "{what} moves by {change:+.1%} a year (p = {chance:.3f}), which makes {effect:+.0%} by the target year.",
            what=_("The number of claims") if self.part == "frequency" else _("The log of claims over their threshold"),
            change=math.expm1(estimate.slope),
            chance=estimate.p_value,
            effect=self.effect,
        )

    def record(self, context: Context, name: str) -> None:
        """Report a trend that is carried, or a clear one that is not, for the segment or the pool of that name."""
        findings = context.findings
        key = f"fit.{self._name}"
        if self.estimate is None:
            if self.setting is True:
                raise InputError(
                    _(
                        "{key} needs four years and ten claims, spread over them, and {name!r} has not.",
                        key=key,
                        name=name,
                    )
                )
            return
        change = self._described(self.estimate)
        if self.setting is True:
            message = _("{change} The model carries it on, as a constant rate.", change=change)
            is_doubtful = self.estimate.p_value > _CLEAR or self.effect > _STEEP
            record = findings.warning if is_doubtful else findings.note
            record(f"{self._name}_carried", message, name)
        elif self.estimate.p_value < _CLEAR and abs(self.effect) > _MATERIAL:
            message = _(
                "{change} The model does not carry that trend. Check the exposure and the index, or set {key} = true.",
                change=change,
                key=key,
            )
            record = findings.warning if self.setting is None else findings.note
            record(self._name, message, name)


def tested_sizes(context: Context, pool: Pool, claims: pd.DataFrame, threshold: float) -> TrendTest:
    """Test a pool's claims for a trend in size, and report the outcome."""
    ahead = years_ahead(context, claims)
    estimate = size_trend(-ahead.astype(np.int64), sample_of(claims, threshold)) if len(claims) else None
    effect = float(np.exp(estimate.slope * ahead).mean()) - 1 if estimate else 0.0
    setting = pool.setting("fit.size_trend", lambda closing: closing.fit.size_trend)
    test = TrendTest("severity", estimate, effect, setting)
    test.record(context, pool.name)
    return test


def tested_counts(
    context: Context, segment: str, counts: Floats, volumes: Volumes, severity: Severity, size_slope: float
) -> TrendTest:
    """Test a segment's `counts`, by origin year, for a trend, and report the outcome."""
    without_trend = volumes.worth(severity, 0.0, size_slope)
    estimate = count_trend(-volumes.years_ahead, counts, without_trend)
    effect = without_trend.sum() / volumes.worth(severity, estimate.slope, size_slope).sum() - 1 if estimate else 0.0
    test = TrendTest("frequency", estimate, effect, context.settings.of(segment).fit.count_trend)
    test.record(context, segment)
    return test
