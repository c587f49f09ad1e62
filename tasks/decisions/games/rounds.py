"""One cedant's games for one kind of treaty: on the market, and with each reinsurer of the group."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.decisions.games import Grid, Place, Player, Surface, bargain, stackelberg, surface
from cedant.schemas.tables.games import DEALS

_NO_DEAL = dict.fromkeys(DEALS.columns, math.nan) | {"deal": False, "on_edge": False, "paired": False}


@dataclass(frozen=True)
class Round:
    """All that a worker needs to play them."""

    grid: Grid
    name: str
    cedant: Player
    reinsurers: dict[str, Player]


@dataclass(frozen=True)
class Game:
    """`seller` is None on the market."""

    grid: Grid
    parties: dict[str, Any]
    buyer: Surface
    seller: Surface | None
    place: Place | None

    def _converted(self, one: Surface) -> float:
        assert self.place
        utility = one.player.utility
        with np.errstate(over="ignore"):
            amount = (
                float(utility.inverse(np.exp(one.log_utility_gains(self.place)))) if utility.zero_at_ruin else math.nan
            )
        return amount if math.isfinite(amount) else math.nan

    def deal(self) -> dict[str, Any]:
        """A row of `games/deals`."""
        if (place := self.place) is None:
            return _NO_DEAL | self.parties
        mean, margin, gain = self.buyer.means[place[0]], self.buyer.margins[place], self.buyer.gains[place]
        row = _NO_DEAL | self.parties | {"deal": True, "on_edge": self.grid.on_edge(place)}
        row |= {"retention": self.grid.retentions[place[0]], "loading": self.grid.loadings[place[1]]}
        row |= {"expected_loss": mean, "premium": mean + margin, "cedant_gain": gain, "reinsurer_gain": margin}
        if self.seller is None:
            return row
        bought, sold = self._converted(self.buyer), self._converted(self.seller)
        return row | {
            "reinsurer_gain": self.seller.gains[place],
            "side_payment": (self.seller.gains[place] - gain) / 2,
            "cedant_converted": bought,
            "reinsurer_converted": sold,
            "converted_payment": (sold - bought) / 2,
        }

    def surfaces(self) -> pd.DataFrame:
        """Its rows of `games/surfaces`."""
        retentions, loadings = np.meshgrid(self.grid.retentions, self.grid.loadings, indexing="ij")
        sold = self.seller.gains if self.seller else self.buyer.margins
        columns = {
            "retention": retentions,
            "loading": loadings,
            "cedant_gain": self.buyer.gains,
            "reinsurer_gain": sold,
        }
        return pd.DataFrame(self.parties | {name: values.ravel() for name, values in columns.items()})


def play(one: Round, whole: bool = True) -> list[Game]:
    """The market's game, then those inside the group. If not `whole`, reinsurers weigh only what could be signed."""
    buyer, parties = surface(one.grid, one.cedant), {"kind": one.grid.kind, "cedant": one.name, "reinsurer": None}
    games = [Game(one.grid, parties, buyer, None, stackelberg(buyer))]
    for name, reinsurer in one.reinsurers.items():
        seller = surface(one.grid, one.cedant, reinsurer, None if whole else buyer.gaining)
        games.append(Game(one.grid, parties | {"reinsurer": name}, buyer, seller, bargain(buyer, seller)))
    return games
