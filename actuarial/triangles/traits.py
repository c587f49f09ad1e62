"""What the rest of a closing needs to know of each reserving method. A new method takes a row in `TRAITS`."""

from enum import Flag, auto


class Trait(Flag):
    """A fact about the way in which a method reaches its ultimates."""

    NONE = 0
    ON_INCURRED = auto()  # it develops the incurred triangle
    ON_COMPLETED = auto()  # it works on the triangle that `reserves.prior_basis` names
    CHAINED = auto()  # it scales what is known, so it has no answer for an origin that stands at zero
    BY_PAID_FACTORS = auto()  # on the large part, its bias from hindsight is measured on paid, not on incurred
    OWN_TAIL = auto()  # it may reserve beyond the last age although no tail is given
    EXPLICIT_INFLATION = auto()  # it projects in constant money, and then adds future inflation


TRAITS = {
    "chain_ladder_paid": Trait.CHAINED | Trait.BY_PAID_FACTORS,
    "chain_ladder_incurred": Trait.CHAINED | Trait.ON_INCURRED,
    "constant_money": Trait.CHAINED | Trait.BY_PAID_FACTORS | Trait.EXPLICIT_INFLATION,
    "payment_ratio": Trait.CHAINED | Trait.BY_PAID_FACTORS | Trait.EXPLICIT_INFLATION,
    "london_chain": Trait.BY_PAID_FACTORS,
    "de_vylder": Trait.CHAINED | Trait.BY_PAID_FACTORS,
    "additive": Trait.NONE,
    "expected_loss_ratio": Trait.NONE,
    "bornhuetter_ferguson": Trait.ON_COMPLETED,
    "benktander": Trait.ON_COMPLETED,
    "cape_cod": Trait.ON_COMPLETED,
    "blend": Trait.CHAINED | Trait.OWN_TAIL,
    "average_cost": Trait.CHAINED | Trait.ON_COMPLETED,
    "case_reserves": Trait.NONE,
    "proxy_average_cost": Trait.NONE,
    "proxy_frequency": Trait.NONE,
    "proxy_pattern": Trait.NONE,
    "proxy_loss_ratio": Trait.NONE,
    "proxy_zero_result": Trait.NONE,
    "munich_paid": Trait.CHAINED | Trait.BY_PAID_FACTORS,
    "munich_incurred": Trait.CHAINED | Trait.ON_INCURRED,
    "clark_ldf": Trait.CHAINED | Trait.BY_PAID_FACTORS | Trait.OWN_TAIL,
    "clark_cape_cod": Trait.OWN_TAIL,
    "berquist_sherman_paid": Trait.CHAINED | Trait.BY_PAID_FACTORS,
    "berquist_sherman_incurred": Trait.CHAINED | Trait.ON_INCURRED,
    "tweedie": Trait.CHAINED | Trait.BY_PAID_FACTORS,
    "separation": Trait.NONE,
    "craighead": Trait.CHAINED | Trait.ON_COMPLETED | Trait.OWN_TAIL,
    "schnieper": Trait.ON_INCURRED,
}


def methods_with(trait: Trait) -> tuple[str, ...]:
    """The names of the methods that have a trait.

    >>> methods_with(Trait.EXPLICIT_INFLATION)
    ('constant_money', 'payment_ratio')
    """
    return tuple(method for method, traits in TRAITS.items() if trait in traits)
