"""The stability and annuity clauses of an excess of loss, as they apply to one segment's claims."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cedant.actuarial.annuities import annuity_value
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.treaties.clauses import Annuity, AnnuityClause, MixedAnnuities, Stability
from cedant.actuarial.treaties.portfolio import Clauses
from cedant.schemas.errors import InputError
from cedant.schemas.settings.portfolio import Victim
from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import whole_index
from cedant.tasks.pricing.covers import Scope
from cedant.tasks.pricing.life_tables import survival
from cedant.tasks.stage import Context

_LONGEST = 200  # development years: an annuity awarded to a child


def _future_rates(context: Context, segment: str, year: int) -> list[float] | None:
    """The cost index's change in each year after `year`, the last one repeating; None if nothing gives them."""
    index = whole_index(context, segment)
    if index and year >= min(index):
        last_year = max(index)
        levels = [index[later] for later in range(min(year, last_year - 1), last_year + 1)]
        return list(np.diff(levels) / levels[:-1])
    closing = context.closing
    rates = context.settings.of(segment).future_inflation
    elapsed = year - closing.calendar.last_complete_year(closing.valuation_date)
    if not rates or elapsed < 0:
        return None
    return rates[min(elapsed, len(rates) - 1) :]


def _stability_clause(context: Context, treaty: ExcessOfLoss, segment: str, year: int) -> Clauses:
    """The treaty's stability clause in a treaty year, with its index by development year, over the base year's."""
    clause = treaty.stability
    if clause is None:
        return Clauses()
    base_year = clause.base_year or year
    if clause.index and year < base_year:
        raise InputError(
            _(
                "Treaty {treaty!r} covers {year}, but its stability.index starts in {base_year}. Set first_origin, or "
                "an earlier stability.base_year.",
                treaty=treaty.name,
                year=year,
                base_year=base_year,
            )
        )
    first_year = min(base_year, year)
    given = clause.index or [1.0]
    last_given = first_year + len(given) - 1
    rates = _future_rates(context, segment, last_given) if clause.inflation is None else [clause.inflation]
    if rates is None:
        raise InputError(
            _(
                "Treaty {treaty!r}: its stability clause needs an index from {year}. Give "
                "stability.inflation; or [inputs.cost_index] or past_inflation for past years, and future_inflation.",
                treaty=treaty.name,
                year=last_given,
            )
        )
    projected = given[-1] * chain_rates(repeat_last(np.array(rates), _LONGEST + abs(year - base_year)))
    index = np.append(given, projected)  # by year, from `first_year`
    at_base = 1.0 if clause.index else index[base_year - first_year]
    return Clauses(Stability(clause.kind, clause.margin or 0.0), index[year - first_year :] / at_base)


def _annuity_clause(context: Context, treaty: ExcessOfLoss, segment: str) -> Annuity | None:
    """The treaty's annuity clause. The cedant and the treaty each value an annuity on their own table and rate."""
    clause = treaty.annuity
    if clause is None:
        return None
    annuities = context.settings.of(segment).portfolio.annuities
    if annuities is None:
        raise InputError(
            _(
                "Treaty {treaty!r} has an annuity clause, which needs [portfolio.annuities] for {segment!r}.",
                treaty=treaty.name,
                segment=segment,
            )
        )
    if clause.settlement == "follow_up" and clause.rate is not None:
        message = _("Treaty {treaty!r}: annuity.rate has no effect on a follow-up.", treaty=treaty.name)
        context.findings.warning("setting_unused", message)

    def clause_on(victim: Victim) -> AnnuityClause:
        for_cedant = survival(context, annuities.table, victim.age, "portfolio.annuities")
        for_treaty = survival(context, clause.table, victim.age, _("The annuity clause of {name!r}", name=treaty.name))
        return AnnuityClause(
            share=victim.share,
            award=annuities.award_year - 1,
            revaluation=annuities.revaluation,
            own_value=annuity_value(for_cedant, annuities.rate, annuities.revaluation),
            survival=for_treaty,
            rate=clause.rate or 0.0,
            settlement=clause.settlement,
            own_rate=annuities.rate,
        )

    kinds = tuple(clause_on(victim) for victim in annuities.kinds)
    if len(kinds) == 1:
        return kinds[0]
    weights = np.array([victim.weight for victim in annuities.kinds])
    return MixedAnnuities(kinds, weights / weights.sum())


def clauses_on(context: Context, treaty: ExcessOfLoss, segment: str, year: int) -> Clauses:
    """Both of a treaty's clauses, on one segment's claims of a treaty year."""
    stability = _stability_clause(context, treaty, segment, year)
    return replace(stability, annuity=_annuity_clause(context, treaty, segment))


def with_clauses(scopes: Sequence[Scope]) -> Iterator[tuple[int, ExcessOfLoss, int]]:
    """Each treaty that has a clause, once for each segment: its place, the treaty, and the segment's position."""
    for place, scope in enumerate(scopes):
        treaty = scope.treaty
        if isinstance(treaty, ExcessOfLoss) and (treaty.stability or treaty.annuity):
            for segment in scope.covered:
                yield place, treaty, segment
