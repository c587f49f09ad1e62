"""Stage `price`: each treaty's premium from its simulated years, with checks, intervals and sensitivities."""

from cedant.schemas.tables import pricing
from cedant.schemas.tables.fit import COUNTS, VARIANTS
from cedant.tasks.pricing.price import figures
from cedant.tasks.pricing.price.alternatives import alternative_prices
from cedant.tasks.pricing.price.second_opinions import second_opinions
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES, place_programme
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES


def run(context: Context) -> Results:
    placed = place_programme(context)
    prices = pricing.TREATIES.of(
        figures.treaty_figures(context, placed, place) for place in range(len(placed.treaties))
    )
    checks, burning_cost = second_opinions(context, placed, prices)
    intervals, sensitivities = alternative_prices(context, placed, prices)
    return {
        pricing.TREATIES: prices,
        pricing.PROPORTIONAL: pricing.PROPORTIONAL.of(figures.proportional_accounts(context, placed)),
        pricing.DISTRIBUTIONS: pricing.DISTRIBUTIONS.of(figures.distributions(context, placed)),
        pricing.CHECKS: checks,
        pricing.BURNING_COST: burning_cost,
        pricing.INTERVALS: intervals,
        pricing.SENSITIVITIES: sensitivities,
    }


STAGE = Stage(
    name="price",
    about="Turns each treaty's simulated years into a premium, checks it, and says how sure it is.",
    run=run,
    reads=(pricing.YEARS, pricing.CEDED_PATTERN, *PROGRAMME_TABLES, COUNTS, VARIANTS, *DISCOUNT_TABLES),
    settings=(*PROGRAMME_SETTINGS, "pricing", *DISCOUNT_SETTINGS),
    needs=((pricing.YEARS,),),
    sections=("pricing",),
    writes=(
        pricing.TREATIES,
        pricing.PROPORTIONAL,
        pricing.DISTRIBUTIONS,
        pricing.CHECKS,
        pricing.BURNING_COST,
        pricing.INTERVALS,
        pricing.SENSITIVITIES,
    ),
)
