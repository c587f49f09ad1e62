"""A made-up insurer whose claims are played to the end, so that its true reserves are plain sums.

It shares no code with cedant. Months are counted from January of year 0, and years are calendar years. Without noise,
every origin year has the same claims, in the prices of the year in which each payment falls.
"""

import calendar
import random
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

LONGEST = 66  # months from a claim's occurrence to its last payment


def month_end(month):
    year, number = divmod(month, 12)
    return f"{year}-{number + 1:02}-{calendar.monthrange(year, number + 1)[1]}"


@dataclass
class Claim:
    """`shares` has the share of its real `cost` that is paid in each month. `errors` is by year since its report."""

    segment: str
    name: str
    event: str
    written: int
    occurred: int
    reported: int
    cost: float
    shares: dict
    errors: list
    recovered: float
    payments: dict = field(default_factory=dict)
    recoveries: dict = field(default_factory=dict)

    @property
    def year(self):
        return self.occurred // 12

    def paid(self, month):
        return sum(amount for when, amount in self.payments.items() if when <= month)

    def received(self, month):
        return sum(amount for when, amount in self.recoveries.items() if when <= month)

    def net(self, month):
        return self.paid(month) - self.received(month)


@dataclass(frozen=True)
class Insurer:
    """Large claims are reported and settled later. Case reserves are in the prices of the day, and too low at first."""

    seed: int = 1
    noise: bool = False
    segments: tuple = ("fire", "motor")
    first_year: int = 2016
    last_year: int = 2025
    claims_a_year: int = 14
    inflation: float = 0.04
    recovery_rate: float = 0.08
    storms_a_year: float = 1
    premium: float = 10_000_000  # of a segment in the first year

    @property
    def now(self):
        return 12 * self.last_year + 11

    def index(self, year):
        return (1 + self.inflation) ** (year - self.first_year)

    def _claim(self, luck, segment, name, occurred, event=""):
        if event:
            cost = luck.lognormvariate(11, 0.6)
        else:
            cost = 400_000 * luck.paretovariate(2.5) if luck.random() < 0.2 else luck.lognormvariate(10.8, 0.9)
        slowness = 1 + 0.6 * (cost > 100_000) + 0.8 * (cost > 400_000)
        delay = min(int(luck.expovariate(1 / (1 if event else 3 * slowness))), 30)
        settled = min(delay + 1 + int(luck.gammavariate(2.5, 4 * slowness)), LONGEST)
        advance = luck.uniform(0.1, 0.5)
        shares = {occurred + (delay + settled) // 2: advance, occurred + settled: 1 - advance}
        errors, recovered = [0.8, 0.95, 1, 1, 1, 1], self.recovery_rate
        if self.noise:
            news = [luck.lognormvariate(0, 0.35 * 0.7**year) for year in range(len(errors))]
            for year in reversed(range(len(news) - 1)):
                news[year] *= news[year + 1]
            errors = [usual * error for usual, error in zip(errors, news, strict=True)]
            recovered *= 4 * (luck.random() < 0.25)
        return Claim(
            segment,
            name,
            event,
            occurred - luck.randrange(12),
            occurred,
            occurred + delay,
            cost,
            shares,
            errors,
            recovered,
        )

    def _count(self, luck, mean):
        if not self.noise:
            return round(mean)
        count, time = 0, luck.expovariate(1)
        while time < mean:
            count, time = count + 1, time + luck.expovariate(1)
        return count

    def _year(self, segment, year):
        luck = random.Random(f"{self.seed} {self.segments.index(segment)} {year * self.noise}")
        for number in range(self._count(luck, self.claims_a_year)):
            yield self._claim(luck, segment, f"{year}-{number}", 12 * year + luck.randrange(12))
        for storm in range(self._count(luck, self.storms_a_year * (segment == self.segments[0]))):
            month, event = 12 * year + luck.randrange(12), f"storm {year}-{storm}"
            for number in range(luck.randrange(10, 30)):
                yield self._claim(luck, segment, f"{event}-{number}", month, event)

    @cached_property
    def claims(self):
        years = range(self.first_year, self.last_year + 1)
        claims = [claim for segment in self.segments for year in years for claim in self._year(segment, year)]
        for claim in claims:
            claim.payments = {when: share * claim.cost * self.index(when // 12) for when, share in claim.shares.items()}
            claim.recoveries = {when + 12: claim.recovered * amount for when, amount in claim.payments.items()}
        return claims

    def case_reserve(self, claim, month):
        unpaid = claim.cost * sum(share for when, share in claim.shares.items() if when > month)
        return unpaid and unpaid * self.index(month // 12) * claim.errors[(month - claim.reported) // 12]

    def claims_file(self, step=12, until=None):
        """Each reported claim every `step` months, up to the valuation or to another month."""
        rows = [
            (
                claim.segment,
                claim.name,
                claim.event,
                month_end(claim.occurred),
                month_end(claim.written),
                month_end(month),
                claim.paid(month),
                self.case_reserve(claim, month),
                claim.received(month),
            )
            for claim in self.claims
            for month in reversed(range(until or self.now, claim.reported - 1, -step))
        ]
        names = ["segment", "claim_id", "event_id", "origin", "underwritten", "valuation"]
        return pd.DataFrame(rows, columns=[*names, "paid", "outstanding", "recoveries"])

    @cached_property
    def policies(self):
        """(segment, first month, premium): a twelfth of the year's policies starts each month, and runs for a year."""
        months = range(12 * self.first_year - 11, self.now + 1)
        return [
            (name, month, self.premium / 12 * self.index(month // 12)) for name in self.segments for month in months
        ]

    def earned(self, segment, year):
        return sum(
            premium / 12
            for name, start, premium in self.policies
            for month in range(start, start + 12)
            if name == segment and month // 12 == year
        )

    def premiums_file(self):
        years = range(self.first_year, self.last_year + 1)
        rows = [(name, year, self.earned(name, year)) for name in self.segments for year in years]
        return pd.DataFrame(rows, columns=["segment", "origin", "premium"])

    @property
    def end(self):
        return self.now + LONGEST + 24

    def unpaid(self):
        """The true reserve, before recoveries."""
        return sum(claim.paid(self.end) - claim.paid(self.now) for claim in self.claims)

    def gross(self):
        """The true reserve, net of recoveries."""
        return sum(claim.net(self.end) - claim.net(self.now) for claim in self.claims)
