"""The last closing's ultimates, as priors or to be held."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.tasks.previous import last_closing
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.stage import Context


def whole_ultimates(parts: pd.DataFrame) -> pd.Series:
    """Each row's ultimate for the whole origin period. A method that projects none of the rest is scaled up."""
    known = parts.reindex(columns=["occurred_share", "not_occurred"]).fillna({"occurred_share": 1, "not_occurred": 0})
    return (parts.ultimate + known.not_occurred).where(known.not_occurred != 0, parts.ultimate / known.occurred_share)


def previous_ultimates(context: Context, cube: Cube) -> Floats:
    """By series and origin, the whole ultimates of `previous`; NaN where it has none."""
    last = last_closing(context)
    if (parts := context.once("previous parts", lambda: last.table(PARTS))).empty:
        raise InputError("The last closing's ultimates need `previous`, and a run there that has its reserves.")
    if last.table(LAYOUT).origin_months[0] != cube.grid.origin_months:
        raise InputError("The last closing's ultimates cannot be used: its origin periods have another length.")
    names = parts.part.mask(parts.part.isin(MAIN_PARTS), "")
    known = whole_ultimates(parts).set_axis(pd.MultiIndex.from_arrays([parts.segment, names, parts.origin]))
    labels = (one.repeat(cube.origins.shape[1]) for one in (cube.segments, np.where(cube.is_main, "", cube.parts)))
    places = pd.MultiIndex.from_arrays([*labels, cube.origin_dates.ravel()])
    return known.reindex(places).to_numpy().reshape(cube.origins.shape)
