"""Stage `games`: what the insurers of a group gain by buying together, or by reinsuring one another."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.table import Table
from cedant.schemas.tables import games
from cedant.schemas.words import _
from cedant.tasks.decisions.games.bargaining import two_player_games
from cedant.tasks.decisions.games.together import buying_together
from cedant.tasks.pricing.programme import PROGRAMME_TABLES
from cedant.tasks.pricing.segments import MODEL_SOURCES
from cedant.tasks.stage import Context, Results, Stage


def _record_treaties_ignored(context: Context) -> None:
    closing = context.closing
    if any(treaty.covers(closing.target_year) for treaty in closing.treaties):
        message = _(
            "The games look for a treaty in place of the closing's. They play on gross claims, and each premium is the "
            "mean plus the game's own loading times the standard deviation, whatever [pricing] says."
        )
        context.findings.note("games_own_treaties", message)


def run(context: Context) -> Results:
    together = context.closing.games.together
    has_utility = context.settings.gives("games.utility")
    if not together and not has_utility:
        raise InputError(_("[games] has nothing to play: give games.together, games.utility or both."))
    is_only_on_quotes = together and together.quotes and not has_utility
    if not is_only_on_quotes:
        _record_treaties_ignored(context)
    tables: dict[Table, pd.DataFrame] = {}
    if together:
        tables |= buying_together(context, together)
    if has_utility:
        tables |= two_player_games(context)
    return tables


STAGE = Stage(
    name="games",
    about="Shares the saving from buying together, and finds the treaties that two parties would sign.",
    run=run,
    reads=PROGRAMME_TABLES,
    settings=("games", "portfolio", "seed", "exposure_rating", "treaties", "asif.target_year"),
    needs=((*MODEL_SOURCES, "games.together.quotes"), ("games",)),
    sections=("games", "exposure_rating"),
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
