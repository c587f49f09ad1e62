"""Reinstatement premiums: those that are still owed, and those that were paid between two closings."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import ratio
from cedant.actuarial.treaties.layer import Layer
from cedant.schemas.settings.treaties import ExcessOfLoss, NonProportionalTreaty
from cedant.schemas.tables.valuation import CEDED, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE

BY_TREATY = [*PLACE, "treaty"]


def _cost_of(recoveries: pd.Series, layer: Layer, placed: float) -> pd.Series:
    """What recoveries cost in reinstatements, for a premium of 1. The segments of an origin share that pro rata."""
    by_origin = recoveries.groupby("origin").transform("sum").to_numpy(float)
    return recoveries * ratio(layer.reinstatement_premium(by_origin / placed), by_origin, 0.0)


def restated_reinstatements(
    treaty: ExcessOfLoss, now: pd.DataFrame, before: pd.DataFrame, same_year: bool
) -> pd.Series:
    """How much the reinstatements paid before this financial year seem to have moved, for a premium of 1.

    They seem to move when today's data shows other payments for those years than an earlier closing did, as it does at
    a new exchange rate. No cash moves for that, so callers take it out of what has been paid.

    `now` and `before` are one treaty's rows of `best_estimate/ceded`, by segment and origin. The earlier closing is in
    the `same_year` as this one, or else it ended the year before.
    """
    before = before.reindex(index=now.index, columns=["paid", "paid_in_year"])
    as_seen_now = now.paid - now.paid_in_year
    as_seen_before = before.paid - before.paid_in_year if same_year else before.paid
    layer = Layer(
        limit=treaty.limit or 1.0,
        reinstatements=tuple(treaty.reinstatements or ()),
        pro_rata_temporis=treaty.pro_rata_temporis,
    )
    restated = _cost_of(as_seen_now, layer, treaty.placed) - _cost_of(as_seen_before, layer, treaty.placed)
    return restated.fillna(0.0) * layer.undated_share


def _with_premiums(context: Context, ceded: pd.DataFrame) -> pd.DataFrame:
    """The rows of `best_estimate/ceded` that have reinstatements, with their treaty's `premium` if it is stated."""
    closing = context.closing
    layers = {treaty.name: treaty for treaty in closing.treaties if isinstance(treaty, NonProportionalTreaty)}
    rows = ceded.reindex(columns=list(CEDED.columns))
    rows = rows[rows.treaty.isin(layers) & rows.reinstated.notna()]
    years = closing.calendar.year_of(rows.origin).tolist()
    premiums = [layers[name].premium_in(year) for name, year in zip(rows.treaty, years, strict=True)]
    return rows.assign(premium=np.array(premiums, float))


def _premiums_in_accounts(context: Context, ceded: pd.DataFrame) -> pd.Series:
    """For each row of `ceded`, the premium on which the accounts have worked out what its treaty is still owed."""
    owed = context.read(TREATY_ACCOUNTS).groupby("treaty").owed.sum()
    unpaid = (ceded.reinstated - ceded.reinstated_paid).groupby("treaty").sum()
    by_treaty = owed / unpaid.where(unpaid > 1e-9)
    return pd.Series(ceded.index.get_level_values("treaty").map(by_treaty.to_dict()), ceded.index)


def reinstatements_paid(context: Context, last: Earlier) -> pd.Series:
    """By segment, the reinstatement premiums on the claims paid since the `last` closing.

    They are nil if that closing did not store what it had paid of them.
    """
    stored = last.table(CEDED)
    same_year = last.date >= context.closing.year_start
    before = _with_premiums(context, stored).set_index(BY_TREATY)
    now = _with_premiums(context, context.read(CEDED)).set_index(BY_TREATY)
    paid_since = now.reinstated_paid - before.reinstated_paid.reindex(now.index, fill_value=0.0)
    for treaty in context.closing.treaties:
        if isinstance(treaty, ExcessOfLoss) and treaty.reinstatements:
            its_now = now[now.index.isin([treaty.name], "treaty")]
            its_before = before[before.index.isin([treaty.name], "treaty")]
            restated = restated_reinstatements(treaty, its_now, its_before, same_year)
            paid_since = paid_since.sub(restated.reindex(now.index), fill_value=0.0)
    premiums = now.premium.fillna(_premiums_in_accounts(context, now))
    amounts = paid_since * premiums * (1.0 if "reinstated_paid" in stored else 0.0)
    return amounts.astype(float).groupby("segment").sum()


def reinstatements_owed(context: Context) -> pd.Series:
    """The reinstatement premiums still to pay, by segment, origin year and treaty.

    They are the accounts' own figures if there are any, and else they are worked out on the treaties' stated premiums.
    """
    in_accounts = context.read(TREATY_ACCOUNTS)
    if len(in_accounts):
        return in_accounts.dropna(subset="treaty").groupby(BY_TREATY).owed.sum()
    rows = _with_premiums(context, context.read(CEDED))
    rows = rows.assign(unpaid=rows.reinstated - rows.reinstated_paid).query("unpaid > 1e-9")
    unpriced = rows.treaty[rows.premium.isna()].unique()
    if len(unpriced):
        message = _(
            "Treaties {names!r} have no `premium` for some years, so the reinstatement premiums still to pay are not "
            "taken off what they owe.",
            names=unpriced,
        )
        context.findings.warning("reinstatements_missing", message)
    return rows.assign(owed=rows.unpaid * rows.premium.fillna(0.0)).set_index(BY_TREATY).owed
