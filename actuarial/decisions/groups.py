"""Simulated years by group: each loss, and each recovery on it, goes to the groups that bear it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints
from cedant.actuarial.treaties.cession import cede, reinstatements
from cedant.actuarial.treaties.covers import Losses
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.simulation import BLOCK_YEARS, Mapper, draw_claims
from cedant.actuarial.treaties.tails import net_tail_index


@dataclass(frozen=True)
class Key:
    """How a segment falls on the groups: a row of `shares` for losses up to each of `bounds`, and one for the rest."""

    bounds: Floats
    shares: Floats

    @classmethod
    def all_on(cls, group: int, groups: int) -> Self:
        """The key of a segment that one group bears alone."""
        return cls(np.zeros(0), np.eye(groups)[[group]])

    @property
    def bearers(self) -> Bools:
        """By group, whether it bears any of the segment."""
        return self.shares.any(axis=0)


def group_tail_indices(programme: Programme, keys: Sequence[Key]) -> Floats:
    """By group, the heaviest tail index among the segments that it bears, net of all the covers."""
    bears = np.array([key.bearers for key in keys])  # by segment and group
    indices = np.array([net_tail_index(programme, segment) for segment in range(len(keys))])
    return np.where(bears, indices[:, None], math.inf).min(axis=0)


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


def _rows(keys: Sequence[Key], losses: Losses) -> Ints:
    """Each loss's row among all the keys' shares."""
    assert losses.segment is not None
    rows: Ints = _first_rows(keys)[losses.segment]
    for segment, key in ((segment, key) for segment, key in enumerate(keys) if len(key.bounds)):
        sizes = losses.amounts if losses.event is None else np.bincount(losses.event, losses.amounts)[losses.event]
        rows += np.searchsorted(key.bounds, sizes) * (losses.segment == segment)
    return rows


def _first_rows(keys: Sequence[Key]) -> Ints:
    return np.cumsum([0] + [len(key.shares) for key in keys[:-1]])


def _batch(programme: Programme, keys: Sequence[Key], seed: int, years: range) -> GroupYears:
    """Some years. Its `means` are still sums."""
    shares, first, covers = np.vstack([key.shares for key in keys]), _first_rows(keys), len(programme.covers)
    gross, net = np.zeros((2, shares.shape[1], len(years)))
    ceded, reinstated, worth = np.zeros((3, covers, len(years)))
    sums = np.zeros((covers, len(shares)))
    for span, claims in draw_claims(programme, seed, years):
        losses, views = programme.losses(claims, span.stop - span.start, by_segment=True)
        rows = _rows(keys, losses)
        cells = rows * losses.years + losses.year
        by_cell = np.bincount(cells, losses.amounts, len(shares) * losses.years).astype(np.float64, copy=False)
        by_row = by_cell.reshape(len(shares), -1)
        by_row[first] += losses.attritional
        gross[:, span] = np.einsum("rg,ry->gy", shares, by_row)
        for place, one in enumerate(cede(programme.covers, losses, views, by_claim=True)):
            hit = np.flatnonzero(one.claims != 0)
            recovered = np.bincount(cells[hit], np.asarray(one.claims)[hit], len(by_cell)).astype(
                np.float64, copy=False
            )
            recovered = recovered.reshape(by_row.shape)
            recovered[first] += one.attritional
            by_row -= recovered
            ceded[place, span], reinstated[place, span] = one.yearly, reinstatements(programme.covers[place], one)
            worth[place, span] = recovered.sum(axis=0)
            sums[place] += recovered.sum(axis=1)
        net[:, span] = np.einsum("rg,ry->gy", shares, by_row)
    return GroupYears(gross, net, ceded, reinstated, worth, np.einsum("cr,rg->cg", sums, shares))


def group_years(programme: Programme, keys: Sequence[Key], years: int, seed: int, mapper: Mapper = map) -> GroupYears:
    """The years that `simulate_years` draws. A recovery is shared as its loss is."""
    batches = [range(start, min(start + BLOCK_YEARS, years)) for start in range(0, years, BLOCK_YEARS)]
    parts = list(mapper(partial(_batch, programme, keys, seed), batches))
    by_year = {name: np.hstack([getattr(one, name) for one in parts]) for name in vars(parts[0]) if name != "means"}
    return GroupYears(**by_year, means=np.sum([one.means for one in parts], axis=0) / years)
