"""Buying one layer together, and sharing the saving.

A coalition is numbered by its members: player i belongs to it if bit i of its number is set.
"""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.coalitions import RULES, alone, blocking, coalition_premiums, membership, savings
from cedant.actuarial.treaties.layer import excess
from cedant.actuarial.treaties.portfolio import Model
from cedant.actuarial.treaties.simulation import all_claims
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.settings.games import BuyingTogether, CoalitionQuote
from cedant.schemas.table import Table
from cedant.schemas.tables.games import COALITIONS, CORE, SHARING
from cedant.schemas.words import _
from cedant.tasks.decisions.games.players import player_models
from cedant.tasks.pricing.soundness import FEW_YEARS
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Coalitions:
    """The `players`, and by coalition its members' names and its premium. The first coalition is the empty one."""

    players: list[str]
    names: list[str]
    premiums: Floats


def _coalition_names(players: list[str]) -> list[str]:
    if not 2 <= len(players) <= limits.PLAYERS:
        raise InputError(
            _("games.together takes 2 to {most} players, and has {count}.", most=limits.PLAYERS, count=len(players))
        )
    return [" + ".join(compress(players, members)) for members in membership(2 ** len(players))]


def _quoted(quotes: list[CoalitionQuote]) -> Coalitions:
    """The premiums as they are given: exactly one for every coalition of the players that the quotes name."""
    players = list(dict.fromkeys(name for quote in quotes for name in quote.members))
    names = _coalition_names(players)
    numbers = [sum(1 << players.index(name) for name in set(quote.members)) for quote in quotes]
    counts = np.bincount([0, *numbers], minlength=len(names))  # the empty coalition counts as quoted
    wrong = np.flatnonzero(counts != 1)
    if len(wrong):
        raise InputError(
            _(
                "games.together.quotes needs one premium for {coalition}, and has {count}.",
                coalition=names[wrong[0]],
                count=counts[wrong[0]],
            )
        )
    premiums = np.bincount(numbers, [quote.premium for quote in quotes]).astype(np.float64)
    return Coalitions(players, names, premiums)


def _check_priceable(model: Model, layer: BuyingTogether) -> None:
    if (layer.retention or 0.0) < model.severity.threshold:
        raise InputError(
            _(
                "games.together.retention is under {threshold:,.2f}, and the model of {player!r} "
                "says nothing of claims below that.",
                threshold=model.severity.threshold,
                player=model.name,
            )
        )
    if layer.limit is None and model.severity.tail_index <= 2:
        raise InputError(
            _("games.together needs a `limit`: the severity of {player!r} has an infinite variance.", player=model.name)
        )


def _yearly_recoveries(context: Context, model: Model, layer: BuyingTogether) -> Floats:
    """What the layer pays one player in each simulated year."""
    _check_priceable(model, layer)
    years = context.closing.games.years
    claims = all_claims(model, years, context.closing.seed)
    ceded = np.bincount(claims.year, excess(claims.amounts, layer.retention or 0.0, layer.limit or math.inf), years)
    struck = np.count_nonzero(ceded)
    if struck < FEW_YEARS:
        message = _(
            "The layer bought together pays it in {struck} simulated years only. Raise games.years.", struck=struck
        )
        context.findings.warning("few_shared_recoveries", message, model.name)
    return ceded.astype(np.float64, copy=False)


def _simulated(context: Context, layer: BuyingTogether) -> Coalitions:
    """The premiums on simulated years. With no annual terms, a coalition recovers what its members do."""
    models = player_models(context)
    players = [model.name for model in models]
    names = _coalition_names(players)
    ceded = np.array([_yearly_recoveries(context, model, layer) for model in models])
    return Coalitions(players, names, coalition_premiums(ceded, layer.loading))


def _coalition_rows(coalitions: Coalitions) -> pd.DataFrame:
    """Every coalition but the empty one, from the smallest."""
    premiums = coalitions.premiums
    sizes = membership(len(premiums)).sum(axis=1)
    rows = pd.DataFrame({"members": coalitions.names, "size": sizes, "premium": premiums, "saving": savings(premiums)})
    return rows[1:].sort_values("size", kind="stable")


def _sharing_rows(coalitions: Coalitions, rule: str, shares: Floats) -> pd.DataFrame:
    """What each player pays alone, and once it has its share of the saving."""
    paid_alone = alone(coalitions.premiums)
    amounts = {"alone": paid_alone, "saving": shares, "premium": paid_alone - shares}
    return pd.DataFrame({"rule": rule, "player": coalitions.players, **amounts})


def _core_row(coalitions: Coalitions, rule: str, shares: Floats) -> dict[str, Any]:
    """Whether a rule's shares are in the core; and if not, the coalition that would gain most by leaving."""
    leaving = blocking(coalitions.premiums, shares)
    if leaving is None:
        return {"rule": rule, "in_core": True, "members": None, "gain": math.nan}
    number, gain = leaving
    return {"rule": rule, "in_core": False, "members": coalitions.names[number], "gain": gain}


def buying_together(context: Context, layer: BuyingTogether) -> dict[Table, pd.DataFrame]:
    """Every coalition's premium, each rule's shares of the saving, and whether those are in the core."""
    coalitions = _quoted(layer.quotes) if layer.quotes else _simulated(context, layer)
    by_rule = {rule: share(coalitions.premiums) for rule, share in RULES.items()}
    return {
        COALITIONS: _coalition_rows(coalitions),
        SHARING: SHARING.of(_sharing_rows(coalitions, rule, shares) for rule, shares in by_rule.items()),
        CORE: CORE.of(_core_row(coalitions, rule, shares) for rule, shares in by_rule.items()),
    }
