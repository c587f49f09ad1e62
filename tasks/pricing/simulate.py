"""Stage `simulate`: years of claims drawn from the models and passed through the treaties."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.simulation import ceded_by_age, simulate_years
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.pricing import CEDED, CEDED_PATTERN, REINSTATED, USED, WORTH, YEARS
from cedant.schemas.words import _
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES, Placed, place_programme
from cedant.tasks.pricing.segments import MODEL_SOURCES
from cedant.tasks.pricing.soundness import check_programme
from cedant.tasks.stage import Condition, Context, Results, Stage

PATTERN_CLAIMS = 600_000  # the pattern passes them through the programme once for each development year


def _years(context: Context, placed: Placed) -> pd.DataFrame:
    """The rows of `simulate/years`. Its columns are in the order of the rows that `simulate_years` gives."""
    closing = context.closing
    programme = placed.programme
    names = [treaty.name for treaty in placed.treaties]
    totals = simulate_years(programme, closing.pricing.years, closing.seed, context.map, used=placed.stabilised)
    columns = [
        "gross",
        *(CEDED + name for name in names),
        *(USED + names[place] for place in placed.stabilised),
        *(WORTH + names[place] for place in sorted(programme.follow_ups)),
        *(REINSTATED + names[place] for place in programme.timed),
    ]
    return pd.DataFrame(totals.T, columns=columns, copy=False)


def _patterns(context: Context, placed: Placed) -> Iterator[pd.DataFrame]:
    """Each treaty's rows of its payment pattern, from the first of the simulated years."""
    closing = context.closing
    years = min(closing.pricing.years, int(PATTERN_CLAIMS / max(placed.programme.claims_a_year, 1.0)) + 1)
    for treaty, paid in zip(placed.treaties, ceded_by_age(placed.programme, years, closing.seed), strict=True):
        if paid[-1] > 0:
            ages = 12 * np.arange(1, len(paid) + 1)
            yield pd.DataFrame({"treaty": treaty.name, "age": ages, "paid_share": paid / paid[-1]})
        else:
            message = _(
                "Treaty {treaty!r} pays nothing in the {years:,} years behind the patterns.",
                treaty=treaty.name,
                years=years,
            )
            context.findings.note("no_ceded_pattern", message)


def run(context: Context) -> Results:
    placed = place_programme(context)
    check_programme(context, placed, context.settings.in_full.pricing.years)
    tables = {YEARS: _years(context, placed)}
    if placed.programme.payment_years > 1:
        tables[CEDED_PATTERN] = CEDED_PATTERN.of(_patterns(context, placed))
    return tables


def _has_treaty(settings: Settings) -> bool:
    return any(treaty.covers(settings.closing.target_year) for treaty in settings.closing.treaties)


STAGE = Stage(
    name="simulate",
    about="Simulates years of claims and each treaty's recoveries.",
    run=run,
    reads=PROGRAMME_TABLES,
    settings=PROGRAMME_SETTINGS,
    needs=(MODEL_SOURCES, (Condition(_("a treaty for the target year"), _has_treaty),)),
    sections=("treaties", "inputs.cost_index", "past_inflation", "index_components", "exposure_rating"),
    writes=(YEARS, CEDED_PATTERN),
    rehearsal={"pricing.years": 1000},
)
