"""Every stored table, in one module for each group of stages."""

import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module

from cedant.schemas.findings import findings_table
from cedant.schemas.table import Table


@cache
def all_tables() -> Mapping[str, Table]:
    """The declared tables by name, apart from each stage's findings."""
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(import_module(f"{__name__}.{module.name}")).values():
            for table in value.values() if isinstance(value, dict) else [value]:
                if isinstance(table, Table):
                    found[table.name] = table
    return found


def table_named(name: str) -> Table | None:
    """The declaration of "stage/table", if this version has one."""
    stage, _, table = name.partition("/")
    return all_tables().get(name) or (findings_table(stage) if table == "findings" else None)
