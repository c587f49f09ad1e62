"""Stage `accounts`: premium provisions, the technical account and the balance sheet, gross and net."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import FACTORS, LAYOUT
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import MOVEMENT_SETTINGS, MOVEMENT_TABLES
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.accounts.books import Books
from cedant.tasks.valuation.accounts.opening import reserve_balances
from cedant.tasks.valuation.accounts.premiums import premiums_of
from cedant.tasks.valuation.accounts.treaties import treaty_accounts

_ASSETS = ("cash", "deferred_acquisition")
_WHERE_THEY_APPLY = ("reinstatement_premiums", "claims_reported", "handling_expenses")
_AMOUNTS = ("reinsurance_premium", "opening_reserves", "opening_ceded", "opening_unexpired_risk")


def _segments(context: Context) -> list[str]:
    """The segments, once each is known to have policies and reserves, and no amount that another would take too."""
    segments = list(context.read(tables.TOTALS).segment)
    if incomplete := sorted(set(segments) ^ set(context.read(POLICIES).segment)):
        raise InputError(
            _(
                "The accounts need both policies and reserves for every segment; {segments!r} has one only.",
                segments=incomplete,
            )
        )
    shared = [key for key in _AMOUNTS if getattr(context.closing.accounts, key)]
    if shared and len(segments) > 1:
        raise InputError(
            _('With several segments, give each its own accounts.{key}: [segments."name".accounts].', key=shared[0])
        )
    return segments


def _has_net(context: Context, segment: str) -> bool:
    """Whether the segment can have a net account. If it cannot, a warning says why."""
    reserves = reserve_balances(context.read_segment(tables.COMPONENTS, segment), segment)
    if context.settings.of(segment).best_estimate.net_to_gross is not None or math.isnan(reserves.ceded):
        message = _("Without its treaties' own recoveries, the segment has no net account.")
    elif context.read_segment(tables.CEDED, segment).paid_in_year.isna().any():
        message = _(
            "The claims file has no row at the start of the year, so what the treaties have paid since is not known, "
            "and the segment has no net account."
        )
    else:
        return True
    context.findings.warning("no_net_account", message, segment)
    return False


def _balance_sheet(by_segment: list[pd.DataFrame], opening_own_funds: float) -> pd.DataFrame:
    """The segments' balance sheets added up, with the opening own funds held in cash."""
    balance = sum(by_segment[1:], by_segment[0].copy())
    balance.loc[["cash", "own_funds"]] += opening_own_funds
    balance["side"] = np.where(balance.index.isin(_ASSETS), "assets", "liabilities")
    return balance.reset_index()


def _without_idle_lines(rows: pd.DataFrame) -> pd.DataFrame:
    """Some lines are there only if a segment has an amount on them."""
    used = rows.line[rows[["gross", "net"]].fillna(0.0).any(axis=1)]
    return rows[rows.line.isin(used) | ~rows.line.isin(_WHERE_THEY_APPLY)]


def run(context: Context) -> Results:
    closing = context.closing
    segments = _segments(context)
    grid = Grid.stored(context.read(LAYOUT), closing.year_end_month)
    if grid.valuation != month_of(closing.valuation_date):
        raise InputError(_("The accounts need triangles that run to the valuation date."))
    premiums = {segment: premiums_of(context, segment) for segment in segments}
    with_net = [segment for segment in segments if _has_net(context, segment)]
    treaties = treaty_accounts(context, {segment: premiums[segment] for segment in with_net})

    by_segment = {}
    for segment in segments:
        its_treaties = treaties[treaties.segment == segment] if segment in with_net else None
        by_segment[segment] = Books(context, grid, segment, premiums[segment], its_treaties)
    provisions = (asdict(books.provisions) | {"segment": segment} for segment, books in by_segment.items())
    openings = (
        {"segment": segment, "item": item, **asdict(balance)}
        for segment, books in by_segment.items()
        for item, balance in books.opening.items()
    )
    accounts = (books.account().reset_index().assign(segment=segment) for segment, books in by_segment.items())
    sheet = _balance_sheet([books.balance() for books in by_segment.values()], closing.accounts.opening_own_funds)
    return {
        tables.PREMIUMS: tables.PREMIUMS.of(provisions),
        tables.OPENING: tables.OPENING.of(openings),
        tables.TREATY_ACCOUNTS: treaties,
        tables.TECHNICAL: _without_idle_lines(tables.TECHNICAL.of(accounts)),
        tables.BALANCE: _without_idle_lines(sheet),
    }


STAGE = Stage(
    name="accounts",
    about="Draws up the premium provisions, the technical account and the balance sheet.",
    run=run,
    reads=(
        POLICIES,
        *MOVEMENT_TABLES,
        LAYOUT,
        FACTORS,
        tables.TOTALS,
        tables.COMPONENTS,
        tables.CASH_FLOWS,
        tables.CEDED,
        tables.DISCOUNTING,
        *PAST_TABLES,
    ),
    files=("previous", "opening"),
    settings=(
        "accounts",
        "best_estimate.net_to_gross",
        "reserves.market",
        "triangles.basis",
        "triangles.exceptional",
        *MOVEMENT_SETTINGS,
        *PAST_SETTINGS,
    ),
    needs=((tables.TOTALS,), ("inputs.policies",)),
    sections=("accounts", "inputs.policies"),
    writes=(tables.PREMIUMS, tables.OPENING, tables.TREATY_ACCOUNTS, tables.TECHNICAL, tables.BALANCE),
)
