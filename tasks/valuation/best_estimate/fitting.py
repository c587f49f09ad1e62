"""Bringing one cell's claims, known and late, to its selected reserve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio, same_amount
from cedant.actuarial.reserving.prospects import Known
from cedant.actuarial.valuation.containment import Multiples, Needs, fit_needs, method_gap
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.valuation.best_estimate.late_claims import LateClaims, late_claims
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims

_FAR_ABOVE = 1.2  # the selection, over what the claims and their history call for


@dataclass(frozen=True)
class Gaps:
    """How a cell's selected reserve differs from what its claims need.

    short: what the reserve lacks to pay the claims that are known
    surplus: the part of the reserve that no claim explains
    method: how far the method alone, with no judgement, lies above the needs
    large: the part of that which falls on the followed claims
    late, late_cut: what late claims would cost, and how much of that the reserve has no room for
    known, known_cut: the same for the known claims that are followed
    recoveries: how far their future recoveries lie above what settled claims foretell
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
class Fitted:
    """A cell's claims at its reserve. `known` draws the `losses` that are followed and may still matter.

    `future` has the mean future payments of every loss of the cell, whether or not it is drawn.
    """

    losses: Ints
    known: Known
    late: LateClaims
    future: Floats
    gaps: Gaps


class _Outlook(NamedTuple):
    """Some `late` claims, the cell's `needs` with them, and what 1 of a small claim's case reserve then costs."""

    late: LateClaims
    needs: Needs
    small_cost: float


@dataclass(frozen=True)
class CellFit:
    """Fits the claims of one `cell`, whose period among those of the followed claims is `origin`, to a `reserve`.

    The year's covers see losses from the amount `reach`. `rest_ultimate` is the cell's ultimate by a chain ladder
    without the followed claims.
    """

    claims: SegmentClaims
    cell: int
    origin: int
    reserve: float
    reach: float
    rest_ultimate: float

    def fit(self) -> Fitted:
        """Finds what the claims need by their own history, and scales their number and their size to the reserve."""
        following = self.claims.following
        late, needs, small_cost = self._outlook()
        gap = method_gap(needs.total, self.reserve, float(self._selected("unjudged")))
        multiples = fit_needs(needs, self.reserve, gap)
        targets = self._targets(needs, multiples.scale)

        every_loss = self._every_loss
        future = following.outstanding[every_loss] * small_cost * multiples.scale * ~following.is_followed[every_loss]
        future[np.searchsorted(every_loss, self._drawn_losses)] = targets

        room = self.reserve - targets.sum()
        copies = late.copies.fitted(multiples.number, multiples.scale, room)
        model = late.model.fitted(multiples.number, multiples.scale, room - copies.total) if late.model else None
        return Fitted(
            losses=self._drawn_losses,
            known=replace(self._known, targets=targets),
            late=replace(late, copies=copies, model=model),
            future=future,
            gaps=self._gaps(needs, gap, multiples, targets),
        )

    def _selected(self, column: str) -> float:
        """The cell's value in a column of `reserves/parts`."""
        return self.claims.selected.column(column)[self.cell]

    @property
    def _ceiling(self) -> float:
        """The cell's reserve by its method alone, or as selected if a tail or another judgement has raised it."""
        return float(np.fmax(self._selected("unjudged"), self._selected("reserve")))

    @cached_property
    def _every_loss(self) -> Ints:
        return self.claims.losses_in(self.cell)

    @cached_property
    def _followed_losses(self) -> Ints:
        return self._every_loss[self.claims.following.is_followed[self._every_loss]]

    @cached_property
    def _is_refund(self) -> bool:
        """Whether exceptional claims have a negative reserve that their case reserves do not account for."""
        case_reserves = self.claims.following.outstanding[self._every_loss].sum()
        return self.claims.selected.is_exceptional(self.cell) and self.reserve < 0 <= case_reserves

    @cached_property
    def _is_reopened(self) -> bool:
        """A reserve on exceptional or large claims that are all closed still belongs to them, and so does a refund."""
        are_all_closed = not self.claims.following.histories.is_open[self._every_loss, -1].any()
        is_main = self.claims.selected.parts[self.cell] == MAIN
        return self._is_refund or (not is_main and self.reserve > 0 and are_all_closed)

    @cached_property
    def _drawn_losses(self) -> Ints:
        """The followed losses that are open, or that a cover has seen."""
        following = self.claims.following
        followed = self._followed_losses
        is_open = following.histories.is_open[followed, -1]
        return followed[is_open | following.is_seen(followed, self.reach) | self._is_reopened]

    @cached_property
    def _known(self) -> Known:
        following = self.claims.following
        return Known.of(following.lessons, following.histories, self._drawn_losses, self.origin)

    def _outlook(self) -> _Outlook:
        """Where the method has no room for what late claims paid as they came into the file, they paid it before."""
        outlook = self._with_late(late_claims(self.claims, self.cell, self.origin))
        excess = outlook.needs.total - self._ceiling
        if not (excess > 0 and self.claims.following.lessons.entries.undated[outlook.late.entries].any()):
            return outlook
        all_paid_earlier = late_claims(self.claims, self.cell, self.origin, paid_earlier=1.0)
        undated = outlook.late.copies.total - all_paid_earlier.copies.total
        paid_earlier = float(np.clip(ratio(np.array(excess), np.array(undated), 0.0), 0.0, 1.0))
        return self._with_late(late_claims(self.claims, self.cell, self.origin, paid_earlier))

    def _small_case_reserves(self, case_reserves: float) -> float:
        """The case reserves of the claims that are not followed, from the triangles' or else from the file's."""
        outstanding = self.claims.following.outstanding
        whole = outstanding[self._every_loss].sum() if np.isnan(case_reserves) else case_reserves
        return max(whole - outstanding[self._followed_losses].sum(), 0.0)

    def _rest_to_pay(self, late: LateClaims) -> float:
        """What the claims that will never be followed have still to pay, as far as they have occurred."""
        latest = self._selected("latest")
        paid_on_followed = self.claims.following.paid[self._followed_losses, -1].sum()
        paid_on_rest = latest - paid_on_followed - late.copies.counts @ late.copies.taken_over
        to_pay = self.rest_ultimate - paid_on_rest
        occurred = self._selected("occurred_share")
        if occurred < 1:
            whole_origin = latest + to_pay + self._known.means.sum() + late.copies.total + late.to_occur
            to_pay -= max((1 - occurred) * whole_origin - late.to_occur, 0.0)
        return to_pay

    def _with_late(self, late: LateClaims) -> _Outlook:
        """What the cell needs by its claims' own history.

        A method that gives just the case reserves says that each claim will cost its own.
        """
        following = self.claims.following
        case_reserves = self._selected("incurred") - self._selected("latest")
        small_case_reserves = self._small_case_reserves(case_reserves)
        rest = self._rest_to_pay(late)
        if same_amount(np.array(case_reserves) / 1e4, self._selected("unjudged") / 1e4):
            by_claim = following.outstanding[self._drawn_losses]
            small = small_case_reserves
        else:
            by_claim = self._known.means.sum(axis=1)
            age = following.periods.count - 1 - self.origin
            small = max(min(small_case_reserves * self.claims.small_run_off[age], rest), 0.0)
        unreported = rest - small
        if not following.histories.whole:  # the rest's past has claims that the file would now show, so it yields first
            room = self._ceiling - by_claim.sum() - small - late.copies.total - late.modelled
            unreported = np.fmin(unreported, room)
        needs = Needs(by_claim, small, late.copies.total + late.modelled, max(unreported, 0.0))
        return _Outlook(late, needs, small / small_case_reserves if small_case_reserves else 1.0)

    def _targets(self, needs: Needs, scale: float) -> Floats:
        """Each drawn loss's mean future payments. A reserve that no open claim needs is shared as they have paid."""
        if self._is_refund or (self._is_reopened and needs.total <= 0):
            paid = self.claims.following.paid[:, -1]
            equal_share = 1 / max(len(self._every_loss), 1)
            return self.reserve * ratio(paid[self._drawn_losses], paid[self._every_loss].sum(), equal_share)
        return needs.known * scale

    def _surplus(self, needs: Needs, scale: float) -> float:
        """The reserve that no claim explains. That of one exceptional claim is its own, however far above its need."""
        is_exceptional = self.claims.selected.is_exceptional(self.cell)
        if is_exceptional and np.isin(self.claims.following.loss, self._every_loss).sum() == 1:
            return 0.0
        if scale > _FAR_ABOVE or needs.total <= 0:
            return self.reserve * (1 - 1 / scale if scale else 1.0)
        return 0.0

    def _gaps(self, needs: Needs, gap: float, multiples: Multiples, targets: Floats) -> Gaps:
        late_multiple = multiples.number * multiples.scale
        change_of_followed = targets.sum() - needs.known.sum() + needs.late * (late_multiple - 1)
        share_of_method = gap / (self.reserve - needs.total) if gap else 0.0
        known = max(needs.known.sum(), self._known.means.sum())
        return Gaps(
            short=known + needs.small + min(needs.late, 0.0) - self.reserve,
            surplus=self._surplus(needs, multiples.scale),
            method=gap,
            large=change_of_followed * share_of_method,
            late=needs.late,
            late_cut=max(needs.late, 0.0) * (1 - late_multiple),
            known=known,
            known_cut=known - targets.sum(),
        )
