"""Reinstatement premiums between two closings."""

import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.treaties.layer import Layer
from cedant.schemas.settings.treaties import ExcessOfLoss


def restated_reinstatements(
    treaty: ExcessOfLoss, now: pd.DataFrame, before: pd.DataFrame, same_year: bool
) -> pd.Series:
    """What a new view of earlier years' payments, as at a new exchange rate, adds to those paid. No cash moves for it.

    `now` and `before` are one treaty's rows of `best_estimate/ceded`, by segment and origin. It is for a premium of 1.
    """
    before = before.reindex(index=now.index, columns=["paid", "paid_in_year"])
    at_start = now.paid - now.paid_in_year, (before.paid - before.paid_in_year if same_year else before.paid)
    rates, costs = tuple(treaty.reinstatements or ()), []
    layer = Layer(limit=treaty.limit or 1.0, reinstatements=rates, pro_rata_temporis=treaty.pro_rata_temporis)
    for paid in at_start:
        totals = paid.groupby("origin").transform("sum").to_numpy(float)
        costs.append(paid * ratio(layer.reinstatement_premium(totals / treaty.placed), totals, 0.0))
    return (costs[0] - costs[1]).fillna(0.0) * layer.undated_share
