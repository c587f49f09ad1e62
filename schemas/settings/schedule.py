"""The `[schedule]` section, and valuation dates that follow from the time of a run."""

from collections.abc import Iterator, Set
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import Annotated
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from cedant.schemas.settings.base import OneOrMore, Section, Text, Zone
from cedant.schemas.words import _

RELATIVE_DATES = {"last_year_end": 12, "last_quarter_end": 3, "last_month_end": 1}


def _listed(values: Set[int], every: int) -> str:
    return "*" if len(values) >= every else ",".join("L" if one == CronSim.LAST else str(one) for one in sorted(values))


def spelled_out(cron: str) -> tuple[str, bool]:
    """The same times in plain lists, which every dialect reads alike; and whether either kind of day is enough.

    >>> spelled_out("12/20 6 */10 * mon")
    ('12,32,52 6 1,11,21,31 * 1', False)
    """
    parsed = CronSim(cron, datetime.now())
    if CronSim.LAST_WEEKDAY in parsed.days:
        raise CronSimError(_("Prefect has no LW; L is the month's last day"))
    days = "*" if parsed.days >= set(range(1, 32)) else _listed(parsed.days, 32)
    if ranked := [one for one in parsed.weekdays if isinstance(one, tuple)]:
        if len(parsed.weekdays) > 1 or cron.split()[2] != "*":
            raise CronSimError(_("a weekday with # or L must stand alone, with * for the day of the month"))
        weekday, rank = ranked[0]
        weekdays = f"L{weekday % 7}" if rank == CronSim.LAST else f"{weekday % 7}#{rank}"
    else:
        weekdays = _listed({one % 7 for one in parsed.weekdays if isinstance(one, int)}, 7)
    if not parsed.day_and and "*" in (days, weekdays):
        days = weekdays = "*"
    times = f"{_listed(parsed.minutes, 60)} {_listed(parsed.hours, 24)} {days} {_listed(parsed.months, 12)} {weekdays}"
    return times, not parsed.day_and or "*" in (days, weekdays)


class Schedule(Section):
    """When `cedant serve` runs the closing."""

    cron: Text
    """Minute, hour, day of the month, month and day of the week: "0 6 5 1,4,7,10 *"."""
    timezone: Zone
    """The zone of those times, such as "Europe/Paris"."""
    notify: OneOrMore[Annotated[str, Field(pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")]] = []
    """Prefect's notification blocks to tell of a closing that failed or was missed, as "slack-webhook/closings"."""

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        try:
            if len(cron.split()) != 5:
                raise CronSimError(_("it needs five fields"))
            spelled_out(cron)
            if next(CronSim(cron, datetime.now()), None) is None:
                raise CronSimError(_("it never falls due"))
        except CronSimError as error:
            raise ValueError(
                _(
                    '{cron!r} is not a schedule ({cause}). 06:00 on the 5th of each month is "0 6 5 * *".',
                    cron=cron,
                    cause=error.args[0],
                )
            ) from None
        return cron

    def after(self, moment: datetime) -> Iterator[datetime]:
        """The scheduled times after a moment, in UTC.

        As in Prefect, a time that the clocks skip falls an hour later, and one that they repeat falls once.
        """
        zone = ZoneInfo(self.timezone)
        on_the_clock = CronSim(self.cron, moment.astimezone(zone).replace(tzinfo=None) - timedelta(hours=2))
        for _day, times in groupby(on_the_clock, datetime.date):
            instants = {time.replace(tzinfo=zone).astimezone(UTC) for time in times}
            yield from sorted(instant for instant in instants if instant > moment)

    def shown(self, moment: datetime) -> str:
        """A time on the schedule's clock."""
        return f"{moment.astimezone(ZoneInfo(self.timezone)):%Y-%m-%d %H:%M}"


def period_end_before(day: date, months: int, year_end_month: int) -> date:
    """The last day of the latest period of that many months that ended before `day`.

    >>> period_end_before(date(2026, 1, 1), 3, 12), period_end_before(date(2025, 12, 31), 3, 12)
    (datetime.date(2025, 12, 31), datetime.date(2025, 9, 30))
    """
    month = day.year * 12 + day.month - 1
    year, first = divmod(month - (month - year_end_month) % months, 12)
    return date(year, first + 1, 1) - timedelta(1)
