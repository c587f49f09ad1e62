"""One origin year's reserves, drawn many times and passed through that year's treaties.

Claims that could reach a cover go through it one by one. All the rest of each group of claims goes through as one
bundle, which is the group's total less those claims: gross and ceded are sums over the same flows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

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
    """The year's groups of claims, each in one of the `segments` that the covers know by position.

    `totals` is each group's cumulative amount by state. If they are `expected`, they hold the books' mean payments,
    and the books bring only their departures from it; else the books add to them. `shocks` is what the rest of each
    group costs above its mean in each draw, and `fixed` the part of its flows that no shock moves. `years` gives the
    share of each period that falls in each development year.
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
    """By group and draw: the `gross` still to pay, the books' `salvage` that it is net of, and what is `ceded` of it.

    The rest are means over the draws.

    By cover and group: `paths` has the recovery by state, `bundle_paths` the part of it on the bundle, and `late` the
    part on late claims. `bundles` is the bundles' own amount, and `instalments` is what follow-ups add to the gross in
    each period. `sources` has each cover's final recovery on each source in the draws where it goes through by itself,
    and `apart` what it has paid and has still to pay there, then what instalments add to that. `reinstated` has
    each cover's reinstatement premiums for a premium of 1, on what is paid and on the whole.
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
        """The same, of what it has still to pay."""
        ceded, amounts = (one[..., -1] - one[..., NOW] for one in (self.bundle_paths, self.bundles))
        return ratio(ceded, amounts, 0.0).clip(0, 1)


def _actual_payments(year: OriginYear, sources: Sources, rows: Rows) -> Floats:
    """Where a treaty follows instalments, the insurer pays instalments too."""
    if not year.treaties.instalment_years:
        return rows.payments
    payments, segment = rows.payments.copy(), year.segments[rows.group]
    for one in np.unique(segment).tolist():
        own = segment == one
        paid = row_sums(sources.paid)[rows.source[own]]
        payments[own] = counted_payments(
            year.treaties.follow_up(one), paid, payments[own], rows.marks[own, 1], year.per_year
        )
    return payments


def _view(year: OriginYear, place: int, sources: Sources, rows: Rows, paths: Paths) -> View:
    """How one cover sees the claims, which are the first rows of the paths."""
    clauses = {segment: one for (cover, segment), one in year.treaties.clauses.items() if cover == place}
    has_annuities = year.treaties.instalment_years or any(one.annuity for one in clauses.values())
    if not clauses and not has_annuities:
        return View()
    counted, multiplier, segments = rows.payments.copy(), np.ones_like(paths.amounts), year.segments[rows.group]
    for segment, own in clauses.items():
        inside = np.flatnonzero(segments == segment)
        if own.annuity:
            paid = row_sums(sources.paid)[rows.source[inside]]
            counted[inside] = counted_payments(own.annuity, paid, counted[inside], rows.marks[inside, 1], year.per_year)
        if own.stability:
            multiplier[inside] = multipliers(own, sources.paid[rows.source[inside]], counted[inside], year.years)
    if not has_annuities:
        return View(1.0, multiplier)
    seen, scale = cumulated(sources.net[rows.source], counted - rows.salvage), np.ones_like(paths.amounts)
    scale[: len(seen)] = ratio(seen, paths.amounts[: len(seen)], 1.0)
    return View(scale, multiplier)


def _sums_insured(year: OriginYear, sources: Sources, rows: Rows) -> Floats:
    """A claim's sum insured is not known, so it is drawn from the bands that are large enough."""
    costs, found = sources.paid.sum(axis=1)[rows.source] + row_sums(rows.payments), np.ones(len(rows.source))
    for segment, profile in enumerate(year.treaties.profiles):
        if profile:
            inside = year.segments[rows.group] == segment
            found[inside] = profile.at_least(costs[inside], rows.marks[inside, 0])
    return found


def _group_flows(year: OriginYear, from_books: Floats, shocks: Floats) -> Floats:
    """All that each group pays, by draw and period. A shock falls when the claims outside the books are paid."""
    means = from_books.mean(axis=1) if year.expected else 0.0
    rest = np.diff(year.totals[:, NOW:]) - means
    exposed = np.maximum(rest - year.fixed, 0.0)
    exposed[:, 0] += ~exposed.any(axis=1)
    shape = exposed / exposed.sum(axis=1, keepdims=True)
    return from_books + rest[:, None] + shocks[..., None] * shape[:, None]


def _reinstated(cover: Cover, ceded: Floats, view: View, paths: Paths) -> Floats:
    """Summed over the draws. Reinstatements are counted in the money of the layer's bounds."""
    if not isinstance(cover.terms, Excess) or not any(cover.terms.layer.reinstatements or ()):
        return np.zeros(2)
    used = summed((ceded / view.multiplier)[:, [NOW, -1]], paths.draw, paths.draws) / cover.placed
    return cover.terms.layer.undated_share * cover.terms.layer.reinstatement_premium(used).sum(axis=0)


def _cede_draws(year: OriginYear, sources: Sources, span: slice, generators: Sequence[np.random.Generator]) -> Ceded:
    groups, draws, count = len(year.segments), span.stop - span.start, len(sources.late)
    none, no_flows = np.zeros(0, np.int64), np.zeros((0, year.periods))
    from_books, parts = (
        np.zeros((groups, draws, year.periods)),
        [Rows(none, none, none, no_flows, no_flows, np.zeros((0, 2)))],
    )
    salvage = np.zeros((groups, draws))
    firsts = np.cumsum([0, *(len(book.sources.late) for book in year.books)]).tolist()
    for book, first, generator in zip(year.books, firsts, generators, strict=False):
        flows, salvaged, part = draw_book(
            book, year.treaties, int(year.segments[book.group]), year.periods, first, draws, generator
        )
        from_books[book.group] += flows
        salvage[book.group] += salvaged
        parts.append(part)
    rows = Rows(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rows)))
    flows, late = _group_flows(year, from_books, year.shocks[:, span]), sources.late[rows.source]

    so_far, place = sources.net[rows.source], rows.group * draws + rows.draw
    totals = cumulated(np.repeat(year.totals[:, None, : NOW + 1], draws, axis=1), flows).reshape(groups * draws, -1)
    as_reserved = cumulated(so_far * ~late[:, None], rows.payments - rows.salvage)
    bundles = totals - summed(as_reserved, place, groups * draws)
    actual = _actual_payments(year, sources, rows)
    as_paid = (
        as_reserved + so_far[:, NOW:] * late[:, None]
        if actual is rows.payments
        else cumulated(so_far, actual - rows.salvage)
    )
    group, draw = np.divmod(np.append(place, np.arange(groups * draws)), draws)
    paths = Paths(
        draws,
        draw,
        year.segments[group],
        np.vstack([as_paid, bundles]),
        bundled=np.pad(sources.bundled[rows.source], (0, len(bundles)), constant_values=True),
        late=np.pad(late, (0, len(bundles))),
        event=np.pad(sources.event[rows.source], (0, len(bundles)), constant_values=ALONE),
        sum_insured=np.pad(_sums_insured(year, sources, rows), (0, len(bundles)), constant_values=1.0),
    )
    covers, singles = year.treaties.covers, len(place)
    views = [_view(year, at, sources, rows, paths) for at in range(len(covers))]
    ceded = cede_paths(covers, paths, views)

    added, to_come = actual - rows.payments, sum((one[:, -1] - one[:, NOW] for one in ceded), np.zeros(len(draw)))
    extra = row_sums(added)
    apart = np.column_stack([as_reserved[:, NOW], as_reserved[:, -1] - as_reserved[:, NOW], extra])
    by_state = (len(covers), groups, bundles.shape[1])
    return Ceded(
        gross=row_sums(flows) + np.bincount(place, extra, groups * draws).reshape(groups, draws),
        salvage=salvage,
        ceded=summed(to_come, group * draws + draw, groups * draws).reshape(groups, draws),
        paths=np.reshape([summed(one, group, groups) for one in ceded], by_state),
        bundle_paths=np.reshape([one[singles:].reshape(groups, draws, -1).sum(axis=1) for one in ceded], by_state),
        late=np.reshape([np.bincount(group, one[:, -1] * paths.late) for one in ceded], by_state[:2]),
        bundles=bundles.reshape(groups, draws, -1).sum(axis=1),
        instalments=summed(added, rows.group, groups),
        sources=np.reshape([np.bincount(rows.source, one[:singles, -1], count) for one in ceded], (len(covers), count)),
        apart=summed(apart, rows.source, count),
        reinstated=np.reshape(
            [_reinstated(*one, paths) for one in zip(covers, ceded, views, strict=True)], (len(covers), 2)
        ),
    )


def cede_year(year: OriginYear, seed: int) -> Ceded:
    """Every draw, a batch at a time so that memory does not grow with their number."""
    draws, none = year.shocks.shape[1], Sources.alone(np.zeros((0, 1)), late=False)
    sources = Sources.joined([book.sources for book in year.books] or [none])
    generators = [stream(seed, *book.names) for book in year.books]
    batches = -(-draws // max(int(_CELLS_AT_ONCE / year.cells), SCENARIOS))
    step = SCENARIOS * -(-draws // (batches * SCENARIOS))
    parts = [_cede_draws(year, sources, slice(at, min(at + step, draws)), generators) for at in range(0, draws, step)]
    gross, salvage, ceded, *sums = ([getattr(part, field.name) for part in parts] for field in fields(Ceded))
    return Ceded(np.hstack(gross), np.hstack(salvage), np.hstack(ceded), *(np.sum(one, axis=0) / draws for one in sums))
