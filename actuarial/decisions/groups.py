"""Simulated years by group: each loss, and each recovery on it, goes to the groups that bear it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.cession import cede, reinstatements
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.simulation import draw_claims


@dataclass(frozen=True)
class Key:
    """How a segment falls on the groups: a row of `shares` for losses up to each of `bounds`, and one for the rest."""

    bounds: Floats
    shares: Floats


@dataclass(frozen=True)
class GroupYears:
    """`gross` and `net` are by group and year, `ceded` and `reinstated` by cover and year, and `means` by cover and
    group.

    `worth` is `ceded` as it is taken off the gross: the two differ under a follow-up.
    """

    gross: Floats
    net: Floats
    ceded: Floats
    reinstated: Floats
    worth: Floats
    means: Floats


def group_years(programme: Programme, keys: Sequence[Key], years: int, seed: int) -> GroupYears:
    """The years that `simulate_years` draws. A recovery is shared as its loss is."""
    shares, covers = np.vstack([key.shares for key in keys]), len(programme.covers)
    first = np.cumsum([0] + [len(key.shares) for key in keys[:-1]])
    gross, net = np.zeros((2, shares.shape[1], years))
    ceded, reinstated, worth = np.zeros((3, covers, years))
    means = np.zeros((covers, shares.shape[1]))
    for span, claims in draw_claims(programme, seed, range(years)):
        losses, views = programme.losses(claims, span.stop - span.start, by_segment=True)
        assert losses.segment is not None
        sizes = losses.amounts if losses.event is None else np.bincount(losses.event, losses.amounts)[losses.event]
        rows = first[losses.segment]
        for segment, key in enumerate(keys):
            rows += np.searchsorted(key.bounds, sizes) * (losses.segment == segment)
        cessions = cede(programme.covers, losses, views, by_claim=True)
        parts = []
        for large, small in [
            (losses.amounts, losses.attritional),
            *((one.claims, one.attritional) for one in cessions),
        ]:
            totals = np.bincount(rows * losses.years + losses.year, large, len(shares) * losses.years)
            by_row = totals.astype(np.float64).reshape(len(shares), -1)
            by_row[first] += small
            parts.append(np.einsum("rg,ry->gy", shares, by_row))
        gross[:, span], net[:, span] = parts[0], parts[0] - sum(parts[1:])
        for place, one in enumerate(cessions):
            ceded[place, span], reinstated[place, span] = one.yearly, reinstatements(programme.covers[place], one)
            worth[place, span] = parts[1 + place].sum(axis=0)
            means[place] += parts[1 + place].sum(axis=1) / years
    return GroupYears(gross, net, ceded, reinstated, worth, means)
