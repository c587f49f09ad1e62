"""One treaty of the closing file, as terms and clauses."""

import math
from collections.abc import Sequence

import numpy as np

from cedant.actuarial.annuities import annuity_value
from cedant.actuarial.arrays import Floats
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.treaties.clauses import AnnuityClause, Stability
from cedant.actuarial.treaties.covers import Excess, Proportional
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.treaties.portfolio import Choice, Clauses
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import AggregateExcess, ExcessOfLoss, QuotaShare, StopLoss, Surplus
from cedant.schemas.tables.large_claims import ASIF_INDEX
from cedant.tasks.pricing.life_tables import survival
from cedant.tasks.stage import Context

_LONGEST = 200  # development years: an annuity awarded to a child


def _levels(context: Context, segment: str) -> dict[int, float]:
    index = context.read_segment(ASIF_INDEX, segment)
    return dict(zip(context.closing.calendar.year_of(index.period).tolist(), index.value, strict=True))


def indexation(context: Context, treaty: ExcessOfLoss, segments: Sequence[str], year: int) -> float:
    """What the treaty's bounds are multiplied by in a treaty year."""
    if (clause := treaty.indexation) is None or clause.base_year is None:
        return clause.factor or 1.0 if clause else 1.0
    levels = [_levels(context, segment) for segment in segments]
    if any(clause.base_year not in own or year not in own for own in levels):
        raise InputError(
            f"Treaty {treaty.name!r}: the as-if has no cost index for {clause.base_year}. Give indexation.factor."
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
    return Excess(Layer(retention, limit, *annual, rates), treaty.per or "loss")


def ceded_shares(treaty: QuotaShare | Surplus, profiles: Sequence[Choice | None]) -> Floats:
    """The share of each segment's premium that a proportional treaty takes at 100%."""
    if isinstance(treaty, QuotaShare):
        return np.full(len(profiles), treaty.share)
    terms = Proportional(line=treaty.line, capacity=treaty.capacity)
    return np.array([np.average(terms.shares(one.rows), weights=one.weights) if one else 0.0 for one in profiles])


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
    if year in (known := _levels(context, segment)) and year + 1 in known:
        levels = [level for when, level in known.items() if when >= year]
        return list(np.diff(levels) / levels[:-1])
    rates, closing = context.settings.of(segment).future_inflation, context.closing
    elapsed = year - closing.calendar.last_complete_year(closing.valuation_date)
    return rates[min(elapsed, len(rates) - 1) :] if rates and elapsed >= 0 else None


def stability_clause(context: Context, treaty: ExcessOfLoss, segment: str, year: int) -> Clauses:
    """The treaty's stability clause in a treaty year, with its index by development year."""
    if (clause := treaty.stability) is None:
        return Clauses()
    rates = future_rates(context, segment, year) if clause.inflation is None else [clause.inflation]
    if rates is None:
        raise InputError(
            f"Treaty {treaty.name!r}: its stability clause needs stability.inflation, or an as-if or "
            f"future_inflation that gives the index from {year}."
        )
    known = clause.index or [1.0]
    later = known[-1] * chain_rates(repeat_last(np.array(rates), _LONGEST)[len(known) - 1 :])
    return Clauses(Stability(clause.kind, clause.margin or 0.0), np.append(known, later))


def annuity_clause(context: Context, treaty: ExcessOfLoss, segment: str) -> AnnuityClause | None:
    """The treaty's annuity clause on one segment's claims."""
    if (clause := treaty.annuity) is None:
        return None
    if (own := context.settings.of(segment).portfolio.annuities) is None:
        raise InputError(
            f"Treaty {treaty.name!r} has an annuity clause, which needs [portfolio.annuities] for {segment!r}."
        )
    own_value = annuity_value(survival(context, own.table, own.age, "portfolio.annuities"), own.rate, own.revaluation)
    lives = survival(context, clause.table, own.age, f"The annuity clause of {treaty.name!r}")
    return AnnuityClause(
        own.share, own.award_year - 1, own.revaluation, own_value, lives, clause.rate or 0.0, clause.settlement
    )
