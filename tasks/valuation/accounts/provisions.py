"""A segment's provisions for the cover that has still to run."""

from dataclasses import dataclass

from cedant.actuarial.accounts import unexpired_cost, unexpired_risk
from cedant.actuarial.arrays import NIL
from cedant.schemas.errors import InputError
from cedant.schemas.tables.valuation import DISCOUNTING
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.premiums import Premiums
from cedant.tasks.valuation.discounting import stored_curve
from cedant.tasks.valuation.patterns import yearly_pattern


@dataclass(frozen=True)
class PremiumProvisions:
    """A row of `accounts/premiums`. `undiscounted` and `discounted` are what the unearned cover is expected to cost."""

    written: float
    earned: float
    unearned: float
    deferred_acquisition: float
    unexpired_risk: float
    undiscounted: float
    discounted: float
    loss_ratio: float


def _loss_ratio(context: Context, segment: str, premiums: Premiums, current_claims: float) -> float:
    """The loss ratio that is given, or else that of the origins that earn premium in this year."""
    given = context.settings.of(segment).accounts.loss_ratio
    if given is not None:
        return given
    earned = sum(premiums.to_date.values())
    if earned <= 0 and premiums.unearned:
        raise InputError(
            _("{segment!r} has earned no premium, so its provisions need accounts.loss_ratio.", segment=segment)
        )
    return current_claims / earned if earned > 0 else 0.0


def _record_unsteady(context: Context, segment: str, provisions: PremiumProvisions) -> None:
    closing = context.closing
    is_given = context.settings.of(segment).accounts.loss_ratio is not None
    is_unsteady = closing.triangles.exceptional or not closing.calendar.is_year_end(closing.valuation_date)
    if provisions.unexpired_risk > NIL and is_unsteady and not is_given:
        message = _(
            "The unexpired risk provision of {amount:,.0f} carries forward the year's loss ratio so far, {ratio:.0%}, "
            "with any large or exceptional claim in it. accounts.loss_ratio can give the one expected.",
            amount=provisions.unexpired_risk,
            ratio=provisions.loss_ratio,
        )
        context.findings.warning("unexpired_risk_unsteady", message, segment)


def premium_provisions(context: Context, segment: str, premiums: Premiums, current_claims: float) -> PremiumProvisions:
    """`current_claims` is the cost so far of the origins that earn premium in this year."""
    settings = context.settings.of(segment).accounts
    unearned = premiums.unearned
    loss_ratio = _loss_ratio(context, segment, premiums, current_claims)
    expense_ratio = settings.acquisition_ratio + settings.administration_ratio
    present_cost = unexpired_cost(
        loss_ratio,
        settings.administration_ratio,
        yearly_pattern(context, segment),
        midway=premiums.years_left / 2,
        curve=stored_curve(context.read(DISCOUNTING)),
    )
    provisions = PremiumProvisions(
        written=premiums.written,
        earned=premiums.earned,
        unearned=unearned,
        deferred_acquisition=settings.acquisition_ratio * unearned,
        unexpired_risk=unexpired_risk(loss_ratio, expense_ratio, earned=1.0, unearned=unearned),
        undiscounted=(loss_ratio + settings.administration_ratio) * unearned,
        discounted=present_cost * unearned,
        loss_ratio=loss_ratio,
    )
    _record_unsteady(context, segment, provisions)
    return provisions
