"""Other models of the same claims, from which `price` draws its sensitivities and intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.large_claims import resampling
from cedant.actuarial.large_claims.resampling import FittedClaims, Redrawn
from cedant.actuarial.large_claims.ultimate import judged_amounts
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.volumes import rescaled
from cedant.actuarial.streams import stream
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.large_claims import CADENCE_PATTERN, ULTIMATE_CLAIMS
from cedant.tasks.large_claims.fit.bounds import sample_of
from cedant.tasks.large_claims.fit.counts import CountFit
from cedant.tasks.large_claims.fit.sizes import SizeFit
from cedant.tasks.large_claims.fit.trends import years_ahead
from cedant.tasks.large_claims.histories import HISTORY_TABLES, histories
from cedant.tasks.large_claims.judgements import judged_ratios, locate_judgements
from cedant.tasks.large_claims.models import SCALE, Laws, law_rows
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

VARIANT_TABLES = (*HISTORY_TABLES, CADENCE_PATTERN, ULTIMATE_CLAIMS, CLAIMS)
THRESHOLD_MULTIPLES = (1.25, 1.5, 2.0)
FEWEST = 10  # claims above a higher threshold

Rows = Iterator[dict[str, Any]]


@dataclass(frozen=True)
class Resamples:
    """What a pool's segments share in each resample.

    `size_slopes`: by resample, the trend in size.
    `severities`: the law of size of each resample on which it could be fitted. The interval says how many could.
    """

    chain: Redrawn
    size_slopes: Floats
    severities: dict[int, Severity]


def _worth(counts: CountFit, sizes: SizeFit, severity: Severity) -> Floats:
    """By origin year, its volume in target years under that law of size and the trends that the model carries."""
    return counts.past.volumes.worth(severity, counts.past.slope, sizes.slope)


def _with_other_laws(sizes: SizeFit, segments: Sequence[CountFit]) -> Rows:
    """Each segment's model with each law of size. The frequency moves too, as floors hide another share of claims."""
    for fit in sizes.fits:
        for counts in segments:
            ratio = _worth(counts, sizes, sizes.law).sum() / _worth(counts, sizes, fit.law).sum()
            laws = Laws(rescaled(counts.law, ratio), fit.law)
            yield from law_rows(counts.past.segment, laws, change="law", setting=fit.law.name)


def _at_higher_thresholds(sizes: SizeFit, segments: Sequence[CountFit]) -> Rows:
    """The chosen law, refitted above each multiple of the threshold that leaves enough claims."""
    sample = sizes.sample
    for multiple in THRESHOLD_MULTIPLES:
        above = sample.above(multiple * sample.threshold)
        if above.amounts.size < FEWEST:
            continue
        try:
            severity = sizes.fitter.one(above).law
        except ValueError:
            continue
        if sample.has_floors:  # which hide small claims, so that the observed share would be too high
            share = float(sizes.law.survival(np.array(above.threshold)))
        else:
            share = above.amounts.size / sample.amounts.size
        for counts in segments:
            laws = Laws(counts.law.thinned(share), severity)
            yield from law_rows(counts.past.segment, laws, change="threshold", setting=f"× {multiple:g}")


def _redrawn_chain(context: Context, pool: Pool, draws: int) -> Redrawn:
    """The factors and the cadence of each resample. A list of losses has neither."""
    if not context.has(CLAIMS):
        return Redrawn.certain(draws)
    by_pool = context.once("histories", lambda: {history.pool.name: history for history in histories(context)})
    history = by_pool[pool.name]
    claims = context.once(ULTIMATE_CLAIMS, lambda: context.read(ULTIMATE_CLAIMS)).loc[history.claims.index]
    large_ultimates = claims.ultimate.where(claims.large).to_numpy()
    judgements = list(judged_ratios(history, locate_judgements(context)).values())
    return resampling.redrawn_chain(
        incurred=history.incurred,
        shares=history.paid / large_ultimates[:, None],
        threshold=history.threshold,
        ratios=judged_amounts(history.developing, history.threshold, judgements),
        levels=context.read_segment(CADENCE_PATTERN, pool.members[0]).inflation.to_numpy(),
        generator=stream(context.closing.seed, "fit", pool.name, "chain"),
        draws=draws,
    )


def _ages(context: Context, ahead: Floats) -> Ints:
    """The development year, at the valuation, of each origin that lies so many years before the target year."""
    closing = context.closing
    return ahead.astype(np.int64) - closing.target_year + closing.calendar.last_complete_year(closing.valuation_date)


def _resamples(context: Context, sizes: SizeFit, draws: int) -> Resamples:
    """Draw the pool's claims with replacement, with the factors, the cadence and any trend in size redrawn."""
    chain = _redrawn_chain(context, sizes.pool, draws)
    sample = sample_of(sizes.claims, sizes.law.threshold)
    ahead = years_ahead(context, sizes.claims)
    can_develop = sample.is_exact[0] & ~sizes.claims.closed.to_numpy()
    claims = FittedClaims(sample, can_develop, _ages(context, ahead), ahead)
    generator = stream(context.closing.seed, "fit", sizes.pool.name, "resamples")
    size_slopes = sizes.trend.carried.draw(generator, draws)
    severities = resampling.redrawn_severities(claims, sizes.fitter, chain.amounts, size_slopes, generator)
    return Resamples(chain, size_slopes, severities)


def _resampled(context: Context, sizes: SizeFit, counts: CountFit, resamples: Resamples) -> Rows:
    """A segment's model in each resample, with its number of past claims and any trend in that number redrawn."""
    segment = counts.past.segment
    volumes = counts.past.volumes
    draws = len(resamples.size_slopes)
    worth = _worth(counts, sizes, sizes.law)
    generator = stream(context.closing.seed, "fit", segment, "frequency")
    totals = resampling.redrawn_totals(counts.law, counts.claims, worth, generator, draws)
    count_slopes = counts.past.trend.carried.draw(generator, draws)
    still_to_come = resampling.at_ages(resamples.chain.counts, _ages(context, volumes.years_ahead))
    for draw, severity in resamples.severities.items():
        redrawn_worth = volumes.worth(severity, count_slopes[draw], resamples.size_slopes[draw]) / still_to_come[draw]
        frequency = rescaled(counts.law, totals[draw] * worth.sum() / redrawn_worth.sum())
        labels = {"change": "resample", "setting": str(draw + 1)}
        yield from law_rows(segment, Laws(frequency, severity), **labels)
        cost = resamples.chain.cost[draw]
        if cost != 1:
            yield {**labels, "segment": segment, "part": SCALE, "law": "cadence", "parameter": SCALE, "value": cost}


def variant_rows(context: Context, sizes: SizeFit, segments: Sequence[CountFit]) -> Rows:
    """A pool's variants: with other laws, above higher thresholds, and on resampled claims."""
    yield from _with_other_laws(sizes, segments)
    yield from _at_higher_thresholds(sizes, segments)
    draws = context.closing.fit.resamples
    if draws:
        resamples = _resamples(context, sizes, draws)
        for counts in segments:
            yield from _resampled(context, sizes, counts, resamples)
