"""One origin year's reserves, drawn many times and passed through that year's treaties.

Claims that could reach a cover go through it one by one. All the rest of each group of claims goes through as one
bundle, which is the group's total less those claims: gross and ceded are sums over the same flows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, cumulated, ratio, row_sums, summed
from cedant.actuarial.reserving.development import SCENARIOS
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.books import Book, Rows, Sources, draw_book
from cedant.actuarial.treaties.covers import Cover, Excess, View
from cedant.actuarial.treaties.past import PastCovers, counted_payments, multipliers
from cedant.actuarial.treaties.paths import ALONE, NOW, Paths, cede_paths

_CELLS_AT_ONCE = 12_000_000  # claims × draws × periods


@dataclass(frozen=True)
class OriginYear:
    """All that the draws of one origin year need. Its claims are in groups, each within one segment.

    segments: (group), each group's segment, by the position that the covers know it by
    totals: (group, state), the cumulative amounts
    shocks: (group, draw), what the claims outside the books cost above their mean
    fixed: (group, period), the part of the flows that no shock moves
    years: the share of each future period that falls in each development year, with a row for each period

    If the totals are `expected`, they already hold the books' mean payments, and the books bring only their departures
    from that mean. Otherwise the books add to the totals.
    """

    treaties: PastCovers
    segments: Ints
    totals: Floats
    expected: bool
    shocks: Floats
    fixed: Floats
    books: Sequence[Book]
    years: Floats
    per_year: int

    @property
    def periods(self) -> int:
        return len(self.years)

    @property
    def cells(self) -> float:
        """The size of one draw."""
        return (len(self.segments) + sum(book.count for book in self.books)) * (self.periods + NOW + 1)


@dataclass(frozen=True)
class Ceded:
    """What an origin year's draws give. The first three fields have the axes (group, draw):

    gross: what is still to pay, net of salvage
    salvage: the books' salvage
    ceded: the reinsurers' share of the gross

    The others are means over the draws:

    paths: (cover, group, state), the cumulative recovery
    bundle_paths: (cover, group, state), the part of it that is on the bundle
    late: (cover, group), the part of the final recovery that is on late claims
    bundles: (group, state), the bundle's own cumulative amount
    instalments: (group, period), what paying annuities by instalments adds to the gross
    sources: (cover, source), the final recovery on each source, in the draws where it goes through by itself
    apart: (source, 3), in those draws: what it has paid, what it has still to pay, and what instalments add to that
    reinstated: (cover, 2), the reinstatement premiums for a premium of 1, on what is paid and on the whole
    """

    gross: Floats
    salvage: Floats
    ceded: Floats
    paths: Floats
    bundle_paths: Floats
    late: Floats
    bundles: Floats
    instalments: Floats
    sources: Floats
    apart: Floats
    reinstated: Floats

    @cached_property
    def paid_rates(self) -> Floats:
        """By cover and group, the share ceded of what the bundle has paid."""
        return ratio(self.bundle_paths[..., NOW], self.bundles[:, NOW], 0.0).clip(0, 1)

    @cached_property
    def future_rates(self) -> Floats:
        """By cover and group, the share ceded of what the bundle has still to pay."""
        ceded = self.bundle_paths[..., -1] - self.bundle_paths[..., NOW]
        to_pay = self.bundles[:, -1] - self.bundles[:, NOW]
        return ratio(ceded, to_pay, 0.0).clip(0, 1)


class _Drawn(NamedTuple):
    """The books' `flows` by group, draw and period, their `salvage` by group and draw, and the claims in `rows`."""

    flows: Floats
    salvage: Floats
    rows: Rows


class _Amounts(NamedTuple):
    """What goes through the covers.

    as_reserved: (row, state), each single claim as its group's total holds it, without a late claim's past payments
    as_paid: (row, state), the same as the covers see it, with those payments and with annuities by instalments
    instalments: (row, period), what those instalments add
    bundles: (group × draw, state), each group's total less its single claims
    """

    as_reserved: Floats
    as_paid: Floats
    instalments: Floats
    bundles: Floats


def _no_rows(periods: int) -> Rows:
    no_places = np.zeros(0, np.int64)
    no_flows = np.zeros((0, periods))
    return Rows(no_places, no_places, no_places, no_flows, no_flows, np.zeros((0, 2)))


def _draw_books(year: OriginYear, draws: int, generators: Sequence[np.random.Generator]) -> _Drawn:
    """Each book's draws from its own generator, added up by group."""
    flows = np.zeros((len(year.segments), draws, year.periods))
    salvage = np.zeros((len(year.segments), draws))
    by_book = [_no_rows(year.periods)]
    first_source = 0
    for book, generator in zip(year.books, generators, strict=True):
        segment = int(year.segments[book.group])
        book_flows, book_salvage, book_rows = draw_book(
            book, year.treaties, segment, year.periods, first_source, draws, generator
        )
        flows[book.group] += book_flows
        salvage[book.group] += book_salvage
        by_book.append(book_rows)
        first_source += len(book.sources.late)
    columns = {field.name: np.concatenate([getattr(rows, field.name) for rows in by_book]) for field in fields(Rows)}
    return _Drawn(flows, salvage, Rows(**columns))


def _group_flows(year: OriginYear, from_books: Floats, shocks: Floats) -> Floats:
    """All that each group pays. A shock falls when the claims outside the books are paid, or at once if none is.

    from_books, result: (group, draw, period)
    shocks: (group, draw)
    """
    books_in_totals = from_books.mean(axis=1) if year.expected else 0.0
    rest = np.diff(year.totals[:, NOW:]) - books_in_totals
    exposed = np.maximum(rest - year.fixed, 0.0)
    exposed[~exposed.any(axis=1), 0] = 1.0
    timing = exposed / exposed.sum(axis=1, keepdims=True)
    return from_books + rest[:, None] + shocks[..., None] * timing[:, None]


def _actual_payments(year: OriginYear, sources: Sources, rows: Rows) -> Floats:
    """The single claims' payments by period. Where a treaty follows instalments, the insurer pays instalments too."""
    payments = rows.payments.copy()
    segments = year.segments[rows.group]
    for segment in np.unique(segments).tolist():
        inside = segments == segment
        paid = row_sums(sources.paid)[rows.source[inside]]
        follow_up = year.treaties.follow_up(segment)
        payments[inside] = counted_payments(follow_up, paid, payments[inside], rows.marks[inside, 1], year.per_year)
    return payments


def _amounts(year: OriginYear, sources: Sources, rows: Rows, flows: Floats) -> _Amounts:
    """Splits the groups' `flows`, by group, draw and period, into single claims and bundles."""
    groups, draws, _periods = flows.shape
    so_far = sources.net[rows.source]
    is_late = sources.late[rows.source, None]
    past_totals = np.repeat(year.totals[:, None, : NOW + 1], draws, axis=1)
    totals = cumulated(past_totals, flows).reshape(groups * draws, -1)
    as_reserved = cumulated(so_far * ~is_late, rows.payments - rows.salvage)
    bundles = totals - summed(as_reserved, rows.group * draws + rows.draw, groups * draws)
    if year.treaties.instalment_years:
        payments = _actual_payments(year, sources, rows)
        as_paid = cumulated(so_far, payments - rows.salvage)
    else:
        payments = rows.payments
        as_paid = as_reserved + so_far[:, NOW:] * is_late
    return _Amounts(as_reserved, as_paid, payments - rows.payments, bundles)


def _sums_insured(year: OriginYear, sources: Sources, rows: Rows) -> Floats:
    """A claim's sum insured is not known, so it is drawn from the bands that are large enough."""
    costs = sources.paid.sum(axis=1)[rows.source] + row_sums(rows.payments)
    sums_insured = np.ones(len(rows.source))
    for segment, profile in enumerate(year.treaties.profiles):
        if profile:
            inside = year.segments[rows.group] == segment
            sums_insured[inside] = profile.at_least(costs[inside], rows.marks[inside, 0])
    return sums_insured


def _path_groups(rows: Rows, groups: int, draws: int) -> Ints:
    """The group of each path: first the single claims, then a bundle for each group and draw."""
    return np.append(rows.group, np.repeat(np.arange(groups), draws))


def _paths(year: OriginYear, sources: Sources, rows: Rows, amounts: _Amounts, draws: int) -> Paths:
    """The single claims and then the bundles, as the covers take them."""
    groups = len(year.segments)
    for_bundles = (0, groups * draws)
    return Paths(
        draws,
        draw=np.append(rows.draw, np.tile(np.arange(draws), groups)),
        segment=year.segments[_path_groups(rows, groups, draws)],
        amounts=np.vstack([amounts.as_paid, amounts.bundles]),
        bundled=np.pad(sources.bundled[rows.source], for_bundles, constant_values=True),
        late=np.pad(sources.late[rows.source], for_bundles),
        event=np.pad(sources.event[rows.source], for_bundles, constant_values=ALONE),
        sum_insured=np.pad(_sums_insured(year, sources, rows), for_bundles, constant_values=1.0),
    )


def _view(year: OriginYear, place: int, sources: Sources, rows: Rows, paths: Paths) -> View:
    """How the cover at one place sees the single claims, under its annuity and stability clauses."""
    by_segment = {segment: clauses for (cover, segment), clauses in year.treaties.clauses.items() if cover == place}
    has_annuities = year.treaties.instalment_years or any(clauses.annuity for clauses in by_segment.values())
    if not by_segment and not has_annuities:
        return View()
    counted = rows.payments.copy()
    multiplier = np.ones_like(paths.amounts)
    segments = year.segments[rows.group]
    for segment, clauses in by_segment.items():
        inside = np.flatnonzero(segments == segment)
        if clauses.annuity:
            paid = row_sums(sources.paid)[rows.source[inside]]
            lifetimes = rows.marks[inside, 1]
            counted[inside] = counted_payments(clauses.annuity, paid, counted[inside], lifetimes, year.per_year)
        if clauses.stability:
            multiplier[inside] = multipliers(clauses, sources.paid[rows.source[inside]], counted[inside], year.years)
    if not has_annuities:
        return View(1.0, multiplier)
    seen = cumulated(sources.net[rows.source], counted - rows.salvage)
    scale = np.ones_like(paths.amounts)
    scale[: len(seen)] = ratio(seen, paths.amounts[: len(seen)], 1.0)
    return View(scale, multiplier)


def _reinstated(cover: Cover, recoveries: Floats, view: View, paths: Paths) -> Floats:
    """A cover's reinstatement premiums on what is paid and on the whole, summed over the draws.

    Reinstatements are counted in the money of the layer's bounds, so a stability clause's multiplier is taken out.
    """
    if not isinstance(cover.terms, Excess) or not any(cover.terms.layer.reinstatements or ()):
        return np.zeros(2)
    layer = cover.terms.layer
    used = summed((recoveries / view.multiplier)[:, [NOW, -1]], paths.draw, paths.draws) / cover.placed
    return layer.undated_share * layer.reinstatement_premium(used).sum(axis=0)


def _cede_draws(year: OriginYear, sources: Sources, span: slice, generators: Sequence[np.random.Generator]) -> Ceded:
    """One batch of draws. The fields that `Ceded` has as means are still sums here."""
    draws = span.stop - span.start
    drawn = _draw_books(year, draws, generators)
    rows = drawn.rows
    flows = _group_flows(year, drawn.flows, year.shocks[:, span])
    amounts = _amounts(year, sources, rows, flows)
    paths = _paths(year, sources, rows, amounts, draws)
    covers = year.treaties.covers
    views = [_view(year, place, sources, rows, paths) for place in range(len(covers))]
    by_cover = cede_paths(covers, paths, views)  # for each cover: (path, state)

    groups = len(year.segments)
    singles = len(rows.source)
    source_count = len(sources.late)
    group = _path_groups(rows, groups, draws)
    group_and_draw = group * draws + paths.draw
    to_recover = sum((ceded[:, -1] - ceded[:, NOW] for ceded in by_cover), np.zeros(len(group)))
    added = row_sums(amounts.instalments)
    paid = amounts.as_reserved[:, NOW]
    apart = np.column_stack([paid, amounts.as_reserved[:, -1] - paid, added])
    states = amounts.bundles.shape[1]

    def stacked(arrays: list[np.ndarray], *shape: int) -> Floats:
        """One array for each cover, with the right shape even if there is no cover."""
        return np.reshape(arrays, (len(covers), *shape))

    def over_draws(bundles: Floats) -> Floats:
        return bundles.reshape(groups, draws, -1).sum(axis=1)

    return Ceded(
        gross=row_sums(flows) + np.bincount(group_and_draw[:singles], added, groups * draws).reshape(groups, draws),
        salvage=drawn.salvage,
        ceded=summed(to_recover, group_and_draw, groups * draws).reshape(groups, draws),
        paths=stacked([summed(ceded, group, groups) for ceded in by_cover], groups, states),
        bundle_paths=stacked([over_draws(ceded[singles:]) for ceded in by_cover], groups, states),
        late=stacked([np.bincount(group, ceded[:, -1] * paths.late) for ceded in by_cover], groups),
        bundles=over_draws(amounts.bundles),
        instalments=summed(amounts.instalments, rows.group, groups),
        sources=stacked(
            [np.bincount(rows.source, ceded[:singles, -1], source_count) for ceded in by_cover], source_count
        ),
        apart=summed(apart, rows.source, source_count),
        reinstated=stacked([_reinstated(*terms, paths) for terms in zip(covers, by_cover, views, strict=True)], 2),
    )


def _batch_size(year: OriginYear, draws: int) -> int:
    """Batches of about one size that fit in memory, each a whole number of times the scenarios of development."""
    most_at_once = max(int(_CELLS_AT_ONCE / year.cells), SCENARIOS)
    batches = math.ceil(draws / most_at_once)
    return SCENARIOS * math.ceil(draws / (batches * SCENARIOS))


def cede_year(year: OriginYear, seed: int) -> Ceded:
    """Every draw through the year's treaties, a batch at a time so that memory does not grow with their number."""
    draws = year.shocks.shape[1]
    no_sources = Sources.alone(np.zeros((0, 1)), late=False)
    sources = Sources.joined([book.sources for book in year.books] or [no_sources])
    generators = [stream(seed, *book.names) for book in year.books]
    size = _batch_size(year, draws)
    spans = [slice(start, min(start + size, draws)) for start in range(0, draws, size)]
    batches = [_cede_draws(year, sources, span, generators) for span in spans]

    def joined(name: str) -> Floats:
        arrays = [getattr(batch, name) for batch in batches]
        return np.hstack(arrays) if name in ("gross", "salvage", "ceded") else np.sum(arrays, axis=0) / draws

    return Ceded(**{field.name: joined(field.name) for field in fields(Ceded)})
