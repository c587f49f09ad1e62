"""One treaty year's covers, in their inuring order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Choice
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.treaties import AggregateExcess, ExcessOfLoss, QuotaShare, StopLoss, Surplus, Treaty
from cedant.schemas.words import Phrase, _
from cedant.tasks.pricing import terms
from cedant.tasks.stage import Context

Premiums = Callable[[list[str], Phrase], Floats]
"""The premium of each of some segments. The phrase names what needs them, for a refusal."""


@dataclass(frozen=True)
class Business:
    """The `segments` of one treaty `year`, with their premiums and, in the same order, their risk profiles."""

    segments: Sequence[str]
    year: int
    premiums: Premiums
    profiles: Sequence[Choice | None]

    def names(self, covered: Sequence[int]) -> list[str]:
        """The segments at those positions."""
        return [self.segments[position] for position in covered]

    def premiums_under(self, treaty: Treaty, covered: Sequence[int]) -> Floats:
        """The gross premium of each segment that a treaty covers."""
        return self.premiums(self.names(covered), _("Treaty {name!r}", name=treaty.name))


@dataclass(frozen=True)
class Scope:
    """A treaty, and the positions of the segments that it covers."""

    treaty: Treaty
    covered: tuple[int, ...]


@dataclass(frozen=True)
class PlacedCovers:
    """A cover for each treaty. `ceded` has, by the place of a proportional one, its premium from each segment."""

    covers: list[Cover]
    ceded: dict[int, Floats]


@dataclass(frozen=True)
class _Sharing:
    """A proportional treaty at 100%: its terms, and by segment its `shares` of the business and its `premiums`."""

    terms: Proportional
    shares: Floats
    premiums: Floats


def check_segments(treaty: Treaty, known: Sequence[str]) -> None:
    """Refuse a treaty that names a segment which is not `known`."""
    unknown = sorted(set(treaty.segments or ()) - set(known))
    if unknown:
        raise InputError(
            _(
                "Treaty {treaty!r} covers {segment!r}, which is not a segment. {suggestion}",
                treaty=treaty.name,
                segment=unknown[0],
                suggestion=suggestion(unknown[0], known),
            )
        )


def _sharing(treaty: QuotaShare | Surplus, covered: list[int], business: Business, retained: Floats) -> _Sharing:
    if isinstance(treaty, Surplus) and not all(business.profiles[position] for position in covered):
        raise InputError(
            _(
                "Treaty {name!r} is a surplus, which needs portfolio.risk_profile for each of its segments.",
                name=treaty.name,
            )
        )
    shares = np.zeros(len(business.segments))
    shares[covered] = terms.ceded_shares(treaty, business.profiles)[covered]
    premiums = np.zeros(len(business.segments))
    premiums[covered] = business.premiums_under(treaty, covered) * (retained * shares)[covered]
    attritional_shares = terms.ceded_shares(treaty, business.profiles, small=True)
    return _Sharing(terms.proportional_terms(treaty, attritional_shares, premiums.sum()), shares, premiums)


def _excess(
    context: Context,
    treaty: ExcessOfLoss | StopLoss | AggregateExcess,
    covered: list[int],
    business: Business,
    retained: Floats,
) -> Excess:
    """An excess of loss has its bounds indexed, and a stop loss has them as ratios to the premium that is retained."""
    if isinstance(treaty, ExcessOfLoss):
        unit = terms.indexation(context, treaty, business.names(covered), business.year)
    elif isinstance(treaty, StopLoss):
        unit = float((business.premiums_under(treaty, covered) * retained[covered]).sum())
    else:
        unit = 1.0
    return terms.excess_terms(treaty, unit)


def _of_order(scopes: Sequence[Scope], order: int) -> Iterable[tuple[int, Scope]]:
    return ((place, scope) for place, scope in enumerate(scopes) if scope.treaty.order == order)


def place_covers(context: Context, scopes: Sequence[Scope], business: Business) -> PlacedCovers:
    """Each treaty's cover. A treaty sees the premium that the proportional treaties of earlier orders have left."""
    covers: dict[int, Cover] = {}
    ceded: dict[int, Floats] = {}
    retained = np.ones(len(business.segments))  # by segment, as a share of its premium
    for order in sorted({scope.treaty.order for scope in scopes}):
        taken = np.zeros(len(business.segments))  # by segment, as a share of what is retained
        for place, scope in _of_order(scopes, order):
            treaty = scope.treaty
            if isinstance(treaty, QuotaShare | Surplus):
                sharing = _sharing(treaty, list(scope.covered), business, retained)
                covers[place] = Cover(sharing.terms, scope.covered, order, treaty.placed)
                ceded[place] = sharing.premiums * treaty.placed
                taken += sharing.shares * treaty.placed
            else:
                layer = _excess(context, treaty, list(scope.covered), business, retained)
                covers[place] = Cover(layer, scope.covered, order, treaty.placed)
        retained *= 1 - taken
    return PlacedCovers([covers[place] for place in sorted(covers)], ceded)
