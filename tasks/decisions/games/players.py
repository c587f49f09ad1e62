"""Who plays, and in which role."""

from collections.abc import Mapping

from cedant.actuarial.decisions.games import Player
from cedant.actuarial.treaties.portfolio import Model
from cedant.actuarial.treaties.simulation import all_claims
from cedant.schemas import limits
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.words import _
from cedant.tasks.decisions.attitudes import given_utility
from cedant.tasks.pricing.premiums import is_shared, premium_of
from cedant.tasks.pricing.segments import known_segments, segment_models
from cedant.tasks.stage import Context


def _eligible(context: Context, models: list[Model]) -> list[str]:
    """The segments that can play. One whose losses are borne by others is no insurer, and is left out."""
    known = known_segments(context, models)
    shared = [segment for segment in known if is_shared(context, segment)]
    if shared:
        context.findings.warning("events_not_played", _("The games leave out the losses of {shared!r}.", shared=shared))
    return [segment for segment in known if segment not in shared]


def _check_size(context: Context, model: Model) -> None:
    """The games hold all of a player's simulated claims in memory."""
    claims = model.frequency.mean * context.settings.in_full.games.years
    if claims > limits.HELD_CLAIMS:
        raise InputError(
            _(
                "{player!r} would have {claims:,.0f} simulated claims, and the limit is {limit:,}. Lower games.years.",
                player=model.name,
                claims=claims,
                limit=limits.HELD_CLAIMS,
            )
        )


def player_models(context: Context) -> list[Model]:
    """The model of each segment in games.players, or by default of each that can play."""
    models = {model.name: model for model in segment_models(context)}
    if not models:
        raise InputError(_("[games] needs a model of large claims: give claims or losses to fit, or [[models]]."))
    eligible = _eligible(context, list(models.values()))
    playing = []
    for name in dict.fromkeys(context.closing.games.players or eligible):
        if name not in eligible:
            raise InputError(
                _(
                    "games.players names {name!r}, which cannot play. {suggestion}",
                    name=name,
                    suggestion=suggestion(name, eligible),
                )
            )
        if name in models:
            _check_size(context, models[name])
            playing.append(models[name])
        else:
            context.findings.error("not_a_player", _("It has no model, so the games leave it out."), name)
    return playing


def draw_player(context: Context, model: Model, seed: int) -> Player:
    """A player of the two-player games, on the years that one seed draws."""
    settings = context.settings.of(model.name)
    utility = settings.games.utility
    own_funds = settings.portfolio.own_funds
    premium = premium_of(context, model.name)
    attritional_ratio = settings.portfolio.attritional_ratio
    if premium and model.source != "claims":
        attritional_ratio = model.attritional / premium
    if utility is None or own_funds is None or premium is None or attritional_ratio is None or attritional_ratio >= 1:
        raise InputError(
            _(
                "The two-player games need games.utility, portfolio.own_funds, portfolio.premium and a "
                "portfolio.attritional_ratio below 1 for {player!r}. Give them, or leave it out of games.players.",
                player=model.name,
            )
        )
    years = context.closing.games.years
    claims = all_claims(model, years, seed)
    return Player(own_funds, premium, attritional_ratio, given_utility(utility), claims.amounts, claims.year, years)


def able_players(context: Context, models: list[Model]) -> dict[str, Player]:
    """By name, the players whose utility is defined. Those that are not solvent without a treaty get a finding."""
    findings = context.findings
    players = {}
    for model in models:
        player = draw_player(context, model, context.closing.seed)
        if not player.has_utility:
            message = _("It is ruined in some years, which an aversion of 1 or more cannot weigh, so it does not play.")
            findings.error("utility_undefined", message, model.name)
            continue
        if player.must_buy:
            message = _("It breaches the solvency constraint without a treaty, so on the market it cannot decline one.")
            findings.warning("must_buy", message, model.name)
        elif not player.solvent:
            message = _("It breaches the solvency constraint without a treaty, so its gains count its whole surplus.")
            findings.warning("insolvent_alone", message, model.name)
        players[model.name] = player
    return players


def reinsurer_names(context: Context, players: Mapping[str, Player]) -> list[str]:
    """The players that reinsure the others: games.reinsurers, or by default the half with the most own funds."""
    given = context.closing.games.reinsurers
    if given is None:
        richest_first = sorted(players, key=lambda name: -players[name].own_funds)
        return richest_first[: len(players) // 2]
    unknown = sorted(set(given) - set(players))
    if unknown:
        raise InputError(
            _(
                "games.reinsurers names {name!r}, which does not play. {suggestion}",
                name=unknown[0],
                suggestion=suggestion(unknown[0], players),
            )
        )
    return list(dict.fromkeys(given))
