"""Stage `price`: each treaty's premium from its simulated years, with checks, intervals and sensitivities."""

import pandas as pd

from cedant.schemas.table import Table
from cedant.schemas.tables import pricing
from cedant.schemas.tables.fit import COUNTS, VARIANTS
from cedant.tasks.pricing.price import figures
from cedant.tasks.pricing.price.alternatives import alternative_prices, with_parameter_loading
from cedant.tasks.pricing.price.change import ASSUMPTIONS, price_changes
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.price.renewal import renewal_tables
from cedant.tasks.pricing.price.second_opinions import second_opinions
from cedant.tasks.pricing.programme import PROGRAMME_SETTINGS, PROGRAMME_TABLES, Placed, place_programme
from cedant.tasks.stage import Context, Results, Stage
from cedant.tasks.valuation.discounting import DISCOUNT_SETTINGS, DISCOUNT_TABLES


def _checked_prices(context: Context, placed: Placed) -> dict[Table, pd.DataFrame]:
    prices = pricing.TREATIES.of(
        figures.treaty_figures(context, placed, place) for place in range(len(placed.treaties))
    )
    checks, burning_cost = second_opinions(context, placed, prices)
    return {pricing.TREATIES: prices, pricing.CHECKS: checks, pricing.BURNING_COST: burning_cost}


def prices_alone(context: Context) -> Results:
    """The prices and their checks, without the intervals and sensitivities that take most of the stage's time."""
    return _checked_prices(context, place_programme(context))


def run(context: Context) -> Results:
    placed = place_programme(context)
    checked = _checked_prices(context, placed)
    intervals, sensitivities = alternative_prices(context, placed, checked[pricing.TREATIES])
    prices = with_parameter_loading(context, placed, checked[pricing.TREATIES], intervals)
    rates = Rates(context, placed, dict(enumerate(prices.expected_loss)))
    renewal = renewal_tables(context, rates, prices)
    optional = {
        pricing.PRICE_CHANGE: list(price_changes(context, rates, prices, renewal[pricing.RENEWAL])),
        pricing.EXCEEDANCE: list(figures.exceedance_curves(context, placed.programme)),
    }
    return {
        **checked,
        **renewal,
        **{table: table.of(parts) for table, parts in optional.items() if parts},
        pricing.TREATIES: prices,
        pricing.PROPORTIONAL: pricing.PROPORTIONAL.of(figures.proportional_accounts(context, placed)),
        pricing.DISTRIBUTIONS: pricing.DISTRIBUTIONS.of(figures.distributions(context, placed)),
        pricing.INTERVALS: intervals,
        pricing.SENSITIVITIES: sensitivities,
    }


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
