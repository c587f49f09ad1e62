"""Looking a life up in the validated life tables."""

import numpy as np

from cedant.actuarial.annuities import survival_curve
from cedant.actuarial.arrays import Floats
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import LIFE_TABLES
from cedant.schemas.words import Phrase, _
from cedant.tasks.stage import Context

_MANY_LEFT = 0.01  # the share of lives at a table's last age from which it is said to stop short


def _table_name(asked: str | None, names: list[str], user: Phrase | str) -> str:
    """The table that is `asked` for. It need not be named if there is only one."""
    if asked is None and len(names) == 1:
        return names[0]
    if asked is not None and asked in names:
        return asked
    remedy = _("Give one of {names!r} as `table`.", names=names) if names else _("Give [inputs.life_tables].")
    if asked:
        raise InputError(
            _("{user} needs a life table, and there is no {table!r}. {remedy}", user=user, table=asked, remedy=remedy)
        )
    raise InputError(_("{user} needs a life table. {remedy}", user=user, remedy=remedy))


def survival(context: Context, table: str | None, age: int, user: Phrase | str) -> Floats:
    """The chance of living 1, 2, … more years from that age. `user` names what needs it, for a refusal."""
    tables = context.read(LIFE_TABLES)
    name = _table_name(table, list(tables.table.unique()), user)
    rows = tables[(tables.table == name) & (tables.age >= age)]
    if len(rows) < 2 or rows.age.iloc[0] != age or rows.survivors.iloc[1] == 0:
        raise InputError(
            _(
                "{user}: the life table {table!r} has nobody who lives on from age {age}.",
                user=user,
                table=name,
                age=age,
            )
        )
    if rows.survivors.iloc[-1] > _MANY_LEFT * rows.survivors.iloc[0]:
        message = _(
            "The life table {table!r} stops at {age}, and nobody is taken to live longer.",
            table=name,
            age=rows.age.iloc[-1],
        )
        context.findings.warning("life_table_short", message)
    return np.trim_zeros(survival_curve(rows.survivors.to_numpy(), 0), "b")
