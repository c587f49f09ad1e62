"""The reinsurers' share as rows: its cash flows, and what each treaty has paid and still owes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio, summed
from cedant.actuarial.treaties.paths import NOW, START
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.calendar import first_day, last_day
from cedant.schemas.tables import valuation as tables
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.ranges import Outcomes
from cedant.tasks.valuation.best_estimate.years import Year
from cedant.tasks.valuation.flows import FLOW, timed

LIFELONG = "lifelong"  # marks the flows of annuities, whose timing no proxy replaces


@dataclass
class Share:
    """All that is known of the reinsurers' share.

    flows: the ceded cash flows
    instalments: what paying annuities by instalments adds to the gross flows
    by_treaty, claims, cessions: the rows of `best_estimate/ceded`, `best_estimate/claims` and `best_estimate/cessions`
    outcomes, calibrated: each segment's draws, without and with the error of the model
    unknown: the segments whose share could not be worked out
    """

    flows: list[pd.DataFrame] = field(default_factory=list)
    instalments: list[pd.DataFrame] = field(default_factory=list)
    by_treaty: list[pd.DataFrame] = field(default_factory=list)
    claims: pd.DataFrame = field(default_factory=tables.CLAIMS.empty)
    cessions: pd.DataFrame = field(default_factory=tables.CESSIONS.empty)
    outcomes: dict[str, Outcomes] = field(default_factory=dict)
    calibrated: dict[str, Outcomes] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class YearRows:
    """The rows of one origin year, from the means of its draws."""

    context: Context
    grid: Grid
    segments: Sequence[str]
    year: Year
    ceded: Ceded

    def _flows(self, amounts: Floats) -> pd.DataFrame:
        """A row for each group and period whose amount is more than rounding."""
        grid = self.grid
        work = self.year.work
        group, period = np.nonzero(np.abs(amounts) > 1e-12 * np.abs(work.totals).max(axis=1, keepdims=True))
        month = self.context.closing.calendar.first_month(self.year.year) + group * grid.origin_months % 12
        columns = {
            "segment": np.array(self.segments)[work.segments[group]],
            "origin": first_day(month),
            "valuation": last_day(grid.valuation + grid.development_months * (period + 1)),
            "undiscounted": amounts[group, period],
        }
        return timed(pd.DataFrame(columns), grid)

    def ceded_flows(self) -> Iterator[pd.DataFrame]:
        """The reinsurers' share of claims, then that of annuities in payment.

        Those annuities are part of the bundle and are ceded at its rate. They fall at the end of their period.
        """
        ceded = self.ceded
        recoveries = np.diff(ceded.paths.sum(axis=0)[:, NOW:])
        bundle_rates = ratio(np.diff(ceded.bundle_paths.sum(axis=0)[:, NOW:]), np.diff(ceded.bundles[:, NOW:]), 0.0)
        on_annuities = bundle_rates.clip(0, 1) * self.year.work.fixed
        on_claims = self._flows(recoveries - on_annuities)
        with_instalments = np.array(self.segments)[self.year.work.segments[ceded.instalments.any(axis=1)]]
        yield on_claims.assign(**{LIFELONG: on_claims.segment.isin(with_instalments)})
        if on_annuities.any():
            in_arrears = self._flows(on_annuities).assign(in_payment=True)
            half_a_period = self.grid.development_months / 24
            yield in_arrears.assign(years=in_arrears.years + half_a_period, **{LIFELONG: True})

    def instalments(self) -> Iterator[pd.DataFrame]:
        """What a treaty's follow-up of annuities adds to the gross, if anything."""
        if self.ceded.instalments.any():
            yield self._flows(self.ceded.instalments)

    def by_treaty(self, start_by_claim: bool, start_in_total: bool) -> Iterator[pd.DataFrame]:
        """Each treaty's rows of `best_estimate/ceded`.

        What it has paid this year on an earlier origin year is known only if the data has the start of this year: in
        total, and claim by claim too for a segment that has a cover on single losses.
        """
        closing = self.context.closing
        treaties = self.year.treaties
        is_current = self.year.year == closing.calendar.year_of(closing.valuation_date)

        def has_start(segment: int) -> bool:
            return is_current or (start_in_total and (start_by_claim or treaties.terms.reach(segment) == math.inf))

        for place, (treaty, cover) in enumerate(zip(treaties.treaties, treaties.terms.covers, strict=True)):
            covered = list(cover.segments)
            paths = self._by_segment(self.ceded.paths[place])[covered]
            paid = paths[:, NOW]
            ultimate = paths[:, -1]
            is_known = [has_start(segment) for segment in covered] | (paid == 0)
            shares = ratio(ultimate, ultimate.sum(), 1 / len(covered))
            reinstated_paid, reinstated = self.ceded.reinstated[place]
            yield pd.DataFrame(
                {
                    "segment": np.array(self.segments)[covered],
                    "treaty": treaty.name,
                    "origin": closing.calendar.start([self.year.year] * len(covered)),
                    "paid": paid,
                    "paid_in_year": np.where(is_known, paid - paths[:, START], np.nan),
                    "reserve": ultimate - paid,
                    "late": self._by_segment(self.ceded.late[place])[covered],
                    "reinstated": reinstated * shares,
                    "reinstated_paid": reinstated_paid * shares,
                }
            )

    def _by_segment(self, by_group: Floats) -> Floats:
        return summed(by_group, self.year.work.segments, len(self.segments))


def joined_flows(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Several tables of flows as one, with a row for each segment, origin and time. A mark that one lacks is false."""
    marks = [LIFELONG, "in_payment"]
    marked = [flows.assign(**{mark: flows.get(mark, False) for mark in marks}) for flows in parts if len(flows)]
    if not marked:
        return pd.DataFrame(columns=FLOW)
    return pd.concat(marked).groupby([*FLOW[:-1], *marks], as_index=False).sum()
