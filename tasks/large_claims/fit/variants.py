"""Other models of the same claims, from which `price` draws its intervals and sensitivities."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.large_claims.resampling import Redrawn, redrawn_chain
from cedant.actuarial.large_claims.ultimate import judged_amounts
from cedant.actuarial.laws.diagnostics import batches
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import Fitter
from cedant.actuarial.laws.trends import Trend
from cedant.actuarial.streams import stream
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.large_claims import CADENCE_PATTERN, ULTIMATE_CLAIMS
from cedant.tasks.large_claims.fit.bounds import sample_of
from cedant.tasks.large_claims.fit.counts import Counted
from cedant.tasks.large_claims.fit.trends import trended, years_ahead
from cedant.tasks.large_claims.histories import HISTORY_TABLES, histories
from cedant.tasks.large_claims.models import SCALE, law_rows
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.large_claims.ultimate import ratio_judgements
from cedant.tasks.stage import Context

VARIANT_TABLES = (*HISTORY_TABLES, CADENCE_PATTERN, ULTIMATE_CLAIMS, CLAIMS)
THRESHOLD_MULTIPLES = (1.25, 1.5, 2.0)
FEWEST = 10  # claims above a higher threshold


def _thinned(law: Frequency, ratio: float) -> Frequency:
    """A binomial's mean cannot pass its trials."""
    return law.thinned(min(ratio, -1 / (law.contagion * law.mean)) if law.contagion < 0 else ratio)


@dataclass(frozen=True)
class Fitted:
    """A pool's chosen `severity`, with the `claims` behind it, their trend in size, and each segment's counts."""

    context: Context
    pool: Pool
    claims: pd.DataFrame
    severity: Severity
    fitter: Fitter
    size_trend: Trend
    counts: Mapping[str, Counted]

    def _worth(self, counted: Counted, severity: Severity) -> Floats:
        return counted.volumes.under(severity, counted.trend.carried.slope, self.size_trend.slope)

    def rows_with(self, severity: Severity, **labels: str) -> Iterator[dict[str, Any]]:
        """Each segment's model with another law of size, under which its floors hide another share of claims."""
        for segment, counted in self.counts.items():
            assert counted.law is not None
            ratio = self._worth(counted, self.severity).sum() / self._worth(counted, severity).sum()
            yield from law_rows(segment, (_thinned(counted.law, ratio), severity), **labels)

    def at_higher_thresholds(self, sample: Sample) -> Iterator[dict[str, Any]]:
        """The chosen law refitted above each multiple of the threshold that leaves enough claims."""
        for multiple in THRESHOLD_MULTIPLES:
            above = sample.above(multiple * sample.threshold)
            share = above.amounts.size / sample.amounts.size
            share = float(self.severity.survival(np.array(above.threshold))) if sample.has_floors else share
            if above.amounts.size >= FEWEST:
                with suppress(ValueError):
                    severity = self.fitter.one(above).law
                    for segment, law in ((name, one.law) for name, one in self.counts.items() if one.law):
                        yield from law_rows(
                            segment, (law.thinned(share), severity), change="threshold", setting=f"× {multiple:g}"
                        )

    def _chain(self, draws: int) -> Redrawn:
        context = self.context
        if not context.has(CLAIMS):
            return Redrawn.certain(draws)
        history = context.once("histories", lambda: {one.pool.name: one for one in histories(context)})[self.pool.name]
        ultimates = context.once(ULTIMATE_CLAIMS, lambda: context.read(ULTIMATE_CLAIMS)).loc[history.claims.index]
        shares = history.paid / ultimates.ultimate.where(ultimates.large).to_numpy()[:, None]
        levels = context.read_segment(CADENCE_PATTERN, self.pool.members[0]).inflation.to_numpy()
        ratios = judged_amounts(history.developing, history.threshold, ratio_judgements(context, history))
        generator = stream(context.closing.seed, "fit", self.pool.name, "chain")
        return redrawn_chain(history.incurred, shares, history.threshold, ratios, levels, generator, draws)

    def _at_ages(self, by_age: Floats, ahead: Floats) -> Floats:
        """By resample, the value at the age of each origin year that lies so far before the target year."""
        closing = self.context.closing
        ages = (
            ahead.astype(np.int64) - closing.target_year + closing.calendar.last_complete_year(closing.valuation_date)
        )
        return by_age[:, np.minimum(ages, by_age.shape[1] - 1)]

    def _severities(self, chain: Redrawn, slopes: Floats, generator: np.random.Generator) -> dict[int, Severity]:
        """By resample. A claim that other factors take under its floor counts for nothing, as one cut there does."""
        sample, ahead = sample_of(self.claims, self.severity.threshold), years_ahead(self.context, self.claims)
        found, first, can_move = dict[int, Severity](), 0, sample.is_exact[0] & ~self.claims.closed.to_numpy()
        for count in batches(len(slopes), len(ahead)):
            drawn, own = generator.integers(len(ahead), size=(count, len(ahead))), slice(first, first + count)
            factors = np.where(can_move, self._at_ages(chain.amounts[own], ahead), 1.0)
            amounts, floors = np.take_along_axis(sample.amounts * factors, drawn, axis=1), sample.floors[0, drawn]
            limits = np.where(amounts <= floors, floors, sample.limits[0, drawn])
            others = Sample.of(np.maximum(amounts, floors), sample.threshold, floors, limits)
            laws = self.fitter.each(trended(others, slopes[own, None], ahead[drawn]))
            found, first = found | {first + row: law for row, law in laws.items()}, first + count
        return found

    def resampled(self, draws: int) -> Iterator[dict[str, Any]]:
        """The chosen laws on claims drawn with replacement, with the factors, the cadence and any trend redrawn."""
        if not draws:
            return
        seed, chain = self.context.closing.seed, self._chain(draws)
        generator = stream(seed, "fit", self.pool.name, "resamples")
        size_slopes = self.size_trend.draw(generator, draws)
        severities = self._severities(chain, size_slopes, generator)  # the interval says how many could be fitted
        for segment, counted in self.counts.items():
            assert counted.law is not None
            own, worth = stream(seed, "fit", segment, "frequency"), self._worth(counted, self.severity)
            means = counted.claims * worth / worth.sum()
            variance = max(float((means + counted.law.contagion * means**2).sum() / means.sum() ** 2), 1e-12)
            totals, slopes = own.gamma(1 / variance, variance, draws), counted.trend.carried.draw(own, draws)
            still_to_come = self._at_ages(chain.counts, counted.volumes.ahead)
            for row, severity in severities.items():
                redrawn = counted.volumes.under(severity, slopes[row], size_slopes[row]) / still_to_come[row]
                frequency = _thinned(counted.law, totals[row] * worth.sum() / redrawn.sum())
                labels = {"change": "resample", "setting": str(row + 1)}
                yield from law_rows(segment, (frequency, severity), **labels)
                if chain.cost[row] != 1:
                    yield labels | {
                        "segment": segment,
                        "part": SCALE,
                        "law": "cadence",
                        "parameter": SCALE,
                        "value": chain.cost[row],
                    }
