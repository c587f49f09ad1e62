"""The last closing's ultimates, as priors or to be held."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.currencies import rate_moves, record_mixed
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, every_cell, latest_cells, with_one_main
from cedant.tasks.stage import Context


def whole_ultimates(parts: pd.DataFrame) -> pd.Series:
    """Each row's ultimate for the whole origin period. A method that projects none of the rest is scaled up."""
    known = parts.reindex(columns=["occurred_share", "not_occurred"]).fillna({"occurred_share": 1, "not_occurred": 0})
    return (parts.ultimate + known.not_occurred).where(known.not_occurred != 0, parts.ultimate / known.occurred_share)


def _on_todays_terms(context: Context, last: Earlier, parts: pd.DataFrame) -> pd.Series:
    """Its ultimates at today's exchange rates, and without the claims that have since moved to another part.

    Both are read from what today's triangles have at its date.
    """
    ultimates, settings, cells = whole_ultimates(parts), last.settings, every_cell(context)
    is_revalued = bool(rate_moves(context, settings))
    if not (cells.month == last.month).any():
        if is_revalued or (cells.part != MAIN).any():
            raise InputError(
                f"The last closing's ultimates cannot be carried to today's exchange rates or parts: the triangles "
                f"have no diagonal at {last.date}."
            )
        return ultimates
    then = latest_cells(cells, last.month)
    before, today = parts.incurred.fillna(parts.latest), then.incurred.fillna(then.booked)
    rates = pd.Series(1.0, parts.index)
    for level in (["segment"], ["segment", "origin"]) if is_revalued else ():
        moves = today.groupby(level).sum() / before.groupby(level).sum()
        own = parts.reset_index()[level].join(moves.rename("rate"), on=level).rate.set_axis(parts.index)
        rates = own.where(np.isfinite(own) & (own > 0), rates)
    record_mixed(context, settings, rates, parts.reserve)
    elsewhere = today.reindex(today.index.union(parts.index), fill_value=0.0).sub(before * rates, fill_value=0.0)
    is_main = elsewhere.index.get_level_values("part") == MAIN
    moved = elsewhere.where(~is_main, elsewhere - elsewhere.groupby(["segment", "origin"]).transform("sum"))
    return ultimates * rates + moved.reindex(parts.index)


def previous_ultimates(context: Context, cube: Cube) -> Floats:
    """By series and origin, the whole ultimates of `previous`; NaN where it has none."""
    last = last_closing(context)
    if (parts := context.once("previous parts", lambda: last.table(PARTS))).empty:
        raise InputError("The last closing's ultimates need `previous`, and a run there that has its reserves.")
    if last.table(LAYOUT).origin_months[0] != cube.grid.origin_months:
        raise InputError("The last closing's ultimates cannot be used: its origin periods have another length.")
    known = context.once(
        "previous ultimates", lambda: _on_todays_terms(context, last, with_one_main(parts).set_index(UNIT))
    )
    labels = (one.repeat(cube.origins.shape[1]) for one in (cube.segments, np.where(cube.is_main, MAIN, cube.parts)))
    places = pd.MultiIndex.from_arrays([*labels, cube.origin_dates.ravel()])
    return known.reindex(places).to_numpy().reshape(cube.origins.shape)
