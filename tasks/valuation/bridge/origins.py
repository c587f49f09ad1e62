"""Each origin of the last closing, followed to this one: what was expected of its claims, and what they did."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, same_amount
from cedant.actuarial.valuation.experience import Response
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import FACTORS, LAYOUT, PARTS, PAYMENTS
from cedant.schemas.tables.valuation import CASH_FLOWS, HISTORY
from cedant.tasks.previous import Earlier
from cedant.tasks.reserving.cube import stored_cube
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, places_of, with_one_main
from cedant.tasks.stage import Context
from cedant.tasks.valuation.bridge.exchange import revaluations
from cedant.tasks.valuation.bridge.history import History
from cedant.tasks.valuation.flows import PLACE

MEASURES = ("booked", "incurred", "count")
_UNSTATED = {"occurred_share": 1.0, "not_occurred": 0.0}  # in a run of the first release


class Last:
    """The last closing's reserves by unit, at the month `then`, with its payments every `step` months."""

    def __init__(self, earlier: Earlier) -> None:
        history, self.flows = earlier.table(HISTORY), earlier.table(CASH_FLOWS)
        parts, payments = earlier.table(PARTS), earlier.table(PAYMENTS)
        if parts.empty:  # the replay of a run of the first release, which copied no parts
            rows = history[(history.valuation == history.valuation.max()) & history.best_estimate.notna()]
            choice = rows.chained.map({True: "chain_ladder_paid", False: "additive"})
            parts = rows[PLACE].assign(
                part=MAIN, latest=rows.paid, incurred=np.nan, reserve=rows.best_estimate, choice=choice
            )
            payments = self.flows.query("component == 'claims'").assign(
                part=MAIN, claims=lambda rows: rows.undiscounted
            )
        self.earlier, self.then = earlier, int(month_of(history.valuation.max()))
        self.parts = with_one_main(
            parts.assign(**{k: one for k, one in _UNSTATED.items() if k not in parts})
        ).set_index(UNIT)
        self.payments = with_one_main(payments.assign(not_occurred=payments.get("not_occurred", 0.0)))
        self.is_interpolated = bool(earlier.table(LAYOUT).get("interpolated", pd.Series()).any())
        self.step = int(np.gcd.reduce(month_of(self.flows.valuation) - self.then, initial=12))

    def due(self, rows: pd.DataFrame, now: int, pace: pd.Series) -> Floats:
        """The share of each flow that was due by now. Within the first period, `pace` gives it by the rows' places."""
        ends = month_of(rows.valuation)
        by_time = np.clip((now - ends) / self.step + 1, 0, 1)
        places = pd.MultiIndex.from_frame(rows[list(pace.index.names)])
        own = pace.reindex(places).to_numpy(float)
        return np.where((ends == self.then + self.step) & (ends > now) & ~np.isnan(own), own, by_time)

    def incurred_growth(self, units: pd.MultiIndex, now: int) -> Floats:
        """What its own factors make of each unit's incurred by now, on straight lines between their ages."""
        factors = with_one_main(self.earlier.table(FACTORS).query("measure == 'incurred' and to_ultimate > 0"))
        found, ages = np.ones(len(units)), self.then + 1 - month_of(units.get_level_values("origin"))
        lines = units.to_frame(index=False).groupby(["segment", "part"]).indices
        for line, own in factors.sort_values("age").groupby(["segment", "part"]):
            if (rows := lines.get(line)) is not None:
                known = [
                    np.interp(ages[rows] + months, own.age, 1 / own.to_ultimate) for months in (0, now - self.then)
                ]
                found[rows] = known[1] / known[0]
        return found


def _restatements(old: pd.DataFrame, revalued: pd.DataFrame, then: pd.DataFrame) -> Floats:
    """Today's paid and incurred at the last closing, less its own. Each origin's goes to its main part, since a claim
    that has become large takes its history with it.
    """
    totals = [one.groupby(PLACE).transform("sum", min_count=1).to_numpy() for one in (then, revalued)]
    gaps = np.where(same_amount(*totals), 0.0, np.nan_to_num(totals[0] - totals[1]))
    return np.asarray(gaps * (old.index.get_level_values("part") == MAIN)[:, None])


def followed_units(context: Context, last: Last) -> pd.DataFrame:
    """A row for each part of the origins that both closings have. Reserves are undiscounted.

    The `opening` reserve moves by `exchange` and by what is `restated`. Of it, `expected` was to be paid by now, at a
    `pace` within the first period; `paid` was. The old parameters then give the reserve `foreseen`. Today's is
    `closing`, on the same claims, and `whole` with those that have occurred since; all of them have `paid_whole`.
    Each of the `MEASURES` has its `_actual` and `_expected` movement, with its `_variance`.
    """
    cube, parts = stored_cube(context), with_one_main(context.read(PARTS)).set_index(UNIT)
    grid, shared = cube.grid, places_of(last.parts.index).intersection(places_of(parts.index))
    every = last.parts.index.union(parts.index)
    units = pd.MultiIndex.from_frame(every[places_of(every).isin(shared)].to_frame())
    nothing = {"latest": 0.0, "reserve": 0.0, "choice": "case_reserves"} | _UNSTATED
    old, new = (one.reindex(units).fillna(nothing) for one in (last.parts, parts))
    old["incurred"] = old.incurred.where(units.isin(last.parts.index), 0.0)
    history, elapsed = History(context, grid, last.then, units), grid.valuation - last.then
    then, now, growth = (
        history.amounts(last.then),
        history.amounts(grid.valuation).fillna({"booked": 0.0}),
        history.growth(elapsed),
    )

    settings = last.earlier.settings
    rates = revaluations(context, grid, settings, last.then).reindex(places_of(units)).astype(float).fillna(1.0)
    on_paid, on_reserve = rates.paid.to_numpy(), rates.reserve.to_numpy()
    revalued = pd.DataFrame({"booked": old.latest * on_paid})
    revalued["incurred"] = revalued.booked + (old.incurred - old.latest) * on_reserve
    on_incurred = [
        bool(settings and settings.of(name).reserves.prior_basis == "incurred") for name in units.get_level_values(0)
    ]
    response, reserve = Response.of(list(old.choice), on_incurred), old.reserve.to_numpy() * on_reserve
    gaps = _restatements(old, revalued, then[["booked", "incurred"]])
    restated = response.change(revalued.booked.to_numpy() + reserve, revalued.to_numpy(), gaps) - gaps[:, 0]
    start, scale = revalued.to_numpy() + gaps, ratio(reserve + restated, old.reserve.to_numpy(), 1.0)

    on_paid_cells, over_period = then.paid.notna().to_numpy(), history.growth(last.step)
    by_now, by_period = (
        one["paid"].factor.where(on_paid_cells, one["incurred"].factor) - 1 for one in (growth, over_period)
    )
    from_zero = growth["paid"].moved / (whole := over_period["paid"].moved).where(whole > 0)
    pace = (by_now / by_period.where(by_period > 0)).fillna(from_zero).clip(0, 1)
    flows = last.payments[["claims", "not_occurred"]].mul(last.due(last.payments, grid.valuation, pace), axis=0)
    due = flows.groupby([last.payments[key] for key in UNIT]).sum().reindex(units, fill_value=0.0).mul(scale, axis=0)

    # Where dates cannot tell an open origin's earlier claims from its later ones, all share what the whole has done.
    is_blind = (old.occurred_share < 1).to_numpy() & ~history.dated
    kept = np.where(is_blind, np.minimum(old.occurred_share / new.occurred_share, 1.0), 1.0)
    by_data = growth["incurred"].factor.where((elapsed % last.step > 0) | history.dated)
    grown = start[:, 1] * by_data.fillna(pd.Series(last.incurred_growth(units, grid.valuation), units)).to_numpy()
    expected = np.column_stack([start[:, 0] + due.claims + due.not_occurred * is_blind, grown])
    actual = now[["booked", "incurred"]].to_numpy()
    surprises, ultimates = actual - expected, start[:, 0] + reserve + restated
    at_case = (old.choice == "case_reserves").to_numpy()
    moves = np.column_stack([surprises[:, 0], np.where(at_case, actual[:, 1] - start[:, 1] / kept, surprises[:, 1])])
    paid = due.claims.to_numpy() + surprises[:, 0] * kept
    foreseen = ultimates + kept * response.change(ultimates / kept, expected, moves) - start[:, 0] - paid

    migrated = np.nan_to_num(then.incurred.fillna(then.booked).to_numpy() - np.where(np.isnan(start[:, 1]), *start.T))
    foreseen += migrated * (old.choice == "held").to_numpy()

    shares = history.reserve_shares(cube, new.choice)
    pro_rata = (
        (new.latest + new.reserve) * np.minimum(old.occurred_share / new.occurred_share, 1.0) - start[:, 0] - paid
    )
    closing = np.where(np.isnan(shares), pro_rata.where(old.occurred_share < 1, new.reserve), new.reserve * shares)
    found = pd.DataFrame(
        {
            "opening": old.reserve,
            "exchange": reserve - old.reserve,
            "restated": restated,
            "expected": due.claims,
            "pace": pace,
            "paid": paid,
            "foreseen": foreseen,
            "closing": closing,
            "whole": new.reserve,
            "paid_whole": new.latest - start[:, 0],
            "is_open": old.occurred_share < 1,
            "restated_paid": gaps[:, 0],
            "is_blind": is_blind,
            "on_paid": on_paid,
            "on_reserve": on_reserve,
        }
    )
    starts = np.column_stack([start, then["count"]])
    expected = np.column_stack([expected, then["count"] * growth["count"].factor.fillna(1.0)])
    for at, name in enumerate(MEASURES):
        own = (
            growth["paid"].where(pd.Series(on_paid_cells, units), growth["incurred"], axis=0)
            if name == "booked"
            else growth[name]
        )
        found[f"{name}_actual"], found[f"{name}_expected"] = now[name] - starts[:, at], expected[:, at] - starts[:, at]
        found[f"{name}_variance"] = own.noise * (np.abs(starts[:, at]) + starts[:, at] ** 2 / own.weight.abs())
    if grid.interpolated or last.is_interpolated:  # what was expected has errors that no ratio shows
        found[[f"{name}_variance" for name in MEASURES]] = np.nan
    return found
