"""How far each method moves an ultimate when the diagonal is not as expected, and none of its parameters changes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Floats, ratio

_UNMOVED = ("fixed", "held", "earlier_origins", "expected_loss_ratio", "proxy_zero_result", "proxy_market_share")
_ADD_ON_INCURRED = ("case_reserves", "prior_on_incurred", "proxy_average_cost", "proxy_frequency", "schnieper")
_CHAIN_ON_INCURRED = ("chain_ladder_incurred", "munich_incurred", "berquist_sherman_incurred")
_ADD_ON_PAID = ("additive", "prior_on_paid", "proxy_loss_ratio", "clark_cape_cod", "separation")
_COMPLETE = {"bornhuetter_ferguson": 0, "cape_cod": 0, "benktander": 1, "average_cost": 2, "craighead": 2}
ADDS, HALFWAY, CHAINS = range(3)


def weighed_methods(choice: str) -> list[tuple[str, float]]:
    """The methods in a choice, as `reserves/parts` words it, each with its weight."""
    return [(method, float(weight or 1)) for weight, _, method in (one.rpartition(" ") for one in choice.split(" + "))]


@dataclass(frozen=True)
class Response:
    """`weights` has the axes (origin, measure, kind), the measures being paid and incurred.

    A method `ADDS` a surprise to the ultimate, or `CHAINS` it through the remaining factors, or is `HALFWAY` as
    Benktander's is.
    """

    weights: Floats

    @classmethod
    def of(cls, choices: list[str], on_incurred: list[bool]) -> Self:
        """From each origin's choice, as `reserves/parts` words it, and whether priors complete its incurred.

        >>> Response.of(["0.25 chain_ladder_paid + 0.75 case_reserves"], [False]).weights[0]
        array([[0.  , 0.  , 0.25],
               [0.75, 0.  , 0.  ]])
        """
        weights = np.zeros((len(choices), 2, 3))
        for own, choice, completes_incurred in zip(weights, choices, on_incurred, strict=True):
            for method, weight in weighed_methods(choice):
                if method in _COMPLETE:
                    own[int(completes_incurred), _COMPLETE[method]] += weight
                elif method not in _UNMOVED:
                    measure = int(method in (*_ADD_ON_INCURRED, *_CHAIN_ON_INCURRED))
                    own[measure, ADDS if method in (*_ADD_ON_INCURRED, *_ADD_ON_PAID) else CHAINS] += weight
        return cls(weights)

    def change(self, ultimates: Floats, expected: Floats, surprises: Floats) -> Floats:
        """The move of each ultimate, when its cumulative paid and incurred are `expected` plus the `surprises`."""
        to_ultimate = np.nan_to_num(ratio(ultimates[:, None], np.maximum(expected, 0.0), 1.0), nan=1.0)
        multiples = np.stack([np.ones_like(to_ultimate), 2 - ratio(np.ones(1), to_ultimate, 1.0), to_ultimate], axis=2)
        return np.einsum("omk,om->o", self.weights * multiples, np.nan_to_num(surprises))
