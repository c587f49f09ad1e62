"""Tracing a table, or one claim, back to the input files."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.words import _, listed
from cedant.store.records import Recipe
from cedant.store.run import Run


def ancestry(run: Run, table: str) -> list[Recipe]:
    """The recipe of a table's stage, then those of every stage that it rests on, back to the inputs."""
    wanted, recipes = {table.partition("/")[0]}, []
    for stage, manifest in reversed(run.manifests.items()):
        if stage in wanted:
            wanted |= {name.partition("/")[0] for name in manifest.recipe.reads}
            recipes.append(manifest.recipe)
    return recipes


def claim_rows(run: Run, claim: str, segment: str | None = None) -> dict[str, pd.DataFrame]:
    """A claim's rows in every table that has any, in the order of the stages; those of its event, once it is joined."""
    found, names = {}, {claim}
    for name, file in ((name, file) for manifest in run.manifests.values() for name, file in manifest.tables.items()):
        if "claim_id" not in (file.columns or {}):
            continue
        rows = run.table(name)
        mine = rows.claim_id.isin(names)
        if "event_id" in rows:
            mine |= "event " + rows.event_id == claim
        rows = rows[mine & (segment is None or "segment" not in rows or rows.segment == segment)]
        if "segment" in rows and rows.segment.nunique() > 1:
            raise InputError(
                _(
                    "Claim {claim!r} is in the segments {segments}. Choose with --segment.",
                    claim=claim,
                    segments=listed(rows.segment.unique()),
                )
            )
        if "event_id" in rows:
            names |= {f"event {event}" for event in rows.event_id.dropna()}
        if len(rows):
            found[name] = rows
    if not found:
        raise InputError(
            _(
                "{run} has no claim {claim!r}. Identifiers are text, with their leading zeros.",
                run=run.folder.name,
                claim=claim,
            )
        )
    return found
