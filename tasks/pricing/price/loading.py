"""From an expected loss to a premium: by the closing's principle, and with its loading for parameter risk."""

import math

import pandas as pd

from cedant.actuarial.treaties.exact import Moments
from cedant.actuarial.treaties.premium import loaded
from cedant.schemas.settings.treaties import Pricing
from cedant.schemas.words import _
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

_WIDTH = 3.29  # of the 90% interval, in standard errors
_FOLLOW_PREMIUM = ("premium", "reinstatement_premium", "rate_on_line", "rate_on_premium")


def quick_premium(moments: Moments, pricing: Pricing, treaty: str) -> float:
    """The up-front premium for a recovery with these moments, undiscounted."""
    whole_premium = loaded(moments.mean, moments.variance, pricing.principle, pricing.loading_of(treaty))
    return whole_premium / (1 + moments.reinstated)


def premium_for(price: pd.Series, expected_loss: float, pricing: Pricing) -> float:
    """The premium of a row of `price/treaties`, had its expected loss been another.

    The claims are taken to be more or less frequent, so the variance and the reinstatements move as the mean does.
    """
    loading = pricing.loading_of(price.treaty)
    if price.expected_loss <= 0:
        return loaded(expected_loss, 0.0, pricing.principle, loading)
    times = expected_loss / price.expected_loss
    variance = 0.0 if math.isnan(price.standard_deviation) else price.standard_deviation**2
    before = loaded(price.expected_loss, variance, pricing.principle, loading)
    after = loaded(times * price.expected_loss, times * variance, pricing.principle, loading)
    reinstated = price.reinstatement_premium / (price.premium or 1.0)
    return float(price.premium * after / before * (1 + reinstated) / (1 + reinstated * times))


def record_missing_loading(context: Context, price: pd.Series, expected_loss: float) -> None:
    """Warn if a layer that the simulation never reaches is given an `expected_loss`, with no variance to load it on.

    The amount is the loading that it would have if every loss took the whole limit, and their number were Poisson.
    """
    pricing = context.closing.pricing
    loading = pricing.loading_of(price.treaty)
    loads_variance = loading > 0 and pricing.principle != "expected_value"
    if price.expected_loss > 0 or not expected_loss > 0 or not loads_variance:
        return
    message = _(
        "The simulation never reaches treaty {treaty!r}, so its selected cost of {cost:,.0f} has no variance, and its "
        "premium has no loading.",
        treaty=price.treaty,
        cost=expected_loss,
    )
    with_total_losses = loaded(expected_loss, expected_loss * price.limit, pricing.principle, loading)
    context.findings.warning("loading_missing", message, amount=with_total_losses - expected_loss)


def with_parameter_loading(
    context: Context, placed: Placed, prices: pd.DataFrame, intervals: pd.DataFrame
) -> pd.DataFrame:
    """The prices, with `pricing.parameter_loading` standard errors of its expected loss added to each layer's."""
    pricing = context.closing.pricing
    if not pricing.parameter_loading:
        return prices
    bounds = intervals[intervals.figure == "expected_loss"].set_index("treaty")
    errors = prices.treaty.map((bounds.high - bounds.low) / _WIDTH).astype(float)
    is_layer = ~prices.index.isin(placed.ceded_premiums)
    without_interval = list(prices.treaty[is_layer & errors.isna()])
    if without_interval:
        message = _(
            "Treaties {names!r} have no finite interval, so their premiums are not loaded for parameter risk.",
            names=without_interval,
        )
        context.findings.warning("parameter_risk_missing", message)
    share_up_front = prices.premium / (prices.premium + prices.reinstatement_premium)
    discount = prices.present_value / prices.expected_loss if pricing.discounted else 1.0
    added = (pricing.parameter_loading * errors * share_up_front * discount).where(is_layer).fillna(0.0)
    growth = (1 + added / prices.premium).fillna(1.0)
    return prices.assign(parameter_loading=added, **{name: prices[name] * growth for name in _FOLLOW_PREMIUM})
