"""Controls on the accounts and the bridge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.triangles.occurred import even_share
from cedant.schemas.calendar import month_of
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import INDICATORS, LAYOUT
from cedant.schemas.words import _, term
from cedant.tasks.closing.controls.check import Check, by_segment
from cedant.tasks.closing.controls.reserves import plausible_loss_ratios
from cedant.tasks.previous import last_closing, year_opening
from cedant.tasks.stage import Context

ACCOUNT_TABLES = (LAYOUT, tables.TECHNICAL, tables.BALANCE, tables.PREMIUMS, tables.STEPS, tables.GAINS)
_CLAIMS_LINES = ("claims_paid", "claims_reported", "change_in_reserves")


def _component(components: pd.DataFrame, name: str, column: str = "undiscounted") -> pd.Series:
    return components[components.component == name].set_index("segment")[column]


def _balance(context: Context) -> Iterator[Check]:
    account, balance = context.read(tables.TECHNICAL), context.read(tables.BALANCE).query("line != 'own_funds'")
    signs, scale = np.where(balance.side == "assets", 1, -1), float(balance.gross.abs().sum())
    for side in ("gross", "net"):
        moved = (balance[side] * signs).sum(skipna=False) - context.closing.accounts.opening_own_funds
        result = account[side][account.line != "result"].sum(skipna=False)
        meaning = _("the {side} account adds up to {left}, and net assets have moved by {right}", side=term(side))
        yield Check(f"result_to_balance_{side}", meaning, pd.Series([result]), pd.Series([moved]), 1e-9 * scale)


def _premiums(context: Context) -> Iterator[Check]:
    closing, premiums = context.closing, context.read(tables.PREMIUMS).set_index("segment")
    yield plausible_loss_ratios(
        context,
        "year_loss_ratio",
        premiums.loss_ratio[premiums.earned > 0],
        bool(closing.calendar.is_year_end(closing.valuation_date)),
    )
    rows = (every := context.read(INDICATORS))[
        (every.origin >= pd.Timestamp(closing.year_start)) & every.premium.notna()
    ]
    ages = month_of(closing.valuation_date) + 1 - month_of(rows.origin)
    so_far = rows.assign(premium=rows.premium * even_share(ages, int(context.read(LAYOUT).origin_months[0])))
    in_triangles = by_segment(so_far, "premium").reindex(premiums.index)
    by_policies = premiums.written if closing.triangles.basis == "underwriting" else premiums.earned
    gaps = [context.settings.of(name).controls.premium_gap for name in premiums.index]
    meaning = _("the year's premium is {left} by the policies and {right} in the triangles")
    yield Check("premiums_agree", meaning, by_policies, in_triangles, in_triangles.abs() * gaps)


def _bridge(context: Context) -> Iterator[Check]:
    steps, before, now = (
        context.read(tables.STEPS),
        last_closing(context).table(tables.COMPONENTS),
        context.read(tables.COMPONENTS),
    )
    moves, scale = (
        steps[~steps.step.isin(["opening", "closing"])],
        1e-9 * by_segment(steps.assign(size=steps.gross.abs()), "size"),
    )
    for side in ("gross", "net"):
        opening, closing = (
            _component(one, side, "discounted").reindex(scale.index, fill_value=0.0) for one in (before, now)
        )
        meaning = _(
            "the last closing's {side} and the steps add up to {left}, and this one's is {right}", side=term(side)
        )
        yield Check(f"bridge_{side}", meaning, opening + by_segment(moves, side), closing, scale)


def _charge(account: pd.DataFrame, side: str) -> pd.Series:
    return -by_segment(account[account.line.isin(_CLAIMS_LINES)], side)


def _run_off(context: Context) -> Iterator[Check]:
    """The accounts' charge for claims since the last closing, against the new claims less the run-off gain.

    Within the year, that needs the last closing's accounts, on the same history and exchange rates.
    """
    last, account, now = last_closing(context), context.read(tables.TECHNICAL), context.read(tables.COMPONENTS)
    earlier, segments = account.iloc[:0], pd.Index(account.segment.unique(), name="segment")
    if year_opening(context) != last:
        earlier, is_same_year = last.table(tables.TECHNICAL), last.date >= context.closing.year_start
        if earlier.empty or not is_same_year or context.read(tables.STEPS).step.isin(["exchange", "restated"]).any():
            return

    def each(values: pd.Series) -> pd.Series:
        return values.reindex(segments, fill_value=0.0)

    gains = context.read(tables.GAINS).assign(cost=lambda rows: rows.new_claims + rows.scope - rows.gain)
    before = last.table(tables.COMPONENTS)
    apart = sum(each(_component(now, name)) - each(_component(before, name)) for name in ("expenses", "psnem"))
    for side in ("gross", "net"):
        charged = each(_charge(account, side)) - each(_charge(earlier, side)) - apart
        explained = each(_component(gains, side, "cost")) - each(_component(gains, "expenses", "cost"))
        meaning = _(
            "the {side} accounts charge {left} for claims, and new claims less the run-off gain are {right}",
            side=term(side),
        )
        yield Check(
            f"result_to_run_off_{side}", meaning, charged, explained, 1e-7 * each(_component(now, "gross")).abs()
        )


def account_checks(context: Context) -> Iterator[Check]:
    """Those whose stages have run."""
    if has_accounts := context.has(tables.TECHNICAL):
        yield from _balance(context)
        yield from _premiums(context)
    if context.has(tables.STEPS):
        yield from _bridge(context)
        yield from _run_off(context) if has_accounts else ()
