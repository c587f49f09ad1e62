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


def _patterns(context: Context, placed: Placed) -> Iterator[pd.DataFrame]:
    programme, closing = placed.programme, context.closing
    claims = sum(model.frequency.mean for model in programme.models)
    years = min(closing.pricing.years, int(PATTERN_CLAIMS / max(claims, 1.0)) + 1)
    for treaty, paid in zip(placed.treaties, ceded_by_age(programme, years, closing.seed), strict=True):
        if paid[-1] > 0:
            yield pd.DataFrame(
                {"treaty": treaty.name, "age": 12 * np.arange(1, len(paid) + 1), "paid_share": paid / paid[-1]}
            )
        else:
            context.findings.note(
                "no_ceded_pattern",
                _(
                    "Treaty {treaty!r} pays nothing in the {years:,} years behind the patterns.",
                    treaty=treaty.name,
                    years=years,
                ),
            )


def run(context: Context) -> Results:
    closing, placed = context.closing, place_programme(context)
    check_programme(context, placed, context.settings.in_full.pricing.years)
    names = [treaty.name for treaty in placed.treaties]
    stabilised = [place for place, treaty in enumerate(placed.treaties) if getattr(treaty, "stability", None)]
    totals = simulate_years(placed.programme, closing.pricing.years, closing.seed, context.map, stabilised)
    columns = ["gross", *(CEDED + name for name in names), *(USED + names[place] for place in stabilised)]
    columns += [WORTH + names[place] for place in sorted(placed.programme.follow_ups)]
    columns += [REINSTATED + names[place] for place in placed.programme.timed]
    years = pd.DataFrame(totals.T, columns=columns, copy=False)
    if placed.programme.payment_years == 1:
        return {YEARS: years}
    return {YEARS: years, CEDED_PATTERN: CEDED_PATTERN.of(_patterns(context, placed))}


def _has_treaty(settings: Settings) -> bool:
    return any(treaty.covers(settings.closing.target_year) for treaty in settings.closing.treaties)


STAGE = Stage(
    name="simulate",
    about="Simulates years of claims and each treaty's recoveries.",
    run=run,
    reads=PROGRAMME_TABLES,
    settings=PROGRAMME_SETTINGS,
    needs=(MODEL_SOURCES, (Condition("a treaty for the target year", _has_treaty),)),
    sections=("treaties", "inputs.cost_index", "past_inflation", "index_components", "exposure_rating"),
    writes=(YEARS, CEDED_PATTERN),
    rehearsal={"pricing.years": 1000},
)
