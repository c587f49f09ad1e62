"""The chance of ruin under one programme, and the largest new risk that it allows."""

import math
from dataclasses import asdict
from typing import Any

from cedant.actuarial.decisions.loading import Company
from cedant.actuarial.decisions.ruin import Ruin, ruin_in_a_year, underwriting_limit
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book
from cedant.tasks.stage import Context


def _record_doubts(context: Context, programme: str, ruin: Ruin) -> None:
    target = context.closing.capital.safety_coefficient
    if ruin.safety_coefficient < target:
        message = _(
            "Under programme {programme!r} the safety coefficient is {coefficient:.2f}, below {target:g}.",
            programme=programme,
            coefficient=ruin.safety_coefficient,
            target=target,
        )
        context.findings.warning("safety_below_target", message)
    surely_at_least = ruin.simulated_chance - 3 * ruin.simulated_error
    if surely_at_least > 2 * ruin.normal_chance:
        message = _(
            "Under programme {programme!r} the normal approximation puts ruin at {normal:.4%}, and the simulated "
            "years at {chance:.4%}. The underwriting limit rests on that approximation.",
            programme=programme,
            normal=ruin.normal_chance,
            chance=ruin.simulated_chance,
        )
        context.findings.warning("ruin_not_normal", message)


def _limit(context: Context, programme: str, cushion: float, deviation: float) -> float:
    """The largest sum insured of capital.new_risk that keeps the target safety coefficient; NaN if there is none.

    `cushion` is the own funds plus the mean result, and `deviation` the result's standard deviation.
    """
    settings = context.closing.capital
    risk = settings.new_risk
    if risk is None or math.isnan(deviation):
        return math.nan
    # By default the risk is either a total loss or nothing.
    spread = risk.deviation or math.sqrt(risk.loss_rate * (1 - risk.loss_rate))
    limit = underwriting_limit(cushion, deviation, risk.loss_rate * risk.loading, spread, settings.safety_coefficient)
    if math.isinf(limit):
        message = _(
            "Under programme {programme!r} the new risk's own margin meets the target, so it has no limit.",
            programme=programme,
        )
        context.findings.note("no_underwriting_limit", message)
        return math.nan
    if limit > cushion > 0:
        message = _(
            "Under programme {programme!r} a total loss at the underwriting limit would exceed the own funds.",
            programme=programme,
        )
        context.findings.warning("limit_above_own_funds", message)
    return limit


def ruin_row(context: Context, programme: str, book: Book, company: Company, own_funds: float) -> dict[str, Any]:
    """A row of `capital/ruin`: ruin at today's premiums, by the normal approximation and in the simulated years."""
    ruin = ruin_in_a_year(
        company.yearly_results(),
        own_funds,
        has_variance=book.tail_indices.min() > 2,
        rounding=1e-12 * company.premiums.sum(),
    )
    _record_doubts(context, programme, ruin)
    limit = _limit(context, programme, own_funds + ruin.expected_result, ruin.standard_deviation)
    return {"programme": programme, "own_funds": own_funds, **asdict(ruin), "underwriting_limit": limit}
