"""What a closing file says that may no longer hold at a later date."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from cedant.schemas.calendar import month_of
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.frameworks import Solvency
from cedant.schemas.settings.reserves import (
    ExcludeDiagonal,
    ExcludeRatio,
    FixUltimate,
    HoldUltimate,
    Judgement,
    MarketShare,
    Select,
    SetFactor,
)
from cedant.schemas.settings.view import Settings
from cedant.schemas.tables.reserves import LAYOUT
from cedant.schemas.tables.valuation import BALANCE
from cedant.schemas.words import Phrase, Words, _
from cedant.store.run import Run
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.places import months_named

_RELATIVE = re.compile(
    r"\b(latest|youngest|current|(this|last) (year|quarter|month|diagonal)|derni[eè]re?s?|en cours|cette année)\b",
    re.IGNORECASE,
)
_OPENINGS = ("opening_reserves", "opening_ceded", "opening_unexpired_risk")
_OF_THE_DAY = (
    *("discount_rate", "exchange_rates", "inputs.curve", "best_estimate.expenses.paid", "reserves.priors"),
    *("inputs.ifrs17_curve", "ifrs17.discount_rate", "ifrs17.illiquidity_premium", "ifrs17.risk_adjustment"),
    *(f"solvency.{key}" for key in Solvency.model_fields if key.endswith(("premium", "provision", "adjustment"))),
    *("solvency.rules", "solvency.modules", "solvency.scr"),
)
_OF_THE_YEAR = (
    "accounts.reinsurance_premium",
    "asif.target_year",
    "ultimate.judgements",
    "portfolio.premium",
    "portfolio.risk_profile",
    "pricing.judgements",
)


@dataclass(frozen=True)
class Step:
    """From a run, which had these `settings`, `to` a later date."""

    run: Run
    settings: Settings
    to: date

    @property
    def _closing(self) -> Closing:
        return self.settings.closing

    @cached_property
    def _year(self) -> int:
        return int(self._closing.calendar.year_of(self.to))

    @property
    def _is_new_year(self) -> bool:
        return self._year > int(self._closing.calendar.year_of(self._closing.valuation_date))

    @cached_property
    def _grid(self) -> Grid:
        closing = self._closing
        if LAYOUT.name in self.run.tables:
            return Grid.stored(self.run.table(LAYOUT.name), closing.year_end_month)
        return Grid(int(month_of(closing.valuation_date)), 12, 12, closing.year_end_month)

    def _lacks_age(self, age: int) -> bool:
        """Whether yearly triangles have an age at neither the new date nor year-ends."""
        is_yearly = self._grid.origin_months == self._grid.development_months == 12
        return is_yearly and age % 12 != 0 and not self._grid.is_diagonal(month_of(self.to))

    def _why_aged(self, one: Judgement) -> Phrase | None:
        grid, then = self._grid, self._closing.valuation_date
        youngest, newest = (int(grid.origin_of(month_of(day))) for day in (then, self.to))
        periods = (one.origins or []) if isinstance(one, Select) else []
        if newest > youngest and any(youngest in months_named(period, self._closing.calendar) for period in periods):
            return _("it names the origin that was the latest at {then}, and there is now a later one.", then=then)
        if isinstance(one, FixUltimate | MarketShare | HoldUltimate):
            return _("it sets an amount as it was seen at {then}.", then=then)
        if (
            isinstance(one, ExcludeDiagonal)
            and months_named(one.valuation, self._closing.calendar)[-1] >= grid.valuation
        ):
            return _("it leaves out what was the latest diagonal at {then}.", then=then)
        if (found := _RELATIVE.search(one.reason)) and (newest > youngest or not isinstance(one, Select)):
            return _("its reason says {words!r}, as of {then}.", words=found[0], then=then)
        return None

    def _carry(self, one: ExcludeRatio | SetFactor, table: Any) -> Phrase:
        """An exclusion moves to the nearest year-end's age. A factor is for its own age, so it is left to the user."""
        year_end_age = 12 * max((one.age + 6) // 12, 1)
        if isinstance(one, SetFactor):
            return _(
                "the triangles no longer have the age {age}, and the reserves will be refused until you remove it, or "
                "set the factor from {nearest} months instead.",
                age=one.age,
                nearest=year_end_age,
            )
        table["age"] = year_end_age
        return _(
            "the triangles no longer have the age {age}, so it was moved to {nearest}. Check that this ratio is the "
            "one to leave out.",
            age=one.age,
            nearest=year_end_age,
        )

    def _judgements(self, document: Any) -> Iterator[Phrase]:
        written, judgements = document.get("reserves", {}).get("judgements", []), self._closing.reserves.judgements
        for place, (table, one) in enumerate(zip(written, judgements, strict=True), 1):
            if isinstance(one, ExcludeRatio | SetFactor) and self._lacks_age(one.age):
                why: Phrase | str | None = self._carry(one, table)
            else:
                why = one.aged or self._why_aged(one)
            if why:
                table["aged"] = Words(self._closing.language)(why)
                yield _("reserves.judgements[{place}] has aged: {why}", place=place, why=why)

    def _renewals(self, document: Any) -> Iterator[Phrase]:
        """`renews` names a treaty of the closing before this run, and the next closing compares with this run."""
        for treaty in document.get("treaties", []):
            if "renews" in treaty:
                del treaty["renews"]
                yield _("`renews` was removed from {name!r}, which now renews itself.", name=str(treaty["name"]))

    def _balances(self, document: Any) -> Iterator[Phrase]:
        """Shares of open origins hold for one date, and opening balances for one year."""
        for name, section in {"": document, **document.get("segments", {})}.items():
            stale = [("triangles", "occurred"), *(("accounts", key) for key in _OPENINGS if self._is_new_year)]
            for part, key in stale:
                if key in section.get(part, {}):
                    remark = _("{key} was removed: it was {value}.", key=f"{part}.{key}", value=str(section[part][key]))
                    yield _("{name}: {cause}", name=name, cause=remark) if name else remark
                    del section[part][key]
        if not self._is_new_year or BALANCE.name not in self.run.tables:
            return
        closing = self._closing
        if closing.valuation_date + timedelta(1) != closing.model_copy(update={"valuation_date": self.to}).year_start:
            yield _("This run did not end the year before, so the accounts need their opening balances.")
        elif "opening_own_funds" in document.get("accounts", {}):
            funds = self.run.table(BALANCE.name).query("line == 'own_funds'").iloc[0]
            document["accounts"]["opening_own_funds"] = round(float(funds[["net", "gross"]].dropna().iloc[0]), 2)
            yield _("accounts.opening_own_funds now holds last year's technical result, before tax and dividends.")

    def _marks(self, document: Any) -> Iterator[Phrase]:
        if marks := self._closing.review.marks:
            del document["review"]["marks"]
            yield _(
                "{count} marks of review were removed: they were for {then}.",
                count=len(marks),
                then=self._closing.valuation_date,
            )

    def _reminders(self) -> Iterator[Phrase]:
        closing, keys = self._closing, [*_OF_THE_DAY, *_OF_THE_YEAR * self._is_new_year]
        every = (closing, *self.settings.by_segment.values())
        if self._is_new_year and any(isinstance(one.reserves.loss_ratio, dict) for one in every):
            keys.append("reserves.loss_ratio")
        if given := [key for key in keys if self.settings.gives(key)]:
            yield _("These are still as at {then}: {keys}.", then=closing.valuation_date, keys=", ".join(given))
        year = int(closing.calendar.year_of(closing.valuation_date))
        if ended := [one.name for one in closing.treaties if one.covers(year) and not one.covers(self._year)]:
            yield _("These treaties do not cover {year}: {names}.", year=self._year, names=", ".join(ended))

    def apply(self, document: Any) -> list[Phrase]:
        """Mark or remove what has aged in the closing file's TOML document, and say what."""
        changes = (self._judgements, self._renewals, self._balances, self._marks)
        return [*(remark for change in changes for remark in change(document)), *self._reminders()]
