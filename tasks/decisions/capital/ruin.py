"""A row of `capital/ruin`."""

import math
from typing import Any

from cedant.actuarial.decisions.loading import Company
from cedant.actuarial.decisions.ruin import normal_ruin_chance, underwriting_limit
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book
from cedant.tasks.stage import Context


def _limit(context: Context, programme: str, cushion: float, deviation: float) -> float:
    settings = context.closing.capital
    if (risk := settings.new_risk) is None or math.isnan(deviation):
        return math.nan
    spread = risk.deviation or math.sqrt(risk.loss_rate * (1 - risk.loss_rate))
    limit = underwriting_limit(cushion, deviation, risk.loss_rate * risk.loading, spread, settings.safety_coefficient)
    if math.isinf(limit):
        message = _(
            "Under programme {programme!r} the new risk's own margin meets the target, so it has no limit.",
            programme=programme,
        )
        context.findings.note("no_underwriting_limit", message)
    elif limit > cushion > 0:
        message = _(
            "Under programme {programme!r} a total loss at the underwriting limit would exceed the own funds.",
            programme=programme,
        )
        context.findings.warning("limit_above_own_funds", message)
    return limit if limit < math.inf else math.nan


def ruin(context: Context, programme: str, book: Book, company: Company, own_funds: float) -> dict[str, Any]:
    """Ruin at today's premiums, by the normal approximation and in the simulated years."""
    results, findings = (company.premiums - company.fixed).sum() - company.losses.sum(axis=0), context.findings
    mean, deviation = float(results.mean()), float(results.std(ddof=1))
    deviation = deviation if book.tail_indices.min() > 2 and deviation > 1e-12 * company.premiums.sum() else math.nan
    coefficient, chance = (own_funds + mean) / deviation, float((results < -own_funds).mean())
    normal, error = normal_ruin_chance(coefficient), math.sqrt(chance * (1 - chance) / len(results)) or math.nan
    if coefficient < (target := context.closing.capital.safety_coefficient):
        message = _(
            "Under programme {programme!r} the safety coefficient is {coefficient:.2f}, below {target:g}.",
            programme=programme,
            coefficient=coefficient,
            target=target,
        )
        findings.warning("safety_below_target", message)
    if chance - 3 * error > 2 * normal:
        message = _(
            "Under programme {programme!r} the normal approximation puts ruin at {normal:.4%}, and the simulated "
            "years at {chance:.4%}. The underwriting limit rests on that approximation.",
            programme=programme,
            normal=normal,
            chance=chance,
        )
        findings.warning("ruin_not_normal", message)
    return {
        "programme": programme,
        "own_funds": own_funds,
        "expected_result": mean,
        "standard_deviation": deviation,
        "safety_coefficient": coefficient,
        "normal_chance": normal,
        "simulated_chance": chance,
        "simulated_error": error,
        "underwriting_limit": _limit(context, programme, own_funds + mean, deviation),
    }
