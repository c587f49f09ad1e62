"""Exchange rates that have moved since the last closing."""

import numpy as np
import pandas as pd

from cedant.schemas.settings.view import Settings
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_SAME_MOVE = 1e-3


def rate_moves(context: Context, old: Settings | None) -> dict[str, float]:
    """Today's rate over the old one, for each currency whose rate has changed."""
    if not old:
        return {}
    rates_before = {currency.upper(): rate for currency, rate in old.closing.exchange_rates.items()}
    rates_today = {currency.upper(): rate for currency, rate in context.closing.exchange_rates.items()}
    moves = {currency: rate / rates_before.get(currency, rate) for currency, rate in rates_today.items()}
    return {currency: move for currency, move in moves.items() if move != 1}


def record_mixed(context: Context, old: Settings | None, factors: pd.Series, reserves: pd.Series) -> None:
    """Warn of each segment whose origins were not all revalued by the move of one and the same currency.

    `factors` has each origin's revaluation. It and the `reserves` have an index level `segment`.
    """
    moves = np.array([1.0, *rate_moves(context, old).values()])
    for segment, by_origin in factors.dropna().groupby("segment"):
        matches = np.abs(by_origin.to_numpy()[:, None] - moves) < _SAME_MOVE  # (origin, currency)
        if matches.all(axis=0).any():
            continue
        message = _(
            "The segment has several currencies, and their rates have moved. Its reserve is taken to have those of "
            "its known claims, so what is put down to exchange, and any ultimate carried from the last closing, is "
            "approximate. A segment for each currency avoids that."
        )
        reserve = reserves.groupby("segment").sum().get(segment, 0.0)
        context.findings.warning("currencies_mixed", message, str(segment), abs(reserve) * np.ptp(moves))
