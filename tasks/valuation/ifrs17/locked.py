"""Each origin's locked-in curve, and the cash flows on it."""

from collections.abc import Iterator

import pandas as pd

from cedant.actuarial.discounting import Curve
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.frameworks import LOCKED_CURVES
from cedant.schemas.words import _
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.discounting import curve_rows, flat_curve, stored_curve


def locked_curves(
    context: Context, origins: pd.Series, today: Curve, opening: Curve | None, new: pd.Series
) -> pd.DataFrame:
    """The rows of `ifrs17/locked_curves`. An origin locks the curve of the first closing that has it.

    While it is open, each closing mixes its own curve in, by the share that is `new`.
    Where no closing stored one, it takes a rate that is given, or else the `opening` curve, or else today's.
    """
    closing, last, assumed = context.closing, last_closing(context), list[int]()
    assert closing.ifrs17 is not None
    carried, rates = last.table(LOCKED_CURVES), closing.ifrs17.locked_rates

    def curves() -> Iterator[pd.DataFrame]:
        for origin in sorted(origins.unique()):
            year, curve, day = int(closing.calendar.year_of(origin)), today, closing.valuation_date
            if len(own := carried[carried.origin == origin]) and not new.get(origin, 0.0) > 1e-9:
                yield own
                continue
            is_older = month_of(origin) <= (last.month if opening else month_of(closing.year_start) - 1)
            if len(own):
                elapsed = int(month_of(day) - month_of(own.valuation.iloc[0])) / 12
                curve = stored_curve(own).mixed(elapsed, today, float(new[origin]))
            elif str(year) in rates:
                curve = flat_curve(rates[str(year)])
            elif is_older:
                assumed.append(year)
                curve, day = (opening, last.date) if opening else (curve, day)
            yield curve_rows(curve).assign(origin=origin, valuation=pd.Timestamp(day))

    found = LOCKED_CURVES.of(curves())
    if assumed:
        message = _(
            "No closing has locked a curve for origins {years}, so they take the earliest that is known, and start "
            "with nothing in other comprehensive income. ifrs17.locked_rates can give theirs.",
            years=[str(one) for one in dict.fromkeys(assumed)],
        )
        context.findings.warning("locked_curve_assumed", message)
    return found


def locked_values(flows: pd.DataFrame, curves: pd.DataFrame, month: int) -> pd.DataFrame:
    """The rows of `ifrs17/locked_values`, for flows by `side` that are discounted as at a month."""
    flows = flows.reset_index(drop=True).assign(locked=lambda rows: rows.discounted)
    for origin, own in curves.groupby("origin"):
        rows, elapsed = flows[flows.origin == origin], (month - int(month_of(own.valuation.iloc[0]))) / 12
        factors = stored_curve(own).forward(rows.years.to_numpy(float), max(elapsed, 0.0))
        flows.loc[rows.index, "locked"] = rows.undiscounted * factors
    sums = flows.groupby(["segment", "side"], as_index=False)[["locked", "discounted"]].sum()
    return sums.assign(accumulated=sums.pop("discounted") - sums.locked)
