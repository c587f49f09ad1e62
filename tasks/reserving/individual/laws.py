"""Each segment's law of a claim's cost."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.fitting import Fit
from cedant.actuarial.laws.samples import Sample
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.severity_fit import SplicedFitter, fit_severity
from cedant.schemas.tables.inputs import COST_INDEX
from cedant.schemas.words import _
from cedant.tasks.large_claims.choosing import choose_law
from cedant.tasks.large_claims.models import given_severity
from cedant.tasks.large_claims.series import cost_levels
from cedant.tasks.stage import Context

_WHOLE_LAWS = ("lognormal", "gamma", "weibull", "gpd")


def _indexed_costs(context: Context, segment: str, claims: pd.DataFrame) -> Floats:
    """The costs of closed claims at today's prices, without those that closed as nil.

    They are chosen by their year of closing and not of origin, which keeps the slow ones in.
    """
    closing, settings = context.closing, context.settings.of(segment)
    first_year = settings.individual.closed_from or 0
    closed = claims[claims.closed & (claims.paid > 0) & (claims.closed_in >= first_year)]
    has_index = context.has(COST_INDEX) or settings.past_inflation is not None
    if closed.empty or not has_index:
        message = _("There is no cost index, so closed claims are fitted as they were paid.")
        context.findings.warning("costs_not_indexed", message, segment)
        return closed.paid.to_numpy()
    now = int(closing.calendar.year_of(closing.valuation_date))
    levels = cost_levels(context, segment, range(int(closed.closed_in.min()), now + 1), now)[0]
    return closed.paid.to_numpy() * levels[now] / levels[closed.closed_in].to_numpy()


def _severity(context: Context, segment: str, claims: pd.DataFrame) -> Severity | None:
    """The given law, or the one fitted to the segment's closed claims."""
    settings = context.settings.of(segment).individual
    if settings.severity:
        return given_severity(settings.severity)
    splice = settings.splice
    costs = np.sort(_indexed_costs(context, segment, claims))
    floor = 1e-9 * float(costs.min(initial=1.0))

    def fit(law: str) -> Fit[Severity]:
        if law != "spliced":
            return fit_severity(law, costs, floor)
        if splice is None:
            raise Unsuitable("it needs individual.splice")
        return SplicedFitter(law, splice.body, splice.tail, splice.at).one(Sample.of(costs, floor))

    laws: list[str] = [settings.law]
    if settings.law == "auto":
        laws = [*_WHOLE_LAWS, "spliced"] if splice else list(_WHOLE_LAWS)
    chosen = choose_law(context, segment, laws, settings.law, fit)[0]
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
