"""Applying a programme to losses. `paths` does the same date by date, for claims that are partly paid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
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


def _eroded(values: Floats, year: Ints, deductible: float, limit: float) -> Floats:
    """Each recovery after annual terms that the year's earlier ones have eroded. They are sorted by year and time."""
    if deductible == 0 and limit == math.inf:
        return values
    running, shift = values.copy(), 1
    while (same := year[shift:] == year[:-shift]).any():  # running totals that no other year's rounding enters
        running[shift:] += running[:-shift] * same
        shift *= 2
    paid = excess(running, deductible, limit)
    paid[1:] -= paid[:-1] * (year[1:] == year[:-1])
    return paid


def _per_loss(layer: Layer, losses: Losses, multiplier: Floats | float, by_claim: bool) -> Cession:
    hit = np.flatnonzero(losses.amounts > layer.retention * multiplier)
    if isinstance(multiplier, float) and not by_claim:  # the order within the year then makes no difference
        layer = layer.stabilised(multiplier)
        recoveries = layer.per_loss(losses.amounts.take(hit))
        if losses.weight is not None:
            recoveries *= losses.weight[hit]
        yearly = layer.per_year(
            np.bincount(losses.year.take(hit), recoveries, losses.years).astype(np.float64, copy=False)
        )
        return Cession(yearly, yearly / multiplier)
    hit = hit[np.lexsort((hit if losses.time is None else losses.time[hit], losses.year[hit]))]
    year, bounds = losses.year[hit], np.broadcast_to(multiplier, losses.amounts.shape)[hit]
    weight = 1.0 if losses.weight is None else losses.weight[hit]
    paid = _eroded(
        layer.per_loss(losses.amounts[hit] / bounds) * bounds * weight, year, layer.annual_deductible, math.inf
    )
    paid = _eroded(paid / bounds, year, 0.0, replace(layer, annual_limit=math.inf).capacity) * bounds
    claims = np.zeros(len(losses.amounts))
    paid = _eroded(paid, year, 0.0, layer.annual_limit)
    claims[hit] = paid / weight
    yearly, used = (
        np.bincount(year, one, losses.years).astype(np.float64, copy=False) for one in (paid, paid / bounds)
    )
    return Cession(yearly, used, claims)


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
    assert losses.event is not None
    _, first, event = np.unique(losses.event, return_index=True, return_inverse=True)
    totals = np.bincount(event, losses.amounts).astype(np.float64, copy=False)
    if not isinstance(multiplier, float):
        deflated = np.bincount(event, losses.amounts / multiplier)
        multiplier = np.divide(totals, deflated, out=np.ones_like(totals), where=deflated > 0)
    time, weight = (None if marks is None else marks[first] for marks in (losses.time, losses.weight))
    events = Losses(losses.years, losses.year[first], totals, losses.attritional, time=time, weight=weight)
    ceded = _per_loss(layer, events, multiplier, by_claim)
    return (
        replace(ceded, claims=ratio(np.asarray(ceded.claims), totals, 0.0)[event] * losses.amounts)
        if by_claim
        else ceded
    )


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
    kept = ratio(yearly, total, 0.0)
    return Cession(yearly, yearly, claims * kept[losses.year], attritional * kept)


def _followed(terms: Excess, losses: Losses, view: View) -> Floats:
    """What each claim's recovery is worth at 100%, over all the lifetimes. Annual terms take their share of it."""
    by_event = terms.per != "risk" and losses.event is not None
    labels = losses.event if by_event and losses.event is not None else np.arange(len(losses.amounts))
    _, first, loss = np.unique(labels, return_index=True, return_inverse=True)
    totals = np.bincount(loss, losses.amounts).astype(np.float64, copy=False)
    counted, worth = np.zeros((2, len(totals)))
    for segment, follow_up in view.follow_ups.items():
        own = (totals > 0) & (losses.segment is None or losses.segment[first] == segment)
        counted[own], worth[own] = follow_up.recoveries(totals[own], terms.layer.retention, terms.layer.limit)
    shares = ratio(losses.amounts, totals[loss], 0.0)
    layer = terms.layer.stabilised(max(one.multiplier for one in view.follow_ups.values()))
    yearly = losses.yearly(counted[loss] * shares)
    return worth[loss] * shares * ratio(layer.per_year(yearly), yearly, 0.0)[losses.year]


def _cession(cover: Cover, losses: Losses, view: View, by_claim: bool) -> Cession:
    terms = cover.terms
    if len(cover.segments) < len(losses.attritional):
        inside = np.isin(np.arange(len(losses.attritional)), cover.segments)
        assert losses.segment is not None
        losses = replace(
            losses, amounts=losses.amounts * inside[losses.segment], attritional=losses.attritional * inside[:, None]
        )
    if isinstance(terms, Proportional) or terms.per == "year":
        ceded = _per_year(terms, losses, by_claim)
    else:
        unscaled = isinstance(view.scale, float) and view.scale == 1
        seen = losses if unscaled else replace(losses, amounts=losses.amounts * view.scale)
        apply = _per_loss if terms.per == "risk" or losses.event is None else _per_event
        is_timed = terms.layer.pro_rata_temporis and losses.time is not None
        ceded = apply(terms.layer, seen, view.multiplier, by_claim or is_timed)
        if is_timed:
            used = np.asarray(ceded.claims / view.multiplier)
            ceded = replace(ceded, reinstated=_reinstated_in_time(terms.layer, losses, used))
        if by_claim and view.follow_ups:
            ceded = replace(ceded, claims=_followed(terms, losses, view))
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
