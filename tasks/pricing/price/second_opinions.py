"""Two independent checks beside each simulated price: an exact calculation, and the burning cost."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exact import Moments, exact_moments
from cedant.schemas.table import Table
from cedant.schemas.tables.pricing import BURNING_COST, CHECKS
from cedant.schemas.words import _
from cedant.tasks.pricing.price.views import Workings
from cedant.tasks.stage import Context

ERRORS = 3.5  # standard errors that a correct simulation passes once in 2,000 checks
_LATTICE = 2e-5  # the relative error that the FFT itself may have
_WITHOUT_ERROR = 0.02  # the relative gap that is allowed where an infinite variance gives no standard error


def _check_row(price: Any, method: str, expected_loss: float, error: float) -> dict[str, Any]:
    """A row of `price/checks`. `price` is the treaty's row of `price/treaties`, here and below."""
    return {
        "treaty": price.treaty,
        "method": method,
        "expected_loss": expected_loss,
        "gap": price.expected_loss - expected_loss,
        "gap_error": error,
    }


def _against_exact(context: Context, price: Any, exact: Moments) -> dict[str, Any]:
    if exact.variance < math.inf:
        error = math.sqrt(exact.variance / context.closing.pricing.years)
        allowed = ERRORS * error + _LATTICE * exact.mean
    else:
        error = math.nan
        allowed = _WITHOUT_ERROR * exact.mean
    if abs(price.expected_loss - exact.mean) > allowed + 1e-6:
        figures = _(
            "Treaty {treaty!r}: the exact expected loss is {mean:,.0f}, and the simulated one {expected_loss:,.0f}.",
            treaty=price.treaty,
            mean=exact.mean,
            expected_loss=price.expected_loss,
        )
        message = _("{message} That is beyond Monte Carlo error.", message=figures)
        context.findings.warning("simulation_differs", message)
    return _check_row(price, exact.method, exact.mean, error)


def _against_history(context: Context, price: Any, history: pd.DataFrame) -> dict[str, Any]:
    cost = float((history.ceded * history.weight).sum())
    # The model's own spread gives the error of so few years, even when none of them reached the layer.
    history_error = price.standard_deviation * np.sqrt((history.weight**2).sum())
    error = math.hypot(price.standard_error, history_error)
    gap = abs(price.expected_loss - cost)
    figures = _(
        "Treaty {treaty!r}: the burning cost is {cost:,.0f} and the simulated expected loss {expected_loss:,.0f}",
        treaty=price.treaty,
        cost=cost,
        expected_loss=price.expected_loss,
    )
    if gap > 2 * error:
        message = _(
            "{message}, further apart than {count} years' chance explains.", message=figures, count=len(history)
        )
        context.findings.warning("burning_cost_differs", message)
    elif gap > ERRORS * price.standard_error:
        message = _(
            "{message}: beyond Monte Carlo error, but within {count} years' chance.",
            message=figures,
            count=len(history),
        )
        context.findings.note("burning_cost_gap", message)
    return _check_row(price, "burning_cost", cost, error)


def second_opinions(context: Context, workings: Workings, prices: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    """The table of checks, and that of the burning cost by year."""
    checks = []
    histories = []
    price: Any
    for place, price in enumerate(prices.itertuples()):
        exact = exact_moments(workings.programme, place)
        if exact is None:
            message = _("The terms of treaty {treaty!r} allow no closed form or FFT.", treaty=price.treaty)
            context.findings.note("no_exact_check", message)
        else:
            checks.append(_against_exact(context, price, exact))
        history = workings.burning_cost(place)
        if history is not None:
            checks.append(_against_history(context, price, history))
            histories.append(history.drop(columns="volume").assign(treaty=price.treaty))
    return {CHECKS: CHECKS.of(checks), BURNING_COST: BURNING_COST.of(histories)}
