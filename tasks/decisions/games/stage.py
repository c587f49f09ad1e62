"""Stage `games`: what the insurers of a group gain by buying together, or by reinsuring one another."""

from cedant.schemas.errors import InputError
from cedant.schemas.tables import games
from cedant.schemas.tables.fit import MODEL
from cedant.tasks.decisions.games.bargaining import two_player_games
from cedant.tasks.decisions.games.together import buying_together
from cedant.tasks.pricing.programme import PROGRAMME_TABLES
from cedant.tasks.stage import Context, Results, Stage


def run(context: Context) -> Results:
    together, has_utility = context.closing.games.together, context.settings.gives("games.utility")
    if not together and not has_utility:
        raise InputError("[games] has nothing to play: give games.together, games.utility or both.")
    return (buying_together(context, together) if together else {}) | (two_player_games(context) if has_utility else {})


STAGE = Stage(
    name="games",
    about="Shares the saving from buying together, and finds the treaties that two parties would sign.",
    run=run,
    reads=PROGRAMME_TABLES,
    settings=("games", "portfolio", "seed"),
    needs=((MODEL, "games.together.quotes"), ("games",)),
    sections=("games",),
    writes=(
        games.COALITIONS,
        games.SHARING,
        games.CORE,
        games.PLAYERS,
        games.DEALS,
        games.CHOICES,
        games.SURFACES,
        games.STABILITY,
    ),
    rehearsal={"games.years": 1000, "games.retentions": 21, "games.loadings": 3, "games.other_seeds": 0},
)
