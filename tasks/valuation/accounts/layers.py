"""What the non-proportional treaties have cost in the year so far: their premiums, and their reinstatements."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, ratio
from cedant.actuarial.treaties.layer import Layer
from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.words import _
from cedant.tasks.valuation.accounts.programme import Programme, Row
from cedant.tasks.valuation.flows import PLACE
from cedant.tasks.valuation.reinstatements import restated_reinstatements


def premium_rows(programme: Programme, segment: str) -> Iterator[Row]:
    """A segment's premiums for its layers, which are earned evenly over the year."""
    year = programme.year
    elapsed = programme.premiums[segment].elapsed
    unpriced = programme.unpriced(segment, year)
    for layer in programme.layers(segment, year):
        if layer not in unpriced:
            cost = programme.stated_cost(layer, segment, year)
            yield programme.row(segment, layer.name, year, premium=-cost * elapsed)
    if lump_sum := programme.lump_sum(segment):
        yield programme.row(segment, None, year, premium=-lump_sum * elapsed)
    elif unpriced:
        message = _(
            "Treaties {names!r} have no `premium`, and accounts.reinsurance_premium is not set, so they are free "
            "in the net account.",
            names=[layer.name for layer in unpriced],
        )
        programme.context.findings.warning("treaty_cost_missing", message, segment)


def _at_opening(programme: Programme, treaty: ExcessOfLoss) -> pd.DataFrame:
    """The treaty's rows at the last year-end, with what they had `reinstated` for a premium of 1.

    A run of the first release did not store that, so it is then worked out on the mean recovery.
    """
    ceded = programme.ceded_at_opening(treaty)
    if "reinstated" in ceded:
        return ceded
    layer = Layer(limit=treaty.limit or np.inf, reinstatements=tuple(treaty.reinstatements or ()))
    by_year = ceded.groupby("year").ultimate.transform("sum").to_numpy()
    shares = ratio(ceded.ultimate.to_numpy(), by_year, 0.0)
    return ceded.assign(reinstated=layer.reinstatement_premium(by_year / treaty.placed) * shares)


def _rows_of_year(
    programme: Programme, treaty: ExcessOfLoss, year: int, now: pd.DataFrame, at_opening: pd.Series
) -> Iterator[Row]:
    """One treaty year's charge since the opening, and what is still owed. `at_opening` is `reinstated` by segment."""
    charged = (now.reinstated - now.restated).to_numpy() - at_opening.reindex(now.segment, fill_value=0.0).to_numpy()
    unpaid = (now.reinstated - now.reinstated_paid).to_numpy()
    premium = programme.premium(treaty, year)
    if premium is None and np.abs(charged).sum() > NIL:
        message = _(
            "Treaty {name!r} needs its own `premium` for {year}: its reinstatement premiums are left out of "
            "the net account.",
            name=treaty.name,
            year=year,
        )
        programme.context.findings.warning("reinstatements_missing", message)
    if not premium:
        return
    for segment, charge, owed in zip(now.segment, charged * premium, unpaid * premium, strict=True):
        if charge or owed:
            yield programme.row(segment, treaty.name, year, reinstatement=-charge, owed=owed)


def reinstatement_rows(programme: Programme, treaty: ExcessOfLoss) -> Iterator[Row]:
    """The move of a layer's reinstatement premiums since the last year-end, without any on what was already paid then.

    A past treaty year that the opening lacks is taken not to have moved.
    """
    now = programme.ceded_now(treaty)
    before = _at_opening(programme, treaty)
    restated = restated_reinstatements(treaty, now.set_index(PLACE), before.set_index(PLACE), same_year=False)
    unadjusted = []
    for label, rows in now.assign(restated=restated.array).groupby("year"):
        year = int(str(label))
        opening = before[before.year == year]
        if year < programme.year and opening.empty:
            opening = rows
            if (rows.reserve.abs() + rows.paid_in_year.abs()).sum() > NIL:
                unadjusted.append(year)
        yield from _rows_of_year(programme, treaty, year, rows, opening.set_index("segment").reinstated)
    programme.record_unadjusted(treaty, unadjusted)
