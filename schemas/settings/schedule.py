"""The `[schedule]` section, and valuation dates that follow from the time of a run."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import field_validator

from cedant.schemas.settings.base import Section, Text, Zone

RELATIVE_DATES = {"last_year_end": 12, "last_quarter_end": 3, "last_month_end": 1}


class Schedule(Section):
    """When `cedant serve` runs the closing."""

    cron: Text
    """Minute, hour, day of the month, month and day of the week: "0 6 5 1,4,7,10 *"."""
    timezone: Zone
    """The zone of those times, such as "Europe/Paris"."""

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        try:
            if len(cron.split()) != 5:
                raise CronSimError("it needs five fields")
            CronSim(cron, datetime.now())
        except CronSimError as error:
            raise ValueError(
                f'{cron!r} is not a schedule ({error}). 06:00 on the 5th of each month is "0 6 5 * *".'
            ) from None
        return cron

    def after(self, moment: datetime) -> CronSim:
        """The scheduled times after a moment."""
        return CronSim(self.cron, moment.astimezone(ZoneInfo(self.timezone)))


def period_end_before(day: date, months: int, year_end_month: int) -> date:
    """The last day of the latest period of that many months that ended before `day`.

    >>> period_end_before(date(2026, 1, 1), 3, 12), period_end_before(date(2025, 12, 31), 3, 12)
    (datetime.date(2025, 12, 31), datetime.date(2025, 9, 30))
    """
    month = day.year * 12 + day.month - 1
    year, first = divmod(month - (month - year_end_month) % months, 12)
    return date(year, first + 1, 1) - timedelta(1)
