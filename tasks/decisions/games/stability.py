"""How far the deals hold: the same games on other simulated years, and with other aversions to risk."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cedant.actuarial.decisions.games import Player
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.tables.games import STABILITY
from cedant.schemas.words import _, term
from cedant.tasks.decisions.games.players import draw_player
from cedant.tasks.decisions.games.rounds import Round, play
from cedant.tasks.stage import Context

GAME = ["kind", "cedant", "reinsurer"]  # the columns that tell one game from another


@dataclass(frozen=True)
class Variant:
    """The `players` under one `change`, whose `setting` is a seed or a multiple of their aversion."""

    change: str
    setting: float
    players: dict[str, Player]


def _more_averse(player: Player, multiple: float) -> Player:
    return replace(player, utility=replace(player.utility, aversion=player.utility.aversion * multiple))


def _variants(context: Context, models: Sequence[Model], players: Mapping[str, Player]) -> Iterator[Variant]:
    closing = context.closing
    for seed in range(closing.seed + 1, closing.seed + 1 + closing.games.other_seeds):
        redrawn = {model.name: draw_player(context, model, seed) for model in models if model.name in players}
        yield Variant("seed", seed, redrawn)
    for multiple in closing.games.aversion_multiples:
        yield Variant("aversion", multiple, {name: _more_averse(player, multiple) for name, player in players.items()})


def replayed_deals(
    context: Context, rounds: Sequence[Round], models: Sequence[Model], players: Mapping[str, Player]
) -> pd.DataFrame:
    """The table `games/stability`. A player whose utility a variant leaves undefined sits that variant out."""
    rows = []
    for variant in _variants(context, models, players):
        able = {name: player for name, player in variant.players.items() if player.has_utility}
        again = [round_.between(able) for round_ in rounds if round_.name in able]
        labels = {"change": variant.change, "setting": variant.setting}
        rows += [game.deal() | labels for game in play(context, again, whole_grid=False)]
    return STABILITY.conform(STABILITY.of(rows)[list(STABILITY.columns)])


def record_doubts(context: Context, deals: pd.DataFrame, stability: pd.DataFrame) -> None:
    """Warn of a deal, on the market or in the best pairing, that depends on the grid or on the years drawn."""
    on_other_years = stability[stability.change == "seed"]
    shown = deals[deals.deal & (deals.paired | deals.reinsurer.isna())]
    deal: Any
    for deal in shown.itertuples():
        partner = _("on the market") if pd.isna(deal.reinsurer) else _("with {reinsurer!r}", reinsurer=deal.reinsurer)
        if deal.on_edge:
            message = _(
                "The {kind} {partner} is on the edge of the grid, so a wider grid may move it.",
                kind=term(deal.kind),
                partner=partner,
            )
            context.findings.warning("deal_on_edge", message, deal.cedant)
        other_retentions = on_other_years.merge(deals.loc[[deal.Index], GAME]).retention
        if not other_retentions.between(deal.retention / 2, deal.retention * 2).all():
            message = _(
                "On other years the {kind} {partner} is not signed, or its retention halves or doubles.",
                kind=term(deal.kind),
                partner=partner,
            )
            context.findings.warning("deal_unstable", message, deal.cedant)
