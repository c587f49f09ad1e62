"""Each segment's law of a claim's cost, and each origin's numbers of late and future claims."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.frequency import Frequency, Poisson
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import SplicedFitter, fit_severity
from cedant.actuarial.triangles.developed import Developed
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.inputs import COST_INDEX
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.models import given_frequency, given_severity
from cedant.tasks.large_claims.series import cost_levels
from cedant.tasks.stage import Context

_WHOLE_LAWS = ("lognormal", "gamma", "weibull", "gpd")


def _indexed_costs(context: Context, segment: str, claims: pd.DataFrame) -> Floats:
    """Closed claims by year of closing, which keeps the slow ones in; nil claims are left out."""
    settings, closing = context.settings.of(segment), context.closing
    closed = claims[claims.closed & (claims.paid > 0) & (claims.closed_in >= (settings.individual.closed_from or 0))]
    if closed.empty or (not context.has(COST_INDEX) and settings.past_inflation is None):
        context.findings.warning(
            "costs_not_indexed", _("There is no cost index, so closed claims are fitted as they were paid."), segment
        )
        return closed.paid.to_numpy()
    now = int(closing.calendar.year_of(closing.valuation_date))
    levels = cost_levels(context, segment, range(int(closed.closed_in.min()), now + 1), now)[0]
    return closed.paid.to_numpy() * levels[now] / levels[closed.closed_in].to_numpy()


def _severity(context: Context, segment: str, claims: pd.DataFrame) -> Severity | None:
    """The given law, or the one fitted to the segment's closed claims."""
    settings = context.settings.of(segment).individual
    if settings.severity:
        return given_severity(settings.severity)
    costs, splice = np.sort(_indexed_costs(context, segment, claims)), settings.splice
    floor = 1e-9 * float(costs.min(initial=1.0))

    def fit(law: str) -> Fit[Severity]:
        if law != "spliced":
            return fit_severity(law, costs, floor)
        if splice is None:
            raise Unsuitable("it needs individual.splice")
        return SplicedFitter(law, splice.body, splice.tail, splice.at).one(Sample.of(costs, floor))

    laws = [*_WHOLE_LAWS, *["spliced"] * bool(splice)] if settings.law == "auto" else [settings.law]
    chosen, _ = choose_law(context, segment, laws, settings.law, fit)
    return chosen.law if chosen else None


def usable_severity(context: Context, segment: str, claims: pd.DataFrame) -> Severity | None:
    """The segment's law, if it has one with a mean."""
    law = _severity(context, segment, claims)
    if law is None or law.tail_index <= 1:
        cause = _("no law can be fitted to its closed claims") if law is None else _("its law has an infinite mean")
        message = _("Its claims are not simulated: {cause}. Give individual.severity.", cause=cause)
        context.findings.error("not_simulated", message, segment)
        return None
    paid = np.maximum(claims.paid[~claims.closed].to_numpy(), law.threshold)
    if beyond := int(np.isinf(law.cumulative_hazard(paid)).sum()):
        message = _("{beyond} open claims have paid more than the law allows, and get no reserve.", beyond=beyond)
        context.findings.warning("paid_beyond_law", message, segment)
    return law


def _count_development(context: Context, claims: pd.DataFrame) -> pd.Series:
    """Each origin year's chain-ladder factor on the number of claims known, at this time of each year."""
    calendar, now = context.closing.calendar, int(month_of(context.closing.valuation_date))
    last = int(calendar.year_of(context.closing.valuation_date))
    years = np.arange(int(claims.year.min()), last + 1)
    ages = (last - claims.year - (now - claims.known_in) // 12).clip(lower=0)
    counts = np.zeros((len(years), len(years)))
    np.add.at(counts, (claims.year - years[0], ages), 1)
    counts = np.where(np.arange(len(years)) <= last - years[:, None], counts.cumsum(axis=1), np.nan)
    return pd.Series(Developed.plain(counts[None], len(years) + 1).remaining[0], years)


def counts_to_come(
    context: Context, segment: str, claims: pd.DataFrame, years: list[int]
) -> dict[int, tuple[Frequency, Frequency]]:
    """By origin year, the late claims and those still to occur. Both leave out the share that closes as nil."""
    closing, settings = context.closing, context.settings.of(segment).individual
    known = claims.groupby("year").size()
    ultimate = known * _count_development(context, claims)
    paying = float((claims.paid[claims.closed] > 0).mean()) if claims.closed.any() else 1.0
    laws: dict[int, tuple[Frequency, Frequency]] = {}
    for year in years:
        given = (settings.late, settings.future) if year == years[-1] else (None, None)
        elapsed = min(int(month_of(closing.valuation_date)) + 1 - int(closing.calendar.first_month(year)), 12) / 12
        whole, seen = float(ultimate.fillna(-1).get(year, -1)), float(known.get(year, 0))
        if whole < seen:
            if given[0] is None:
                context.findings.warning(
                    "no_late_claims",
                    _("The counts give no late claims for {year}; individual.late can.", year=year),
                    segment,
                )
            whole = seen / elapsed
        future = min(whole * (1 - elapsed), whole - seen)
        means = max(whole - seen - future, 0.0) * paying, future * paying
        late, coming = (given_frequency(law) if law else Poisson(mean) for law, mean in zip(given, means, strict=True))
        laws[year] = late, coming
    return laws
