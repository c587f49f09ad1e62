"""One segment's claims, projected inside its selected reserve, cell by cell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, same_amount
from cedant.actuarial.reserving.prospects import Certain, Drawer, Known, Late
from cedant.actuarial.reserving.salvage import Recovering
from cedant.actuarial.streams import signature
from cedant.actuarial.treaties.books import Book, Sources
from cedant.actuarial.valuation.containment import Needs, fit_needs, fit_timing, method_gap
from cedant.tasks.reserving.following import Following
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.recoveries import shared_recoveries
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.late_model import modelled_late, uses_model
from cedant.tasks.valuation.best_estimate.market_events import market_events
from cedant.tasks.valuation.best_estimate.selected import Selected

_FAR_ABOVE = 1.2  # the selection, over what the claims and their history call for
_WHOLE = 0.98  # a file's share of the triangles' paid


@dataclass(frozen=True)
class Gaps:
    """How a cell's selected reserve differs from what its claims need.

    It is `short` of the known claims by so much, or has a `surplus` that no claim explains. Its `method` alone lies so
    far above the needs, and `large` of that is on the followed claims. Late ones would cost `late`, less the `late_cut`
    that it has no room for. The followed claims need `known`, less the `known_cut`. Their future `recoveries` are
    so far above what settled claims foretell.
    """

    short: float = 0.0
    surplus: float = 0.0
    method: float = 0.0
    large: float = 0.0
    late: float = 0.0
    late_cut: float = 0.0
    known: float = 0.0
    known_cut: float = 0.0
    recoveries: float = 0.0


@dataclass(frozen=True)
class Projected:
    """A cell's `books`, the first being on the known `losses`, and the mean of what they leave to the `rest`."""

    books: list[Book]
    losses: Ints
    rest: float
    gaps: Gaps


@dataclass(frozen=True)
class _Fitted:
    """The `known` losses; the `late` claims, which copy the `chosen` entries; and those from the `model`, if any."""

    losses: Ints
    known: Known
    late: Late
    chosen: Ints
    model: Late | None
    gaps: Gaps


@dataclass(frozen=True)
class Projection:
    """`cell` is each loss's. Projecting a cell fills in its losses' mean `future` payments and `salvage`."""

    context: Context
    segment: str
    name: str
    following: Following
    selected: Selected
    cell: Ints
    future: Floats
    salvage: Floats

    @cached_property
    def _run_off(self) -> Floats:
        return self.following.histories.small_run_off()

    @cached_property
    def _modelled_part(self) -> str | None:
        """The part that the model's late claims belong to, if they are used."""
        parts = self.selected.parts[self.selected.of_segment[self.segment]]
        return ("large" if "large" in parts else MAIN) if uses_model(self.context, self.segment) else None

    @cached_property
    def is_whole(self) -> bool:
        """Whether the claims file has all that the segment's triangles have paid."""
        in_triangles = self.selected.paid[self.selected.of_segment[self.segment], 1].sum()
        return bool(self.following.paid[:, -1].sum() >= _WHOLE * in_triangles)

    def _late(self, cell: int, origin: int, earlier: float = 0.0) -> tuple[Late, Ints, Late | None, float]:
        """The cell's copies of past late claims, those of its part and its time of year; the entries that they copy;
        the model's late claims, which take the place of the copies above its threshold; and the cost of the copies
        that are left out because they have yet to occur. The share `earlier` of their undated payments is past.
        """
        following, selected, model = self.following, self.selected, None
        part, periods, entries = selected.parts[cell], following.periods, following.lessons.entries
        past, months = self.cell[entries.claim], selected.column("month")
        alike = (selected.parts[past] == part) & ((months[past] - months[cell]) % periods.step == 0)
        chosen = np.flatnonzero(alike & (entries.age >= periods.count - origin))
        late, occurred = (
            Late.of(following.lessons, chosen, origin, earlier),
            float(selected.column("occurred_share")[cell]),
        )
        if self._modelled_part is not None:
            length = selected.cube.grid.origin_months
            modelled, threshold = modelled_late(self.context, self.segment, following, origin, length, occurred)
            chosen = chosen[(late.wholes < threshold) | (entries.begins[chosen] > 0)]
            late, model = (
                Late.of(following.lessons, chosen, origin, earlier),
                modelled if part == self._modelled_part else None,
            )
        to_occur = late.counts * (
            following.yet_to_occur(late, chosen, int(months[cell]), occurred) if occurred < 1 else 0
        )
        return replace(late, counts=late.counts - to_occur), chosen, model, float(to_occur @ late.means.sum(axis=1))

    def _most(self, cell: int) -> float:
        """The cell's reserve by its method alone, or as selected if a tail or another judgement has raised it."""
        return float(np.fmax(*(self.selected.column(name)[cell] for name in ("unjudged", "reserve"))))

    def _needs(
        self,
        cell: int,
        origin: int,
        losses: Ints,
        known: Known,
        late: Late,
        modelled: float,
        rest_ultimate: float,
        to_occur: float,
    ) -> tuple[Needs, float]:
        """What the cell needs by its claims' own history; and what 1 of a small claim's case reserve then costs.

        A method that gives just the case reserves says that each claim will cost its own.
        """
        following, selected = self.following, self.selected
        mine = self.cell == cell
        followed, latest = mine & following.is_followed, selected.column("latest")[cell]
        case = selected.column("incurred")[cell] - latest
        small_case = following.outstanding[mine].sum() if np.isnan(case) else case
        small_case = max(small_case - following.outstanding[followed].sum(), 0.0)
        rest = rest_ultimate - (latest - following.paid[followed, -1].sum() - late.counts @ late.taken_over)
        if (occurred := selected.column("occurred_share")[cell]) < 1:
            whole = latest + rest + known.means.sum() + late.total + to_occur
            rest -= max((1 - occurred) * whole - to_occur, 0.0)
        at_case = bool(same_amount(np.array(case) / 1e4, selected.column("unjudged")[cell] / 1e4))
        small = small_case if at_case else min(small_case * self._run_off[following.periods.count - 1 - origin], rest)
        small = max(small, 0.0)
        by_claim = following.outstanding[losses] if at_case else known.means.sum(axis=1)
        unreported = rest - small
        if not following.histories.whole:  # the rest's past has claims that the file would now show, so it yields first
            room = self._most(cell) - by_claim.sum() - small - late.total - modelled
            unreported = np.fmin(unreported, room)
        needs = Needs(by_claim, small, late.total + modelled, max(unreported, 0.0))
        return needs, small / small_case if small_case else 1.0

    def _fit(self, cell: int, origin: int, reserve: float, reach: float, rest_ultimate: float) -> _Fitted:
        """The cell's claims, brought to a reserve."""
        following, mine = self.following, np.flatnonzero(self.cell == cell)
        is_open = following.histories.is_open[:, -1]
        # A reserve on exceptional or large claims that are all closed still belongs to them, and so does a refund.
        part = self.selected.parts[cell]
        is_refund = part not in (MAIN, "large") and reserve < 0 <= following.outstanding[mine].sum()
        reopened = is_refund or (part != MAIN and reserve > 0 and not is_open[mine].any())
        losses = mine[following.is_followed[mine]]
        losses = losses[is_open[losses] | following.is_seen(losses, reach) | reopened]
        known = Known.of(following.lessons, following.histories, losses, origin)
        late, chosen, model, to_occur = self._late(cell, origin)
        modelled = model.total if model else 0.0
        needs, small_cost = self._needs(cell, origin, losses, known, late, modelled, rest_ultimate, to_occur)
        if (excess := needs.total - self._most(cell)) > 0 and following.lessons.entries.undated[chosen].any():
            # Where the method has no room for what late claims paid as they came into the file, they paid it before.
            undated = late.total - self._late(cell, origin, earlier=1.0)[0].total
            earlier = float(np.clip(ratio(np.array(excess), np.array(undated), 0.0), 0.0, 1.0))
            late, chosen, model, to_occur = self._late(cell, origin, earlier)
            needs, small_cost = self._needs(cell, origin, losses, known, late, modelled, rest_ultimate, to_occur)
        gap = method_gap(needs.total, reserve, float(self.selected.column("unjudged")[cell]))
        number, scale = fit_needs(needs, reserve, gap)
        targets = needs.known * scale
        if is_refund or (reopened and needs.total <= 0):
            targets = reserve * ratio(following.paid[losses, -1], following.paid[mine, -1].sum(), 1 / max(len(mine), 1))
        self.future[mine] = following.outstanding[mine] * small_cost * scale * ~following.is_followed[mine]
        self.future[losses] = targets
        late = late.fitted(number, scale, reserve - targets.sum())
        model = model and model.fitted(number, scale, reserve - targets.sum() - late.total)

        followed_change = targets.sum() - needs.known.sum() + needs.late * (number * scale - 1)
        is_one_claim = part not in (MAIN, "large") and np.isin(following.loss, mine).sum() == 1
        is_far_above = not is_one_claim and (scale > _FAR_ABOVE or needs.total <= 0)
        by_history = max(needs.known.sum(), known.means.sum())
        gaps = Gaps(
            short=by_history + needs.small + min(needs.late, 0.0) - reserve,
            surplus=reserve * (1 - 1 / scale if scale else 1.0) if is_far_above else 0.0,
            method=gap,
            large=followed_change * (gap and gap / (reserve - needs.total)),
            late=needs.late,
            late_cut=max(needs.late, 0.0) * (1 - number * scale),
            known=by_history,
            known_cut=by_history - targets.sum(),
        )
        return _Fitted(losses, replace(known, targets=targets), late, chosen, model, gaps)

    def project(self, cell: int, reach: float, rest_ultimate: float) -> Projected:
        """The cell's claims, for a year whose covers see losses from the amount `reach`. They have no group yet."""
        following, selected, periods = self.following, self.selected, self.following.periods
        reserve, month = float(selected.column("reserve")[cell]), int(selected.column("month")[cell])
        if (origin := int(periods.origin_of(np.array(month)))) < 0:
            return Projected([], np.zeros(0, np.int64), reserve, Gaps(surplus=reserve))
        mine, age = np.flatnonzero(self.cell == cell), periods.count - 1 - origin
        event_amounts, events = market_events(self.context, selected, cell, following, mine)
        fitted = self._fit(cell, origin, reserve - event_amounts.sum(), reach, rest_ultimate)
        losses, known, late, model = fitted.losses, fitted.known, fitted.late, fitted.model
        (of_known, of_late, *of_model), excess = shared_recoveries(
            following,
            origin,
            mine,
            self.future[mine],
            [late, *([model] if model else [])],
            selected.recoveries[cell].sum(),
            selected.column("ultimate")[cell],
            is_whole=self.is_whole,
        )
        self.salvage[mine] = of_known.rates * (following.paid[mine, -1] + self.future[mine])

        # Claims from a model or from the market have no timing of their own, and take the cell's.
        gross = selected.claims[cell]
        pattern = ratio(np.maximum(gross, 0.0), np.maximum(gross, 0.0).sum(), 0.0)
        on_pattern = event_amounts.sum() + (model.total if model else 0.0)
        means = known.fitted_means.sum(axis=0) + late.counts @ late.means
        step = periods.step // selected.cube.grid.development_months
        timing = fit_timing(means, gross - on_pattern * pattern, age, following.lessons.last_dated(age), step)

        part = selected.parts[cell] if selected.parts[cell] in (MAIN, "large") else signature(self.future[mine])
        salvage_timing = ratio(selected.recoveries[cell], selected.recoveries[cell].sum(), 0.0)

        def book(
            kind: str, sources: Sources, claims: Drawer, salvage: Recovering, count: float, timing: Floats
        ) -> Book:
            names = ("best_estimate", self.name, part, month, kind)
            return Book(0, names, sources, claims, salvage, count, timing, salvage_timing)

        books = []
        if len(losses):
            sources, salvage = following.known_sources(losses, origin), of_known.take(np.searchsorted(mine, losses))
            books.append(book("known", sources, known, salvage, len(losses), timing))
        if late.counts.any():
            sources = following.late_sources(late, fitted.chosen, origin, of_late.had)
            books.append(book("late", sources, late, of_late, late.counts.sum(), timing))
        if model and model.counts.any():
            sources = following.late_sources(model, None, origin, of_model[0].had)
            as_gross = np.tile(pattern, (len(timing), 1))
            books.append(book("model", sources, model, of_model[0], model.counts.sum(), as_gross))
        if count := len(events):
            sources = Sources.alone(np.zeros((count, periods.years[-1] - periods.years[origin] + 1)), late=True)
            sources = replace(sources, bundled=np.ones(count, bool), event=events)
            books.append(book("market", sources, Certain(event_amounts), Recovering.flat(count), count, pattern[None]))
        return Projected(books, losses, reserve - means.sum() - on_pattern, replace(fitted.gaps, recoveries=excess))
