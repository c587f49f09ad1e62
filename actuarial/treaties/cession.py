"""Applying a programme to losses. `paths` does the same date by date, for claims that are partly paid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, summed
from cedant.actuarial.treaties.covers import Cover, Excess, Losses, Proportional, View
from cedant.actuarial.treaties.layer import Layer, excess


@dataclass(frozen=True)
class Cession:
    """One treaty's recoveries: by year, and on request by claim and on attritional amounts.

    `used` is the yearly recovery at 100% and in the money of the bounds, which is what reinstatements are charged on.
    Under a follow-up, `yearly` counts instalments undiscounted, while `claims` has their worth beside the gross claim.
    `reinstated` is the yearly reinstatement premium for a premium of 1, if it is pro rata temporis.
    """

    yearly: Floats
    used: Floats
    claims: Floats | float = 0.0
    attritional: Floats | float = 0.0
    reinstated: Floats | None = None


def _running_totals(values: Floats, year: Ints) -> Floats:
    """Totals that start again in each year. Unlike differences of one long total, no other year's rounding enters."""
    running = values.copy()
    shift = 1
    while (is_same_year := year[shift:] == year[:-shift]).any():
        running[shift:] += running[:-shift] * is_same_year
        shift *= 2
    return running


def _eroded(values: Floats, year: Ints, deductible: float, limit: float) -> Floats:
    """Each recovery after annual terms that the year's earlier ones have eroded. They are sorted by year and time."""
    if deductible == 0 and limit == math.inf:
        return values
    paid = excess(_running_totals(values, year), deductible, limit)
    follows_in_its_year = year[1:] == year[:-1]
    paid[1:] -= paid[:-1] * follows_in_its_year
    return paid


def _in_any_order(layer: Layer, losses: Losses, hit: Ints, multiplier: float) -> Cession:
    """Yearly recoveries alone, where one multiplier moves the bounds of every loss that has `hit` the layer."""
    layer = layer.stabilised(multiplier)
    recoveries = layer.per_loss(losses.amounts.take(hit))
    if losses.weight is not None:
        recoveries *= losses.weight[hit]
    yearly = layer.per_year(summed(recoveries, losses.year.take(hit), losses.years))
    return Cession(yearly, yearly / multiplier)


def _in_order_of_time(layer: Layer, losses: Losses, hit: Ints, multiplier: Floats | float) -> Cession:
    """Each loss erodes the annual terms in its turn.

    The capacity that reinstatements give is in the money of the bounds. The annual deductible and limit are in that of
    the payments.
    """
    time = hit if losses.time is None else losses.time[hit]
    hit = hit[np.lexsort((time, losses.year[hit]))]
    year = losses.year[hit]
    multipliers = np.broadcast_to(multiplier, losses.amounts.shape)[hit]
    weight = 1.0 if losses.weight is None else losses.weight[hit]
    capacity = replace(layer, annual_limit=math.inf).capacity

    in_layer = layer.per_loss(losses.amounts[hit] / multipliers) * multipliers * weight
    above_deductible = _eroded(in_layer, year, layer.annual_deductible, math.inf)
    within_capacity = _eroded(above_deductible / multipliers, year, 0.0, capacity) * multipliers
    paid = _eroded(within_capacity, year, 0.0, layer.annual_limit)

    claims = np.zeros(len(losses.amounts))
    claims[hit] = paid / weight
    return Cession(summed(paid, year, losses.years), summed(paid / multipliers, year, losses.years), claims)


def _per_loss(layer: Layer, losses: Losses, multiplier: Floats | float, by_claim: bool) -> Cession:
    hit = np.flatnonzero(losses.amounts > layer.retention * multiplier)
    if isinstance(multiplier, float) and not by_claim:
        return _in_any_order(layer, losses, hit, multiplier)
    return _in_order_of_time(layer, losses, hit, multiplier)


def _reinstated_in_time(layer: Layer, losses: Losses, used: Floats) -> Floats:
    """Each claim restores its part of each reinstatement for the rest of the year."""
    assert losses.time is not None
    hit = np.flatnonzero(used)
    hit = hit[np.lexsort((losses.time[hit], losses.year[hit]))]
    cost = np.zeros_like(used)
    for rank, rate in enumerate(layer.reinstatements or ()):
        restorable = min(max(layer.capacity - (rank + 1) * layer.limit, 0.0), layer.limit)
        cost[hit] += rate * _eroded(used[hit], losses.year[hit], rank * layer.limit, restorable) / layer.limit
    return losses.yearly(cost * (1 - losses.time))


def _per_event(layer: Layer, losses: Losses, multiplier: Floats | float, by_claim: bool) -> Cession:
    """The layer applies to each event's total, and its claims share the recovery pro rata."""
    assert losses.event is not None
    _, first, event = np.unique(losses.event, return_index=True, return_inverse=True)
    totals = summed(losses.amounts, event, len(first))
    if not isinstance(multiplier, float):
        deflated = np.bincount(event, losses.amounts / multiplier)
        multiplier = np.divide(totals, deflated, out=np.ones_like(totals), where=deflated > 0)
    time, weight = (None if marks is None else marks[first] for marks in (losses.time, losses.weight))
    events = Losses(losses.years, losses.year[first], totals, losses.attritional, time=time, weight=weight)
    ceded = _per_loss(layer, events, multiplier, by_claim)
    if not by_claim:
        return ceded
    ceded_share = ratio(np.asarray(ceded.claims), totals, 0.0)
    return replace(ceded, claims=ceded_share[event] * losses.amounts)


def _per_year(terms: Excess | Proportional, losses: Losses, by_claim: bool) -> Cession:
    """Covers of the year's total, whose recovery is spread over its losses pro rata."""
    claims, attritional = losses.amounts, losses.attritional
    if isinstance(terms, Proportional):
        claims = claims * terms.shares(losses.sum_insured)
        attritional = attritional * (terms.share if terms.line is None else np.array(terms.attritional_shares)[:, None])
    total = losses.yearly(claims) + attritional.sum(axis=0)
    if isinstance(terms, Proportional):
        yearly = total - terms.participation * terms.corridor.per_loss(total)
    else:
        yearly = terms.layer.per_loss(total)
    if not by_claim:
        return Cession(yearly, yearly)
    ceded_share = ratio(yearly, total, 0.0)
    return Cession(yearly, yearly, claims * ceded_share[losses.year], attritional * ceded_share)


def _followed(terms: Excess, losses: Losses, view: View) -> Floats:
    """What each claim's recovery is worth at 100%, over all the lifetimes. Annual terms take their share of it."""
    labels = np.arange(len(losses.amounts)) if terms.per == "risk" or losses.event is None else losses.event
    _, first, loss = np.unique(labels, return_index=True, return_inverse=True)
    totals = summed(losses.amounts, loss, len(first))
    counted, worth = np.zeros((2, len(totals)))
    for segment, follow_up in view.follow_ups.items():
        own = (totals > 0) & (losses.segment is None or losses.segment[first] == segment)
        counted[own], worth[own] = follow_up.recoveries(totals[own], terms.layer.retention, terms.layer.limit)
    shares = ratio(losses.amounts, totals[loss], 0.0)
    layer = terms.layer.stabilised(max(one.multiplier for one in view.follow_ups.values()))
    yearly = losses.yearly(counted[loss] * shares)
    left_by_annual_terms = ratio(layer.per_year(yearly), yearly, 0.0)
    return worth[loss] * shares * left_by_annual_terms[losses.year]


def _covered(cover: Cover, losses: Losses) -> Losses:
    """The losses, with those of the segments that the cover leaves out at zero."""
    segment_count = len(losses.attritional)
    if len(cover.segments) >= segment_count:
        return losses
    assert losses.segment is not None
    inside = np.isin(np.arange(segment_count), cover.segments)
    return replace(
        losses, amounts=losses.amounts * inside[losses.segment], attritional=losses.attritional * inside[:, None]
    )


def _per_risk_or_event(terms: Excess, losses: Losses, view: View, by_claim: bool) -> Cession:
    is_unscaled = isinstance(view.scale, float) and view.scale == 1
    as_seen = losses if is_unscaled else replace(losses, amounts=losses.amounts * view.scale)
    apply = _per_loss if terms.per == "risk" or losses.event is None else _per_event
    is_timed = terms.layer.pro_rata_temporis and losses.time is not None
    ceded = apply(terms.layer, as_seen, view.multiplier, by_claim or is_timed)
    if is_timed:
        used = np.asarray(ceded.claims / view.multiplier)
        ceded = replace(ceded, reinstated=_reinstated_in_time(terms.layer, losses, used))
    if by_claim and view.follow_ups:
        ceded = replace(ceded, claims=_followed(terms, losses, view))
    return ceded


def _cession(cover: Cover, losses: Losses, view: View, by_claim: bool) -> Cession:
    """One cover's recoveries, for the share of it that is placed."""
    terms = cover.terms
    losses = _covered(cover, losses)
    if isinstance(terms, Proportional) or terms.per == "year":
        ceded = _per_year(terms, losses, by_claim)
    else:
        ceded = _per_risk_or_event(terms, losses, view, by_claim)
    if cover.placed == 1:
        return ceded
    placed = cover.placed
    return replace(
        ceded, yearly=ceded.yearly * placed, claims=ceded.claims * placed, attritional=ceded.attritional * placed
    )


def reinstatements(cover: Cover, ceded: Cession) -> Floats:
    """Each year's reinstatement premium, for a premium of 1."""
    if ceded.reinstated is not None:
        return ceded.reinstated
    return cover.terms.layer.reinstatement_premium(ceded.used) if isinstance(cover.terms, Excess) else 0 * ceded.used


def cede(
    covers: Sequence[Cover], losses: Losses, views: Sequence[View] | None = None, by_claim: bool = False
) -> list[Cession]:
    """Each cover's recoveries, in the order given."""
    ceded: dict[int, Cession] = {}
    orders = sorted({cover.order for cover in covers})
    for order in orders:
        inures = order != orders[-1]
        now = {
            place: _cession(cover, losses, views[place] if views else View(), by_claim or inures)
            for place, cover in enumerate(covers)
            if cover.order == order
        }
        ceded |= now
        if inures:
            losses = replace(
                losses,
                amounts=losses.amounts - sum(one.claims for one in now.values()),
                attritional=losses.attritional - sum(one.attritional for one in now.values()),
            )
    return [ceded[place] for place in range(len(covers))]
