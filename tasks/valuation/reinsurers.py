"""What each reinsurer owes on the claims that have occurred, and what its default may cost."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats, ratio
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.solvency import default_adjustment
from cedant.schemas.settings.frameworks import Reinsurer
from cedant.schemas.solvency import Rules
from cedant.schemas.tables.valuation import CASH_FLOWS, CEDED, TREATY_ACCOUNTS
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.reinstatements import BY_TREATY, reinstatements_owed

REINSURER_TABLES = (CASH_FLOWS, CEDED, TREATY_ACCOUNTS)
REINSURER_SETTINGS = ("reinsurers", "treaties")
UNNAMED = ""  # the reinsurer, or the treaty, of what the closing file gives to none
_ASSUMED_QUALITY = 3


def _ceded_by_year(context: Context) -> pd.DataFrame:
    """The ceded cash flows by segment and origin year. Each one's `pace` is its share of that year's flows."""
    calendar = context.closing.calendar
    flows = context.read(CASH_FLOWS).query("component == 'ceded'")
    flows = flows.assign(origin=calendar.start(calendar.year_of(flows.origin)))
    flows = flows.groupby([*PLACE, "in_payment", "years"], as_index=False)[["undiscounted"]].sum()
    sizes = flows.undiscounted.abs()
    totals = sizes.groupby([flows.segment, flows.origin]).transform("sum")
    return flows.assign(pace=ratio(sizes.to_numpy(), totals.to_numpy(), 0.0))


def _treaty_shares(context: Context) -> pd.DataFrame:
    """By segment, origin year and treaty: its `share` of the ceded reserve, and the reinstatements `owed` to it."""
    reserves = context.read(CEDED).query("reserve != 0").set_index(BY_TREATY).reserve.abs()
    shares = reserves / reserves.groupby(PLACE).transform("sum")
    return pd.DataFrame({"share": shares, "owed": reinstatements_owed(context).reindex(shares.index)}).reset_index()


def held_flows(context: Context) -> pd.DataFrame:
    """The cash flows of each treaty, in two components: what is `ceded`, and the `reinstatements` that go with it.

    The treaties of one segment and origin year are taken to pay at the same pace.
    """
    flows = _ceded_by_year(context).merge(_treaty_shares(context), how="left")
    flows = flows.fillna({"treaty": UNNAMED, "share": 1.0, "owed": 0.0})
    ceded = flows.assign(component="ceded", undiscounted=flows.undiscounted * flows.share)
    owed = flows.assign(component="reinstatements", undiscounted=-flows.owed * flows.pace).query("undiscounted != 0")
    return pd.concat([ceded, owed])[["segment", "treaty", "component", "in_payment", "years", "undiscounted"]]


def _default_probability(reinsurer: Reinsurer, rules: Rules) -> float:
    if reinsurer.default_probability is not None:
        return reinsurer.default_probability
    return float(rules["default_probability"][reinsurer.credit_quality])


def _share_of_flows(flows: pd.DataFrame, shares: Floats, reinsurer: str, probability: float) -> pd.DataFrame:
    """One reinsurer's flows, given its share of each flow."""
    taken = flows.assign(undiscounted=flows.undiscounted * shares)[shares > 0]
    return taken.assign(reinsurer=reinsurer, default_probability=probability)


def by_reinsurer(context: Context, flows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """The treaties' flows, shared among the reinsurers, each with its `default_probability`."""
    named = []
    unplaced = np.ones(len(flows))
    for reinsurer in context.closing.reinsurers:
        shares = flows.treaty.map(reinsurer.share_of).to_numpy(float)
        unplaced = unplaced - shares
        named.append(_share_of_flows(flows, shares, reinsurer.name, _default_probability(reinsurer, rules)))

    assumed_probability = float(rules["default_probability"][_ASSUMED_QUALITY])
    unnamed = _share_of_flows(flows, np.where(unplaced > 1e-9, unplaced, 0.0), UNNAMED, assumed_probability)
    amount = unnamed.undiscounted.sum()
    if amount > NIL:
        message = _(
            "{amount:,.0f} is ceded to no reinsurer of [[reinsurers]]. It is taken to be owed by one of credit quality "
            "step {step}, whose chance of default is {chance:.2%}.",
            amount=amount,
            step=_ASSUMED_QUALITY,
            chance=assumed_probability,
        )
        context.findings.warning("reinsurer_assumed", message, amount=amount * assumed_probability)
    return pd.concat([*named, unnamed], ignore_index=True)


def with_default(flows: pd.DataFrame, keys: list[str], curve: Curve, rules: Rules) -> pd.DataFrame:
    """By reinsurer and some keys: what is `recoverable`, its modified `duration`, and the adjustment for `default`."""
    years = flows.years.to_numpy(float)
    present_values = flows.undiscounted * curve.factors(years)
    flows = flows.assign(recoverable=present_values, sensitivity=present_values * years / (1 + curve.spot_rates(years)))
    groups = flows.groupby(["reinsurer", *keys, "default_probability"], as_index=False)
    rows = groups[["recoverable", "sensitivity"]].sum()

    sensitivity = rows.pop("sensitivity").to_numpy(float)
    recoverable = rows.recoverable.where(rows.recoverable > NIL, 0.0).to_numpy(float)
    adjustment = default_adjustment(rows.default_probability.to_numpy(float), sensitivity, rules["default_loss"])
    return rows.assign(
        duration=np.where(sensitivity > 0, ratio(sensitivity, recoverable), np.nan),
        default=np.where(rows.recoverable > 0, adjustment, 0.0),
    )
