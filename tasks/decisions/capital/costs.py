"""What each treaty costs in the years that capital is found on, and why that may not be its price."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.groups import GroupYears
from cedant.actuarial.treaties.premium import price
from cedant.schemas.settings.treaties import ProportionalTreaty
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.soundness import check_loading, tail_index
from cedant.tasks.stage import Context

PRICE_TABLES = (TREATIES, RENEWAL)
_SAME, _MATERIAL = 0.01, 0.03


def _selected(context: Context, name: str) -> tuple[float, float] | None:
    """The closing's premium for a layer, and its ratio to the one that the principle alone gives on the model."""
    prices, renewal = context.once("prices", lambda: [context.read(one).set_index("treaty") for one in PRICE_TABLES])
    if name not in renewal.index:
        return None
    on_model = prices.premium[name] - (prices.parameter_loading[name] if "parameter_loading" in prices else 0.0)
    return float(renewal.premium[name]), float(renewal.premium[name] / on_model) if on_model else 1.0


def _own_premium(context: Context, placed: Placed, place: int, years: GroupYears, times: float) -> float:
    """The principle's premium on these years, moved as the closing's selection moves it."""
    name, pricing = placed.treaties[place].name, context.closing.pricing
    loading, is_followed_up = pricing.loading_of(name), place in placed.programme.follow_ups
    if not loading and times <= 1 + 1e-9 and (pricing.discounted or not is_followed_up):
        message = _(
            "Treaty {treaty!r} is taken to cost no more than it pays: it has no loading and no quote.", treaty=name
        )
        context.findings.warning("cover_at_cost", message)
    elif loading and pricing.principle != "expected_value":
        check_loading(name, tail_index(placed.programme, placed.programme.covers[place]))
    if abs(times - 1) > _MATERIAL:
        message = _(
            "Treaty {treaty!r} costs its selected price, {times:.0%} of the model's, and its recoveries are the "
            "model's.",
            treaty=name,
            times=times,
        )
        (context.findings.warning if times < 1 else context.findings.note)("price_off_model", message)
    recoveries = (years.worth if pricing.discounted and is_followed_up else years.ceded)[place]
    return times * price(recoveries, pricing.principle, loading, years.reinstated[place]).premium


def _record_difference(context: Context, name: str, premium: float, selected: float) -> None:
    if name in context.closing.capital.quotes:
        why = _("capital.quotes gives it")
    elif context.closing.pricing.discounted:
        why = _("losses are not discounted here, so neither is the premium")
    else:
        why = _("it is priced on the years that capital is found on")
    message = _(
        "For capital, treaty {treaty!r} costs {premium:,.0f} and not its price of {selected:,.0f}: {why}.",
        treaty=name,
        premium=premium,
        selected=selected,
        why=why,
    )
    context.findings.note("capital_price_differs", message)


def yearly_cost(context: Context, placed: Placed, place: int, years: GroupYears, is_current: bool) -> Floats:
    """What a treaty costs in each year, before its recoveries. Only the current programme has the closing's prices."""
    treaty = placed.treaties[place]
    if isinstance(treaty, ProportionalTreaty):
        premium = placed.ceded_premiums[place]
        return premium - np.add(*commissions(treaty, premium, years.ceded[place]))
    selected = _selected(context, treaty.name)
    if (quote := context.closing.capital.quotes.get(treaty.name)) is None:
        quote = _own_premium(context, placed, place, years, selected[1] if selected else 1.0)
    if is_current and selected and abs(quote - selected[0]) > _SAME * selected[0]:
        _record_difference(context, treaty.name, quote, selected[0])
    cost: Floats = quote * (1 + years.reinstated[place])
    return cost
