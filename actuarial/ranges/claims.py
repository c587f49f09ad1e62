"""Simulating a period's claims one by one (Regazzoni and Sander, 1997)."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.reserving.prospects import Drawn


def beyond_paid(law: Severity, paid: Floats, generator: np.random.Generator, draws: int) -> Floats:
    """Whole costs with the axes (draw, claim), each conditional on exceeding its paid.

    Adding an exponential to the hazard is the paper's uniform on [F(paid), 1], and stays exact where F rounds to 1. A
    claim that has paid more than the law allows stays at its paid.
    """
    floors = law.cumulative_hazard(np.maximum(paid, law.threshold))
    possible = np.isfinite(floors)
    costs = law.amount_at(np.where(possible, floors, 0.0) + generator.standard_exponential((draws, len(paid))))
    return np.where(possible & np.isfinite(costs), np.maximum(costs, paid), paid)


@dataclass(frozen=True)
class AbovePaid:
    """Open claims whose whole cost follows a law. What they have still to pay is in one column."""

    law: Severity
    paid: Floats

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn:
        draw, source = np.divmod(np.arange(draws * len(self.paid)), len(self.paid))
        return Drawn(source, draw, (beyond_paid(self.law, self.paid, generator, draws) - self.paid).reshape(-1, 1))


@dataclass(frozen=True)
class Counted:
    """Claims still unknown, by number and size. They have one source."""

    severity: Severity
    frequency: Frequency

    def draw(self, draws: int, generator: np.random.Generator) -> Drawn:
        draw = np.arange(draws).repeat(self.frequency.draw(generator, draws))
        return Drawn(np.zeros_like(draw), draw, self.severity.draw(generator, len(draw))[:, None])
