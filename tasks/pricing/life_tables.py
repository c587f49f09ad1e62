"""Looking a life up in the validated life tables."""

import numpy as np

from cedant.actuarial.annuities import survival_curve
from cedant.actuarial.arrays import Floats
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.inputs import LIFE_TABLES
from cedant.schemas.words import _
from cedant.tasks.stage import Context


def survival(context: Context, table: str | None, age: int, user: str) -> Floats:
    """The chance of living 1, 2, … more years from that age. `user` is what needs it, for the messages."""
    tables = context.read(LIFE_TABLES)
    names = list(tables.table.unique())
    if table not in names and (table is not None or len(names) != 1):
        known = f"one of {listing(map(repr, names))} as `table`" if names else "[inputs.life_tables]"
        raise InputError(f"{user} needs a life table{f', and there is no {table!r}' if table else ''}. Give {known}.")
    rows = tables[(tables.table == (table or names[0])) & (tables.age >= age)]
    if len(rows) < 2 or rows.age.iloc[0] != age or rows.survivors.iloc[1] == 0:
        raise InputError(f"{user}: the life table {table or names[0]!r} has nobody who lives on from age {age}.")
    if rows.survivors.iloc[-1] > 0.01 * rows.survivors.iloc[0]:
        message = _(
            "The life table {table!r} stops at {age}, and nobody is taken to live longer.",
            table=rows.table.iloc[0],
            age=rows.age.iloc[-1],
        )
        context.findings.warning("life_table_short", message)
    return np.trim_zeros(survival_curve(rows.survivors.to_numpy(), 0), "b")
