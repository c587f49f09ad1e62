"""Who plays, and each player's simulated claims."""

from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.decisions.games import Player
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.actuarial.treaties.simulation import draw_claims
from cedant.schemas import limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.words import _
from cedant.tasks.decisions.attitudes import given_utility
from cedant.tasks.pricing.segments import is_borne_by_others, known_segments, premium_of, segment_models
from cedant.tasks.stage import Context


def player_models(context: Context) -> list[Model]:
    """The model of each player."""
    models, settings = {model.name: model for model in segment_models(context)}, context.closing.games
    if not models:
        raise InputError("[games] needs a model of large claims: give claims or losses to fit, or [[models]].")
    known = known_segments(context, list(models.values()))
    shared = [
        name
        for name in known
        if context.settings.of(name).portfolio.shared_between or is_borne_by_others(context, name)
    ]
    if shared:
        context.findings.warning("events_not_played", _("The games leave out the losses of {shared!r}.", shared=shared))
    kept, choices = [], [name for name in known if name not in shared]
    for name in dict.fromkeys(settings.players or choices):
        if name not in choices:
            raise InputError(f"games.players names {name!r}, which cannot play. {suggestion(name, choices)}")
        if name not in models:
            context.findings.error("not_a_player", _("It has no model, so the games leave it out."), name)
        elif (claims := models[name].frequency.mean * context.settings.in_full.games.years) > limits.HELD_CLAIMS:
            raise InputError(
                f"{name!r} would have {claims:,.0f} simulated claims, and the limit is {limits.HELD_CLAIMS:,}. "
                "Lower games.years."
            )
        else:
            kept.append(models[name])
    return kept


def large_claims(model: Model, years: int, seed: int) -> tuple[Floats, Ints]:
    """The amount and the year of each claim, as `simulate` draws them."""
    drawn = list(draw_claims(Programme([replace(model, volatility=0.0)], []), seed, range(years)))
    amounts = np.concatenate([claims.amounts for _, (claims,) in drawn])
    return amounts, np.concatenate([claims.year + span.start for span, (claims,) in drawn])


def player(context: Context, model: Model, seed: int) -> Player:
    """A player of the two-player games, on one set of years."""
    own, years = context.settings.of(model.name), context.closing.games.years
    funds, premium, attritional = (
        own.portfolio.own_funds,
        premium_of(context, model.name),
        own.portfolio.attritional_ratio,
    )
    if premium and model.source != "claims":
        attritional = model.attritional / premium
    if own.games.utility is None or funds is None or premium is None or attritional is None or attritional >= 1:
        raise InputError(
            f"The two-player games need games.utility, portfolio.own_funds, portfolio.premium and a "
            f"portfolio.attritional_ratio below 1 for {model.name!r}. Give them, or leave it out of games.players."
        )
    return Player(
        funds, premium, attritional, given_utility(own.games.utility), *large_claims(model, years, seed), years
    )
