"""One cedant's games for one kind of treaty: on the market, and with each reinsurer of the group."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.decisions.games import Grid, Place, Player, Surface, bargain, stackelberg, surface
from cedant.schemas.tables.games import DEALS
from cedant.tasks.stage import Context

_NO_DEAL = dict.fromkeys(DEALS.columns, math.nan) | {"deal": False, "on_edge": False, "paired": False}


@dataclass(frozen=True)
class Round:
    """The `cedant` of that `name`, the treaties on offer to it, and its `reinsurers`: all that a worker needs."""

    grid: Grid
    name: str
    cedant: Player
    reinsurers: dict[str, Player]

    def between(self, players: Mapping[str, Player]) -> "Round":
        """The same round between other versions of its players, without any reinsurer that is not among them."""
        reinsurers = {name: players[name] for name in self.reinsurers if name in players}
        return Round(self.grid, self.name, players[self.name], reinsurers)


@dataclass(frozen=True)
class Game:
    """A game that has been played. `place` is the treaty that is signed, if any.

    `buyer` and `seller` are what each treaty would bring the two parties. On the market there is no `reinsurer`, and
    no `seller`.
    """

    grid: Grid
    cedant: str
    reinsurer: str | None
    buyer: Surface
    seller: Surface | None
    place: Place | None

    @property
    def _labels(self) -> dict[str, Any]:
        return {"kind": self.grid.kind, "cedant": self.cedant, "reinsurer": self.reinsurer}

    @property
    def _reinsurer_gains(self) -> np.ndarray:
        """Over the grid. The market is neutral to risk, so it gains its margin."""
        return self.seller.gains if self.seller else self.buyer.margins

    def _side_payments(self, seller: Surface, place: Place) -> dict[str, float]:
        """What the reinsurer would pay the cedant to make their gains equal, on two measures of those gains."""
        cedant_converted = self.buyer.converted_gain(place)
        reinsurer_converted = seller.converted_gain(place)
        return {
            "side_payment": (seller.gains[place] - self.buyer.gains[place]) / 2,
            "cedant_converted": cedant_converted,
            "reinsurer_converted": reinsurer_converted,
            "converted_payment": (reinsurer_converted - cedant_converted) / 2,
        }

    def deal(self) -> dict[str, Any]:
        """Its row of `games/deals`."""
        place = self.place
        if place is None:
            return _NO_DEAL | self._labels
        retention, loading = place
        signed = {
            "deal": True,
            "on_edge": self.grid.on_edge(place),
            "retention": self.grid.retentions[retention],
            "loading": self.grid.loadings[loading],
            "expected_loss": self.buyer.means[retention],
            "premium": self.buyer.means[retention] + self.buyer.margins[place],
            "cedant_gain": self.buyer.gains[place],
            "reinsurer_gain": self._reinsurer_gains[place],
        }
        payments = self._side_payments(self.seller, place) if self.seller else {}
        return _NO_DEAL | self._labels | signed | payments

    def surfaces(self) -> pd.DataFrame:
        """Its rows of `games/surfaces`, one for each treaty of the grid."""
        retentions, loadings = np.meshgrid(self.grid.retentions, self.grid.loadings, indexing="ij")
        return pd.DataFrame(
            {
                **self._labels,
                "retention": retentions.ravel(),
                "loading": loadings.ravel(),
                "cedant_gain": self.buyer.gains.ravel(),
                "reinsurer_gain": self._reinsurer_gains.ravel(),
            }
        )


def _play(round_: Round, whole_grid: bool) -> list[Game]:
    """The market's game, then those inside the group."""
    grid = round_.grid
    buyer = surface(grid, round_.cedant)
    games = [Game(grid, round_.name, None, buyer, None, stackelberg(buyer))]
    for name, reinsurer in round_.reinsurers.items():
        seller = surface(grid, round_.cedant, reinsurer, wanted=None if whole_grid else buyer.gaining)
        games.append(Game(grid, round_.name, name, buyer, seller, bargain(buyer, seller)))
    return games


def play(context: Context, rounds: Sequence[Round], whole_grid: bool = True) -> list[Game]:
    """Every game of the rounds. Without the `whole_grid`, a reinsurer weighs only what its cedant would sign."""
    by_round = context.map(partial(_play, whole_grid=whole_grid), rounds)
    return [game for games in by_round for game in games]
