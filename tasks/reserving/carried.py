"""The last closing's ultimates, as priors or to be held."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.schemas.errors import InputError
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.schemas.words import _
from cedant.tasks.previous import Earlier, last_closing
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.currencies import rate_moves, record_mixed
from cedant.tasks.reserving.members import MAIN
from cedant.tasks.reserving.movements import UNIT, every_cell, latest_cells, with_one_main
from cedant.tasks.stage import Context


def whole_ultimates(parts: pd.DataFrame) -> pd.Series:
    """For each row of `reserves/parts`, the ultimate of the whole origin period, claims yet to occur included.

    Where the method projected nothing for those claims, the ultimate is scaled up by the share that had occurred.
    """
    # A run stored by an older version lacks these columns.
    columns = parts.reindex(columns=["occurred_share", "not_occurred"])
    occurred_share = columns.occurred_share.fillna(1)
    not_occurred = columns.not_occurred.fillna(0)
    return (parts.ultimate + not_occurred).where(not_occurred != 0, parts.ultimate / occurred_share)


def usual_shares(occurred_share: pd.Series, not_occurred: pd.Series, whole: pd.Series) -> pd.Series:
    """What each origin would cost at the rate that is expected of its claims to come, over its `whole` ultimate.

    It is 1 under a chain ladder. Under a prior it is less after a storm, which says nothing of the later claims.
    """
    is_known = (not_occurred != 0) & (occurred_share < 1) & (whole > 0)
    return (not_occurred / (1 - occurred_share) / whole).where(is_known, 1.0).fillna(1.0)


def _revaluations(as_closed: pd.Series, as_of_today: pd.Series) -> pd.Series:
    """The factor by which exchange rates have moved each amount: that of its origin, or failing that of its segment."""
    factors = pd.Series(1.0, as_closed.index)
    places = as_closed.index.to_frame(index=False)
    for level in (["segment"], ["segment", "origin"]):
        moves = as_of_today.groupby(level).sum() / as_closed.groupby(level).sum()
        at_level = places[level].join(moves.rename("move"), on=level).move.set_axis(as_closed.index)
        factors = at_level.where(np.isfinite(at_level) & (at_level > 0), factors)
    return factors


def _moved_between_parts(as_closed: pd.Series, as_of_today: pd.Series) -> pd.Series:
    """What each part has gained from the others, as claims became large or exceptional.

    The main part takes the balance, so that the moves of an origin add up to nothing.
    """
    every_place = as_of_today.index.union(as_closed.index)
    gains = as_of_today.reindex(every_place, fill_value=0.0).sub(as_closed, fill_value=0.0)
    origin_totals = gains.groupby(["segment", "origin"]).transform("sum")
    is_main = gains.index.get_level_values("part") == MAIN
    return gains.where(~is_main, gains - origin_totals).reindex(as_closed.index)


def _on_todays_terms(context: Context, last: Earlier, parts: pd.DataFrame) -> pd.Series:
    """The last closing's ultimates at today's exchange rates, with each claim in the part that it has today.

    Both changes show in the gap between what that closing had incurred and what today's triangles have at its date.
    """
    ultimates = whole_ultimates(parts)
    old_settings = last.settings
    cells = every_cell(context)
    is_revalued = bool(rate_moves(context, old_settings))
    if not (cells.month == last.month).any():
        if is_revalued or (cells.part != MAIN).any():
            raise InputError(
                _(
                    "The last closing's ultimates cannot be carried to today's exchange rates or parts: the triangles "
                    "have no diagonal at {date}.",
                    date=last.date,
                )
            )
        return ultimates
    diagonal = latest_cells(cells, last.month)
    as_closed = parts.incurred.fillna(parts.latest)
    as_of_today = diagonal.incurred.fillna(diagonal.booked)
    factors = _revaluations(as_closed, as_of_today) if is_revalued else pd.Series(1.0, parts.index)
    record_mixed(context, old_settings, factors, parts.reserve)
    return ultimates * factors + _moved_between_parts(as_closed * factors, as_of_today)


def _previous_parts(context: Context) -> pd.DataFrame:
    return context.once("previous parts", lambda: last_closing(context).table(PARTS))


def previous_ultimates(context: Context, cube: Cube) -> Floats:
    """By series and origin, the whole ultimates of `previous`; NaN where it has none."""
    last = last_closing(context)
    parts = _previous_parts(context)
    if parts.empty:
        raise InputError(_("The last closing's ultimates need `previous`, and a run there that has its reserves."))
    if last.table(LAYOUT).origin_months[0] != cube.grid.origin_months:
        raise InputError(_("The last closing's ultimates cannot be used: its origin periods have another length."))
    ultimates = context.once(
        "previous ultimates", lambda: _on_todays_terms(context, last, with_one_main(parts).set_index(UNIT))
    )
    return cube.look_up(ultimates, cube.segments, np.where(cube.is_main, MAIN, cube.parts))


def previous_usual_shares(context: Context, cube: Cube) -> Floats:
    """By series and origin, the `usual_shares` of `previous`; 1 where it has none."""
    parts = with_one_main(_previous_parts(context)).set_index(UNIT)
    if "not_occurred" not in parts:
        return np.ones(cube.origins.shape)
    shares = usual_shares(parts.occurred_share, parts.not_occurred, whole_ultimates(parts))
    return np.nan_to_num(cube.look_up(shares, cube.segments, np.where(cube.is_main, MAIN, cube.parts)), nan=1.0)
