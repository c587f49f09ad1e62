"""One segment's claims, projected inside its selected reserve, cell by cell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, same_amount
from cedant.actuarial.reserving.prospects import Known, Late
from cedant.actuarial.streams import signature
from cedant.actuarial.treaties.reserved import Book
from cedant.actuarial.valuation.containment import Needs, fit_needs, fit_timing, method_gap, salvage_to_come
from cedant.tasks.reserving.following import MAIN, Following
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.late_model import modelled_late, uses_model
from cedant.tasks.valuation.best_estimate.selected import Selected

_FAR_ABOVE = 1.5  # the selection, over what the claims and their history call for


@dataclass(frozen=True)
class Projected:
    """A cell's `books`, the first being on the known `losses`, and the mean of what they leave to the `rest`.

    The selection is `short` of the known claims by so much, or has a `surplus` that its claims do not explain. By
    its own method it lies `gap` above what they need, and `large_gap` of that is on the books. Late claims
    would cost `late`, less the `late_cut` that the selection has no room for.
    """

    books: list[Book]
    losses: Ints
    rest: float
    short: float
    surplus: float
    gap: float = 0.0
    large_gap: float = 0.0
    late: float = 0.0
    late_cut: float = 0.0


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
    def _final_rates(self) -> Floats:
        """Each cell's recoveries, past and future, over its ultimate."""
        selected = self.selected
        return ratio(selected.received[:, 1] + selected.recoveries.sum(axis=1), selected.column("ultimate"), 0.0)

    @cached_property
    def _propensity(self) -> float:
        """What long-settled claims like the followed ones have recovered, over what their cells' rates would give."""
        following = self.following
        like = following.is_long_settled & (
            following.is_followed | ~(following.is_long_settled & following.is_followed).any()
        )
        expected = following.paid[like, -1] @ self._final_rates[self.cell[like]]
        return float(ratio(following.received[like, 1].sum(), expected, float(following.received.any())))

    def _late(self, cell: int, origin: int) -> tuple[Late, Ints | None]:
        """The cell's late claims, and the past entries that they copy: those of its part and its time of year."""
        following, selected = self.following, self.selected
        part, periods, entries = selected.parts[cell], following.periods, following.lessons.entries
        if part == self._modelled_part:
            share = selected.cube.grid.origin_months / 12
            return modelled_late(self.context, self.segment, following, origin, share), None
        past = self.cell[entries.claim]
        alike = (selected.parts[past] == part) & (
            (selected.column("month")[past] - selected.column("month")[cell]) % periods.step == 0
        )
        chosen = np.flatnonzero(alike & (entries.age >= periods.count - origin) & (self._modelled_part is None))
        return Late.of(following.lessons, chosen, origin), chosen

    def _needs(
        self, cell: int, origin: int, losses: Ints, known: Known, late: Late, rest_ultimate: float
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
        at_case = bool(same_amount(np.array(case) / 1e4, selected.column("unjudged")[cell] / 1e4))
        small = small_case if at_case else min(small_case * self._run_off[following.periods.count - 1 - origin], rest)
        small = max(small, 0.0)
        by_claim = following.outstanding[losses] if at_case else known.means.sum(axis=1)
        needs = Needs(by_claim, small, late.counts @ late.means.sum(axis=1), max(rest - small, 0.0))
        return needs, small / small_case if small_case else 1.0

    def _salvage(self, cell: int, late: Late) -> tuple[Floats, Floats]:
        """Fill in the known losses' future recoveries; give those of the late claims, and what they will have had."""
        following, selected, rate = self.following, self.selected, self._final_rates[cell]
        mine, total, so_far = self.cell == cell, selected.recoveries[cell].sum(), selected.received[cell, 1]
        if not total:
            return np.zeros(len(late.counts)), np.zeros(len(late.counts))
        followed, small = (np.flatnonzero(mine & one) for one in (following.is_followed, ~following.is_followed))
        had = self._propensity * ratio(so_far, selected.paid[cell, 1], 0.0) * late.before.sum(axis=1)
        ultimates = np.append(following.paid[followed, -1] + self.future[followed], late.wholes)
        received, counts = (
            np.append(following.received[followed, 1], had),
            np.append(np.ones(len(followed)), late.counts),
        )
        expected = self._propensity * rate * ultimates
        of_rest = max(so_far + total - counts @ expected, 0.0)
        found = salvage_to_come(
            np.append(expected, of_rest), np.append(received, so_far - counts @ received), np.append(counts, 1.0), total
        )
        self.salvage[followed] = found[: len(followed)]

        costs = following.paid[small, -1] + self.future[small]
        shares = ratio(costs, max(selected.column("ultimate")[cell] - counts @ ultimates, costs.sum()), 0.0)
        self.salvage[small] = salvage_to_come(
            shares * of_rest, following.received[small, 1], np.ones(len(small)), shares.sum() * found[-1]
        )
        return found[len(followed) : -1], had

    def project(self, cell: int, group: int, reach: float, rest_ultimate: float) -> Projected:
        """The cell's claims, for a year whose covers see losses from the amount `reach`."""
        following, selected, periods = self.following, self.selected, self.following.periods
        reserve, month = float(selected.column("reserve")[cell]), int(selected.column("month")[cell])
        if (origin := int(periods.origin_of(np.array(month)))) < 0:
            return Projected([], np.zeros(0, np.int64), reserve, 0.0, reserve)
        mine = np.flatnonzero(self.cell == cell)
        # A reserve on exceptional or large claims that are all closed still belongs to them.
        reopened = selected.parts[cell] != MAIN and reserve > 0 and not following.histories.is_open[mine, -1].any()
        losses = mine[following.is_followed[mine]]
        losses = losses[following.histories.is_open[losses, -1] | following.is_seen(losses, reach) | reopened]
        known = Known.of(following.lessons, following.histories, losses, origin)
        late, chosen = self._late(cell, origin)
        needs, small_cost = self._needs(cell, origin, losses, known, late, rest_ultimate)
        gap = method_gap(needs.total, reserve, float(selected.column("unjudged")[cell]))
        number, scale = fit_needs(needs, reserve, gap)
        targets = needs.known * scale
        if reopened and needs.total <= 0:
            targets = reserve * ratio(following.paid[losses, -1], following.paid[mine, -1].sum(), 1 / max(len(mine), 1))
        self.future[mine] = following.outstanding[mine] * small_cost * scale * ~following.is_followed[mine]
        self.future[losses] = targets
        known = replace(known, targets=targets)
        late = replace(late.times(scale), counts=late.counts * number, ceiling=max(reserve - targets.sum(), 0.0))
        late_salvage, late_received = self._salvage(cell, late)

        age, lessons = periods.count - 1 - origin, following.lessons
        means = known.fitted_means.sum(axis=0) + late.counts @ late.means
        step = periods.step // selected.cube.grid.development_months
        timing = fit_timing(means, selected.claims[cell], age, lessons.last_dated(age), step)
        salvage_timing = ratio(selected.recoveries[cell], selected.recoveries[cell].sum(), 0.0)
        names = (
            "best_estimate",
            self.name,
            selected.parts[cell] if selected.parts[cell] in (MAIN, "large") else signature(targets),
            month,
        )
        rates = ratio(self.salvage[losses], following.paid[losses, -1] + targets, 0.0)
        books = [
            Book(
                group,
                (*names, "known"),
                following.known_sources(losses, origin, rates),
                known,
                len(losses),
                timing,
                salvage_timing,
            )
        ] * bool(len(losses))
        if late.counts.any():
            sources = following.late_sources(late, chosen, origin, ratio(late_salvage, late.wholes, 0.0), late_received)
            books.append(Book(group, (*names, "late"), sources, late, late.counts.sum(), timing, salvage_timing))

        large_gap = (means.sum() - needs.known.sum() - needs.late) * (gap and gap / (reserve - needs.total))
        short = min(following.outstanding[mine].sum(), needs.known.sum() + needs.small) - reserve
        far_above = scale > _FAR_ABOVE or (needs.total <= 0 and not reopened)
        surplus = (
            reserve * (1 - 1 / scale if scale else 1.0)
            if far_above and selected.parts[cell] in (MAIN, "large")
            else 0.0
        )
        return Projected(
            books,
            losses,
            reserve - means.sum(),
            short,
            surplus,
            gap,
            large_gap,
            needs.late,
            needs.late * (1 - number * scale),
        )
