"""Stage `price`: each treaty's premium from its simulated years, with checks, intervals and sensitivities."""

import pandas as pd

from cedant.schemas.table import Table
from cedant.schemas.tables import pricing
from cedant.schemas.tables.fit import COUNTS, VARIANTS
from cedant.tasks.pricing.price.alternatives import alternative_prices
from cedant.tasks.pricing.price.change import ASSUMPTIONS, price_changes
from cedant.tasks.pricing.price.distributions import distributions, exceedance_curves
from cedant.tasks.pricing.price.figures import proportional_accounts, treaty_figures
from cedant.tasks.pricing.price.loading import with_parameter_loading
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.price.renewal import renewal_tables
from cedant.tasks.pricing.price.second_opinions import second_opinions
from cedant.tasks.pricing.price.views import Views
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES, place_programme
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES


def _checked_prices(context: Context, views: Views) -> dict[Table, pd.DataFrame]:
    places = range(len(views.placed.treaties))
    prices = pricing.TREATIES.of(treaty_figures(context, views.placed, place) for place in places)
    return {pricing.TREATIES: prices, **second_opinions(context, views.as_placed, prices)}


def prices_alone(context: Context) -> Results:
    """The prices and their checks, without the intervals and sensitivities that take most of the stage's time."""
    return _checked_prices(context, Views(context, place_programme(context)))


def run(context: Context) -> Results:
    placed = place_programme(context)
    views = Views(context, placed)
    tables = _checked_prices(context, views)
    tables |= alternative_prices(context, placed, tables[pricing.TREATIES])
    prices = with_parameter_loading(context, placed, tables[pricing.TREATIES], tables[pricing.INTERVALS])
    tables[pricing.TREATIES] = prices

    rates = Rates(views, simulated=dict(enumerate(prices.expected_loss)))
    tables |= renewal_tables(context, rates, prices)
    changes = list(price_changes(context, views, prices, tables[pricing.RENEWAL]))
    if changes:
        tables[pricing.PRICE_CHANGE] = pricing.PRICE_CHANGE.of(changes)

    curves = list(exceedance_curves(context, placed.programme))
    if curves:
        tables[pricing.EXCEEDANCE] = pricing.EXCEEDANCE.of(curves)
    tables[pricing.PROPORTIONAL] = pricing.PROPORTIONAL.of(proportional_accounts(context, placed))
    tables[pricing.DISTRIBUTIONS] = pricing.DISTRIBUTIONS.of(distributions(context, placed))
    return tables


STAGE = Stage(
    name="price",
    about="Turns each treaty's simulated years into a premium, checks it, and says how sure it is.",
    run=run,
    reads=(pricing.YEARS, pricing.CEDED_PATTERN, *PROGRAMME_TABLES, COUNTS, VARIANTS, *DISCOUNT_TABLES),
    settings=(*PROGRAMME_SETTINGS, "pricing", *DISCOUNT_SETTINGS, *ASSUMPTIONS),
    files=("previous",),
    needs=((pricing.YEARS,),),
    sections=("pricing", "previous"),
    writes=(
        pricing.TREATIES,
        pricing.PROPORTIONAL,
        pricing.DISTRIBUTIONS,
        pricing.CHECKS,
        pricing.BURNING_COST,
        pricing.INTERVALS,
        pricing.SENSITIVITIES,
        pricing.RENEWAL,
        pricing.EXPOSURE_RATES,
        pricing.EXPOSURE_BANDS,
        pricing.PRICE_CHANGE,
        pricing.EXCEEDANCE,
    ),
)
