"""How far each method moves an ultimate when the diagonal is not as expected, and none of its parameters changes."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, ratio
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.methods import ultimates as chain_ladder_ultimates

_UNMOVED = ("fixed", "held", "earlier_origins", "expected_loss_ratio", "proxy_zero_result", "proxy_market_share")
_ADD_ON_INCURRED = ("case_reserves", "prior_on_incurred", "proxy_average_cost", "proxy_frequency", "schnieper")
_CHAIN_ON_INCURRED = ("chain_ladder_incurred", "munich_incurred", "berquist_sherman_incurred")
_ADD_ON_PAID = ("additive", "prior_on_paid", "proxy_loss_ratio", "clark_cape_cod", "separation")
BY_ULTIMATE = ("held", "expected_loss_ratio", "proxy_zero_result")  # whose reserve is what a set ultimate leaves
_MOSTLY_KNOWN = 0.8  # of the ultimate
ADDS, HALFWAY, CHAINS = range(3)
_PAID, _INCURRED = range(2)
_ON_PRIOR_BASIS = {  # the methods that complete paid or incurred, as `reserves.prior_basis` says
    "bornhuetter_ferguson": ADDS,
    "cape_cod": ADDS,
    "benktander": HALFWAY,
    "average_cost": CHAINS,
    "craighead": CHAINS,
}


def weighed_methods(choice: str) -> list[tuple[str, float]]:
    """The methods in a choice, as `reserves/parts` words it, each with its weight.

    >>> weighed_methods("0.25 additive + 0.75 cape_cod"), weighed_methods("additive")
    ([('additive', 0.25), ('cape_cod', 0.75)], [('additive', 1.0)])
    """
    methods = []
    for term in choice.split(" + "):
        weight, _space, method = term.rpartition(" ")
        methods.append((method, float(weight or 1)))
    return methods


def weight_of(methods: Collection[str], choices: list[str]) -> Floats:
    """The weight that some methods have in each choice.

    >>> weight_of(BY_ULTIMATE, ["0.25 expected_loss_ratio + 0.75 additive", "held"])
    array([0.25, 1.  ])
    """
    return np.array([sum(weight for name, weight in weighed_methods(one) if name in methods) for one in choices], float)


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
        for origin, (choice, completes_incurred) in enumerate(zip(choices, on_incurred, strict=True)):
            for method, weight in weighed_methods(choice):
                if method in _UNMOVED:
                    continue
                if method in _ON_PRIOR_BASIS:
                    measure = _INCURRED if completes_incurred else _PAID
                    kind = _ON_PRIOR_BASIS[method]
                else:
                    measure = _INCURRED if method in (*_ADD_ON_INCURRED, *_CHAIN_ON_INCURRED) else _PAID
                    kind = ADDS if method in (*_ADD_ON_INCURRED, *_ADD_ON_PAID) else CHAINS
                weights[origin, measure, kind] += weight
        return cls(weights)

    @property
    def adds(self) -> Floats:
        """By origin and measure, the weight that rests on a prior. Half of Benktander's does."""
        return self.weights[..., ADDS] + self.weights[..., HALFWAY] / 2

    @property
    def chains(self) -> Floats:
        """By origin and measure, the weight that rests on the origin's own amount."""
        return self.weights[..., CHAINS] + self.weights[..., HALFWAY] / 2

    @property
    def is_prior_on_incurred(self) -> Bools:
        """The origins that rest on incurred alone, and at least partly on a prior."""
        return np.isclose(self.weights[:, _INCURRED].sum(axis=1), 1) & (self.adds[:, _INCURRED] > 0)

    def change(self, ultimates: Floats, expected: Floats, surprises: Floats) -> Floats:
        """The move of each ultimate, when its cumulative paid and incurred are `expected` plus the `surprises`.

        ultimates, result: (origin)
        expected, surprises: (origin, measure)
        """
        chains = np.nan_to_num(ratio(ultimates[:, None], np.maximum(expected, 0.0), 1.0), nan=1.0)
        halfway = 2 - ratio(np.ones(1), chains, 1.0)
        multiples = np.stack([np.ones_like(chains), halfway, chains], axis=2)
        return np.einsum("omk,om->o", self.weights * multiples, np.nan_to_num(surprises))


def _trusted_ultimates(triangles: Developed) -> Floats:
    """A chain ladder on nothing at all is trusted only at an age where most of the ultimate is usually known."""
    is_blind = (triangles.latest == 0) & ~(triangles.developed > _MOSTLY_KNOWN)
    return np.where(is_blind, np.nan, chain_ladder_ultimates(triangles))


def plain_reserves(paid: Floats, incurred: Floats) -> Floats:
    """Three reserves with no judgement: by chain ladder on paid, by chain ladder on incurred, and the case reserves.

    paid, incurred: (series, origin, age)
    result: (series, origin, 3)
    """
    on_paid = Developed.plain(paid)
    on_incurred = Developed.plain(incurred)
    ultimates = [_trusted_ultimates(on_paid), _trusted_ultimates(on_incurred), on_incurred.latest]
    return np.stack(ultimates, axis=-1) - on_paid.latest[..., None]


def earlier_reserves(reserves: Floats, earlier: Floats, every: Floats, paid: Floats, occurred: Floats) -> Floats:
    """The part of each open origin's reserve that is on its earlier claims, in four ways.

    A chain ladder shares the reserve as it does its own. A prior leaves those claims their case reserves if it
    completes incurred, and shares the rest by what has `occurred` and by what each set of claims has yet to show.

    earlier, every: (origin, 3), the `plain_reserves` of the earlier claims and of all the claims
    paid: (origin, 2), on the earlier claims and on all
    result: (origin, kind, measure), the kinds being a chain ladder and a prior
    """
    chained = reserves[:, None] * ratio(earlier[:, :2], every[:, :2]).clip(0, 1)
    known_earlier, known_every = (np.column_stack([np.zeros(len(one)), one[:, 2]]) for one in (earlier, every))
    to_show_earlier = ratio(earlier[:, :2] - known_earlier, earlier[:, :2] + paid[:, :1])
    to_show_every = ratio(every[:, :2] - known_every, every[:, :2] + paid[:, 1:])
    shares = occurred[:, None] * np.nan_to_num(ratio(to_show_earlier, to_show_every), nan=1.0)
    by_prior = known_earlier + (reserves[:, None] - known_every) * shares.clip(0, 1)
    return np.stack([chained, by_prior], axis=1)
