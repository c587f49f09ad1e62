"""Sorting the rows of claims, and bringing every layout to cumulative snapshots."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.schemas.settings.inputs import ClaimsInput

AMOUNTS = ("paid", "recoveries", "outstanding", "incurred")

# A claim's number and its day make one whole number, which sorts far quicker than three columns do.
_FARTHEST_DAY = 2**17  # from 1970: beyond every date that is read, so only a missing one is clipped to it
_DAYS_PER_CLAIM = 2**19


class _Ranked(NamedTuple):
    """Each text's rank in alphabetical order, or −1 if it is missing; and the different texts in that order."""

    ranks: np.ndarray
    names: pd.Index


def _ranked(texts: pd.Series) -> _Ranked:
    starts_a_run = (texts != texts.shift()).to_numpy()
    if starts_a_run.mean() > 0.5:
        return _Ranked(*pd.factorize(texts, sort=True))
    # Most texts repeat the one before, so only the first of each run is looked up.
    ranks_of_runs, names = pd.factorize(texts[starts_a_run], sort=True)
    return _Ranked(ranks_of_runs[np.cumsum(starts_a_run) - 1], names)


def sorted_by_claim(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows by segment, identifier and valuation, with two more columns.

    `identifier` is a number for each `claim_id`, and `claim` a number for each pair of a segment and a `claim_id`.
    A row with no identifier is a claim by itself, with a negative number.
    """
    ranked = {name: _ranked(rows[name]) for name in ("segment", "claim_id", "file")}
    identifiers = ranked["claim_id"].ranks
    pairs = ranked["segment"].ranks * (identifiers.max() + 1) + identifiers
    claims = np.where(identifiers < 0, -1 - np.arange(len(rows)), pairs)
    days = rows.valuation.to_numpy().astype("datetime64[D]").astype(np.int64)
    key = claims * _DAYS_PER_CLAIM + days.clip(-_FARTHEST_DAY, _FARTHEST_DAY)
    rows = rows.assign(claim=claims, identifier=identifiers)
    if (key[1:] >= key[:-1]).all():
        return rows
    # Texts are written afresh from their ranks, which is several times quicker than moving them.
    order = np.argsort(key, kind="stable")
    texts = {name: names.array.take(ranks[order], allow_fill=True) for name, (ranks, names) in ranked.items()}
    other_columns = rows.drop(columns=list(texts)).take(order).reset_index(drop=True)
    return other_columns.assign(**texts)


def _levels(rows: pd.DataFrame, name: str, *, incremental: bool) -> pd.Series:
    """An amount's level on each row. A blank is no movement, or leaves the level as it was."""
    if incremental:
        return rows[name].fillna(0).groupby(rows.claim, sort=False).cumsum()
    if rows[name].hasnans:
        return rows[name].groupby(rows.claim, sort=False).ffill().fillna(0)
    return rows[name]


def _latest_bound(rows: pd.DataFrame, name: str) -> pd.Series:
    """The claim's limit or threshold as it was last given. Zero is none, and `negative_when` may have reversed it."""
    given = rows[name].abs().where(rows[name] != 0)
    return given.groupby(rows.claim, sort=False).ffill()


def as_snapshots(rows: pd.DataFrame, spec: ClaimsInput) -> pd.DataFrame:
    """One row for each claim and date, with the level of each amount, from rows that are sorted by claim."""
    columns = {name: _levels(rows, name, incremental=spec.is_incremental(name)) for name in AMOUNTS if name in rows}
    if "incurred" in rows and "outstanding" not in rows:
        columns["outstanding"] = columns["incurred"] - columns["paid"]
    for name in ("event_id", "reported", "underwritten"):  # given on any row, they hold for the claim
        if name in rows:
            columns[name] = rows.groupby("claim", sort=False)[name].transform("first")
    columns |= {name: _latest_bound(rows, name) for name in ("limit", "threshold") if name in rows}
    if spec.layout != "transactions":
        return rows.assign(**columns)

    if "status" in rows:
        columns["status"] = rows.groupby("claim", sort=False).status.ffill()
    is_last_of_day = (rows.claim.diff(-1) != 0) | (rows.valuation != rows.valuation.shift(-1))
    snapshots = rows.assign(**columns)
    return snapshots if is_last_of_day.all() else snapshots[is_last_of_day]
