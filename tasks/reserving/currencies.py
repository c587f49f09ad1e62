"""Exchange rates that have moved since the last closing."""

import numpy as np
import pandas as pd

from cedant.schemas.settings.view import Settings
from cedant.schemas.words import _
from cedant.tasks.stage import Context


def rate_moves(context: Context, old: Settings | None) -> dict[str, float]:
    """Today's rate over the old one, for each currency whose rate has changed."""
    before = {name.upper(): rate for name, rate in old.closing.exchange_rates.items()} if old else {}
    moves = {
        name.upper(): rate / before.get(name.upper(), rate) for name, rate in context.closing.exchange_rates.items()
    }
    return {name: move for name, move in moves.items() if move != 1}


def record_mixed(context: Context, old: Settings | None, factors: pd.Series, reserves: pd.Series) -> None:
    """Warn of each segment whose origins' `factors` are not all one currency's. Both series have a level `segment`."""
    moves = np.array([1.0, *rate_moves(context, old).values()])
    for segment, own in factors.dropna().groupby("segment"):
        if not (np.abs(own.to_numpy()[:, None] - moves) < 1e-3).all(axis=0).any():
            message = _(
                "The segment has several currencies, and their rates have moved. Its reserve is taken to have those of "
                "its known claims, so what is put down to exchange, and any ultimate carried from the last closing, is "
                "approximate. A segment for each currency avoids that."
            )
            stake = abs(reserves.groupby("segment").sum().get(segment, 0.0)) * np.ptp(moves)
            context.findings.warning("currencies_mixed", message, str(segment), stake)
