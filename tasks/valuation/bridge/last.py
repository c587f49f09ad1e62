"""The last closing's reserves, and what it expected of them."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.discounting import Curve
from cedant.actuarial.valuation.experience import weighed_methods
from cedant.schemas.calendar import month_of
from cedant.schemas.tables.reserves import BLEND, FACTORS, LAYOUT, PARTS, PAYMENTS
from cedant.schemas.tables.valuation import CASH_FLOWS, DISCOUNTING, HISTORY
from cedant.tasks.previous import Earlier
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, with_one_main
from cedant.tasks.valuation.discounting import discounted_on, stored_curve
from cedant.tasks.valuation.flows import PLACE

ALL_OCCURRED = {"occurred_share": 1.0, "not_occurred": 0.0}  # as a run of the first release has it


def _parts_from_history(history: pd.DataFrame) -> pd.DataFrame:
    """`reserves/parts` for the replay of a run of the first release, which did not copy that table."""
    rows = history[(history.valuation == history.valuation.max()) & history.best_estimate.notna()]
    choice = rows.chained.map({True: "chain_ladder_paid", False: "additive"})
    return rows[PLACE].assign(part=MAIN, latest=rows.paid, incurred=np.nan, reserve=rows.best_estimate, choice=choice)


class Last:
    """The last closing, which was at the month `then`.

    `parts` has its reserves by unit, and `payments` what it expected to pay on them, every `step` months. `flows` has
    its cash flows, discounted on its own curve unless another `curve` is given.
    """

    def __init__(self, earlier: Earlier, curve: Curve | None = None) -> None:
        history = earlier.table(HISTORY)
        flows = earlier.table(CASH_FLOWS)
        self.earlier = earlier
        self.then = int(month_of(history.valuation.max()))
        self.curve = curve or stored_curve(earlier.table(DISCOUNTING))
        self.flows = discounted_on(curve, flows) if curve else flows
        self.step = int(np.gcd.reduce(month_of(flows.valuation) - self.then, initial=12))
        self.is_interpolated = bool(earlier.table(LAYOUT).get("interpolated", pd.Series()).any())

        parts = earlier.table(PARTS)
        payments = earlier.table(PAYMENTS)
        if parts.empty:
            parts = _parts_from_history(history)
            claims = self.flows[self.flows.component == "claims"]
            payments = claims.assign(part=MAIN, claims=claims.undiscounted)
        missing = {column: value for column, value in ALL_OCCURRED.items() if column not in parts}
        self.parts = with_one_main(parts.assign(**missing)).set_index(UNIT)
        self.payments = with_one_main(payments.assign(not_occurred=payments.get("not_occurred", 0.0)))

    def spelled_out(self, choices: pd.Series) -> list[str]:
        """Each unit's choice, with the blend in it replaced by the estimates that it weighed."""
        if not choices.str.contains("blend").any():
            return list(choices)
        blends: dict[object, list[tuple[str, float]]] = {
            unit: list(zip(rows.estimate, rows.weight, strict=True))
            for unit, rows in with_one_main(self.earlier.table(BLEND)).groupby(UNIT)
        }
        spelled = []
        for unit, choice in choices.items():
            terms = []
            for method, weight in weighed_methods(choice):
                estimates = blends[unit] if method == "blend" and unit in blends else [(method, 1.0)]
                terms += [f"{weight * share:f} {estimate}" for estimate, share in estimates]
            spelled.append(" + ".join(terms))
        return spelled

    def due(self, flows: pd.DataFrame, now: int, pace: pd.Series) -> Floats:
        """The share of each flow that was due by the month `now`.

        A flow is taken to be even over its period. For a first period that has not ended, `pace` gives the share
        instead wherever it has one; its index has the names of some columns of the flows.
        """
        period_ends = month_of(flows.valuation)
        by_time = np.clip((now - period_ends) / self.step + 1, 0, 1)
        by_pace = pace.reindex(pd.MultiIndex.from_frame(flows[list(pace.index.names)])).to_numpy(float)
        is_in_first_period = (period_ends == self.then + self.step) & (period_ends > now)
        return np.where(is_in_first_period & ~np.isnan(by_pace), by_pace, by_time)

    def incurred_known(self, units: pd.MultiIndex, month: int) -> Floats:
        """The share of each unit's ultimate that its own factors on incurred expect by a month, on straight lines."""
        factors = with_one_main(self.earlier.table(FACTORS).query("measure == 'incurred' and to_ultimate > 0"))
        ages = month + 1 - month_of(units.get_level_values("origin"))
        units_by_series = units.to_frame(index=False).groupby(["segment", "part"]).indices
        known = np.ones(len(units))
        for series, pattern in factors.sort_values("age").groupby(["segment", "part"]):
            places = units_by_series.get(series)
            if places is not None:
                known[places] = np.interp(ages[places], pattern.age, 1 / pattern.to_ultimate)
        return known
