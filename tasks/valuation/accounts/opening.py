"""The balances at the start of the financial year: given, or found through the closings since, and never nil unsaid."""

import math
from dataclasses import dataclass

import pandas as pd

from cedant.actuarial.arrays import NIL
from cedant.schemas.errors import InputError
from cedant.schemas.tables import valuation as tables
from cedant.schemas.tables.reserves import CELLS
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing, year_opening
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Balance:
    """An `amount`, which is NaN if it is not known, and its `source`."""

    amount: float
    source: str


def reserve_balances(components: pd.DataFrame, segment: str) -> tuple[float, float]:
    """Gross reserves with PSNEM, and the reinsurers' share. Either is NaN if it is not known."""
    values = components[components.segment == segment].set_index("component").undiscounted
    return float(values.get("gross", math.nan) + values.get("psnem", 0.0)), float(values.get("ceded", math.nan))


def _found(context: Context, segment: str) -> dict[str, Balance]:
    """What the year-end's run had, or else what was given to a closing earlier in the year."""
    opening, last, found = year_opening(context), last_closing(context), dict[str, Balance]()
    components, premiums, carried = context.once(
        "openings",
        lambda: (opening.table(tables.COMPONENTS), opening.table(tables.PREMIUMS), last.table(tables.OPENING)),
    )
    reserves, ceded = reserve_balances(components, segment)
    risk = premiums.unexpired_risk[premiums.segment == segment].sum(min_count=1)
    for item, amount in {"reserves": reserves, "ceded": ceded, "unexpired_risk": risk}.items():
        found |= {} if math.isnan(amount) else {item: Balance(amount, "linked")}
    if last and last.date >= context.closing.year_start:
        given = carried[(carried.segment == segment) & (carried.source == "given")]
        found |= {item: Balance(amount, "given") for item, amount in zip(given["item"], given.amount, strict=True)}
    return found


def _assumed_ceded(context: Context, segment: str, start: pd.Timestamp) -> float:
    """Nil if the treaties have paid nothing this year on earlier origins, and owe nothing on them; else unknown."""
    earlier = (rows := context.read_segment(tables.CEDED, segment))[rows.origin < start]
    if (at_stake := (earlier.reserve + earlier.paid_in_year.fillna(earlier.paid)).abs().sum()) > 1e-6:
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
    """The `reserves`, what was `ceded` of them, and the provision for `unexpired_risk`, which is now `risk_now`."""
    settings, start = context.settings.of(segment).accounts, pd.Timestamp(context.closing.year_start)
    given = {
        "reserves": settings.opening_reserves,
        "ceded": settings.opening_ceded,
        "unexpired_risk": settings.opening_unexpired_risk,
    }
    found = _found(context, segment) | {item: Balance(one, "given") for item, one in given.items() if one is not None}
    has_past = (context.read_segment(CELLS, segment).origin < start).any()
    if has_past and "reserves" not in found:
        raise InputError(
            f"The accounts of {segment!r} need its reserves at {start:%Y-%m-%d}. Link `previous` to the closing of "
            "the day before, or to one that follows it. Or give accounts.opening_reserves, with opening_ceded and "
            "opening_unexpired_risk."
        )
    if given["reserves"] and "paid" not in set(context.read_segment(CELLS, segment).measure):
        message = _("With no paid triangle, accounts.opening_reserves must be IBNR alone, without the case reserves.")
        context.findings.warning("opening_is_ibnr", message, segment, given["reserves"])
    if "ceded" not in found:
        found["ceded"] = Balance(_assumed_ceded(context, segment, start), "assumed")
    if has_past and "unexpired_risk" not in found:
        message = _(
            "accounts.opening_unexpired_risk is taken as nil, so the year bears all of today's {amount:,.0f}.",
            amount=risk_now,
        )
        (context.findings.warning if risk_now > NIL else context.findings.note)("opening_assumed", message, segment)
    return {item: found.get(item, Balance(0.0, "assumed")) for item in given}
