"""Changes of method since the last closing, and today's data under the old methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from cedant.schemas.calendar import first_day, month_of
from cedant.schemas.findings import Findings
from cedant.schemas.settings.closing import Closing
from cedant.schemas.settings.reserves import Judgement, Select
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
_KEYS = {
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
_INPUTS = {"cost_index": COST_INDEX, "exposure": EXPOSURE, "annuities": ANNUITIES}
_RESULTS = (valuation.TOTALS, valuation.COMPONENTS, valuation.CASH_FLOWS, valuation.CEDED)
CHANGE_TABLES = tuple(dict.fromkeys([*(table for stage in RERUN for table in stage.reads), *_RESULTS]))
CHANGE_SETTINGS = (
    *dict.fromkeys(key for stage in RERUN for key in stage.settings),
    *(f"inputs.{one}" for one in _INPUTS),
)


class Comparison:
    """The methods of the `old` settings and today's, on the origins that the old closing's `parts` had."""

    def __init__(self, context: Context, old: Settings, parts: pd.DataFrame) -> None:
        new, segments, origins = context.settings, set(parts.segment), parts.origin
        # A segment that is new has had no other method.
        added = {name: new.of(name) for name in new.by_segment if name not in segments}
        self.old = Settings(
            old.closing, {name: one for name, one in old.by_segment.items() if name in segments} | added
        )
        self.context, self.calendar = context, context.closing.calendar
        self.origins = month_of(origins.drop_duplicates())
        self.years = sorted(set(self.calendar.year_of(origins).tolist()))

    def _selections(self, closing: Closing) -> list[Any]:
        """The `select` judgements, as far as they bear on the old origins."""
        selects = (one for one in closing.reserves.judgements if isinstance(one, Select))
        found = ((one.segment, one.part, one.weights, self._judged(one, self.origins)) for one in selects)
        return [one for one in found if one[-1]]

    def _judged(self, one: Select, origins: Any) -> list[int]:
        named = [in_period(origins, period, self.calendar) for period in one.origins or ()]
        return [int(month) for at, month in enumerate(origins) if not named or any(own[at] for own in named)]

    def _covers(self, closing: Closing) -> list[Any]:
        """What decides each treaty's share of the old origins' claims."""
        apart = {
            "name",
            "first_origin",
            "last_origin",
            "premium",
            "commission",
            "sliding_commission",
            "profit_commission",
        }
        return [
            sorted(one.model_dump_json(exclude=apart) for one in closing.treaties if one.covers(year))
            for year in self.years
        ]

    def _differences(self, old: Closing, new: Closing) -> Iterator[str]:
        for section, keys in _KEYS.items():
            before, after = getattr(old, section), getattr(new, section)
            yield from (f"{section}.{key}" for key in keys if getattr(before, key) != getattr(after, key))
        is_set: dict[str, Callable[[Closing], Any]] = {
            "best_estimate.expenses": lambda one: one.best_estimate.expenses,
            "past_inflation": lambda one: one.past_inflation,
        }
        yield from (key for key, value in is_set.items() if (value(old) is None) != (value(new) is None))
        yield from (
            f"inputs.{name}" for name in _INPUTS if bool(getattr(old.inputs, name)) != bool(getattr(new.inputs, name))
        )

    def changes(self) -> list[str]:
        """The keys whose change is one of method."""
        old, new = self.old, self.context.settings
        pairs = [
            (old.closing, new.closing),
            *((old.of(name), new.of(name)) for name in {*old.by_segment, *new.by_segment}),
        ]
        found = {key for pair in pairs for key in self._differences(*pair)}
        compared = {"reserves.judgements": self._selections, "treaties": self._covers}
        return sorted(found | {key for key, of in compared.items() if of(old.closing) != of(new.closing)})

    def _judgements(self, old: Closing, new: Closing, later: Any) -> list[Judgement]:
        """The old selections on the old origins, and today's on the `later` ones; today's other judgements."""

        def on(one: Select, origins: Any) -> list[Judgement]:
            days = [str(day.astype("M8[D]")) for day in first_day(self._judged(one, origins))]
            return [one.model_copy(update={"origins": days})] * bool(days)

        found = [kept for one in old.reserves.judgements if isinstance(one, Select) for kept in on(one, self.origins)]
        for one in new.reserves.judgements:
            found += on(one, later) if isinstance(one, Select) else [one]
        return found

    def _with_old_methods(self, old: Closing, new: Closing, later: Any) -> Closing:
        updates = {
            section: {key: getattr(getattr(old, section), key) for key in keys} for section, keys in _KEYS.items()
        }
        updates["reserves"]["judgements"] = self._judgements(old, new, later)
        for key in (
            "loss_ratio",
            "large_loss_ratio",
            "priors",
            "berquist_sherman",
        ):  # an old method keeps what is no longer given
            before, after = getattr(old.reserves, key), getattr(new.reserves, key)
            updates["reserves"][key] = (
                before | after if isinstance(before, dict) and isinstance(after, dict) else after or before
            )
        updates["best_estimate"]["expenses"] = old.best_estimate.expenses and (
            new.best_estimate.expenses or old.best_estimate.expenses
        )
        update = {section: getattr(new, section).model_copy(update=own) for section, own in updates.items()}
        if (old.past_inflation is None) != (new.past_inflation is None):
            update["past_inflation"] = old.past_inflation
        if self._covers(old) != self._covers(new):
            last = self.years[-1]
            update["treaties"] = [
                *(one.model_copy(update={"last_origin": min(one.last_origin or last, last)}) for one in old.treaties),
                *(
                    one.model_copy(update={"first_origin": max(one.first_origin or 0, last + 1)})
                    for one in new.treaties
                ),
            ]
        return new.model_copy(update=update)

    def under_old_methods(self, origins: pd.Series) -> Context:
        """The stage's context, with the reserves of today's `origins` computed again. It may raise InputError."""
        context, old, new = self.context, self.old, self.context.settings
        later = (every := month_of(origins.drop_duplicates()))[every > self.origins.max()]
        settings = Settings(
            self._with_old_methods(old.closing, new.closing, later),
            {
                name: self._with_old_methods(old.of(name), new.of(name), later)
                for name in {*old.by_segment, *new.by_segment}
            },
        )
        tables = dict(context.tables) | {
            table: None for name, table in _INPUTS.items() if not getattr(old.closing.inputs, name)
        }
        for stage in RERUN:
            results = stage.run(replace(context, settings=settings, tables=dict(tables), findings=Findings()))
            tables |= {table: partial(_columns, table, rows) for table, rows in results.items() if table in tables}
        return replace(context, settings=settings, tables=tables, findings=Findings())


def _columns(table: Table, rows: Any, columns: Sequence[str] | None) -> pd.DataFrame:
    return table.conform(rows) if columns is None else table.conform(rows)[list(columns)]
