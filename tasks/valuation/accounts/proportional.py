"""The premium that a proportional treaty has taken in the year so far, and the commissions that it has given."""

from collections.abc import Iterator

import numpy as np

from cedant.actuarial.accounts import commissioned_losses
from cedant.actuarial.arrays import Floats, ratio
from cedant.schemas.settings.treaties import QuotaShare, Surplus, Treaty
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.past_years import past_year, year_premiums
from cedant.tasks.valuation.accounts.programme import Programme, Row

_START, _NOW = range(2)  # the dates of the arrays here: the start of the financial year, and the valuation


def _cost_of_earlier_layers(programme: Programme, treaty: Treaty, segment: str, year: int) -> float:
    """The yearly cost that comes off a segment's premium before a proportional treaty takes its share."""
    findings = programme.context.findings
    earlier = [layer for layer in programme.layers(segment, year) if layer.order < treaty.order]
    basis = programme.context.settings.of(segment).accounts.proportional_premium
    if earlier and year == programme.year:
        message = _(
            "Treaty {name!r} takes its share of the premium {basis} the cost of {earlier!r}, as "
            "accounts.proportional_premium says.",
            name=treaty.name,
            basis=_("before") if basis == "gross" else _("after"),
            earlier=[layer.name for layer in earlier],
        )
        findings.note("proportional_premium", message, segment)
    if basis == "gross":
        return 0.0
    unpriced = programme.unpriced(segment, year)
    earlier_unpriced = [layer for layer in unpriced if layer in earlier]
    if 0 < len(earlier_unpriced) < len(unpriced):
        message = _(
            "accounts.reinsurance_premium is for covers before and after {name!r}, and all of it is taken off "
            "that treaty's premium. Give each its own `premium`.",
            name=treaty.name,
        )
        findings.warning("treaty_cost_missing", message, segment)
    lump_sum = programme.lump_sum(segment) if earlier_unpriced else 0.0
    return sum(programme.stated_cost(layer, segment, year) for layer in earlier) + lump_sum


def _ceded_premiums(programme: Programme, treaty: Treaty, segment: str, year: int) -> Floats:
    """The premium that a segment had ceded for a treaty year at each of the two dates; NaN if it is not known."""
    context = programme.context
    premiums = programme.premiums[segment]
    whole_year = context.once("year premiums", lambda: year_premiums(context)).get(year, {}).get(segment, np.nan)
    earned_now = premiums.to_date.get(year, whole_year)
    earned = np.array([earned_now - premiums.earning.get(year, 0.0), earned_now])
    on_unit_premium = context.once((segment, year), lambda: past_year(context, [segment], year, {segment: 1.0}))
    share = on_unit_premium.premiums[on_unit_premium.treaties.index(treaty)]
    # The layers before it are paid for in their own calendar year.
    elapsed = np.array([0.0, premiums.elapsed] if year == programme.year else [1.0, 1.0])
    return share * (earned - _cost_of_earlier_layers(programme, treaty, segment, year) * elapsed)


def _commissions_moved(treaty: QuotaShare | Surplus, premiums: Floats, losses: Floats) -> Floats:
    """The commissions earned between the two dates. They are due on the treaty's whole result, and shared by premium.

    premiums: (treaty year, segment, date)
    losses: (treaty year, date)
    result: (treaty year, segment)
    """
    totals = premiums.sum(axis=1)
    due = np.column_stack([sum(commissions(treaty, totals[:, date], losses[:, date])) for date in (_START, _NOW)])
    by_segment = due[:, None] * ratio(premiums, totals[:, None], 0.0)
    return by_segment[..., _NOW] - by_segment[..., _START]


def proportional_rows(programme: Programme, treaty: QuotaShare | Surplus) -> Iterator[Row]:
    """The treaty's rows, for the years that earn premium, and for past ones if its commission moves with the losses."""
    segments = programme.segments(treaty)
    moves_with_losses = bool(treaty.sliding_commission or treaty.profit_commission)
    losses_now = programme.ceded_now(treaty).groupby("year").ultimate.sum()
    losses_at_start = programme.ceded_at_opening(treaty).groupby("year").ultimate.sum()
    earning = {year for segment in segments for year in programme.premiums[segment].earning if treaty.covers(year)}
    years = sorted(earning | set(losses_now.index) if moves_with_losses else earning)
    if not years:
        return

    premiums = np.array([[_ceded_premiums(programme, treaty, segment, year) for segment in segments] for year in years])
    losses = np.column_stack([losses_at_start.reindex(years), losses_now.reindex(years, fill_value=0.0)])
    losses[np.array(years) == programme.year, _START] = 0.0
    is_unknown = np.isnan(premiums).any(axis=(1, 2)) | (moves_with_losses & np.isnan(losses[:, _START]))
    programme.record_unadjusted(treaty, np.array(years)[is_unknown].tolist())

    premiums = np.nan_to_num(premiums)
    losses = commissioned_losses(premiums.sum(axis=1), losses, is_unknown)
    ceded_in_year = premiums[..., _NOW] - premiums[..., _START]
    for (year, segment), commission in np.ndenumerate(_commissions_moved(treaty, premiums, losses)):
        premium = float(ceded_in_year[year, segment])
        if premium or commission:
            yield programme.row(
                segments[segment], treaty.name, years[year], premium=-premium, commission=float(commission)
            )
