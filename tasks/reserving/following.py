"""One segment's claims as they are followed to the end: singly, or joined by event where a treaty joins them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, summed
from cedant.actuarial.reserving.histories import Histories
from cedant.actuarial.reserving.losses import Losses, nearest
from cedant.actuarial.reserving.prospects import Late, Lessons
from cedant.actuarial.reserving.salvage import SalvageRecord, salvage_record
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.books import Sources
from cedant.actuarial.treaties.paths import ALONE, OWN_EVENT
from cedant.schemas.tables.inputs import EXPOSURE
from cedant.tasks.reserving.events import Events
from cedant.tasks.reserving.grid import own_grain
from cedant.tasks.reserving.loss_histories import early_counts, grouped_claims, loss_histories
from cedant.tasks.reserving.members import Members, Rule
from cedant.tasks.reserving.open_claims import Positions, Standing
from cedant.tasks.reserving.periods import Periods, exposures, index_prices
from cedant.tasks.stage import Context

FOLLOWING_TABLES = (EXPOSURE,)
FOLLOWING_SETTINGS = ("seed", "triangles", "inputs.claims", "asif.reporting_threshold")


@dataclass(frozen=True)
class Following:
    """A segment's losses, and what their past teaches. Arrays are by loss, unless they say otherwise.

    A loss is one claim, or a bundle of the claims that one event has in one part and origin period.
    """

    periods: Periods
    members: Members
    loss: Ints  # by member: the number of its loss
    first: Ints  # one of its members
    bundled: Bools
    has_left: Bools  # it is a claim that outgrew its event's bundle
    event: Ints  # `ALONE` if it is in none, or if no treaty joins the claims of an event
    events: Events  # those of every segment
    paid: Floats  # (loss, date): cumulative, at the end of each financial year and then now
    received: Floats  # (loss, 2): cumulative recoveries, at the start of this financial year and now
    recoveries: Floats  # (loss, age): cumulative
    histories: Histories
    lessons: Lessons
    large_from: float  # the amount from which a loss is large

    @cached_property
    def is_followed(self) -> Bools:
        """The losses that are by now followed by themselves."""
        return self.histories.followed_from <= self.histories.age

    @cached_property
    def outstanding(self) -> Floats:
        """Each loss's case reserve at the valuation."""
        return self.histories.outstanding[:, -1]

    @property
    def has_history(self) -> bool:
        """Whether the file has the claims at two dates."""
        return self.histories.first_seen < self.periods.count - 1

    @cached_property
    def salvage_record(self) -> SalvageRecord:
        """What the settled losses have recovered."""
        return salvage_record(self.histories, self.recoveries, self.large_from)

    def closing_ages(self, losses: Ints) -> Ints:
        """The age from which each of some losses has been closed, with something paid."""
        return self.histories.closing_ages(losses)

    def triangle(self, amounts: Floats) -> Floats:
        """Amounts (loss, age) as a triangle (origin, age), without exceptional claims. What is not seen is NaN."""
        histories = self.histories
        ages = np.arange(self.periods.count)
        today = ages[-1]
        dates = ages[:, None] + ages
        is_seen = (dates >= min(histories.first_seen, today)) & (dates <= today)
        by_origin = summed(amounts * histories.teaches[:, None], histories.origin, len(ages))
        return np.where(is_seen, by_origin, np.nan)

    def is_seen(self, losses: Ints, reach: float) -> Bools:
        """Whether what some losses have paid could matter to covers that see losses from the amount `reach`."""
        has_reached = self.paid[losses].max(axis=1) >= reach
        could_add_up = (self.event[losses] != ALONE) & (reach < math.inf)
        return has_reached | could_add_up

    def known_sources(self, losses: Ints, origin: int) -> Sources:
        """Known losses of one origin, as the treaties take them."""
        first_year = int(self.periods.years[origin]) - self.periods.years[0]
        return Sources(
            paid=np.diff(self.paid[losses, first_year:], prepend=0.0),
            received=self.received[losses],
            bundled=self.bundled[losses],
            late=np.zeros(len(losses), bool),
            event=self.event[losses],
        )

    def _was_unknown(self, losses: Ints, age: int) -> Bools:
        """Whether some losses had no amount yet at an age."""
        return self.histories.paid[losses, age] + self.histories.outstanding[losses, age] == 0

    def yet_to_occur(self, late: Late, chosen: Ints, month: int, occurred_share: float) -> Floats:
        """For each late claim of the origin period that starts in `month`, the chance that it has yet to occur.

        Late claims copy the past entries that are `chosen`, whose dates give the answer. If dates are too coarse for
        that, the claims that were still unknown at this age share the count that the `occurred_share` leaves.
        """
        members, periods = self.members, self.periods
        copied = self.lessons.entries.claim[chosen]
        grain = 1 if members.to_the_day.any() else own_grain(np.append(members.occurred, periods.start))
        if (periods.now + 1 - month) % grain == 0:
            months_into_period = (members.occurred - members.month)[self.first[copied]]
            return (month + months_into_period > periods.now).astype(float)
        age = periods.count - 1 - int(periods.origin_of(np.array(month)))
        was_unknown = self._was_unknown(copied, age)
        known_count = (self.is_followed & (members.month[self.first] == month)).sum()
        count_to_occur = (known_count + late.counts.sum()) * (1 - occurred_share)
        chance = min(float(ratio(count_to_occur, late.counts @ was_unknown, 0.0)), 1.0)
        return was_unknown * chance

    def _joined_events(self, copied: Ints, origin: int) -> Ints:
        """The event that each late claim of an origin joins, or `ALONE`, given the past loss that it has `copied`.

        If that loss came late to an event which was already known in some segment, the late claim joins the origin's
        event of the nearest size. That may be another segment's event only if the past one was shared too.
        """
        events = self.events
        age = self.periods.count - 1 - origin
        in_event = np.flatnonzero(self.event[copied] != ALONE)
        losses = copied[in_event]
        sizes = events.sizes[events.places(self.event[losses], self.histories.origin[losses]), age]
        came_to_known_event = (self._was_unknown(losses, age) | ~self.bundled[losses]) & (sizes > 0)
        was_shared = self.members.shared[self.first[losses]]

        of_origin = events.origin == origin
        of_segment = of_origin & np.isin(events.number, self.event[self.is_followed])
        joined = np.full(len(copied), ALONE)
        for is_of_kind, is_candidate in ((~was_shared, of_segment), (was_shared, of_origin)):
            joins = came_to_known_event & is_of_kind
            candidates = np.flatnonzero(is_candidate)
            if len(candidates) and joins.any():
                chosen = candidates[nearest(sizes[joins], events.sizes[candidates, age])]
                joined[in_event[joins]] = events.number[chosen]
        return joined

    def late_sources(self, late: Late, chosen: Ints | None, origin: int, had: Floats) -> Sources:
        """Late claims as the treaties take them: copies of the `chosen` entries, or else claims from a model.

        `had` is the share of each claim's cost that it will have recovered by now.
        """
        count = len(late.counts)
        development_year = self.periods.years[origin:] - self.periods.years[origin]
        is_in_year = np.eye(development_year[-1] + 1)[development_year]  # (period, year)
        bundled = np.zeros(count, bool)
        event = np.full(count, ALONE)
        if chosen is not None:
            copied = self.lessons.entries.claim[chosen]
            bundled = self.bundled[copied]
            event = self._joined_events(copied, origin)
            event = np.where(bundled & (event == ALONE), OWN_EVENT, event)
        received = np.minimum(had * late.wholes, late.before.sum(axis=1).clip(0))
        return Sources(
            paid=late.before @ is_in_year,
            received=np.tile(received[:, None], 2),
            bundled=bundled,
            late=np.ones(count, bool),
            event=event,
        )


def _at_year_ends(known: Standing, members: Members, periods: Periods, by_period: Positions) -> Positions:
    """The claims at the end of each past financial year, and then now."""
    later_years = np.arange(periods.years[0], periods.years[-1] + 1)[1:]
    dates = np.append(periods.calendar.first_month(later_years) - 1, periods.now)
    return by_period if np.array_equal(dates, periods.dates) else known.ledger.at(members.number, dates)


def _last_two(losses: Losses, by_claim: Floats) -> Floats:
    """By loss, the last two dates of cumulative amounts (claim, date), with zero before the first date."""
    return losses.total(np.pad(by_claim, ((0, 0), (1, 0)))[:, -2:])


def follow(
    context: Context,
    segment: str,
    known: Standing,
    members: Members,
    periods: Periods,
    rule: Rule,
    *,
    size: float,
    explicit: bool,
    name: str,
) -> Following:
    """Join a segment's claims into losses, and follow each from when it reaches `size` in today's money.

    Future inflation may be `explicit`. `name` is that of the segment's random streams.
    """
    positions = known.ledger.at(members.number, periods.dates)
    index = index_prices(context, segment, periods, explicit)
    grouped = grouped_claims(members, periods, positions, rule, index)
    first_seen = known.ledger.first_seen(periods.dates)
    histories = loss_histories(context, segment, grouped, first_seen, index, size=size, explicit=explicit)
    lessons = Lessons.of(
        histories,
        early_counts(grouped, histories),
        exposures(context, segment, periods, histories.prices),
        stream(context.closing.seed, "examples", name),
    )
    losses = grouped.losses
    yearly = _at_year_ends(known, members, periods, positions)
    return Following(
        periods=periods,
        members=members,
        loss=losses.of_claim,
        first=losses.first,
        bundled=grouped.bundled,
        has_left=grouped.has_left,
        event=grouped.event,
        events=Events.of(known, periods, histories.prices, wanted=bool((grouped.event != ALONE).any())),
        paid=losses.total(yearly.paid),
        received=_last_two(losses, yearly.recoveries),
        recoveries=grouped.by_age(positions.recoveries),
        histories=histories,
        lessons=lessons,
        large_from=rule.size,
    )
