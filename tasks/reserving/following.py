"""One segment's claims as they are followed to the end: singly, or joined by event where a treaty joins them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, Ints, ratio, summed
from cedant.actuarial.indices import chain_rates, repeat_last
from cedant.actuarial.reserving.histories import Histories, Standings, began_safely_small, by_age, size_trend
from cedant.actuarial.reserving.prospects import Late, Lessons
from cedant.actuarial.reserving.salvage import SalvageRecord, settled_losses
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.books import Sources
from cedant.actuarial.treaties.paths import ALONE, OWN_EVENT
from cedant.schemas.tables.inputs import EXPOSURE
from cedant.tasks.reserving.events import Events
from cedant.tasks.reserving.grid import own_grain
from cedant.tasks.reserving.members import MAIN, Members, Rule
from cedant.tasks.reserving.open_claims import Positions, Standing
from cedant.tasks.reserving.periods import Periods, exposures, index_prices
from cedant.tasks.stage import Context

FOLLOWING_TABLES = (EXPOSURE,)
FOLLOWING_SETTINGS = ("seed", "triangles", "inputs.claims", "asif.reporting_threshold")


@dataclass(frozen=True)
class Following:
    """A segment's losses: each is one claim, or the claims of one event in one part and origin if it is `bundled`.

    `loss` gives each member's loss, and `first` a member of each loss. A claim `has_left` its bundle if it outgrew
    it. `events` are those of every segment.
    `paid` is cumulative at the end of each financial year, then now. `received`
    has recoveries at the start of this year and now, and `recoveries` by age. Large losses start at `large_from`.
    """

    periods: Periods
    members: Members
    loss: Ints
    first: Ints
    bundled: Bools
    has_left: Bools
    event: Ints
    events: Events
    paid: Floats
    received: Floats
    recoveries: Floats
    histories: Histories
    lessons: Lessons
    large_from: float

    @cached_property
    def is_followed(self) -> Bools:
        return self.histories.followed_from <= self.histories.age

    @cached_property
    def outstanding(self) -> Floats:
        return self.histories.outstanding[:, -1]

    def _paid_by_year(self, losses: Ints, year: int) -> Floats:
        return np.diff(self.paid[losses, year - self.periods.years[0] :], prepend=0.0)

    @property
    def has_history(self) -> bool:
        """Whether the file has the claims at two dates."""
        return self.histories.first_seen < self.periods.count - 1

    @cached_property
    def salvage_record(self) -> SalvageRecord:
        """What the settled losses have recovered."""
        histories = self.histories
        losses = settled_losses(histories, self.recoveries)
        outstanding, paid = histories.outstanding[losses].clip(0), histories.payments[losses].cumsum(axis=1)
        incurred = paid + outstanding / histories.levels[losses]
        return SalvageRecord(
            incurred[np.arange(len(losses)), histories.age[losses]],
            self.recoveries[losses] / (histories.paid[losses, -1:] + outstanding[:, -1:]),
            paid,
            incurred,
            self.closing_ages(losses),
            self.large_from,
        )

    def closing_ages(self, losses: Ints) -> Ints:
        """The age from which each of some losses has been closed, with something paid."""
        is_running = self.histories.is_open[losses] | (self.histories.paid[losses] == 0)
        return np.where(is_running, np.arange(self.periods.count) + 1, 0).max(axis=1)

    def triangle(self, amounts: Floats) -> Floats:
        """Amounts by loss and age, summed by origin, without exceptional claims. What is not seen is NaN."""
        histories, ages = self.histories, np.arange(self.periods.count)
        dates = ages[:, None] + ages
        is_seen = (dates >= min(histories.first_seen, ages[-1])) & (dates <= ages[-1])
        return np.where(is_seen, summed(amounts * histories.teaches[:, None], histories.origin, len(ages)), np.nan)

    def is_seen(self, losses: Ints, reach: float) -> Bools:
        """Whether covers that see losses from the amount `reach` could see what these have paid."""
        return (self.paid[losses].max(axis=1) >= reach) | ((self.event[losses] != ALONE) & (reach < math.inf))

    def known_sources(self, losses: Ints, origin: int) -> Sources:
        """Known losses as the treaties take them."""
        paid = self._paid_by_year(losses, int(self.periods.years[origin]))
        return Sources(
            paid,
            self.received[losses],
            self.bundled[losses],
            np.zeros(len(losses), bool),
            self.event[losses],
        )

    def yet_to_occur(self, late: Late, chosen: Ints, month: int, occurred_share: float) -> Floats:
        """How far each late claim of the origin period from that `month` has yet to occur.

        The date of the claim that it copies says so, or if dates are too coarse, the origin's `occurred_share`.
        """
        members, periods, histories = self.members, self.periods, self.histories
        patterns = self.lessons.entries.claim[chosen]
        grain = 1 if members.to_the_day.any() else own_grain(np.append(members.occurred, periods.start))
        if (periods.now + 1 - month) % grain == 0:
            return (month + (members.occurred - members.month)[self.first[patterns]] > periods.now) * 1.0
        age = periods.count - 1 - int(periods.origin_of(np.array(month)))
        is_unknown = histories.paid[patterns, age] + histories.outstanding[patterns, age] == 0
        whole = (self.is_followed & (members.month[self.first] == month)).sum() + late.counts.sum()
        return is_unknown * min(float(ratio(whole * (1 - occurred_share), late.counts @ is_unknown, 0.0)), 1.0)

    def _joined_events(self, patterns: Ints, origin: int) -> Ints:
        """A late claim of an event that was already known, in any segment, joins the origin's event of nearest size."""
        age, histories, events = self.periods.count - 1 - origin, self.histories, self.events
        found, own = np.full(len(patterns), ALONE), np.flatnonzero(self.event[patterns] != ALONE)
        sizes = events.sizes[events.places(self.event[patterns[own]], histories.origin[patterns[own]]), age]
        unknown = histories.paid[patterns[own], age] + histories.outstanding[patterns[own], age] == 0
        is_shared, here = self.members.shared[self.first[patterns[own]]], self.event[self.is_followed]
        for shared in (False, True):
            joins = (unknown | ~self.bundled[patterns[own]]) & (sizes > 0) & (is_shared == shared)
            targets = np.flatnonzero((events.origin == origin) & (shared | np.isin(events.number, here)))
            if len(targets) and joins.any():
                nearest = np.abs(events.sizes[targets, age] - sizes[joins, None]).argmin(axis=1)
                found[own[joins]] = events.number[targets[nearest]]
        return found

    def late_sources(self, late: Late, chosen: Ints | None, origin: int, had: Floats) -> Sources:
        """Late claims as the treaties take them: copies of the `chosen` entries, or else claims from a model.

        Each will have `had` that share of its cost in recoveries by now.
        """
        years, count = self.periods.years[origin:] - self.periods.years[origin], len(late.counts)
        paid = late.before @ np.eye(years[-1] + 1)[years]
        bundled, event = np.zeros(count, bool), np.full(count, ALONE)
        if chosen is not None:
            patterns = self.lessons.entries.claim[chosen]
            event = self._joined_events(patterns, origin)
            bundled = self.bundled[patterns]
            event = np.where(bundled & (event == ALONE), OWN_EVENT, event)
        received = np.minimum(had * late.wholes, late.before.sum(axis=1).clip(0))
        return Sources(paid, np.tile(received[:, None], 2), bundled, np.ones(count, bool), event)


def _bundled(members: Members, rule: Rule, at: Positions, prices: Floats | float) -> tuple[Bools, Bools]:
    """Which claims go in their event's bundle, and which would have if they had not outgrown it."""
    in_event = (members.event != ALONE) & rule.joins
    if not rule.splits or not in_event.any():
        return in_event, np.zeros(len(in_event), bool)
    incurred = (at.paid + at.outstanding) / prices
    began_small = in_event.copy()
    began_small[in_event] = began_safely_small(incurred[in_event], at.outstanding[in_event, -1] != 0, rule.size)
    has_grown = incurred.max(axis=1) >= rule.size
    return began_small & ~has_grown, began_small & has_grown


def _losses(members: Members, bundled: Bools, at: Positions) -> Ints:
    """Each claim's loss, in an order that depends on amounts alone."""
    labels = np.arange(len(bundled))
    if bundled.any():
        keys = pd.MultiIndex.from_arrays([one[bundled] for one in (members.event, members.month, members.part)])
        labels[bundled] = len(labels) + keys.factorize()[0]
    _, first, loss = np.unique(labels, return_index=True, return_inverse=True)
    weights = np.sqrt(np.arange(2, at.paid.shape[1] + 2))  # histories that differ anywhere differ in these sums
    marks = [
        np.bincount(loss, one @ weights)
        for one in (at.recoveries, at.is_known & ~at.is_closed, at.outstanding, at.paid)
    ]
    in_event = np.unique(members.event, return_inverse=True)[1]
    event_totals = np.bincount(in_event, members.peak)[in_event] * (members.event != ALONE)
    order = np.lexsort([event_totals[first], members.occurred[first], *marks, members.month[first]])
    return np.argsort(order)[loss]


def _prices(context: Context, segment: str, periods: Periods, origin: Ints, opening: Floats, explicit: bool) -> Floats:
    """The cost index; with none, the trend in the size of single claims in their first period."""
    if (prices := index_prices(context, segment, periods, explicit)) is not None:
        return prices
    trend = size_trend(origin[opening > 0], opening[opening > 0], 12 / periods.step)
    prices = np.exp(trend * (periods.priced - periods.count + 1))
    if explicit and (rates := context.settings.of(segment).future_inflation):
        yearly = repeat_last(np.array(rates), periods.count).repeat(12 // periods.step)[: periods.count]
        prices[periods.count :] = chain_rates(yearly) ** (periods.step / 12)
    return prices


def _early_counts(origin: Ints, event: Ints, is_known: Bools, periods: Periods) -> Floats:
    """Each origin's number of claims in its first period, an event counting for one."""
    is_first = event == ALONE
    is_first[np.unique(np.where(is_known, event, ALONE), return_index=True)[1]] = True
    return np.bincount(origin[is_first & is_known], minlength=periods.count).astype(float)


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
    """Follow each loss from when it reaches `size`, in today's money. `name` is that of the segment's streams."""
    ledger = known.ledger
    at = ledger.at(members.number, periods.dates)
    index = index_prices(context, segment, periods, explicit)
    in_bundle, has_left = _bundled(members, rule, at, 1.0 if index is None else index[: periods.count])
    loss = _losses(members, in_bundle, at)
    first = np.unique(loss, return_index=True)[1]
    origin, event = periods.origin_of(members.month[first]), np.where(rule.joins, members.event[first], ALONE)

    def joined(values: np.ndarray) -> Floats:
        return summed(values.astype(float), loss, len(first)) if len(first) < len(loss) else values[first] * 1.0

    paid, outstanding, is_known, is_open = (
        by_age(joined(one), origin)
        for one in (at.paid, at.outstanding, at.is_known, (at.is_known & ~at.is_closed) | (at.outstanding != 0))
    )
    first_seen, incurred = ledger.first_seen(periods.dates), paid + outstanding
    prices = _prices(
        context, segment, periods, origin, incurred[:, 0] * ((event == ALONE) & (origin >= first_seen)), explicit
    )
    ages = np.arange(periods.count)
    levels = prices[np.minimum(ages[:, None] + ages, periods.count - 1)][origin]
    in_event = np.unique(
        np.where(event == ALONE, -1 - np.arange(len(event)), event * periods.count + origin), return_inverse=True
    )[1]
    event_sizes = summed(incurred, in_event, len(first))[in_event] / levels

    threshold = context.settings.of(segment).asif.reporting_threshold or 0.0
    if (members.highest < threshold).mean() > 0.01:
        threshold = 0.0  # the file has smaller claims too
    exceptional = ~np.isin(members.part[first], [MAIN, "large"])
    passed = (event_sizes >= size) | (size == 0) | (members.shared[first] & (event != ALONE))[:, None]
    passed &= ~has_left[first, None] | (incurred / levels >= rule.size)  # it comes as a late claim, without hindsight
    held_back = passed & bool(threshold) & (incurred < threshold)
    passed = (is_known > 0) & ((passed & ~held_back) | exceptional[:, None])
    followed_from = np.where(passed.any(axis=1), passed.argmax(axis=1), periods.count)
    histories = Histories(
        origin,
        paid,
        outstanding,
        is_open > 0,
        in_bundle[first],
        Standings(loss, at.paid[:, -1] + at.outstanding[:, -1], at.outstanding[:, -1]),
        followed_from,
        ~exceptional,
        first_seen,
        threshold,
        held_back,
        prices,
    )

    # Under a threshold, only the claims that would have reached it at once in any year show how the business grew.
    is_comparable = not threshold or incurred[:, 0] / levels[:, 0] * prices[: periods.count].min() >= threshold
    early = _early_counts(origin, members.event[first], (is_known[:, 0] > 0) & ~exceptional & is_comparable, periods)
    generator = stream(context.closing.seed, "examples", name)
    lessons = Lessons.of(histories, early * (first_seen == 0), exposures(context, segment, periods, prices), generator)
    year_ends = periods.calendar.first_month(np.arange(periods.years[0], periods.years[-1] + 1)) - 1
    dates = np.append(year_ends[1:], periods.now)
    yearly = at if np.array_equal(dates, periods.dates) else ledger.at(members.number, dates)
    return Following(
        periods,
        members,
        loss,
        first,
        in_bundle[first],
        has_left[first],
        event,
        Events.of(known, periods, prices, wanted=bool((event != ALONE).any())),
        joined(yearly.paid),
        joined(np.pad(yearly.recoveries, ((0, 0), (1, 0)))[:, -2:]),
        by_age(joined(at.recoveries), origin),
        histories,
        lessons,
        large_from=rule.size,
    )
