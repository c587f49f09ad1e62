"""Two independent checks beside each simulated price."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exact import exact_moments
from cedant.schemas.tables.pricing import BURNING_COST, CHECKS
from cedant.schemas.words import _
from cedant.tasks.pricing.price.burning_cost import burning_cost
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

ERRORS = 3.5  # standard errors that a correct simulation passes once in 2,000 checks
_LATTICE = 2e-5  # the relative error that the FFT itself may have


def _row(price: Any, method: str, value: float, error: float) -> dict[str, Any]:
    return {
        "treaty": price.treaty,
        "method": method,
        "expected_loss": value,
        "gap": price.expected_loss - value,
        "gap_error": error,
    }


def _against_history(context: Context, price: Any, history: pd.DataFrame) -> dict[str, Any]:
    cost = float((history.ceded * history.weight).sum())
    # The model's own spread gives the error of so few years, even when none of them reached the layer.
    row = _row(
        price,
        "burning_cost",
        cost,
        math.hypot(price.standard_error, price.standard_deviation * np.sqrt((history.weight**2).sum())),
    )
    message = _(
        "Treaty {treaty!r}: the burning cost is {cost:,.0f} and the simulated expected loss {expected_loss:,.0f}",
        treaty=price.treaty,
        cost=cost,
        expected_loss=price.expected_loss,
    )
    if abs(row["gap"]) > 2 * row["gap_error"]:
        context.findings.warning(
            "burning_cost_differs",
            _("{message}, further apart than {count} years' chance explains.", message=message, count=len(history)),
        )
    elif abs(row["gap"]) > ERRORS * price.standard_error:
        context.findings.note(
            "burning_cost_gap",
            _(
                "{message}: beyond Monte Carlo error, but within {count} years' chance.",
                message=message,
                count=len(history),
            ),
        )
    return row


def second_opinions(context: Context, placed: Placed, prices: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The checks, and the burning cost by year."""
    checks, histories = [], []
    rows: list[Any] = list(prices.itertuples())
    for place, price in enumerate(rows):
        if exact := exact_moments(placed.programme, place):
            error = math.sqrt(exact.variance / context.closing.pricing.years) if exact.variance < math.inf else np.nan
            checks.append(row := _row(price, exact.method, exact.mean, error))
            allowed = 0.02 * exact.mean if np.isnan(error) else ERRORS * error + _LATTICE * exact.mean
            if abs(row["gap"]) > allowed + 1e-6:
                message = _(
                    "Treaty {treaty!r}: the exact expected loss is {mean:,.0f}, and the simulated one "
                    "{expected_loss:,.0f}.",
                    treaty=price.treaty,
                    mean=exact.mean,
                    expected_loss=price.expected_loss,
                )
                context.findings.warning(
                    "simulation_differs", _("{message} That is beyond Monte Carlo error.", message=message)
                )
        else:
            context.findings.note(
                "no_exact_check", _("The terms of treaty {treaty!r} allow no closed form or FFT.", treaty=price.treaty)
            )
        if (history := burning_cost(context, placed.programme, place)) is not None:
            checks.append(_against_history(context, price, history))
            histories.append(history.drop(columns="volume").assign(treaty=price.treaty))
    return CHECKS.of(checks), BURNING_COST.of(histories)
