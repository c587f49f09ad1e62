"""One treaty of the closing file, as terms and clauses."""

import math
from collections.abc import Sequence

import numpy as np

from cedant.actuarial.annuities import annuity_value
from cedant.actuarial.arrays import Floats
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.treaties.clauses import Annuity, AnnuityClause, MixedAnnuities, Stability
from cedant.actuarial.treaties.covers import Excess, Proportional
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.treaties.portfolio import Choice, Clauses
from cedant.schemas.errors import InputError
from cedant.schemas.settings.portfolio import Victim
from cedant.schemas.settings.treaties import AggregateExcess, ExcessOfLoss, QuotaShare, StopLoss, Surplus
from cedant.schemas.tables.inputs import COST_INDEX, LIFE_TABLES, RISK_PROFILE
from cedant.tasks.large_claims.series import INDEX_SETTINGS, whole_index
from cedant.tasks.pricing.life_tables import survival
from cedant.tasks.stage import Context

TERMS_TABLES = (COST_INDEX, LIFE_TABLES, RISK_PROFILE)
TERMS_SETTINGS = ("treaties", "portfolio", "asif.target_year", *INDEX_SETTINGS)
_LONGEST = 200  # development years: an annuity awarded to a child


def indexation(context: Context, treaty: ExcessOfLoss, segments: Sequence[str], year: int) -> float:
    """What the treaty's bounds are multiplied by in a treaty year."""
    if (clause := treaty.indexation) is None or clause.base_year is None:
        return clause.factor or 1.0 if clause else 1.0
    levels = [whole_index(context, segment) for segment in segments]
    if lacking := [one for one in (clause.base_year, year) if any(one not in own for own in levels)]:
        raise InputError(
            f"Treaty {treaty.name!r}: its indexation needs the cost index of {lacking[0]}. Give past_inflation, an "
            "[inputs.cost_index] that runs from then to the valuation, or indexation.factor."
        )
    factors = [own[year] / own[clause.base_year] for own in levels]
    if not np.allclose(factors, factors[0]):
        raise InputError(f"Treaty {treaty.name!r} covers segments with different cost indices. Give indexation.factor.")
    return factors[0]


def excess_terms(treaty: ExcessOfLoss | StopLoss | AggregateExcess, unit: float) -> Excess:
    """`unit` multiplies every bound: the indexation, or a stop loss's premium."""
    retention, limit = treaty.retention * unit, treaty.limit * unit if treaty.limit else math.inf
    if not isinstance(treaty, ExcessOfLoss):
        return Excess(Layer(retention, limit), "year")
    annual = treaty.annual_deductible * unit, (treaty.annual_limit or math.inf) * unit
    rates = None if treaty.reinstatements is None else tuple(treaty.reinstatements)
    return Excess(Layer(retention, limit, *annual, rates, treaty.pro_rata_temporis), treaty.per or "loss")


def ceded_shares(treaty: QuotaShare | Surplus, profiles: Sequence[Choice | None], small: bool = False) -> Floats:
    """The share of each segment's premium, or of its `small` claims, that a proportional treaty takes at 100%."""
    if isinstance(treaty, QuotaShare):
        return np.full(len(profiles), treaty.share)
    terms = Proportional(line=treaty.line, capacity=treaty.capacity)
    return np.array(
        [
            np.average(terms.shares(one.rows), weights=one.small_weights if small else one.weights) if one else 0.0
            for one in profiles
        ]
    )


def proportional_terms(treaty: QuotaShare | Surplus, shares: Floats, premium: float) -> Proportional:
    """`premium` is the premium ceded at 100%."""
    back, corridor = 0.0, Layer()
    if clause := treaty.loss_participation:
        back = clause.share
        corridor = Layer(clause.above * premium, ((clause.up_to or math.inf) - clause.above) * premium)
    if isinstance(treaty, QuotaShare):
        return Proportional(treaty.share, participation=back, corridor=corridor)
    return Proportional(1.0, treaty.line, treaty.capacity, tuple(shares), back, corridor)


def future_rates(context: Context, segment: str, year: int) -> list[float] | None:
    """The cost index's change in each year after `year`, the last one repeating."""
    if (known := whole_index(context, segment)) and year >= min(known):
        levels = [known[when] for when in range(min(year, max(known) - 1), max(known) + 1)]
        return list(np.diff(levels) / levels[:-1])
    rates, closing = context.settings.of(segment).future_inflation, context.closing
    elapsed = year - closing.calendar.last_complete_year(closing.valuation_date)
    return rates[min(elapsed, len(rates) - 1) :] if rates and elapsed >= 0 else None


def stability_clause(context: Context, treaty: ExcessOfLoss, segment: str, year: int) -> Clauses:
    """The treaty's stability clause in a treaty year, with its index by development year."""
    if (clause := treaty.stability) is None:
        return Clauses()
    base, known = clause.base_year or year, clause.index or [1.0]
    start = min(base, year)
    if clause.index and start < base:
        raise InputError(
            f"Treaty {treaty.name!r} covers {year}, but its stability.index starts in {base}. Set first_origin, or an "
            "earlier stability.base_year."
        )
    last_known = start + len(known) - 1
    rates = future_rates(context, segment, last_known) if clause.inflation is None else [clause.inflation]
    if rates is None:
        raise InputError(
            f"Treaty {treaty.name!r}: its stability clause needs an index from {last_known}. Give "
            "stability.inflation; or [inputs.cost_index] or past_inflation for past years, and future_inflation."
        )
    later = known[-1] * chain_rates(repeat_last(np.array(rates), _LONGEST + abs(year - base)))
    index = np.append(known, later)  # by year from `start`
    at_base = 1.0 if clause.index else index[base - start]
    return Clauses(Stability(clause.kind, clause.margin or 0.0), index[year - start :] / at_base)


def annuity_clause(context: Context, treaty: ExcessOfLoss, segment: str) -> Annuity | None:
    """The treaty's annuity clause on one segment's claims."""
    if (clause := treaty.annuity) is None:
        return None
    if (own := context.settings.of(segment).portfolio.annuities) is None:
        raise InputError(
            f"Treaty {treaty.name!r} has an annuity clause, which needs [portfolio.annuities] for {segment!r}."
        )

    def clause_on(victim: Victim) -> AnnuityClause:
        own_lives = survival(context, own.table, victim.age, "portfolio.annuities")
        return AnnuityClause(
            victim.share,
            own.award_year - 1,
            own.revaluation,
            annuity_value(own_lives, own.rate, own.revaluation),
            survival(context, clause.table, victim.age, f"The annuity clause of {treaty.name!r}"),
            clause.rate or 0.0,
            clause.settlement,
            own.rate,
        )

    kinds, weights = tuple(map(clause_on, own.kinds)), np.array([one.weight for one in own.kinds])
    return MixedAnnuities(kinds, weights / weights.sum()) if kinds[1:] else kinds[0]
