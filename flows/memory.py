"""Running stages on tables held in memory. What an earlier run has is read from it, and nothing is stored."""

from collections import OrderedDict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from cedant.flows.execute import files_of, recipe_of
from cedant.flows.identity import code_identity
from cedant.flows.request import Request
from cedant.flows.threads import map_on_threads
from cedant.schemas.findings import findings_table
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Table
from cedant.store.parquet import read_table
from cedant.store.records import Manifest, Recipe, StoredFile
from cedant.tasks.pricing.price.stage import prices_alone
from cedant.tasks.stage import Context, Loader, Results, Stage

_KEPT = 3  # results of each stage: the saved one, the present one, and one to undo to
# Resamples give p-values and intervals, and move no model. They move a price only by `pricing.parameter_loading`.
_NO_RESAMPLES = {"fit.resamples": 0}
_QUICKER: Mapping[str, Callable[[Context], Results]] = {"price": prices_alone}


@dataclass(frozen=True)
class Held:
    """One stage's tables, each read or checked when it is first used. A table that is not stored has no digest, so
    the `manifest` gives the stage's key in its place.
    """

    manifest: Manifest
    load: Callable[[str], pd.DataFrame]
    _places: dict[str, dict[str, np.ndarray]] = field(default_factory=dict, init=False)

    def __contains__(self, table: Table) -> bool:
        return table.name in self.manifest.tables

    def __getitem__(self, table: Table) -> pd.DataFrame:
        return self.load(table.name) if table in self else table.empty()

    def of_segments(self, table: Table, segments: Collection[str]) -> pd.DataFrame:
        """The rows of some segments, and those that are for all."""
        if "segment" not in (rows := self[table]):
            return rows
        if table.name not in self._places:
            self._places[table.name] = rows.groupby(rows.segment.fillna("")).indices  # type: ignore[assignment]
        found = [self._places[table.name].get(name, np.zeros(0, int)) for name in {"", *segments}]
        return rows.take(np.sort(np.concatenate(found))).reset_index(drop=True)

    def loader(self, table: Table, segments: Collection[str] | None) -> Loader:
        """What a context reads the table through."""

        def read(columns: Sequence[str] | None) -> pd.DataFrame:
            rows = self[table] if segments is None else self.of_segments(table, segments)
            return rows.filter(list(columns)) if columns else rows.copy(deep=False)

        return read


class Memory:
    """A closing's stages, under its own settings or under others that call for the same stages.

    What an `earlier` memory holds serves wherever its key does.
    """

    def __init__(self, request: Request, earlier: "Memory | None" = None) -> None:
        self.request, self.sources = request, request.sources()
        self._held: dict[str, OrderedDict[tuple[str, object, bool], Held]] = earlier._held if earlier else {}

    def upstream(self, name: str, settings: Settings, known: dict[str, Held] | None = None) -> dict[str, Held]:
        """The stages that one reads, among those `known` so far."""
        plan, known = self.request.plan, {} if known is None else known
        for one in plan.upstream(plan.stages[name]):
            if one not in known:
                known[one] = self._stage(plan.stages[one], settings, self.upstream(one, settings, known))
        return known

    def context(
        self, name: str, settings: Settings, upstream: Mapping[str, Held], segments: Collection[str] | None = None
    ) -> Context:
        """What a stage would be given, or the part of it that concerns some segments."""
        stage = self.request.plan.stages[name]
        tables = {
            table: held.loader(table, segments) if (held := upstream.get(table.stage)) and table in held else None
            for table in stage.reads
        }
        return Context(settings, tables, files_of(stage, self.sources), code_identity(), map_on_threads)

    def _stored(self, recipe: Recipe) -> Held | None:
        if (found := self.request.runs.reusable(recipe.stage, recipe.key)) is None:
            return None
        folder, manifest = found
        return Held(manifest, cache(lambda name: read_table(folder.parent / f"{name}.parquet")))

    def _computed(self, stage: Stage, recipe: Recipe, context: Context, *, in_full: bool) -> Held:
        settings = context.settings if in_full else context.settings.rehearsed(_NO_RESAMPLES)
        run = stage.run if in_full else _QUICKER.get(stage.name, stage.run)
        context = replace(context, settings=settings.only(stage.settings))
        results = {**run(context), findings_table(stage.name): context.findings.frame()}
        checked = {table.name: partial(table.conform, rows) for table, rows in results.items()}
        stand_in = StoredFile(sha256=recipe.key, columns={})
        files = {f"{name.partition('/')[2]}.parquet": stand_in for name in checked}
        return Held(Manifest(key=recipe.key, recipe=recipe, files=files), cache(lambda name: checked[name]()))

    def _stage(
        self, stage: Stage, settings: Settings, upstream: Mapping[str, Held], segments: Collection[str] | None = None
    ) -> Held:
        recipe = recipe_of(stage, settings, self.sources, (one.manifest for one in upstream.values()))
        # A price that is loaded for parameter risk needs the resamples. No price comes from some segments alone.
        in_full = bool(settings.closing.pricing.parameter_loading) and segments is None
        kept = self._held.setdefault(stage.name, OrderedDict())
        key = (recipe.key, segments and tuple(segments), in_full)
        if key not in kept:
            context = self.context(stage.name, settings, upstream, segments)
            kept[key] = self._stored(recipe) or self._computed(stage, recipe, context, in_full=in_full)
        kept.move_to_end(key)
        if len(kept) > _KEPT:
            kept.popitem(last=False)
        return kept[key]

    def stage(self, name: str, settings: Settings, segments: Collection[str] | None = None) -> Held:
        """A stage's tables, which hold at least the `segments` named. It raises InputError as a run would."""
        return self._stage(self.request.plan.stages[name], settings, self.upstream(name, settings), segments)
