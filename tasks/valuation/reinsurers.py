"""What each reinsurer owes on the claims that have occurred, and what its default may cost."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.solvency import default_adjustment
from cedant.schemas.settings.frameworks import Reinsurer
from cedant.schemas.settings.treaties import ExcessOfLoss, NonProportionalTreaty
from cedant.schemas.solvency import Rules
from cedant.schemas.tables.valuation import CASH_FLOWS, CEDED, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.reinstatements import restated_reinstatements

REINSURER_TABLES, REINSURER_SETTINGS = (CASH_FLOWS, CEDED, TREATY_ACCOUNTS), ("reinsurers", "treaties")
UNNAMED = ""  # the reinsurer, or the treaty, of what the closing file gives to none
_ASSUMED_QUALITY = 3
_BY_TREATY = [*PLACE, "treaty"]


def _with_premiums(context: Context, ceded: pd.DataFrame) -> pd.DataFrame:
    """The rows of `best_estimate/ceded` that have reinstatements, with their treaty's `premium`, if stated."""
    closing, rows = context.closing, ceded.reindex(columns=list(CEDED.columns))
    treaties = {one.name: one for one in closing.treaties if isinstance(one, NonProportionalTreaty)}
    rows = rows[rows.treaty.isin(treaties) & rows.reinstated.notna()]
    years = closing.calendar.year_of(rows.origin).tolist()
    premiums = [treaties[name].premium_in(year) for name, year in zip(rows.treaty, years, strict=True)]
    return rows.assign(premium=np.array(premiums, float))


def reinstatements_paid(context: Context, last: Earlier) -> pd.Series:
    """By segment, the reinstatement premiums on the claims paid since the `last` closing, if it tells."""
    earlier, same_year = last.table(CEDED), last.date >= context.closing.year_start
    then, now = (_with_premiums(context, rows).set_index(_BY_TREATY) for rows in (earlier, context.read(CEDED)))
    since = now.reinstated_paid - then.reinstated_paid.reindex(now.index, fill_value=0.0)
    for treaty in (one for one in context.closing.treaties if isinstance(one, ExcessOfLoss) and one.reinstatements):
        own, before = (rows[rows.index.isin([treaty.name], "treaty")] for rows in (now, then))
        since = since.sub(restated_reinstatements(treaty, own, before, same_year).reindex(now.index), fill_value=0.0)
    owed = context.read(TREATY_ACCOUNTS).groupby("treaty").owed.sum()
    lump_sums = owed / (now.reinstated - now.reinstated_paid).groupby("treaty").sum().where(lambda left: left > 1e-9)
    premiums = now.premium.fillna(pd.Series(now.index.get_level_values("treaty").map(lump_sums.to_dict()), now.index))
    return (since * premiums * ("reinstated_paid" in earlier)).astype(float).groupby("segment").sum()


def _reinstatements_owed(context: Context) -> pd.Series:
    """By segment, origin year and treaty: the accounts' own figure, or else on the treaties' stated premiums."""
    if len(in_accounts := context.read(TREATY_ACCOUNTS)):
        return in_accounts.dropna(subset="treaty").groupby(_BY_TREATY).owed.sum()
    rows = _with_premiums(context, context.read(CEDED))
    rows = rows.assign(unpaid=rows.reinstated - rows.reinstated_paid).query("unpaid > 1e-9")
    if len(lacking := rows.treaty[rows.premium.isna()].unique()):
        message = _(
            "Treaties {names!r} have no `premium` for some years, so the reinstatement premiums still to pay are not "
            "taken off what they owe.",
            names=lacking,
        )
        context.findings.warning("reinstatements_missing", message)
    return rows.assign(owed=rows.unpaid * rows.premium.fillna(0.0)).set_index(_BY_TREATY).owed


def held_flows(context: Context) -> pd.DataFrame:
    """The ceded cash flows and the `reinstatements` that go with them, as two components, by treaty.

    The treaties of one segment and origin year are taken to pay at the same pace.
    """
    calendar, flows = context.closing.calendar, context.read(CASH_FLOWS).query("component == 'ceded'")
    flows = flows.assign(origin=calendar.start(calendar.year_of(flows.origin)))
    flows = flows.groupby([*PLACE, "in_payment", "years"], as_index=False)[["undiscounted"]].sum()
    sizes = flows.undiscounted.abs()
    flows["pace"] = ratio(
        sizes.to_numpy(), sizes.groupby([flows.segment, flows.origin]).transform("sum").to_numpy(), 0.0
    )

    treaties = context.read(CEDED).query("reserve != 0").set_index(_BY_TREATY)
    shares = treaties.reserve.abs() / treaties.reserve.abs().groupby(PLACE).transform("sum")
    terms = pd.DataFrame({"share": shares, "owed": _reinstatements_owed(context).reindex(shares.index)}).reset_index()
    rows = flows.merge(terms, how="left").fillna({"treaty": UNNAMED, "share": 1.0, "owed": 0.0})
    ceded = rows.assign(component="ceded", undiscounted=rows.undiscounted * rows.share)
    owed = rows.assign(component="reinstatements", undiscounted=-rows.owed * rows.pace).query("undiscounted != 0")
    return pd.concat([ceded, owed])[["segment", "treaty", "component", "in_payment", "years", "undiscounted"]]


def _probability(one: Reinsurer | None, rules: Rules) -> float:
    if one and one.default_probability is not None:
        return one.default_probability
    return float(rules["default_probability"][one.credit_quality if one else _ASSUMED_QUALITY])


def by_reinsurer(context: Context, flows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Flows by treaty, shared among the reinsurers, each with its `default_probability`."""
    parts, named, left = [], context.closing.reinsurers, pd.Series(1.0, flows.index)
    for one in (*named, None):
        shares = flows.treaty.map(one.share_of).astype(float) if one else left.where(left > 1e-9, 0.0)
        left = left - shares.to_numpy()
        own = flows.assign(undiscounted=flows.undiscounted * shares.to_numpy())[shares.to_numpy() > 0]
        parts.append(own.assign(reinsurer=one.name if one else UNNAMED, default_probability=_probability(one, rules)))
    if (unnamed := parts[-1].undiscounted.sum()) > NIL:
        message = _(
            "{amount:,.0f} is ceded to no reinsurer of [[reinsurers]]. It is taken to be owed by one of credit quality "
            "step {step}, whose chance of default is {chance:.2%}.",
            amount=unnamed,
            step=_ASSUMED_QUALITY,
            chance=_probability(None, rules),
        )
        context.findings.warning("reinsurer_assumed", message, amount=unnamed * _probability(None, rules))
    return pd.concat(parts, ignore_index=True)


def with_default(flows: pd.DataFrame, keys: list[str], curve: Curve, rules: Rules) -> pd.DataFrame:
    """By reinsurer and some keys: what is `recoverable`, its modified `duration`, and the adjustment for `default`."""
    years = flows.years.to_numpy(float)
    values = flows.undiscounted * curve.factors(years)
    flows = flows.assign(recoverable=values, sensitivity=values * years / (1 + curve.spot_rates(years)))
    rows = flows.groupby(["reinsurer", *keys, "default_probability"], as_index=False)[
        ["recoverable", "sensitivity"]
    ].sum()
    sensitivity = rows.pop("sensitivity").to_numpy(float)
    adjustment = default_adjustment(rows.default_probability.to_numpy(float), sensitivity, rules["default_loss"])
    duration = np.where(
        sensitivity > 0, ratio(sensitivity, rows.recoverable.where(rows.recoverable > NIL, 0.0).to_numpy(float)), np.nan
    )
    return rows.assign(duration=duration, default=np.where(rows.recoverable > 0, adjustment, 0.0))
