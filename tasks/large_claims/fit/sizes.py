"""A pool's law of the size of claims: the laws that are tried, the one that is chosen, and how well each fits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.laws.catalogue import SEVERITIES, describe
from cedant.actuarial.laws.diagnostics import distances, observed_survival, p_values
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import Fitter, SplicedFitter
from cedant.actuarial.laws.spliced import Spliced
from cedant.actuarial.laws.trends import trended
from cedant.actuarial.streams import stream
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.fit.bounds import record_ties, sample_of
from cedant.tasks.large_claims.fit.experience import Experience
from cedant.tasks.large_claims.fit.trends import TrendTest, tested_sizes, years_ahead
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.stage import Context

FEW_CLAIMS = 30
_REJECTED = 0.05  # the p-value under which a law is said to fit poorly
_LARGEST_SHOWN = 50  # claims that a curve shows one by one
_SPREAD_SHOWN = 150  # further points of a curve, at even ranks


class GoodnessOfFit(NamedTuple):
    """Two distances between a law and the claims, and their p-values. The names are columns of `fit/comparison`."""

    kolmogorov_smirnov: float = np.nan
    anderson_darling: float = np.nan
    kolmogorov_smirnov_p: float = np.nan
    anderson_darling_p: float = np.nan


@dataclass(frozen=True)
class SizeFit:
    """A pool's laws of size, and what they are fitted to.

    `claims` are sorted from the smallest, and `sample` has them in that order, after the `trend` that is carried.
    `fits` has every law that could be fitted, and `goodness` their tests, by name. `fitter` refits the `chosen` one.
    """

    pool: Pool
    claims: pd.DataFrame
    trend: TrendTest
    sample: Sample
    chosen: Fit[Severity]
    fitter: Fitter
    fits: list[Fit[Severity]]
    goodness: dict[str, GoodnessOfFit]

    @property
    def law(self) -> Severity:
        return self.chosen.law

    @property
    def slope(self) -> float:
        """That of the trend in size which the model carries."""
        return self.trend.carried.slope


def _claims_to_fit(context: Context, experience: Experience) -> pd.DataFrame:
    """The claims above both the model's threshold and their own, from the smallest."""
    claims = experience.complete[experience.complete.amount > experience.threshold]
    left_out = experience.under_own_threshold
    if left_out:
        message = _("{count:,} claims are under their own threshold, and are left out.", count=left_out)
        context.findings.note("under_own_threshold", message, experience.pool.name)
    record_ties(context, experience.pool, claims)
    return claims.sort_values("amount", kind="stable")


def _fitters(pool: Pool) -> dict[str, Fitter]:
    """A fitter for each law that is tried, by name."""
    fitters = {name: Fitter(name) for name in SEVERITIES}
    splice = pool.setting("fit.splice", lambda closing: closing.fit.splice)
    if splice:
        fitters[Spliced.name] = SplicedFitter(Spliced.name, splice.body, splice.tail, splice.at)
    return fitters


def _goodness(context: Context, pool: Pool, law: Severity, fitter: Fitter, sample: Sample) -> GoodnessOfFit:
    generator = stream(context.closing.seed, "fit", pool.name, law.name)
    chances = p_values(law, sample, fitter, generator, context.closing.fit.resamples)
    return GoodnessOfFit(*np.append(distances(law, sample), chances))


def _record_doubts(context: Context, sizes: SizeFit) -> None:
    count = sizes.sample.amounts.size
    if count < FEW_CLAIMS:
        message = _("The severity rests on {count} claims only. Consider pooling segments.", count=count)
        context.findings.warning("few_claims", message, sizes.pool.name)
    chance = sizes.goodness[sizes.law.name].anderson_darling_p
    if chance < _REJECTED:
        message = _(
            "The Anderson–Darling test rejects the {law} (p = {chance:.3f}). Try a higher threshold.",
            law=sizes.law.name,
            chance=chance,
        )
        context.findings.warning("poor_fit", message, sizes.pool.name)


def fit_sizes(context: Context, experience: Experience) -> SizeFit | None:
    """Fit every law to a pool's claims, and choose one; None if the law that is wanted cannot be fitted."""
    pool = experience.pool
    claims = _claims_to_fit(context, experience)
    trend = tested_sizes(context, pool, claims, experience.threshold)
    sample = trended(sample_of(claims, experience.threshold), trend.carried.slope, years_ahead(context, claims))

    fitters = _fitters(pool)
    wanted = pool.setting("fit.severity", lambda closing: closing.fit.severity)
    chosen, fits = choose_law(context, pool.name, fitters, wanted, lambda law: fitters[law].one(sample))
    if chosen is None:
        message = _(
            "{count} claims exceed {threshold:,.0f}, too few or too alike for any law, so there is no model.",
            count=sample.amounts.size,
            threshold=sample.threshold,
        )
        context.findings.error("no_model", message, pool.name)
        return None

    goodness = {fit.law.name: _goodness(context, pool, fit.law, fitters[fit.law.name], sample) for fit in fits}
    sizes = SizeFit(pool, claims, trend, sample, chosen, fitters[chosen.law.name], fits, goodness)
    _record_doubts(context, sizes)
    return sizes


def curve_rows(sizes: SizeFit) -> pd.DataFrame:
    """The rows of `fit/curves`, but for their segment: each law's survival function beside the observed one."""
    amounts, survival = observed_survival(sizes.sample)
    largest = np.arange(min(_LARGEST_SHOWN, len(amounts)))
    spread = np.linspace(0, len(amounts) - 1, _SPREAD_SHOWN).astype(int)
    ranks = np.union1d(largest, spread)
    shown = amounts[ranks]
    observed = np.maximum(survival[ranks], 1e-9)
    return pd.concat(
        pd.DataFrame(
            {
                "amount": shown,
                "observed": observed,
                "fitted": fit.law.survival(shown),
                "quantile": fit.law.quantile(1 - observed),
                "law": describe(fit.law)[0],
            }
        )
        for fit in sizes.fits
    )
