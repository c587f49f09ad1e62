"""Stage `fit`: a law for the size of large claims, and one for their yearly number."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.catalogue import FREQUENCIES, SEVERITIES, describe
from cedant.actuarial.laws.diagnostics import distances, p_values, threshold_scan
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import fit_severity, fit_spliced
from cedant.actuarial.laws.spliced import Spliced
from cedant.actuarial.streams import stream
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, MODEL, SAMPLE, THRESHOLDS, VARIANTS
from cedant.schemas.tables.inputs import EXPOSURE, FREQUENCY_INDEX
from cedant.schemas.tables.large_claims import CADENCE_CLAIMS
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.fit.experience import EXPERIENCE_TABLES, Experience, experiences
from cedant.tasks.large_claims.fit.variants import Counted, Fitter, at_higher_thresholds, resampled
from cedant.tasks.large_claims.models import given_frequency, given_severity, law_rows
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.large_claims.series import relative_exposure
from cedant.tasks.stage import Context, Results, Stage

FEW_CLAIMS = 30
_TABLES = (MODEL, COMPARISON, COUNTS, SAMPLE, CURVES, THRESHOLDS, VARIANTS)
_TESTS = ("kolmogorov_smirnov", "anderson_darling", "kolmogorov_smirnov_p", "anderson_darling_p")

Parts = dict[Table, list[Any]]


def _comparison(part: str, fit: Fit[Any], chosen: Fit[Any], tests: Floats | None = None) -> dict[str, Any]:
    scores = {name: getattr(fit, name) for name in ("observations", "log_likelihood", "aic", "bic", "on_bound")}
    scores |= dict(zip(_TESTS, [np.nan] * len(_TESTS) if tests is None else tests, strict=True))
    return {"part": part, "law": describe(fit.law)[0], **scores, "chosen": fit is chosen}


def _fitters(pool: Pool) -> dict[str, Fitter]:
    fitters: dict[str, Fitter] = {name: partial(fit_severity, name) for name in SEVERITIES}
    if splice := pool.setting("fit.splice", lambda one: one.fit.splice):
        fitters[Spliced.name] = partial(fit_spliced, splice.body, splice.tail, splice=splice.at)
    return fitters


def _tests(context: Context, pool: Pool, law: Severity, amounts: Floats, fit: Fitter) -> Floats:
    generator, draws = stream(context.closing.seed, "fit", pool.name, law.name), context.closing.fit.resamples
    chances = p_values(law, amounts, lambda sample: fit(sample, law.threshold).law, generator, draws)
    return np.append(distances(law, amounts), chances)


def _curve(law: Severity, amounts: Floats) -> pd.DataFrame:
    ranks = np.unique(np.append(np.arange(min(50, len(amounts))), np.linspace(0, len(amounts) - 1, 150).astype(int)))
    shown, observed = np.sort(amounts)[::-1][ranks], (ranks + 0.5) / len(amounts)
    columns = {
        "amount": shown,
        "observed": observed,
        "fitted": law.survival(shown),
        "quantile": law.quantile(1 - observed),
    }
    return pd.DataFrame(columns).assign(law=describe(law)[0])


def _frequency(context: Context, segment: str, counts: pd.DataFrame, share: float, parts: Parts) -> Counted | None:
    """The law of that `share` of the claims counted, at ultimate and at the target year's exposure."""
    years = context.closing.calendar.year_of(counts.origin)
    exposure = relative_exposure(context, segment, range(years[0], years[-1] + 1))
    if (bare := (exposure == 0) & (counts.latest > 0)).any():
        raise InputError(f"inputs.exposure is zero for {segment!r} in {years[bare][0]}, which has claims. Correct it.")
    developed = counts.latest * counts.to_ultimate
    indexed: pd.Series = developed / np.where(exposure > 0, exposure, np.nan)
    parts[COUNTS].append(counts.assign(developed=developed, exposure=exposure, indexed=indexed))
    if not counts.latest.any():
        context.findings.error(
            "no_frequency", _("No claim is above the threshold, so there is no frequency to fit."), segment
        )
        return None
    observed = counts.assign(volume=exposure / counts.to_ultimate)[exposure > 0]
    fit = partial(fit_frequency, counts=observed.latest.to_numpy(float), volumes=observed.volume.to_numpy())
    chosen, fits = choose_law(context, segment, FREQUENCIES, context.settings.of(segment).fit.frequency, fit)
    if chosen is None:
        return None
    parts[COMPARISON] += [{"segment": segment} | _comparison("frequency", one, chosen) for one in fits]
    return Counted(chosen.law.thinned(share), share * observed.latest.to_numpy(float), observed.volume.to_numpy())


def _fit_pool(context: Context, experience: Experience, given: set[str], parts: Parts) -> None:
    pool, threshold, closing = experience.pool, experience.threshold, context.closing
    above = experience.claims[experience.claims.amount > threshold]
    amounts, fitters = np.sort(above.amount.to_numpy()), _fitters(pool)
    wanted = pool.setting("fit.severity", lambda one: one.fit.severity)
    severity, fits = choose_law(context, pool.name, fitters, wanted, lambda law: fitters[law](amounts, threshold))
    if severity is None:
        context.findings.error(
            "no_model",
            _(
                "{count} claims exceed {threshold:,.0f}, too few or too alike for any law, so there is no model.",
                count=len(amounts),
                threshold=threshold,
            ),
            pool.name,
        )
        return
    if len(amounts) < FEW_CLAIMS:
        message = _("The severity rests on {count} claims only. Consider pooling segments.", count=len(amounts))
        context.findings.warning("few_claims", message, pool.name)
    tests = {fit.law.name: _tests(context, pool, fit.law, amounts, fitters[fit.law.name]) for fit in fits}
    if (chance := tests[severity.law.name][-1]) < 0.05:
        message = _(
            "The Anderson–Darling test rejects the {law} (p = {chance:.3f}). Try a higher threshold.",
            law=severity.law.name,
            chance=chance,
        )
        context.findings.warning("poor_fit", message, pool.name)

    scan, frequencies = pd.DataFrame(threshold_scan(experience.complete)), {}
    for segment in (member for member in pool.members if member not in given):
        counts = experience.counts[experience.counts.segment == segment]
        if counted := _frequency(context, segment, counts, len(above) / len(experience.claims), parts):
            frequencies[segment] = counted
            parts[MODEL] += law_rows(segment, (counted.law, severity.law))
            parts[THRESHOLDS] += [scan.assign(segment=segment)] * (len(scan) > 0)
            for fit in fits:
                parts[COMPARISON].append(
                    {"segment": segment} | _comparison("severity", fit, severity, tests[fit.law.name])
                )
                parts[CURVES].append(_curve(fit.law, amounts).assign(segment=segment))
                parts[VARIANTS] += law_rows(segment, (counted.law, fit.law), change="law", setting=fit.law.name)
    refit = fitters[severity.law.name]
    parts[VARIANTS] += at_higher_thresholds(amounts, threshold, refit, frequencies)
    parts[VARIANTS] += resampled(pool.name, amounts, threshold, refit, frequencies, closing.seed, closing.fit.resamples)
    parts[SAMPLE].append(above[list(SAMPLE.columns)])


def run(context: Context) -> Results:
    parts: Parts = defaultdict(list)
    for model in context.closing.models:
        parts[MODEL] += law_rows(model.segment, (given_frequency(model.frequency), given_severity(model.severity)))
    given = {model.segment for model in context.closing.models}
    for experience in experiences(context, given):
        _fit_pool(context, experience, given, parts)
    return {table: table.of(parts[table]) for table in _TABLES}


STAGE = Stage(
    name="fit",
    about="Fits the size and the number of large claims, or takes the models given.",
    run=run,
    reads=(*EXPERIENCE_TABLES, EXPOSURE, FREQUENCY_INDEX),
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
    ),
    needs=((CADENCE_CLAIMS, "inputs.losses", "models"),),
    sections=("fit", "past_inflation", "inputs.exposure", "inputs.frequency_index"),
    writes=_TABLES,
    rehearsal={"fit.resamples": 0},
)
