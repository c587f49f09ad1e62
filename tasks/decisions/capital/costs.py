"""What each treaty costs in the years that capital is found on, and why that may not be its price."""

from dataclasses import dataclass

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.groups import GroupYears
from cedant.actuarial.treaties.premium import price
from cedant.actuarial.treaties.tails import tail_index
from cedant.schemas.settings.treaties import ProportionalTreaty
from cedant.schemas.tables.pricing import RENEWAL, TREATIES
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.soundness import check_loading
from cedant.tasks.stage import Context

PRICE_TABLES = (TREATIES, RENEWAL)
_SAME = 0.01  # the relative gap within which a cost is taken to be the closing's price
_MATERIAL = 0.03  # the relative gap from which a selected price is said to be off the model's


@dataclass(frozen=True)
class Selected:
    """The closing's `premium` for a layer, and how many `times` that is what the principle alone gives on the model.

    That ratio means nothing unless the layer `was_reached` in the years that it was priced on.
    """

    premium: float
    times: float
    was_reached: bool


def _selected(context: Context, name: str) -> Selected | None:
    """What the stage `price` has selected for the layer of that name, if it has priced one."""
    prices, renewal = context.once(
        "prices", lambda: [context.read(table).set_index("treaty") for table in PRICE_TABLES]
    )
    if name not in renewal.index:
        return None
    parameter_loading = prices.parameter_loading[name] if "parameter_loading" in prices else 0.0
    on_model = prices.premium[name] - parameter_loading
    premium = renewal.premium[name]
    return Selected(float(premium), float(premium / on_model) if on_model else 1.0, was_reached=bool(on_model))


def _record_price_off_model(context: Context, name: str, times: float) -> None:
    if abs(times - 1) > _MATERIAL:
        message = _(
            "Treaty {treaty!r} costs its selected price, {times:.0%} of the model's, and its recoveries are the "
            "model's.",
            treaty=name,
            times=times,
        )
        record = context.findings.warning if times < 1 else context.findings.note
        record("price_off_model", message)


def _premium_on_years(context: Context, placed: Placed, place: int, years: GroupYears, times: float) -> float:
    """The principle's premium on these years, `times` what the closing's selection has made of the model's."""
    pricing = context.closing.pricing
    name = placed.treaties[place].name
    loading = pricing.loading_of(name)
    is_followed_up = place in placed.programme.follow_ups
    # A premium on undiscounted instalments is above their worth, so it holds a margin even with no loading.
    has_hidden_margin = is_followed_up and not pricing.discounted
    if not loading and times <= 1 + 1e-9 and not has_hidden_margin:
        message = _(
            "Treaty {treaty!r} is taken to cost no more than it pays: it has no loading and no quote.", treaty=name
        )
        context.findings.warning("cover_at_cost", message)
    elif loading and pricing.principle != "expected_value":
        check_loading(name, tail_index(placed.programme, placed.programme.covers[place]))
    _record_price_off_model(context, name, times)
    recoveries = years.worth[place] if is_followed_up and pricing.discounted else years.ceded[place]
    return times * price(recoveries, pricing.principle, loading, years.reinstated[place]).premium


def _premium_out_of_reach(context: Context, name: str, selected: Selected) -> float:
    """A layer that has a price, but no simulated premium to scale to it, costs that price as it stands."""
    message = _(
        "Treaty {treaty!r} is never reached in the years simulated for its price or for capital. It costs its "
        "selected price of {amount:,.0f}, and its recoveries are the model's.",
        treaty=name,
        amount=selected.premium,
    )
    context.findings.warning("layer_not_reached", message)
    return selected.premium


def _layer_premium(context: Context, placed: Placed, place: int, years: GroupYears, selected: Selected | None) -> float:
    """A layer's quote; or else its premium on these years, in line with the price that is `selected`."""
    treaty = placed.treaties[place]
    quote = context.closing.capital.quotes.get(treaty.name)
    if quote is not None:
        return quote
    if selected is None:
        return _premium_on_years(context, placed, place, years, times=1.0)
    can_be_scaled = selected.was_reached and years.ceded[place].any()
    is_the_one_priced = treaty in context.closing.treaties  # another programme may give its name to other terms
    if selected.premium > 0 and is_the_one_priced and not can_be_scaled:
        return _premium_out_of_reach(context, treaty.name, selected)
    return _premium_on_years(context, placed, place, years, selected.times)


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
    """What a treaty costs in each year, before its recoveries.

    A proportional treaty costs its premium less its commissions. A layer costs its quote, or else its premium on these
    years, plus its reinstatements. Only in the current programme is that compared with the closing's price.
    """
    treaty = placed.treaties[place]
    if isinstance(treaty, ProportionalTreaty):
        ceded_premium = placed.ceded_premiums[place]
        paid_back = commissions(treaty, ceded_premium, years.ceded[place])
        return ceded_premium - (paid_back.commission + paid_back.profit_commission)
    selected = _selected(context, treaty.name)
    premium = _layer_premium(context, placed, place, years, selected)
    if is_current and selected and abs(premium - selected.premium) > _SAME * selected.premium:
        _record_difference(context, treaty.name, premium, selected.premium)
    return premium * (1 + years.reinstated[place])
