"""Controls on the accounts and the bridge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.triangles.occurred import even_share
from cedant.schemas.calendar import month_of
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import INDICATORS, LAYOUT
from cedant.schemas.words import _, term
from cedant.tasks.closing.controls.check import Check, by_segment, overall_check, rounding_of
from cedant.tasks.closing.controls.reserves import plausible_loss_ratios
from cedant.tasks.previous import last_closing, year_opening
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component, component_in

ACCOUNT_TABLES = (LAYOUT, tables.TECHNICAL, tables.BALANCE, tables.PREMIUMS, tables.STEPS, tables.GAINS)
_CLAIMS_LINES = ("claims_paid", "claims_reported", "change_in_reserves")


def _balance(context: Context) -> Iterator[Check]:
    """The technical result is the move of the net assets."""
    account = context.read(tables.TECHNICAL).query("line != 'result'")
    balance = context.read(tables.BALANCE).query("line != 'own_funds'")
    signs = np.where(balance.side == "assets", 1, -1)
    size = float(balance.gross.abs().sum())
    for side in ("gross", "net"):
        moved = (balance[side] * signs).sum(skipna=False) - context.closing.accounts.opening_own_funds
        meaning = _("the {side} account adds up to {left}, and net assets have moved by {right}", side=term(side))
        yield overall_check(f"result_to_balance_{side}", meaning, account[side].sum(skipna=False), moved, size)


def _premium_in_triangles(context: Context) -> pd.Series:
    """By segment, the premium of this year's origins. One that has not ended counts for its share of time."""
    closing = context.closing
    origins = context.read(INDICATORS)
    origins = origins[(origins.origin >= pd.Timestamp(closing.year_start)) & origins.premium.notna()]
    ages = month_of(closing.valuation_date) + 1 - month_of(origins.origin)
    elapsed = even_share(ages, int(context.read(LAYOUT).origin_months[0]))
    return by_segment(origins.assign(premium=origins.premium * elapsed), "premium")


def _premiums(context: Context) -> Iterator[Check]:
    """The year's loss ratio is plausible, and the policies have the premium that the triangles have."""
    closing = context.closing
    premiums = context.read(tables.PREMIUMS).set_index("segment")
    is_year_end = bool(closing.calendar.is_year_end(closing.valuation_date))
    yield plausible_loss_ratios(context, "year_loss_ratio", premiums.loss_ratio[premiums.earned > 0], is_year_end)

    in_triangles = _premium_in_triangles(context).reindex(premiums.index)
    by_policies = premiums.written if closing.triangles.basis == "underwriting" else premiums.earned
    allowed_gaps = [context.settings.of(segment).controls.premium_gap for segment in premiums.index]
    meaning = _("the year's premium is {left} by the policies and {right} in the triangles")
    yield Check("premiums_agree", meaning, by_policies, in_triangles, in_triangles.abs() * allowed_gaps)


def _bridge(context: Context) -> Iterator[Check]:
    """The bridge's steps lead from the best estimate that the last closing stored to today's."""
    steps = context.read(tables.STEPS)
    moves = steps[~steps.step.isin(["opening", "closing"])]
    rounding = rounding_of(steps, "gross")
    before = last_closing(context).table(tables.COMPONENTS)
    for side in ("gross", "net"):
        opening = component_in(before, side, "discounted").reindex(rounding.index, fill_value=0.0)
        closing = component(context, side, "discounted").reindex(rounding.index, fill_value=0.0)
        meaning = _(
            "the last closing's {side} and the steps add up to {left}, and this one's is {right}", side=term(side)
        )
        yield Check(f"bridge_{side}", meaning, opening + by_segment(moves, side), closing, rounding)


def _account_at_last_closing(context: Context) -> pd.DataFrame | None:
    """This year's technical account as it stood at the last closing, which has no rows if that one ended a year.

    It is None if it is not known, or if it is on another history or other exchange rates than today's.
    """
    last = last_closing(context)
    if year_opening(context) == last:
        return context.read(tables.TECHNICAL).iloc[:0]
    account = last.table(tables.TECHNICAL)
    is_same_year = last.date >= context.closing.year_start
    has_past_moved = context.read(tables.STEPS).step.isin(["exchange", "restated"]).any()
    return account if len(account) and is_same_year and not has_past_moved else None


def _run_off(context: Context) -> Iterator[Check]:
    """The accounts' charge for claims since the last closing is the cost of new claims, less the run-off gain."""
    earlier_account = _account_at_last_closing(context)
    if earlier_account is None:
        return
    account = context.read(tables.TECHNICAL)
    segments = pd.Index(account.segment.unique(), name="segment")

    def amount(rows: pd.DataFrame, name: str, column: str = "undiscounted") -> pd.Series:
        return component_in(rows, name, column).reindex(segments, fill_value=0.0)

    def charge(lines: pd.DataFrame, side: str) -> pd.Series:
        return (-by_segment(lines[lines.line.isin(_CLAIMS_LINES)], side)).reindex(segments, fill_value=0.0)

    now = context.read(tables.COMPONENTS)
    before = last_closing(context).table(tables.COMPONENTS)
    not_on_claims = sum(amount(now, name) - amount(before, name) for name in ("expenses", "psnem"))
    gains = context.read(tables.GAINS)
    costs = gains.assign(cost=gains.new_claims + gains.scope - gains.gain)
    for side in ("gross", "net"):
        charged = charge(account, side) - charge(earlier_account, side) - not_on_claims
        explained = amount(costs, side, "cost") - amount(costs, "expenses", "cost")
        meaning = _(
            "the {side} accounts charge {left} for claims, and new claims less the run-off gain are {right}",
            side=term(side),
        )
        yield Check(f"result_to_run_off_{side}", meaning, charged, explained, 1e-7 * amount(now, "gross").abs())


def account_checks(context: Context) -> Iterator[Check]:
    """The controls on the accounts and on the bridge, as far as those stages have run."""
    has_accounts = context.has(tables.TECHNICAL)
    if has_accounts:
        yield from _balance(context)
        yield from _premiums(context)
    if context.has(tables.STEPS):
        yield from _bridge(context)
        if has_accounts:
            yield from _run_off(context)
