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


class Last:
    """The last closing's reserves by unit, at the month `then`, with its payments every `step` months.

    Its flows are discounted on its own curve, unless another is given.
    """

    def __init__(self, earlier: Earlier, curve: Curve | None = None) -> None:
        history, self.flows = earlier.table(HISTORY), earlier.table(CASH_FLOWS)
        self.curve = curve or stored_curve(earlier.table(DISCOUNTING))
        self.flows = discounted_on(curve, self.flows) if curve else self.flows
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
            parts.assign(**{name: one for name, one in ALL_OCCURRED.items() if name not in parts})
        ).set_index(UNIT)
        self.payments = with_one_main(payments.assign(not_occurred=payments.get("not_occurred", 0.0)))
        self.is_interpolated = bool(earlier.table(LAYOUT).get("interpolated", pd.Series()).any())
        self.step = int(np.gcd.reduce(month_of(self.flows.valuation) - self.then, initial=12))

    def spelled_out(self, choices: pd.Series) -> list[str]:
        """Each unit's choice, with the blend in it replaced by the estimates that it weighed."""
        if not choices.str.contains("blend").any():
            return list(choices)
        rows, found = with_one_main(self.earlier.table(BLEND)), []
        blends: dict[object, list[tuple[str, float]]] = {
            unit: list(zip(own.estimate, own.weight, strict=True)) for unit, own in rows.groupby(UNIT)
        }
        for unit, choice in choices.items():
            terms = []
            for method, weight in weighed_methods(choice):
                parts = blends.get(unit, []) if method == "blend" else []
                terms += [f"{weight * share:f} {name}" for name, share in parts or [(method, 1.0)]]
            found.append(" + ".join(terms))
        return found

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
