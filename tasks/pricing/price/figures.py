"""One treaty's figures, from the simulated years."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cedant.actuarial import risk
from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.premium import Price, price
from cedant.actuarial.treaties.tails import tail_index
from cedant.actuarial.treaties.usage import exhaustion_chance, full_limit_chance
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import Pricing, ProportionalTreaty
from cedant.schemas.tables.pricing import CEDED, CEDED_PATTERN, REINSTATED, USED, YEARS
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.premiums import premium_of
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.soundness import FEW_YEARS, check_loading
from cedant.tasks.stage import Context
from cedant.tasks.valuation.discounting import discount_factors


def simulated(context: Context, column: str) -> Floats:
    """One column of the simulated years. Reading one at a time lets ten million years fit in memory."""
    return context.read(YEARS, [column]).iloc[:, 0].to_numpy()


def _discount(context: Context, name: str) -> float:
    """The present value of 1 paid on the treaty's pattern, each year's payments at its middle; NaN if unknown."""
    patterns = context.read(CEDED_PATTERN)
    paid_shares = patterns.paid_share[patterns.treaty == name].to_numpy()
    factors = discount_factors(context, np.arange(len(paid_shares)) + 0.5) if len(paid_shares) else None
    if factors is not None:
        return float((np.diff(paid_shares, prepend=0.0) * factors).sum())
    if context.closing.pricing.discounted:
        raise InputError(
            _("pricing.discounted needs a discount rate, and a payment pattern under which {name!r} pays.", name=name)
        )
    return math.nan


def _record_doubts(context: Context, name: str, cover: Cover, index: float, ceded: Floats) -> None:
    """Say where the simulation is too short for the treaty, or its tail, of that `index`, too heavy."""
    findings = context.findings
    pricing = context.closing.pricing
    is_layer = isinstance(cover.terms, Excess)
    loads_variance = is_layer and pricing.principle != "expected_value" and pricing.loading_of(name) > 0
    if loads_variance:
        check_loading(name, index)
    struck = int(np.count_nonzero(ceded))
    if struck < FEW_YEARS:
        message = _(
            "Treaty {name!r} pays in {struck} simulated years only. Raise pricing.years.", name=name, struck=struck
        )
        findings.warning("few_recoveries", message)
    if index <= 2:
        message = _("Treaty {name!r} has an infinite variance, so its simulated mean is unreliable.", name=name)
        findings.warning("infinite_variance", message)
    elif index <= 4 and loads_variance:
        message = _(
            "Treaty {name!r} has an infinite fourth moment, so the premium's Monte Carlo error is understated.",
            name=name,
        )
        findings.warning("unstable_deviation", message)
    if 1 < index * pricing.hazard_exponent < 3:
        message = _(
            "Treaty {name!r} has a tail that the simulated years cut short, so its proportional-hazard premium "
            "is too low.",
            name=name,
        )
        findings.note("hazard_premium_low", message)


def _layer_figures(cover: Cover, ceded: Floats, used: Floats) -> dict[str, float]:
    """A layer's bounds, and how often they are reached. A proportional treaty has none."""
    if not isinstance(cover.terms, Excess):
        return {"exhaustion_chance": 0.0, "full_limit_chance": math.nan, "retention": math.nan, "limit": math.nan}
    layer = cover.terms.layer
    return {
        "exhaustion_chance": exhaustion_chance(cover.terms, cover.placed, ceded, used),
        "full_limit_chance": full_limit_chance(layer, used),
        "retention": layer.retention,
        "limit": layer.limit if layer.limit < math.inf else math.nan,
    }


def _reinstated(context: Context, placed: Placed, place: int, used: Floats) -> Floats | None:
    """Each year's reinstatement premium, for a premium of 1; None if the treaty charges none."""
    if place in placed.programme.timed:
        return simulated(context, REINSTATED + placed.treaties[place].name)
    terms = placed.programme.covers[place].terms
    if isinstance(terms, Excess) and terms.layer.reinstatements:
        return terms.layer.reinstatement_premium(used)
    return None


def _by_principle(pricing: Pricing, name: str, ceded: Floats, reinstated: Floats | None, discount: float) -> Price:
    """The price by the closing's principle. With pricing.discounted, the premiums are discounted but not the loss."""
    nominal = price(ceded, pricing.principle, pricing.loading_of(name), reinstated)
    if not pricing.discounted:
        return nominal
    present = price(ceded * discount, pricing.principle, pricing.loading_of(name), reinstated)
    return replace(
        nominal,
        premium=present.premium,
        premium_error=present.premium_error,
        reinstatement_premium=present.reinstatement_premium,
    )


def _with_true_errors(quote: Price, placed: Placed, place: int, index: float, years: int) -> Price:
    """The price with the errors that it really has, which a simulation understates in two cases."""
    if index <= 2:
        return replace(quote, standard_deviation=math.nan, standard_error=math.nan, premium_error=math.nan)
    table_years = [model.table.years for model in placed.programme.models_under(place) if model.table]
    if not table_years:
        return quote
    widening = math.sqrt(max(years / min(table_years), 1.0))  # going round a table again tells nothing new
    return replace(quote, standard_error=quote.standard_error * widening, premium_error=quote.premium_error * widening)


def _risk_figures(pricing: Pricing, ceded: Floats, index: float, up_front: float) -> dict[str, float]:
    """The figures of the recovery's distribution. `up_front` turns a yearly cost into the premium paid at the start."""
    ordered = np.sort(ceded)
    hazard_premium = math.nan
    if index * pricing.hazard_exponent > 1:
        hazard_premium = risk.hazard_premium(ordered, pricing.hazard_exponent) * up_front
    return {
        "value_at_risk": risk.value_at_risk(ordered, pricing.level),
        "tail_value_at_risk": risk.tail_value_at_risk(ordered, pricing.level),
        "attachment_chance": float(np.mean(ceded > 0)),
        "hazard_premium": hazard_premium,
    }


def _subject_premium(context: Context, placed: Placed, place: int) -> float:
    """The gross premium of the segments under a treaty; NaN if it is zero, or if one of them has none."""
    premiums = [premium_of(context, model.name) for model in placed.programme.models_under(place)]
    return np.array(premiums, float).sum() or math.nan


def treaty_figures(context: Context, placed: Placed, place: int) -> dict[str, Any]:
    """A row of `price/treaties`. Each array of years is dropped as soon as it has served, to spare memory."""
    pricing = context.closing.pricing
    name = placed.treaties[place].name
    cover = placed.programme.covers[place]
    index = tail_index(placed.programme, cover)
    ceded = simulated(context, CEDED + name)
    discount = _discount(context, name)
    _record_doubts(context, name, cover, index, ceded)

    used = simulated(context, USED + name) if place in placed.stabilised else ceded / cover.placed
    layer_figures = _layer_figures(cover, ceded, used)
    reinstated = _reinstated(context, placed, place, used)
    del used

    quote = _by_principle(pricing, name, ceded, reinstated, discount)
    if place in placed.ceded_premiums:
        quote = replace(quote, premium=placed.ceded_premiums[place], premium_error=0.0)
    quote = _with_true_errors(quote, placed, place, index, len(ceded))
    mean_reinstated = 0.0 if reinstated is None else float(reinstated.mean())
    del reinstated

    up_front = (discount if pricing.discounted else 1.0) / (1 + mean_reinstated)
    return {
        "treaty": name,
        **layer_figures,
        **asdict(quote),
        **_risk_figures(pricing, ceded, index, up_front),
        "rate_on_line": quote.premium / (layer_figures["limit"] * cover.placed),
        "rate_on_premium": quote.premium / _subject_premium(context, placed, place),
        "present_value": quote.expected_loss * discount,
    }


def proportional_accounts(context: Context, placed: Placed) -> Iterator[dict[str, Any]]:
    """The rows of `price/proportional`: where each proportional treaty's premium goes in a mean year."""
    for place, premium in sorted(placed.ceded_premiums.items()):
        treaty = placed.treaties[place]
        assert isinstance(treaty, ProportionalTreaty)
        ceded = simulated(context, CEDED + treaty.name)
        paid_back = commissions(treaty, premium, ceded)
        costs = {
            "expected_loss": float(ceded.mean()),
            "commission": float(paid_back.commission.mean()),
            "profit_commission": float(paid_back.profit_commission.mean()),
        }
        yield {"treaty": treaty.name, "premium": premium, **costs, "margin": premium - sum(costs.values())}
