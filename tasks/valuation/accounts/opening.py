"""The balances at the start of the financial year: given, or found through the closings since, and never nil unsaid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from cedant.actuarial.arrays import NIL
from cedant.schemas.errors import InputError
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import CELLS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing, year_opening
from cedant.tasks.stage import Context

_ITEMS = ("reserves", "ceded", "unexpired_risk")


@dataclass(frozen=True)
class Balance:
    """An `amount`, which is NaN if it is not known, and its `source`: linked, given or assumed."""

    amount: float
    source: str


class Reserves(NamedTuple):
    """A segment's undiscounted `gross` reserves with its PSNEM, and the `ceded` share. Either is NaN if not known."""

    gross: float
    ceded: float


def reserve_balances(components: pd.DataFrame, segment: str) -> Reserves:
    """A segment's reserves, from the rows of `best_estimate/components`."""
    amounts = components[components.segment == segment].set_index("component").undiscounted
    return Reserves(
        gross=float(amounts.get("gross", math.nan) + amounts.get("psnem", 0.0)),
        ceded=float(amounts.get("ceded", math.nan)),
    )


def _linked(context: Context, segment: str) -> dict[str, Balance]:
    """The balances that the last year-end's run had."""
    opening = year_opening(context)
    reserves = reserve_balances(opening.table(tables.COMPONENTS), segment)
    premiums = opening.table(tables.PREMIUMS)
    amounts = {
        "reserves": reserves.gross,
        "ceded": reserves.ceded,
        "unexpired_risk": premiums.unexpired_risk[premiums.segment == segment].sum(min_count=1),
    }
    return {item: Balance(amount, "linked") for item, amount in amounts.items() if not math.isnan(amount)}


def _given_earlier(context: Context, segment: str) -> dict[str, Balance]:
    """The balances that were given to a closing earlier in this financial year."""
    last = last_closing(context)
    if not last or last.date < context.closing.year_start:
        return {}
    rows = last.table(tables.OPENING)
    given = rows[(rows.segment == segment) & (rows.source == "given")]
    return {item: Balance(amount, "given") for item, amount in zip(given["item"], given.amount, strict=True)}


def _given(context: Context, segment: str) -> dict[str, Balance]:
    """The balances that the closing file gives."""
    settings = context.settings.of(segment).accounts
    amounts = {
        "reserves": settings.opening_reserves,
        "ceded": settings.opening_ceded,
        "unexpired_risk": settings.opening_unexpired_risk,
    }
    return {item: Balance(amount, "given") for item, amount in amounts.items() if amount is not None}


def _assumed_ceded(context: Context, segment: str, start: pd.Timestamp) -> float:
    """Nil if the treaties have paid nothing this year on earlier origins, and owe nothing on them; else NaN."""
    ceded = context.read_segment(tables.CEDED, segment)
    earlier = ceded[ceded.origin < start]
    at_stake = (earlier.reserve + earlier.paid_in_year.fillna(earlier.paid)).abs().sum()
    if at_stake > NIL:
        message = _(
            "The reinsurers' share at {start} is not known, so there is no net account. Link `previous`, or give "
            "accounts.opening_ceded.",
            start=start,
        )
        context.findings.warning("opening_unknown", message, segment, at_stake)
        return math.nan
    if len(earlier):
        message = _("accounts.opening_ceded is taken as nil, since the treaties take nothing more of earlier origins.")
        context.findings.note("opening_assumed", message, segment)
    return 0.0


def opening_balances(context: Context, segment: str, risk_now: float) -> dict[str, Balance]:
    """The opening `reserves`, what was `ceded` of them, and the provision for `unexpired_risk`, now `risk_now`."""
    start = pd.Timestamp(context.closing.year_start)
    balances = _linked(context, segment) | _given_earlier(context, segment) | _given(context, segment)
    cells = context.read_segment(CELLS, segment)
    has_past = (cells.origin < start).any()
    if has_past and "reserves" not in balances:
        raise InputError(
            _(
                "The accounts of {segment!r} need its reserves at {start}. Link `previous` to the closing of "
                "the day before, or to one that follows it. Or give accounts.opening_reserves, with opening_ceded and "
                "opening_unexpired_risk.",
                segment=segment,
                start=start,
            )
        )
    given_reserves = context.settings.of(segment).accounts.opening_reserves
    if given_reserves and "paid" not in set(cells.measure):
        message = _("With no paid triangle, accounts.opening_reserves must be IBNR alone, without the case reserves.")
        context.findings.warning("opening_is_ibnr", message, segment, given_reserves)
    if "ceded" not in balances:
        balances["ceded"] = Balance(_assumed_ceded(context, segment, start), "assumed")
    if has_past and "unexpired_risk" not in balances:
        message = _(
            "accounts.opening_unexpired_risk is taken as nil, so the year bears all of today's {amount:,.0f}.",
            amount=risk_now,
        )
        record = context.findings.warning if risk_now > NIL else context.findings.note
        record("opening_assumed", message, segment)
    return {item: balances.get(item, Balance(0.0, "assumed")) for item in _ITEMS}
