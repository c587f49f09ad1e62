"""Stage `accounts`: premium provisions, the technical account and the balance sheet, gross and net."""

import math
from datetime import timedelta

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import unexpired_risk
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.treaties import ProportionalTreaty
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import CELLS, FACTORS, LAYOUT
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES, past_year
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.accounts.premiums import earned_premiums
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.flows import moved_since
from cedant.tasks.valuation.patterns import yearly_pattern
from cedant.tasks.valuation.previous import previous_record, previous_table

Figures = dict[str, float]


def _balances(components: pd.DataFrame, segment: str) -> tuple[float, float]:
    """Gross reserves with PSNEM, and the reinsurers' share, which is NaN if it is not known."""
    values = components[components.segment == segment].set_index("component").undiscounted
    return float(values.get("gross", math.nan) + values.get("psnem", 0.0)), float(values.get("ceded", math.nan))


def _opening(context: Context, segment: str, start: pd.Timestamp) -> Figures:
    """The balances at the start of the year: as given, else from `previous` if it is at that date, else nil."""
    given, record = context.settings.of(segment).accounts, previous_record(context)
    linked = record is not None and record[1] + timedelta(1) == start.date()
    reserves, ceded = _balances(previous_table(context, tables.COMPONENTS), segment) if linked else (math.nan, 0.0)
    risk = (rows := previous_table(context, tables.PREMIUMS)).unexpired_risk[(rows.segment == segment) & linked].sum()
    if given.opening_reserves is None and math.isnan(reserves):
        if (context.read_segment(CELLS, segment).origin < start).any():
            raise InputError(
                f"The accounts of {segment!r} need its reserves at {start:%Y-%m-%d}: link `previous`, or give "
                "accounts.opening_reserves."
            )
        reserves = ceded = 0.0
    found = {
        "reserves": (given.opening_reserves, reserves),
        "ceded": (given.opening_ceded, ceded),
        "risk": (given.opening_unexpired_risk, risk),
    }
    return {name: float(linked_value if value is None else value) for name, (value, linked_value) in found.items()}


def _claims(context: Context, grid: Grid, segment: str, start: pd.Timestamp) -> Figures:
    """What was paid in the year net of recoveries, and the cost of the year's own origins."""
    moved = [moved_since(context, grid, measure, int(month_of(start)) - 1) for measure in ("paid", "recoveries")]
    paid = (rows := moved[0].sub(moved[1], fill_value=0.0).reset_index(name="paid"))[rows.segment == segment]
    flows = context.read_segment(tables.CASH_FLOWS, segment).query("origin >= @start")
    signs = flows.component.map({"claims": 1, "annuities": 1, "expenses": 1, "recoveries": -1}).astype(float).fillna(0)
    return {
        "paid": paid.paid.sum(),
        "current": paid.paid[paid.origin >= start].sum() + (signs * flows.undiscounted).sum(),
    }


def _reinsurance(context: Context, segment: str, start: pd.Timestamp, earned: float) -> Figures:
    """Premium is ceded as it is earned."""
    settings, ceded = context.settings.of(segment), context.read_segment(tables.CEDED, segment)
    figures = {
        "premium": settings.accounts.reinsurance_premium,
        "commission": 0.0,
        "paid": float(ceded.paid_in_year.sum()),
    }
    if settings.best_estimate.net_to_gross is not None or math.isnan(
        _balances(context.read(tables.COMPONENTS), segment)[1]
    ):
        context.findings.warning(
            "no_net_account", _("Without its treaties' own recoveries, the segment has no net account."), segment
        )
        return dict.fromkeys(figures, math.nan)
    if ceded.paid_in_year.isna().any():
        message = _(
            "The claims file has no row at the start of the year, so what the treaties have paid since is not known, "
            "and the segment has no net account."
        )
        context.findings.warning("no_net_account", message, segment)
        return dict.fromkeys(figures, math.nan)
    year = past_year(context, [segment], int(context.closing.calendar.year_of(start)), {segment: earned})
    for place, treaty in enumerate(year.treaties):
        if isinstance(treaty, ProportionalTreaty):
            own = ceded[(ceded.treaty == treaty.name) & (ceded.origin >= start)]
            figures["premium"] += year.premiums[place]
            figures["commission"] += float(
                np.sum(commissions(treaty, year.premiums[place], np.array([own.paid.sum() + own.reserve.sum()])))
            )
        elif not settings.accounts.reinsurance_premium:
            context.findings.warning(
                "treaty_cost_missing",
                _("accounts.reinsurance_premium is not set, so the treaties are free in the net account."),
                segment,
            )
    return figures


def _premium_provisions(context: Context, segment: str, premiums: Figures, current: float) -> Figures:
    settings, earned, unearned = context.settings.of(segment).accounts, premiums["earned"], premiums["unearned"]
    if settings.loss_ratio is None and earned <= 0:
        raise InputError(f"{segment!r} has earned no premium, so its provisions need accounts.loss_ratio.")
    loss_ratio = current / earned if settings.loss_ratio is None else settings.loss_ratio
    pattern, curve = yearly_pattern(context, segment), stored_curve(context.read(tables.DISCOUNTING))
    midway = premiums["years_left"] / 2
    discounted = loss_ratio * (
        pattern * curve.factors(midway + np.arange(len(pattern)))
    ).sum() + settings.administration_ratio * curve.factors(np.array(midway))
    return {
        "deferred_acquisition": settings.acquisition_ratio * unearned,
        "unexpired_risk": unexpired_risk(
            loss_ratio, settings.acquisition_ratio + settings.administration_ratio, 1.0, unearned
        ),
        "undiscounted": (loss_ratio + settings.administration_ratio) * unearned,
        "discounted": float(discounted) * unearned,
        "loss_ratio": loss_ratio,
    }


def _segment(context: Context, grid: Grid, segment: str) -> tuple[Figures, pd.DataFrame, pd.DataFrame]:
    """A segment's row of premiums, its account, and its part of the balance sheet, the last two by line."""
    closing, settings = context.closing, context.settings.of(segment).accounts
    start = pd.Timestamp(closing.calendar.start([closing.calendar.year_of(closing.valuation_date)])[0])
    premiums = earned_premiums(context, segment, start, pd.Timestamp(closing.valuation_date))
    claims = _claims(context, grid, segment, start)
    provisions = _premium_provisions(context, segment, premiums, claims["current"])
    opening = _opening(context, segment, start)
    reserves, ceded = _balances(context.read(tables.COMPONENTS), segment)
    treaties = _reinsurance(context, segment, start, premiums["earned"])
    earned, risk = premiums["earned"], provisions["unexpired_risk"]

    account = {  # each line: gross, and what reinsurance adds to it
        "earned_premium": (earned, -treaties["premium"]),
        "claims_paid": (-claims["paid"], treaties["paid"]),
        "change_in_reserves": (opening["reserves"] - reserves, ceded - opening["ceded"]),
        "acquisition": (-settings.acquisition_ratio * earned, treaties["commission"]),
        "administration": (-settings.administration_ratio * earned, 0.0),
        "change_in_unexpired_risk": (opening["risk"] - risk, 0.0),
    }
    account["result"] = (sum(one[0] for one in account.values()), sum(one[1] for one in account.values()))
    # Cash follows what came in and went out, not the result, so that the balance is a real check.
    held = opening["reserves"] + opening["risk"] + premiums["opening_unearned"] * (1 - settings.acquisition_ratio)
    received = (
        premiums["written"] * (1 - settings.acquisition_ratio) - settings.administration_ratio * earned - claims["paid"]
    )
    balance = {
        "cash": (held + received, treaties["commission"] + treaties["paid"] - treaties["premium"] - opening["ceded"]),
        "deferred_acquisition": (provisions["deferred_acquisition"], 0.0),
        "own_funds": account["result"],
        "unearned_premium": (premiums["unearned"], 0.0),
        "unexpired_risk": (risk, 0.0),
        "claims_reserves": (reserves, -ceded),
    }
    lines = [
        pd.DataFrame(one, index=["gross", "net"]).T.cumsum(axis=1, skipna=False).rename_axis("line")
        for one in (account, balance)
    ]
    return {name: premiums[name] for name in ("written", "earned", "unearned")} | provisions, lines[0], lines[1]


def run(context: Context) -> Results:
    closing, segments = context.closing, list(context.read(tables.TOTALS).segment)
    if apart := set(segments) ^ set(context.read(POLICIES).segment):
        raise InputError(
            f"The accounts need both policies and reserves for every segment; {listing(map(repr, sorted(apart)))} "
            "has one only."
        )
    amounts = ("reinsurance_premium", "opening_reserves", "opening_ceded", "opening_unexpired_risk")
    if len(segments) > 1 and (shared := [name for name in amounts if getattr(closing.accounts, name)]):
        raise InputError(f'With several segments, give each its own accounts.{shared[0]}: [segments."name".accounts].')
    grid = Grid.stored(context.read(LAYOUT), closing.year_end_month)
    if grid.valuation != month_of(closing.valuation_date):
        raise InputError("The accounts need triangles that run to the valuation date.")
    premiums, accounts, balances = zip(*(_segment(context, grid, segment) for segment in segments), strict=True)
    balance = sum(balances[1:], balances[0])
    balance.loc[["cash", "own_funds"]] += closing.accounts.opening_own_funds
    return {
        tables.PREMIUMS: pd.DataFrame(premiums).assign(segment=segments),
        tables.TECHNICAL: tables.TECHNICAL.of(
            one.reset_index().assign(segment=name) for name, one in zip(segments, accounts, strict=True)
        ),
        tables.BALANCE: balance.reset_index().assign(side=["assets"] * 2 + ["liabilities"] * 4),
    }


STAGE = Stage(
    name="accounts",
    about="Draws up the premium provisions, the technical account and the balance sheet.",
    run=run,
    reads=(
        POLICIES,
        CELLS,
        LAYOUT,
        FACTORS,
        tables.TOTALS,
        tables.COMPONENTS,
        tables.CASH_FLOWS,
        tables.CEDED,
        tables.DISCOUNTING,
        *PAST_TABLES,
    ),
    files=("previous",),
    settings=("accounts", "best_estimate.net_to_gross", "reserves.market", *PAST_SETTINGS),
    needs=((tables.TOTALS,), ("inputs.policies",)),
    sections=("accounts", "inputs.policies"),
    writes=(tables.PREMIUMS, tables.TECHNICAL, tables.BALANCE),
)
