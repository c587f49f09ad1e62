"""Finding the stages, and putting them in order."""

import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module

from cedant import tasks
from cedant.tasks.stage import Stage


def in_order(stages: Iterable[Stage]) -> dict[str, Stage]:
    """Each stage after those that it reads, branch by branch."""
    known = {stage.name: stage for stage in stages}
    ordered: dict[str, Stage] = {}

    def place(stage: Stage) -> None:
        if stage.last:
            stage = replace(stage, reads=tuple(table for earlier in ordered.values() for table in earlier.tables))
        for name in stage.upstream:
            if name not in ordered:
                place(known[name])
        ordered[stage.name] = stage

    for stage in sorted(known.values(), key=lambda stage: stage.last):
        place(stage)
    return ordered


@cache
def all_stages() -> Mapping[str, Stage]:
    """Every stage by name."""
    modules = (import_module(module.name) for module in pkgutil.walk_packages(tasks.__path__, f"{tasks.__name__}."))
    stages = (module.STAGE for module in modules if hasattr(module, "STAGE"))
    return in_order(sorted(stages, key=lambda stage: stage.name))
