"""Stage `fit`: a law for the size of large claims, and one for their yearly number."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.fitting import Fit, best_fit
from cedant.actuarial.laws.frequency import FREQUENCIES, Frequency
from cedant.actuarial.laws.frequency_fit import fit_frequency
from cedant.actuarial.laws.severity import SEVERITIES, Severity
from cedant.actuarial.laws.severity_fit import fit_severity
from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import COMPARISON, COUNTS, CURVES, MODEL, SAMPLE
from cedant.schemas.tables.inputs import EXPOSURE
from cedant.schemas.tables.large_claims import CADENCE_CLAIMS
from cedant.tasks.large_claims.experience import EXPERIENCE_TABLES, Experience, experiences
from cedant.tasks.large_claims.models import law_rows, model_rows
from cedant.tasks.large_claims.series import relative_exposure
from cedant.tasks.stage import Context, Results, Stage

FEW_CLAIMS = 30

Parts = dict[Table, list[Any]]


def _choose(
    context: Context, segment: str, laws: Iterable[str], wanted: str, fit: Callable[[str], Fit[Any]]
) -> tuple[Fit[Any] | None, list[Fit[Any]]]:
    """The fit that the closing file asks for, and all those that could be made."""
    fits = {}
    for law in laws:
        try:
            fits[law] = fit(law)
        except ValueError as error:
            record = context.findings.error if law == wanted else context.findings.note
            record("fit_failed", f"The law {law} cannot be fitted: {error}.", segment)
    chosen = best_fit(fits.values()) if wanted == "auto" and fits else fits.get(wanted)
    if chosen and chosen.on_bound:
        message = (
            f"The best {chosen.law.name} lies on the edge of its range: the data prefers a law that it only approaches."
        )
        context.findings.warning("fit_on_bound", message, segment)
    return chosen, list(fits.values())


def _comparison(segment: str, part: str, fits: list[Fit[Any]], chosen: Fit[Any]) -> Iterator[dict[str, Any]]:
    for fit in fits:
        scores = {name: getattr(fit, name) for name in ("observations", "log_likelihood", "aic", "bic", "on_bound")}
        yield {"segment": segment, "part": part, "law": fit.law.name, **scores, "chosen": fit is chosen}


def _curve(law: Severity, amounts: Floats) -> pd.DataFrame:
    ranks = np.unique(np.append(np.arange(min(50, len(amounts))), np.linspace(0, len(amounts) - 1, 150).astype(int)))
    shown, observed = np.sort(amounts)[::-1][ranks], (ranks + 0.5) / len(amounts)
    columns = {
        "amount": shown,
        "observed": observed,
        "fitted": law.survival(shown),
        "quantile": law.quantile(1 - observed),
    }
    return pd.DataFrame(columns).assign(law=law.name)


def _frequency(context: Context, segment: str, counts: pd.DataFrame, parts: Parts) -> Frequency | None:
    """The law of the number of claims counted, at ultimate and at the target year's exposure."""
    years = context.closing.calendar.year_of(counts.origin)
    exposure = relative_exposure(context, segment, range(years[0], years[-1] + 1))
    if (bare := (exposure == 0) & (counts.latest > 0)).any():
        raise InputError(f"inputs.exposure is zero for {segment!r} in {years[bare][0]}, which has claims. Correct it.")
    developed = counts.latest * counts.to_ultimate
    indexed: pd.Series = developed / np.where(exposure > 0, exposure, np.nan)
    parts[COUNTS].append(
        counts.drop(columns="to_ultimate").assign(developed=developed, exposure=exposure, indexed=indexed)
    )
    if not counts.latest.any():
        context.findings.error(
            "no_frequency", "No claim is above the threshold, so there is no frequency to fit.", segment
        )
        return None
    observed = counts.assign(volume=exposure / counts.to_ultimate)[exposure > 0]
    fit = partial(fit_frequency, counts=observed.latest.to_numpy(float), volumes=observed.volume.to_numpy())
    chosen, fits = _choose(context, segment, FREQUENCIES, context.settings.of(segment).fit.frequency, fit)
    if chosen is None:
        return None
    parts[COMPARISON] += _comparison(segment, "frequency", fits, chosen)
    law: Frequency = chosen.law
    return law


def _fit_pool(context: Context, experience: Experience, given: set[str], parts: Parts) -> None:
    pool, threshold = experience.pool, experience.threshold
    above = experience.claims[experience.claims.amount > threshold]
    amounts = np.sort(above.amount.to_numpy())
    wanted = pool.setting("fit.severity", lambda one: one.fit.severity)
    severity, fits = _choose(
        context, pool.name, SEVERITIES, wanted, partial(fit_severity, amounts=amounts, threshold=threshold)
    )
    if severity is None:
        context.findings.error(
            "no_model", f"{len(amounts)} claims exceed {threshold:,.0f}, so there is no model.", pool.name
        )
        return
    if len(amounts) < FEW_CLAIMS:
        message = f"The severity rests on {len(amounts)} claims only. Consider pooling segments."
        context.findings.warning("few_claims", message, pool.name)
    for segment in (member for member in pool.members if member not in given):
        if frequency := _frequency(context, segment, experience.counts[experience.counts.segment == segment], parts):
            parts[MODEL] += law_rows(segment, frequency.thinned(len(above) / len(experience.claims)))
            parts[MODEL] += law_rows(segment, severity.law)
            parts[COMPARISON] += _comparison(segment, "severity", fits, severity)
            parts[CURVES] += [_curve(fit.law, amounts).assign(segment=segment) for fit in fits]
    parts[SAMPLE].append(above[list(SAMPLE.columns)])


def run(context: Context) -> Results:
    parts: Parts = defaultdict(list)
    for model in context.closing.models:
        for part, law in (("frequency", model.frequency), ("severity", model.severity)):
            parts[MODEL] += model_rows(model.segment, part, law.law, law.model_dump(exclude={"law"}))
    given = {model.segment for model in context.closing.models}
    for experience in experiences(context, given):
        _fit_pool(context, experience, given, parts)
    return {table: table.of(parts[table]) for table in (MODEL, COMPARISON, COUNTS, SAMPLE, CURVES)}


STAGE = Stage(
    name="fit",
    about="Fits the size and the number of large claims, or takes the models given.",
    run=run,
    reads=(*EXPERIENCE_TABLES, EXPOSURE),
    settings=("fit", "models", "pool", "asif.target_year", "inputs.losses"),
    needs=((CADENCE_CLAIMS, "inputs.losses", "models"),),
    sections=("fit", "inputs.exposure"),
    writes=(MODEL, COMPARISON, COUNTS, SAMPLE, CURVES),
)
