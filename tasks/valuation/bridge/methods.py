"""Changes of method since the last closing, and today's data under the old methods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints
from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.findings import Findings
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.reserves import Judgement, Select
from cedant.schemas.settings.treaties import Treaty
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Table
from cedant.schemas.tables import valuation
from cedant.schemas.tables.inputs import ANNUITIES, COST_INDEX, EXPOSURE
from cedant.tasks.reserving.places import in_period
from cedant.tasks.reserving.reserves.stage import STAGE as RESERVES
from cedant.tasks.reserving.triangles.stage import STAGE as TRIANGLES
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.stage import STAGE as BEST_ESTIMATE

RERUN = (TRIANGLES, RESERVES, BEST_ESTIMATE)
_KEYS = {  # by section, the keys whose value is a choice of method
    "triangles": ("basis", "origin_period", "large_threshold"),
    "reserves": (
        "selected",
        "large_selected",
        "prior_basis",
        "average",
        "last",
        "ratios_from_zero",
        "clark",
        "tweedie",
        "craighead",
    ),
    "best_estimate": ("mean_duration", "net_to_gross", "large_reported"),
}
_PARAMETERS = ("loss_ratio", "large_loss_ratio", "priors", "berquist_sherman")  # of `reserves`, for some methods only
_NOT_ON_CLAIMS = {  # the keys of a treaty that do not change its share of an origin's claims
    "name",
    "first_origin",
    "last_origin",
    "premium",
    "commission",
    "sliding_commission",
    "profit_commission",
}
_INPUTS = {"cost_index": COST_INDEX, "exposure": EXPOSURE, "annuities": ANNUITIES}
_RESULTS = (valuation.TOTALS, valuation.COMPONENTS, valuation.CASH_FLOWS, valuation.CEDED)
CHANGE_TABLES = tuple(dict.fromkeys([*(table for stage in RERUN for table in stage.reads), *_RESULTS]))
CHANGE_SETTINGS = (
    *dict.fromkeys(key for stage in RERUN for key in stage.settings),
    *(f"inputs.{name}" for name in _INPUTS),
)


def _changed_keys(old: Closing, new: Closing) -> Iterator[str]:
    """The keys of method that have another value, and the settings and inputs that only one closing gives."""
    for section, keys in _KEYS.items():
        for key in keys:
            if getattr(getattr(old, section), key) != getattr(getattr(new, section), key):
                yield f"{section}.{key}"
    if (old.best_estimate.expenses is None) != (new.best_estimate.expenses is None):
        yield "best_estimate.expenses"
    if (old.past_inflation is None) != (new.past_inflation is None):
        yield "past_inflation"
    for name in _INPUTS:
        if bool(getattr(old.inputs, name)) != bool(getattr(new.inputs, name)):
            yield f"inputs.{name}"


def _parameter(old: Closing, new: Closing, key: str) -> Any:
    """Today's value of a method's parameter. An old method keeps whatever of it is no longer given."""
    before = getattr(old.reserves, key)
    today = getattr(new.reserves, key)
    if isinstance(before, dict) and isinstance(today, dict):
        return before | today
    return today or before


def _loaded(table: Table, rows: Any, columns: Sequence[str] | None) -> pd.DataFrame:
    """Rows that were just worked out, as a later stage would read them from the run's folder."""
    conformed = table.conform(rows)
    return conformed if columns is None else conformed[list(columns)]


class Comparison:
    """Compares the methods of the `old` settings with today's, on the origins that the old closing's `parts` had."""

    def __init__(self, context: Context, old: Settings, parts: pd.DataFrame) -> None:
        new = context.settings
        old_segments = set(parts.segment)
        kept = {segment: closing for segment, closing in old.by_segment.items() if segment in old_segments}
        # A segment that is new has had no other method.
        added = {segment: new.of(segment) for segment in new.by_segment if segment not in old_segments}
        self.old = Settings(old.closing, kept | added)
        self.context = context
        self.calendar = context.closing.calendar
        self.origins = month_of(parts.origin.drop_duplicates())
        self.years = sorted(set(self.calendar.year_of(parts.origin).tolist()))

    @property
    def _segments(self) -> set[str]:
        """The segments that have settings of their own in either closing."""
        return {*self.old.by_segment, *self.context.settings.by_segment}

    def changes(self) -> list[str]:
        """The keys whose change is one of method."""
        old = self.old
        new = self.context.settings
        keys = set(_changed_keys(old.closing, new.closing))
        for segment in self._segments:
            keys.update(_changed_keys(old.of(segment), new.of(segment)))
        if self._selections(old.closing) != self._selections(new.closing):
            keys.add("reserves.judgements")
        if self._covers(old.closing) != self._covers(new.closing):
            keys.add("treaties")
        return sorted(keys)

    def under_old_methods(self, origins: pd.Series) -> Context:
        """The stage's context, with the reserves of today's `origins` computed again. It may raise InputError."""
        old = self.old
        new = self.context.settings
        months = month_of(origins.drop_duplicates())
        later = months[months > self.origins.max()]
        settings = Settings(
            self._with_old_methods(old.closing, new.closing, later),
            {segment: self._with_old_methods(old.of(segment), new.of(segment), later) for segment in self._segments},
        )
        new_inputs = [table for name, table in _INPUTS.items() if not getattr(old.closing.inputs, name)]
        tables = dict(self.context.tables) | dict.fromkeys(new_inputs)
        for stage in RERUN:
            results = stage.run(replace(self.context, settings=settings, tables=dict(tables), findings=Findings()))
            tables |= {table: partial(_loaded, table, rows) for table, rows in results.items() if table in tables}
        return replace(self.context, settings=settings, tables=tables, findings=Findings())

    def _judged(self, selection: Select, origins: Ints) -> list[int]:
        """Those of some origins, as months, that a `select` judgement is on. One that names none is on all."""
        if not selection.origins:
            return origins.tolist()
        is_named = np.any([in_period(origins, period, self.calendar) for period in selection.origins], axis=0)
        return origins[is_named].tolist()

    def _selections(self, closing: Closing) -> list[tuple[Any, ...]]:
        """What the `select` judgements say, as far as they bear on the old origins."""
        selections = []
        for judgement in closing.reserves.judgements:
            if isinstance(judgement, Select) and (origins := self._judged(judgement, self.origins)):
                selections.append((judgement.segment, judgement.part, judgement.weights, origins))
        return selections

    def _covers(self, closing: Closing) -> list[list[str]]:
        """For each old origin year, the terms that decide its treaties' share of the claims."""
        return [
            sorted(treaty.model_dump_json(exclude=_NOT_ON_CLAIMS) for treaty in closing.treaties if treaty.covers(year))
            for year in self.years
        ]

    def _limited_to(self, selection: Select, origins: Ints) -> list[Judgement]:
        """A `select` judgement on some origins alone; none if it is on none of them."""
        days = [str(day.astype("M8[D]")) for day in first_day(self._judged(selection, origins))]
        return [selection.model_copy(update={"origins": days})] if days else []

    def _judgements(self, old: Closing, new: Closing, later: Ints) -> list[Judgement]:
        """The old selections on the old origins, today's on the `later` ones, and all of today's other judgements."""
        judgements = []
        for judgement in old.reserves.judgements:
            if isinstance(judgement, Select):
                judgements += self._limited_to(judgement, self.origins)
        for judgement in new.reserves.judgements:
            judgements += self._limited_to(judgement, later) if isinstance(judgement, Select) else [judgement]
        return judgements

    def _treaties(self, old: Closing, new: Closing) -> list[Treaty]:
        """The old treaties on the old origin years, and today's on the later ones."""
        last_year = self.years[-1]
        on_old_years = [
            treaty.model_copy(update={"last_origin": min(treaty.last_origin or last_year, last_year)})
            for treaty in old.treaties
        ]
        on_later_years = [
            treaty.model_copy(update={"first_origin": max(treaty.first_origin or 0, last_year + 1)})
            for treaty in new.treaties
        ]
        return [*on_old_years, *on_later_years]

    def _with_old_methods(self, old: Closing, new: Closing, later: Ints) -> Closing:
        """Today's closing file, with the old choices of method and today's parameters for them."""
        values = {
            section: {key: getattr(getattr(old, section), key) for key in keys} for section, keys in _KEYS.items()
        }
        values["reserves"] |= {key: _parameter(old, new, key) for key in _PARAMETERS}
        values["reserves"]["judgements"] = self._judgements(old, new, later)
        old_expenses = old.best_estimate.expenses
        values["best_estimate"]["expenses"] = (new.best_estimate.expenses or old_expenses) if old_expenses else None

        update = {section: getattr(new, section).model_copy(update=keys) for section, keys in values.items()}
        if (old.past_inflation is None) != (new.past_inflation is None):
            update["past_inflation"] = old.past_inflation
        if self._covers(old) != self._covers(new):
            update["treaties"] = self._treaties(old, new)
        return new.model_copy(update=update)
