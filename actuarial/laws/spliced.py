"""A body joined to a tail."""

import math
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.laws.moments import layer_moments
from cedant.actuarial.laws.severity import GeneralisedPareto, Severity


@dataclass(frozen=True)
class Spliced(Severity):
    """`body` up to the tail's threshold, then `tail`, which a share `weight` of the claims reach."""

    name = "spliced"
    body: Severity
    tail: Severity
    weight: float

    @property
    def _body_scaling(self) -> float:
        return (1 - self.weight) / -math.expm1(-float(self.body.cumulative_hazard(np.array(self.tail.threshold))))

    def cumulative_hazard(self, amounts: Floats) -> Floats:
        body = -np.log1p(
            self._body_scaling * np.expm1(-self.body.cumulative_hazard(np.minimum(amounts, self.tail.threshold)))
        )
        return body + self.tail.cumulative_hazard(np.maximum(amounts, self.tail.threshold))

    def amount_at(self, hazards: Floats) -> Floats:
        beyond = hazards + math.log(self.weight)
        amounts, far = np.empty_like(beyond), beyond >= 0
        amounts[far] = self.tail.amount_at(beyond[far])
        amounts[~far] = self.body.amount_at(-np.log1p(np.expm1(-hazards[~far]) / self._body_scaling))
        return amounts

    def log_density(self, amounts: Floats) -> Floats:
        body = math.log(self._body_scaling) + self.body.log_density(np.minimum(amounts, self.tail.threshold))
        tail = math.log(self.weight) + self.tail.log_density(np.maximum(amounts, self.tail.threshold))
        return np.where(amounts > self.tail.threshold, tail, body)

    @property
    def kinks(self) -> tuple[float, ...]:
        return (-math.log(self.weight),)

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index


def straight_tail(body: Severity, splice: float, weight: float, mean: float) -> GeneralisedPareto:
    """The tail whose distribution function is a straight line, and which gives the whole law that mean.

    From Regazzoni and Sander (1997). A generalised Pareto of shape −1 is uniform.
    """
    any_tail = Spliced(body.threshold, body, GeneralisedPareto(splice, 1.0, -1.0), weight)
    left = mean - layer_moments(any_tail, 0.0, splice)[0]
    if left <= 0:
        raise Unsuitable("the body alone gives a mean of {mean:,.0f}", mean=mean - left)
    return GeneralisedPareto(splice, 2 * left / weight, -1.0)
