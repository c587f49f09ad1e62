"""Stage `fit`: a law for the size of large claims, and one for their yearly number."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.catalogue import SEVERITIES, describe
from cedant.actuarial.laws.diagnostics import distances, observed_survival, p_values, threshold_scan
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import Fitter, SplicedFitter
from cedant.actuarial.laws.spliced import Spliced
from cedant.actuarial.streams import stream
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, LIMITS, MODEL, SAMPLE, THRESHOLDS, TRENDS, VARIANTS
from cedant.schemas.tables.inputs import EXPOSURE, FREQUENCY_INDEX
from cedant.schemas.tables.large_claims import CADENCE_CLAIMS
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.fit.bounds import given_limits, record_ties, sample_of, target_limits
from cedant.tasks.large_claims.fit.counts import count_claims
from cedant.tasks.large_claims.fit.experience import EXPERIENCE_TABLES, Experience, experiences
from cedant.tasks.large_claims.fit.trends import tested_sizes, trended, years_ahead
from cedant.tasks.large_claims.fit.variants import VARIANT_TABLES, Fitted
from cedant.tasks.large_claims.models import given_frequency, given_severity, law_rows
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context, Results, Stage

FEW_CLAIMS = 30
_TABLES = (MODEL, COMPARISON, COUNTS, SAMPLE, CURVES, THRESHOLDS, VARIANTS, TRENDS)
_TESTS = ("kolmogorov_smirnov", "anderson_darling", "kolmogorov_smirnov_p", "anderson_darling_p")

Parts = dict[Table, list[Any]]


def _comparison(part: str, fit: Fit[Any], chosen: Fit[Any], tests: Floats | None = None) -> dict[str, Any]:
    scores = {name: getattr(fit, name) for name in ("observations", "log_likelihood", "aic", "bic", "on_bound")}
    scores |= dict(zip(_TESTS, [np.nan] * len(_TESTS) if tests is None else tests, strict=True))
    return {"part": part, "law": describe(fit.law)[0], **scores, "chosen": fit is chosen}


def _fitters(pool: Pool) -> dict[str, Fitter]:
    fitters = {name: Fitter(name) for name in SEVERITIES}
    if splice := pool.setting("fit.splice", lambda one: one.fit.splice):
        fitters[Spliced.name] = SplicedFitter(Spliced.name, splice.body, splice.tail, splice.at)
    return fitters


def _tests(context: Context, pool: Pool, law: Severity, sample: Sample) -> Floats:
    generator, draws = stream(context.closing.seed, "fit", pool.name, law.name), context.closing.fit.resamples
    return np.append(distances(law, sample), p_values(law, sample, _fitters(pool)[law.name], generator, draws))


def _curve(law: Severity, sample: Sample) -> pd.DataFrame:
    amounts, observed = observed_survival(sample)
    ranks = np.unique(np.append(np.arange(min(50, len(amounts))), np.linspace(0, len(amounts) - 1, 150).astype(int)))
    shown, observed = amounts[ranks], np.maximum(observed[ranks], 1e-9)
    columns = {
        "amount": shown,
        "observed": observed,
        "fitted": law.survival(shown),
        "quantile": law.quantile(1 - observed),
    }
    return pd.DataFrame(columns).assign(law=describe(law)[0])


def _severity(context: Context, pool: Pool, sample: Sample) -> tuple[Fit[Severity] | None, list[Fit[Severity]]]:
    """The chosen law of size, and all those that could be fitted."""
    fitters, wanted, count = (
        _fitters(pool),
        pool.setting("fit.severity", lambda one: one.fit.severity),
        sample.amounts.size,
    )
    chosen, fits = choose_law(context, pool.name, fitters, wanted, lambda law: fitters[law].one(sample))
    if chosen is None:
        message = _(
            "{count} claims exceed {threshold:,.0f}, too few or too alike for any law, so there is no model.",
            count=count,
            threshold=sample.threshold,
        )
        context.findings.error("no_model", message, pool.name)
    elif count < FEW_CLAIMS:
        message = _("The severity rests on {count} claims only. Consider pooling segments.", count=count)
        context.findings.warning("few_claims", message, pool.name)
    return chosen, fits


def _fitted_claims(context: Context, experience: Experience) -> pd.DataFrame:
    """Those above the model's threshold and their own, from the smallest."""
    claims = experience.complete[experience.complete.amount > experience.threshold]
    if under := int((experience.claims.amount > experience.threshold).sum()) - len(claims):
        message = _("{count:,} claims are under their own threshold, and are left out.", count=under)
        context.findings.note("under_own_threshold", message, experience.pool.name)
    record_ties(context, experience.pool, claims)
    return claims.sort_values("amount", kind="stable")


def _sample_rows(context: Context, claims: pd.DataFrame, sample: Sample) -> pd.DataFrame:
    """The rows of `fit/claims`. The burning cost cuts each claim at the highest given limit, or else at its own."""
    given = {name: given_limits(context, name, sample.threshold).limit.max() for name in claims.segment.unique()}
    limits = claims.segment.map(given).astype(float).fillna(claims.limit).replace(np.inf, np.nan)
    rows = claims[["segment", "claim_id", "origin"]].assign(amount=sample.amounts[0])
    return rows.assign(censored=~sample.is_exact[0], limit=limits).sort_index()


def _fit_pool(context: Context, experience: Experience, given: set[str], parts: Parts) -> None:
    pool, threshold, claims = experience.pool, experience.threshold, _fitted_claims(context, experience)
    sizes = tested_sizes(context, pool, claims, threshold)
    sample = trended(sample_of(claims, threshold), sizes.carried.slope, years_ahead(context, claims))
    severity, fits = _severity(context, pool, sample)
    if severity is None:
        return
    tests = {fit.law.name: _tests(context, pool, fit.law, sample) for fit in fits}
    if (chance := tests[severity.law.name][-1]) < 0.05:
        message = _(
            "The Anderson–Darling test rejects the {law} (p = {chance:.3f}). Try a higher threshold.",
            law=severity.law.name,
            chance=chance,
        )
        context.findings.warning("poor_fit", message, pool.name)

    scan, counts = pd.DataFrame(threshold_scan(sample_of(experience.complete, 0.0))), {}
    curves = pd.concat(_curve(fit.law, sample) for fit in fits)
    for segment in (member for member in pool.members if member not in given):
        own, by_year = claims[claims.segment == segment], experience.counts[experience.counts.segment == segment]
        limits = target_limits(context, segment, own if len(own) else claims, threshold)
        share = len(claims) / len(experience.claims) * (limits.weight.sum() if len(limits) else 1.0)
        counted = count_claims(context, by_year, own, share, severity.law, sizes.carried.slope)
        parts[COUNTS].append(counted.rows)
        if counted.law is None or counted.chosen is None:
            continue
        counts[segment] = counted
        parts[MODEL] += law_rows(segment, (counted.law, severity.law))
        parts[LIMITS] += [limits.assign(weight=limits.weight / limits.weight.sum())] * (len(limits) > 0)
        parts[TRENDS] += [*counted.trend.rows(segment), *sizes.rows(segment)]
        parts[THRESHOLDS] += [scan.assign(segment=segment)] * (len(scan) > 0)
        parts[CURVES].append(curves.assign(segment=segment))
        scores = [_comparison("frequency", one, counted.chosen) for one in counted.fits]
        scores += [_comparison("severity", one, severity, tests[one.law.name]) for one in fits]
        parts[COMPARISON] += [{"segment": segment} | row for row in scores]
    fitted = Fitted(context, pool, claims, severity.law, _fitters(pool)[severity.law.name], sizes.carried, counts)
    parts[VARIANTS] += [row for fit in fits for row in fitted.rows_with(fit.law, change="law", setting=fit.law.name)]
    parts[VARIANTS] += [*fitted.at_higher_thresholds(sample), *fitted.resampled(context.closing.fit.resamples)]
    parts[SAMPLE].append(_sample_rows(context, claims, sample))


def run(context: Context) -> Results:
    parts: Parts = defaultdict(list)
    for model in context.closing.models:
        severity = given_severity(model.severity)
        parts[MODEL] += law_rows(model.segment, (given_frequency(model.frequency), severity))
        limits = given_limits(context, model.segment, severity.threshold)
        parts[LIMITS] += [limits] * (len(limits) > 0)
    given = {model.segment for model in context.closing.models}
    for experience in experiences(context, given):
        _fit_pool(context, experience, given, parts)
    tables = {table: table.of(parts[table]) for table in _TABLES}
    return tables | ({LIMITS: LIMITS.of(parts[LIMITS]).replace(np.inf, np.nan)} if parts[LIMITS] else {})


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
