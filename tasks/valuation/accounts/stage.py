"""Stage `accounts`: premium provisions, the technical account and the balance sheet, gross and net."""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.accounts import unexpired_risk
from cedant.actuarial.arrays import NIL
from cedant.schemas.calendar import month_of
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.inputs import POLICIES
from cedant.schemas.tables.reserves import FACTORS, LAYOUT
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PAST_SETTINGS, PAST_TABLES
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.movements import MOVEMENT_SETTINGS, MOVEMENT_TABLES, amounts_at, moved_since
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.accounts.opening import Balance, opening_balances, reserve_balances
from cedant.tasks.valuation.accounts.premiums import Premiums, premiums_of
from cedant.tasks.valuation.accounts.treaties import Programme
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.flows import IN_GROSS
from cedant.tasks.valuation.patterns import yearly_pattern

Figures = dict[str, float]
Lines = dict[str, tuple[float, float]]  # each line: gross, and what reinsurance adds to it

_ASSETS = ("cash", "deferred_acquisition")
_WHERE_THEY_APPLY = ("reinstatement_premiums", "claims_reported", "handling_expenses")


@dataclass(frozen=True)
class Claims:
    """What was `paid` in the year net of recoveries, or `reported` where there is no paid, and its `handling`.

    `current` is the whole cost, so far, of the origins that earn premium in the year.
    """

    paid: float
    reported: float
    handling: float
    current: float


def _claims(context: Context, grid: Grid, segment: str, premiums: Premiums) -> Claims:
    start, calendar = int(month_of(context.closing.year_start)) - 1, context.closing.calendar
    moved = context.once("moved", lambda: moved_since(context, grid, start)).loc[[segment]]
    so_far = context.once("so far", lambda: amounts_at(context, grid, grid.valuation))
    assert so_far is not None
    current = (own := so_far.loc[[segment]].reset_index())[
        np.isin(calendar.year_of(own.origin), list(premiums.earning))
    ]
    flows = context.read_segment(tables.CASH_FLOWS, segment)
    flows = flows[np.isin(calendar.year_of(flows.origin), list(premiums.earning))]
    rate = context.read_segment(tables.TOTALS, segment).expense_ratio.sum()
    to_come = flows.groupby("component").undiscounted.sum().reindex(list(IN_GROSS), fill_value=0.0)
    cost, received = current.booked.sum() + to_come.claims, current.recoveries.sum()
    return Claims(
        paid=moved.paid.sum() - moved.recoveries.sum(),
        reported=moved.booked.sum() - moved.paid.sum(),
        handling=rate * (moved.booked.sum() + moved.recoveries.sum()),
        current=cost + to_come.annuities - received - to_come.recoveries + rate * (cost + received),
    )


def _has_net(context: Context, segment: str) -> bool:
    ceded = reserve_balances(context.read_segment(tables.COMPONENTS, segment), segment)[1]
    if context.settings.of(segment).best_estimate.net_to_gross is not None or math.isnan(ceded):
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


def _premium_provisions(context: Context, segment: str, premiums: Premiums, current: float) -> Figures:
    settings, earned, unearned = (
        context.settings.of(segment).accounts,
        sum(premiums.to_date.values()),
        premiums.unearned,
    )
    if settings.loss_ratio is None and earned <= 0 and unearned:
        raise InputError(f"{segment!r} has earned no premium, so its provisions need accounts.loss_ratio.")
    loss_ratio = (current / earned if earned > 0 else 0.0) if settings.loss_ratio is None else settings.loss_ratio
    pattern, curve = yearly_pattern(context, segment), stored_curve(context.read(tables.DISCOUNTING))
    midway = premiums.years_left / 2
    discounted = loss_ratio * (
        pattern * curve.factors(midway + np.arange(len(pattern)))
    ).sum() + settings.administration_ratio * curve.factors(np.array(midway))
    return {
        "written": premiums.written,
        "earned": premiums.earned,
        "unearned": unearned,
        "deferred_acquisition": settings.acquisition_ratio * unearned,
        "unexpired_risk": unexpired_risk(
            loss_ratio, settings.acquisition_ratio + settings.administration_ratio, 1.0, unearned
        ),
        "undiscounted": (loss_ratio + settings.administration_ratio) * unearned,
        "discounted": float(discounted) * unearned,
        "loss_ratio": loss_ratio,
    }


def _record_unexpired_risk(context: Context, segment: str, provisions: Figures) -> None:
    closing, is_stated = context.closing, context.settings.of(segment).accounts.loss_ratio is not None
    is_unsteady = closing.triangles.exceptional or not closing.calendar.is_year_end(closing.valuation_date)
    if provisions["unexpired_risk"] > NIL and is_unsteady and not is_stated:
        message = _(
            "The unexpired risk provision of {amount:,.0f} carries forward the year's loss ratio so far, {ratio:.0%}, "
            "with any large or exceptional claim in it. accounts.loss_ratio can give the one expected.",
            amount=provisions["unexpired_risk"],
            ratio=provisions["loss_ratio"],
        )
        context.findings.warning("unexpired_risk_unsteady", message, segment)


@dataclass(frozen=True)
class Books:
    """A segment's row of `accounts/premiums`, its opening balances, and the lines of its account and balance sheet."""

    premiums: Figures
    opening: dict[str, Balance]
    account: pd.DataFrame
    balance: pd.DataFrame


def _sides(lines: Lines, has_net: bool) -> pd.DataFrame:
    sides = pd.DataFrame(lines, index=["gross", "net"]).T.cumsum(axis=1, skipna=False).rename_axis("line")
    return sides if has_net else sides.assign(net=math.nan)


def _books(context: Context, grid: Grid, segment: str, premiums: Premiums, treaties: pd.DataFrame | None) -> Books:
    """`treaties` has the segment's rows of `accounts/treaties`, if it has a net account."""
    settings, claims = context.settings.of(segment).accounts, _claims(context, grid, segment, premiums)
    provisions = _premium_provisions(context, segment, premiums, claims.current)
    earned, risk = premiums.earned, provisions["unexpired_risk"]
    _record_unexpired_risk(context, segment, provisions)
    balances = opening_balances(context, segment, risk)
    opening = {item: one.amount for item, one in balances.items()}
    reserves, ceded = reserve_balances(context.read_segment(tables.COMPONENTS, segment), segment)
    recovered = float(context.read_segment(tables.CEDED, segment).paid_in_year.sum())
    on_paid, on_reported = (0.0, recovered) if claims.reported else (recovered, 0.0)
    terms = (tables.TREATY_ACCOUNTS.empty() if treaties is None else treaties).select_dtypes(float).sum()

    account: Lines = {
        "earned_premium": (earned, terms.premium),
        "reinstatement_premiums": (0.0, terms.reinstatement),
        "claims_paid": (-claims.paid, on_paid),
        "claims_reported": (-claims.reported, on_reported),
        "handling_expenses": (-claims.handling, 0.0),
        "change_in_reserves": (opening["reserves"] - reserves, ceded - opening["ceded"]),
        "acquisition": (-settings.acquisition_ratio * earned, terms.commission),
        "administration": (-settings.administration_ratio * earned, 0.0),
        "change_in_unexpired_risk": (opening["unexpired_risk"] - risk, 0.0),
    }
    account["result"] = (sum(one[0] for one in account.values()), sum(one[1] for one in account.values()))
    # Cash follows what came in and went out, not the result, so that the balance is a real check.
    held = (
        opening["reserves"] + opening["unexpired_risk"] + premiums.opening_unearned * (1 - settings.acquisition_ratio)
    )
    spent = settings.administration_ratio * earned + claims.paid + claims.reported + claims.handling
    from_treaties = terms.premium + terms.commission + terms.reinstatement + terms.owed + recovered
    balance: Lines = {
        "cash": (held + premiums.written * (1 - settings.acquisition_ratio) - spent, from_treaties - opening["ceded"]),
        "deferred_acquisition": (provisions["deferred_acquisition"], 0.0),
        "own_funds": account["result"],
        "unearned_premium": (premiums.unearned, 0.0),
        "unexpired_risk": (risk, 0.0),
        "claims_reserves": (reserves, -ceded),
        "reinstatement_premiums": (0.0, terms.owed),
    }
    has_net = treaties is not None and not math.isnan(opening["ceded"])
    return Books(provisions, balances, _sides(account, has_net), _sides(balance, has_net))


def _without_idle_lines(rows: pd.DataFrame) -> pd.DataFrame:
    """Some lines are there only if a segment has an amount on them."""
    used = rows.line[rows[["gross", "net"]].fillna(0.0).any(axis=1)]
    return rows[rows.line.isin(used) | ~rows.line.isin(_WHERE_THEY_APPLY)]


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
    premiums = {segment: premiums_of(context, segment) for segment in segments}
    reinsured = [segment for segment in segments if _has_net(context, segment)]
    treaties = Programme(context, {segment: premiums[segment] for segment in reinsured}).accounts()
    books = {
        name: _books(context, grid, name, own, treaties[treaties.segment == name] if name in reinsured else None)
        for name, own in premiums.items()
    }
    first, *others = (one.balance for one in books.values())
    balance = sum(others, first).copy()
    balance.loc[["cash", "own_funds"]] += closing.accounts.opening_own_funds
    balance["side"] = np.where(balance.index.isin(_ASSETS), "assets", "liabilities")
    accounts = tables.TECHNICAL.of(one.account.reset_index().assign(segment=name) for name, one in books.items())
    return {
        tables.PREMIUMS: tables.PREMIUMS.of(one.premiums | {"segment": name} for name, one in books.items()),
        tables.OPENING: tables.OPENING.of(
            {"segment": name, "item": item, **asdict(own)}
            for name, one in books.items()
            for item, own in one.opening.items()
        ),
        tables.TREATY_ACCOUNTS: treaties,
        tables.TECHNICAL: _without_idle_lines(accounts),
        tables.BALANCE: _without_idle_lines(balance.reset_index()),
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
