"""The two-player games of a group: every deal, the best pairing, and each cedant's choice."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.decisions.games import Player, best_pairs
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.table import Table
from cedant.schemas.tables.games import CHOICES, DEALS, PLAYERS, STABILITY, SURFACES
from cedant.tasks.decisions.games.grids import grid_for
from cedant.tasks.decisions.games.players import able_players, player_models, reinsurer_names
from cedant.tasks.decisions.games.rounds import Round, play
from cedant.tasks.decisions.games.stability import GAME, record_doubts, replayed_deals
from cedant.tasks.stage import Context


def _rounds(
    context: Context, models: Sequence[Model], players: Mapping[str, Player], reinsurers: Sequence[str]
) -> Iterator[Round]:
    """A round for each kind of treaty and each player. A reinsurer of the group buys only on the market."""
    for kind in dict.fromkeys(context.closing.games.kinds):
        for model in models:
            if model.name not in players:
                continue
            grid = grid_for(context, model, players[model.name], kind)
            if grid is not None:
                sellers = {} if model.name in reinsurers else {name: players[name] for name in reinsurers}
                yield Round(grid, model.name, players[model.name], sellers)


def _paired(deals: pd.DataFrame) -> pd.Series:
    """Whether each deal is in the pairing of cedants and reinsurers that gains most, for its kind of treaty.

    Each player is in one pair at most, since each deal is weighed as the reinsurer's only one.
    """
    is_paired = pd.Series(False, deals.index)
    inside = deals[deals.deal & deals.reinsurer.notna()]
    inside = inside.assign(joint_gain=inside.cedant_gain + inside.reinsurer_gain, row=inside.index)
    for _kind, of_kind in inside.groupby("kind"):
        gains = of_kind.pivot(index="cedant", columns="reinsurer", values="joint_gain").to_numpy(float)
        rows = of_kind.pivot(index="cedant", columns="reinsurer", values="row").to_numpy(float)
        is_paired[rows[best_pairs(gains)].astype(int)] = True
    return is_paired


def _choices(deals: pd.DataFrame) -> pd.DataFrame:
    """Where each cedant gains more: on the market, or inside the group once its side payment is counted."""
    market = deals[deals.reinsurer.isna()].rename(columns={"cedant_gain": "market_gain"})
    inside = deals.assign(inside_gain=deals.cedant_gain + deals.side_payment).loc[deals.paired]
    rows = market[["kind", "cedant", "market_gain"]].merge(inside[[*GAME, "inside_gain"]], how="left")
    prefers_inside = rows.inside_gain >= rows.market_gain.fillna(-np.inf)
    return rows.assign(choice=np.select([prefers_inside, rows.market_gain.notna()], ["inside", "market"], "no_deal"))


def _player_row(name: str, player: Player, is_reinsurer: bool) -> dict[str, Any]:
    """Where a player stands with no treaty."""
    return {
        "player": name,
        "role": "reinsurer" if is_reinsurer else "cedant",
        "surplus": player.mean_surplus,
        "solvent": player.solvent,
        "equivalent": player.reference,
    }


def two_player_games(context: Context) -> dict[Table, pd.DataFrame]:
    """The tables of the cooperative and Stackelberg games."""
    models = player_models(context)
    players = able_players(context, models)
    reinsurers = reinsurer_names(context, players)
    rounds = list(_rounds(context, models, players, reinsurers))

    games = play(context, rounds)
    deals = DEALS.conform(DEALS.of(game.deal() for game in games))
    deals["paired"] = _paired(deals)
    stability = replayed_deals(context, rounds, models, players)
    record_doubts(context, deals, stability)

    shown = [game for game, is_paired in zip(games, deals.paired, strict=True) if is_paired or game.reinsurer is None]
    return {
        PLAYERS: PLAYERS.of(_player_row(name, player, name in reinsurers) for name, player in players.items()),
        DEALS: deals,
        CHOICES: _choices(deals),
        SURFACES: SURFACES.of(game.surfaces() for game in shown),
        STABILITY: stability,
    }
