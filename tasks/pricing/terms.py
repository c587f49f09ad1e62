"""One treaty of the closing file, as the terms of a cover."""

import math
from collections.abc import Sequence

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Excess, Proportional
from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.treaties.portfolio import Choice
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import AggregateExcess, ExcessOfLoss, QuotaShare, StopLoss, Surplus
from cedant.schemas.tables.inputs import COST_INDEX, LIFE_TABLES, RISK_PROFILE
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import INDEX_SETTINGS, whole_index
from cedant.tasks.stage import Context

TERMS_TABLES = (COST_INDEX, LIFE_TABLES, RISK_PROFILE)
TERMS_SETTINGS = ("treaties", "portfolio", "asif.target_year", *INDEX_SETTINGS)


def indexation(context: Context, treaty: ExcessOfLoss, segments: Sequence[str], year: int) -> float:
    """What the treaty's bounds are multiplied by in a treaty year: a given factor, or the cost index's rise."""
    clause = treaty.indexation
    if clause is None:
        return 1.0
    if clause.base_year is None:
        return clause.factor or 1.0
    indices = [whole_index(context, segment) for segment in segments]
    for needed in (clause.base_year, year):
        if any(needed not in index for index in indices):
            raise InputError(
                _(
                    "Treaty {treaty!r}: its indexation needs the cost index of {year}. Give past_inflation, an "
                    "[inputs.cost_index] that runs from then to the valuation, or indexation.factor.",
                    treaty=treaty.name,
                    year=needed,
                )
            )
    factors = [index[year] / index[clause.base_year] for index in indices]
    if not np.allclose(factors, factors[0]):
        raise InputError(
            _(
                "Treaty {treaty!r} covers segments with different cost indices. Give indexation.factor.",
                treaty=treaty.name,
            )
        )
    return factors[0]


def excess_terms(treaty: ExcessOfLoss | StopLoss | AggregateExcess, unit: float) -> Excess:
    """A non-proportional treaty's terms. `unit` multiplies every bound: the indexation, or a stop loss's premium."""
    retention = treaty.retention * unit
    limit = treaty.limit * unit if treaty.limit else math.inf
    if not isinstance(treaty, ExcessOfLoss):
        return Excess(Layer(retention, limit), "year")
    layer = Layer(
        retention,
        limit,
        annual_deductible=treaty.annual_deductible * unit,
        annual_limit=(treaty.annual_limit or math.inf) * unit,
        reinstatements=None if treaty.reinstatements is None else tuple(treaty.reinstatements),
        pro_rata_temporis=treaty.pro_rata_temporis,
    )
    return Excess(layer, treaty.per or "loss")


def ceded_shares(treaty: QuotaShare | Surplus, profiles: Sequence[Choice | None], small: bool = False) -> Floats:
    """The share of each segment's premium, or of its `small` claims, that a proportional treaty takes at 100%.

    A surplus takes the mean over the segment's risk profile, and nothing of a segment that has none.
    """
    if isinstance(treaty, QuotaShare):
        return np.full(len(profiles), treaty.share)
    surplus = Proportional(line=treaty.line, capacity=treaty.capacity)
    shares = np.zeros(len(profiles))
    for segment, profile in enumerate(profiles):
        if profile:
            weights = profile.small_weights if small else profile.weights
            shares[segment] = np.average(surplus.shares(profile.rows), weights=weights)
    return shares


def proportional_terms(treaty: QuotaShare | Surplus, attritional_shares: Floats, premium: float) -> Proportional:
    """A proportional treaty's terms. `premium` is ceded at 100%, and turns a corridor of loss ratios into amounts."""
    participation = 0.0
    corridor = Layer()
    if clause := treaty.loss_participation:
        participation = clause.share
        corridor = Layer(clause.above * premium, ((clause.up_to or math.inf) - clause.above) * premium)
    if isinstance(treaty, QuotaShare):
        return Proportional(treaty.share, participation=participation, corridor=corridor)
    return Proportional(
        line=treaty.line,
        capacity=treaty.capacity,
        attritional_shares=tuple(attritional_shares),
        participation=participation,
        corridor=corridor,
    )
