"""Stage `fit`: a law for the size of large claims, and one for their yearly number."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.laws.catalogue import describe
from cedant.actuarial.laws.diagnostics import threshold_scan
from cedant.actuarial.laws.fitting import Fit
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, LIMITS, MODEL, SAMPLE, THRESHOLDS, TRENDS, VARIANTS
from cedant.schemas.tables.inputs import EXPOSURE, FREQUENCY_INDEX
from cedant.schemas.tables.large_claims import CADENCE_CLAIMS
from cedant.tasks.large_claims.fit.bounds import sample_of
from cedant.tasks.large_claims.fit.counts import CountFit, fit_counts, past_counts
from cedant.tasks.large_claims.fit.experience import EXPERIENCE_TABLES, Experience, experiences
from cedant.tasks.large_claims.fit.policy_limits import given_limits, target_limits
from cedant.tasks.large_claims.fit.sizes import GoodnessOfFit, SizeFit, curve_rows, fit_sizes
from cedant.tasks.large_claims.fit.variants import VARIANT_TABLES, variant_rows
from cedant.tasks.large_claims.models import Laws, given_frequency, given_severity, law_rows
from cedant.tasks.stage import Context, Results, Stage

_TABLES = (MODEL, COMPARISON, COUNTS, SAMPLE, CURVES, THRESHOLDS, VARIANTS, TRENDS)

Parts = dict[Table, list[Any]]
"""The rows or the frames that are gathered for each table."""


def _comparison_rows(counts: CountFit, sizes: SizeFit) -> Iterator[dict[str, Any]]:
    """A segment's rows of `fit/comparison`. Only the laws of size are tested for their goodness of fit."""

    def row(part: str, fit: Fit[Any], chosen: Fit[Any], goodness: GoodnessOfFit) -> dict[str, Any]:
        return {
            "segment": counts.past.segment,
            "part": part,
            "law": describe(fit.law)[0],
            "observations": fit.observations,
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "bic": fit.bic,
            "on_bound": fit.on_bound,
            **goodness._asdict(),
            "chosen": fit is chosen,
        }

    for frequency in counts.fits:
        yield row("frequency", frequency, counts.chosen, GoodnessOfFit())
    for severity in sizes.fits:
        yield row("severity", severity, sizes.chosen, sizes.goodness[severity.law.name])


def _sample_rows(context: Context, sizes: SizeFit) -> pd.DataFrame:
    """The rows of `fit/claims`. The burning cost cuts each claim at the highest given limit, or else at its own."""
    claims = sizes.claims
    sample = sizes.sample
    highest_given = {
        segment: given_limits(context, segment, sample.threshold).limit.max() for segment in claims.segment.unique()
    }
    limits = claims.segment.map(highest_given).astype(float).fillna(claims.limit)
    rows = claims[["segment", "claim_id", "origin"]].assign(
        amount=sample.amounts[0], censored=~sample.is_exact[0], limit=limits.replace(np.inf, np.nan)
    )
    return rows.sort_index()


def _fit_segment(
    context: Context, segment: str, experience: Experience, sizes: SizeFit, parts: Parts
) -> CountFit | None:
    """Find one segment's policy limits and frequency, and add its model to `parts` if it has one."""
    segment_claims = sizes.claims[sizes.claims.segment == segment]
    # A segment with no claim of its own takes the limits of its pool's.
    claims = segment_claims if len(segment_claims) else sizes.claims
    limits = target_limits(context, segment, claims, experience.threshold)
    past = past_counts(context, segment, experience.counts[experience.counts.segment == segment], sizes)
    parts[COUNTS].append(past.rows)

    share_above_threshold = len(sizes.claims) / len(experience.claims)
    share_with_high_limits = limits.weight.sum() if len(limits) else 1.0
    counts = fit_counts(context, past, sizes, share_above_threshold * share_with_high_limits)
    if counts is None:
        return None
    parts[MODEL] += law_rows(segment, Laws(counts.law, sizes.law))
    parts[TRENDS] += past.trend.rows(segment) + sizes.trend.rows(segment)
    parts[COMPARISON] += _comparison_rows(counts, sizes)
    if len(limits):
        parts[LIMITS].append(limits.assign(weight=limits.weight / share_with_high_limits))
    return counts


def _fit_pool(context: Context, experience: Experience, given: set[str], parts: Parts) -> None:
    """Fit one law of size to a pool, and a frequency to each of its segments whose model is not `given`."""
    sizes = fit_sizes(context, experience)
    if sizes is None:
        return
    scan = pd.DataFrame(threshold_scan(sample_of(experience.complete, 0.0)))
    curves = curve_rows(sizes)
    fitted = []
    for segment in experience.pool.members:
        if segment in given:
            continue
        counts = _fit_segment(context, segment, experience, sizes, parts)
        if counts is None:
            continue
        fitted.append(counts)
        parts[CURVES].append(curves.assign(segment=segment))
        if len(scan):
            parts[THRESHOLDS].append(scan.assign(segment=segment))
    parts[VARIANTS] += variant_rows(context, sizes, fitted)
    parts[SAMPLE].append(_sample_rows(context, sizes))


def _add_given_models(context: Context, parts: Parts) -> None:
    for model in context.closing.models:
        severity = given_severity(model.severity)
        parts[MODEL] += law_rows(model.segment, Laws(given_frequency(model.frequency), severity))
        limits = given_limits(context, model.segment, severity.threshold)
        if len(limits):
            parts[LIMITS].append(limits)


def run(context: Context) -> Results:
    parts: Parts = defaultdict(list)
    _add_given_models(context, parts)
    given = {model.segment for model in context.closing.models}
    for experience in experiences(context, given):
        _fit_pool(context, experience, given, parts)
    tables = {table: table.of(parts[table]) for table in _TABLES}
    if parts[LIMITS]:
        tables[LIMITS] = LIMITS.of(parts[LIMITS]).replace(np.inf, np.nan)
    return tables


STAGE = Stage(
    name="fit",
    about="Fits the size and the number of large claims, or takes the models given.",
    run=run,
    reads=tuple(dict.fromkeys((*EXPERIENCE_TABLES, *VARIANT_TABLES, EXPOSURE, FREQUENCY_INDEX))),
    settings=(
        "fit",
        "past_inflation",
        "inputs.cost_index.path",
        "inputs.triangles.path",
        "models",
        "pool",
        "seed",
        "asif.target_year",
        "inputs.losses",
        "portfolio.policy_limits",
        "ultimate.judgements",
    ),
    needs=((CADENCE_CLAIMS, "inputs.losses", "models"),),
    sections=("fit", "past_inflation", "inputs.exposure", "inputs.frequency_index"),
    writes=(*_TABLES, LIMITS),
    rehearsal={"fit.resamples": 0},
)
