"""The two-player games of a group: every deal, the best pairing, and how stable they are."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from cedant.actuarial.decisions.games import Grid, Kind, Player
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.table import Table
from cedant.schemas.tables.games import CHOICES, DEALS, PLAYERS, STABILITY, SURFACES
from cedant.schemas.words import _, term
from cedant.tasks.decisions.games.players import player, player_models
from cedant.tasks.decisions.games.rounds import Game, Round, play
from cedant.tasks.stage import Context

_RARE = 0.999  # the default grid ends at this quantile
_GAME = ["kind", "cedant", "reinsurer"]


def _has_utility(one: Player) -> bool:
    return one.utility.zero_at_ruin or one.reference > 0


def _players(context: Context, models: list[Model]) -> dict[str, Player]:
    players, findings = {}, context.findings
    for model in models:
        one = player(context, model, context.closing.seed)
        if not _has_utility(one):
            message = _("It is ruined in some years, which an aversion of 1 or more cannot weigh, so it does not play.")
            findings.error("utility_undefined", message, model.name)
            continue
        if one.must_buy:
            message = _("It breaches the solvency constraint without a treaty, so on the market it cannot decline one.")
            findings.warning("must_buy", message, model.name)
        elif not one.solvent:
            message = _("It breaches the solvency constraint without a treaty, so its gains count its whole surplus.")
            findings.warning("insolvent_alone", message, model.name)
        players[model.name] = one
    return players


def _reinsurers(context: Context, players: Mapping[str, Player]) -> list[str]:
    if (given := context.closing.games.reinsurers) is None:
        return sorted(players, key=lambda name: -players[name].own_funds)[: len(players) // 2]
    for name in sorted(set(given) - set(players)):
        raise InputError(f"games.reinsurers names {name!r}, which does not play. {suggestion(name, players)}")
    return list(dict.fromkeys(given))


def _grid(context: Context, model: Model, one: Player, kind: Kind) -> Grid | None:
    settings, findings, threshold = context.closing.games, context.findings, model.severity.threshold
    if model.severity.tail_index <= 2:
        message = _("Its severity has an infinite variance, so an unlimited treaty on it has no premium.")
        findings.error("no_game", message, model.name)
        return None
    largest = np.zeros(one.years)
    np.maximum.at(largest, one.year, one.amounts)
    rare = float(f"{np.quantile(largest if kind == 'xl' else one.losses, _RARE):.2g}")
    retentions = np.linspace(0, context.settings.of(model.name).games.highest_retention or rare, settings.retentions)
    if left_out := int((retentions < threshold).sum()):
        message = _(
            "For the {kind}, {left_out} retentions under the model's threshold of {threshold:,.0f} are left out.",
            kind=term(kind),
            left_out=left_out,
            threshold=threshold,
        )
        findings.note("retentions_left_out", message, model.name)
    if left_out == len(retentions) or not retentions[-1]:
        findings.error(
            "no_grid",
            _("For the {kind}, no retention is left: raise games.highest_retention.", kind=term(kind)),
            model.name,
        )
        return None
    return Grid(kind, retentions[left_out:], np.linspace(0, settings.highest_loading, settings.loadings).round(12))


def _play(context: Context, rounds: list[Round], players: Mapping[str, Player], whole: bool = True) -> list[Game]:
    """The same rounds between these players, apart from any whose utility is undefined."""
    able = {name: one for name, one in players.items() if _has_utility(one)}
    again = [
        Round(one.grid, one.name, able[one.name], {name: able[name] for name in one.reinsurers if name in able})
        for one in rounds
        if one.name in able
    ]
    return [game for games in context.map(partial(play, whole=whole), again) for game in games]


def _paired(deals: pd.DataFrame) -> pd.Series:
    """Each player is in one pair at most, since each deal is weighed as the reinsurer's only one."""
    paired = pd.Series(False, deals.index)
    for _kind, rows in deals[deals.deal & deals.reinsurer.notna()].groupby("kind"):
        rows = rows.assign(total=rows.cedant_gain + rows.reinsurer_gain, place=rows.index)
        totals, places = (rows.pivot(index="cedant", columns="reinsurer", values=name) for name in ("total", "place"))
        chosen = places.to_numpy(float)[scipy.optimize.linear_sum_assignment(totals.fillna(0.0), maximize=True)]
        paired[chosen[~np.isnan(chosen)].astype(int)] = True
    return paired


def _choices(deals: pd.DataFrame) -> pd.DataFrame:
    inside = deals.assign(inside_gain=deals.cedant_gain + deals.side_payment).loc[deals.paired]
    market = deals[deals.reinsurer.isna()].rename(columns={"cedant_gain": "market_gain"})
    rows = market[["kind", "cedant", "market_gain"]].merge(inside[[*_GAME, "inside_gain"]], how="left")
    better = rows.inside_gain >= rows.market_gain.fillna(-np.inf)
    return rows.assign(choice=np.select([better, rows.market_gain.notna()], ["inside", "market"], "no_deal"))


def _variants(
    context: Context, models: list[Model], players: Mapping[str, Player]
) -> Iterator[tuple[str, float, dict[str, Player]]]:
    closing = context.closing
    for seed in range(closing.seed + 1, closing.seed + 1 + closing.games.other_seeds):
        yield "seed", seed, {model.name: player(context, model, seed) for model in models if model.name in players}
    for multiple in closing.games.aversion_multiples:
        utilities = {
            name: replace(one.utility, aversion=one.utility.aversion * multiple) for name, one in players.items()
        }
        yield "aversion", multiple, {name: replace(one, utility=utilities[name]) for name, one in players.items()}


def _record_doubts(context: Context, deals: pd.DataFrame, stability: pd.DataFrame) -> None:
    row: Any
    for row in deals[deals.deal & (deals.paired | deals.reinsurer.isna())].itertuples():
        partner = _("on the market") if pd.isna(row.reinsurer) else _("with {reinsurer!r}", reinsurer=row.reinsurer)
        if row.on_edge:
            message = _(
                "The {kind} {partner} is on the edge of the grid, so a wider grid may move it.",
                kind=term(row.kind),
                partner=partner,
            )
            context.findings.warning("deal_on_edge", message, row.cedant)
        again = stability[stability.change == "seed"].merge(deals.loc[[row.Index], _GAME]).retention
        if not again.between(row.retention / 2, row.retention * 2).all():
            message = _(
                "On other years the {kind} {partner} is not signed, or its retention halves or doubles.",
                kind=term(row.kind),
                partner=partner,
            )
            context.findings.warning("deal_unstable", message, row.cedant)


def two_player_games(context: Context) -> dict[Table, pd.DataFrame]:
    """The tables of the cooperative and Stackelberg games."""
    models = player_models(context)
    players = _players(context, models)
    large = _reinsurers(context, players)
    rounds = [
        Round(grid, model.name, players[model.name], {name: players[name] for name in large if model.name not in large})
        for kind in dict.fromkeys(context.closing.games.kinds)
        for model in models
        if model.name in players and (grid := _grid(context, model, players[model.name], kind))
    ]
    games = _play(context, rounds, players)
    deals = DEALS.conform(DEALS.of(game.deal() for game in games))
    deals["paired"] = _paired(deals)
    stability = STABILITY.of(
        game.deal() | {"change": change, "setting": setting}
        for change, setting, others in _variants(context, models, players)
        for game in _play(context, rounds, others, whole=False)
    )
    stability = STABILITY.conform(stability[list(STABILITY.columns)])
    _record_doubts(context, deals, stability)
    kept = (game for game, paired in zip(games, deals.paired, strict=True) if paired or game.seller is None)
    starts = (
        {
            "player": name,
            "role": "reinsurer" if name in large else "cedant",
            "surplus": one.own_funds + one.premium * (1 - one.attritional_ratio) - one.losses.mean(),
            "solvent": one.solvent,
            "equivalent": one.reference,
        }
        for name, one in players.items()
    )
    return {
        PLAYERS: PLAYERS.of(starts),
        DEALS: deals,
        CHOICES: _choices(deals),
        SURFACES: SURFACES.of(game.surfaces() for game in kept),
        STABILITY: stability,
    }
