"""How two runs differ: in what went in, and in the tables that came out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cedant.schemas.words import Phrase, _
from cedant.store.changes import Change, differences
from cedant.store.run import Run


class Gap(NamedTuple):
    """The largest difference in a table. `relative` is over the column's largest value, and infinite if not numeric."""

    table: str
    relative: float
    description: Phrase


def _settings(run: Run) -> dict[str, Any]:
    return {key: value for manifest in run.manifests.values() for key, value in manifest.recipe.settings.items()}


def cause_changes(before: Run, after: Run) -> dict[str, list[Change]]:
    """The inputs, settings and code that differ."""

    def inputs(run: Run) -> dict[str, str]:
        return {f"{one.input}: {one.name}": one.sha256 for one in run.record.inputs}

    return {
        "input": list(differences(inputs(before), inputs(after))),
        "setting": list(differences(_settings(before), _settings(after))),
        "code": list(differences(before.record.code, after.record.code)),
        "machine": list(differences(before.record.machine, after.record.machine)),
    }


def _column_gap(table: str, name: str, before: pd.Series, after: pd.Series) -> Gap | None:
    unequal = ~((before == after).fillna(False) | (before.isna() & after.isna())).to_numpy(bool)
    if not unequal.any():
        return None
    sizes = np.where(unequal, np.inf, 0.0)
    if before.dtype.kind == after.dtype.kind == "f":
        scale = max(before.abs().max(), after.abs().max()) or 1.0
        sizes[unequal] = np.nan_to_num((before - after).abs()[unequal] / scale, nan=np.inf)
    row = int(sizes.argmax())
    return Gap(
        table,
        float(sizes[row]),
        _(
            "{column}, row {row}: {before} became {after}",
            column=name,
            row=row + 1,
            before=str(before.iloc[row]),
            after=str(after.iloc[row]),
        ),
    )


def table_gaps(before: Run, after: Run) -> Iterator[Gap]:
    """The largest difference in each of the first run's tables that has one. Added tables and columns are not one."""
    digests = {name: file.sha256 for manifest in after.manifests.values() for name, file in manifest.tables.items()}
    for name, file in (
        (name, file) for manifest in before.manifests.values() for name, file in manifest.tables.items()
    ):
        if name not in digests:
            yield Gap(name, np.inf, _("it is missing"))
        elif digests[name] != file.sha256:
            old, new = before.table(name), after.table(name)
            if len(old) != len(new) or not set(old) <= set(new):
                yield Gap(
                    name,
                    np.inf,
                    _(
                        "its {rows:,} rows and {columns} columns became {new_rows:,} and {new_columns}",
                        rows=len(old),
                        columns=old.shape[1],
                        new_rows=len(new),
                        new_columns=new.shape[1],
                    ),
                )
            elif gaps := [
                gap for column in old.columns if (gap := _column_gap(name, column, old[column], new[column]))
            ]:
                yield max(gaps, key=lambda gap: gap.relative)
