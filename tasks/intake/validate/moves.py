"""Claims that are reclassified, and so have rows in several segments."""

import numpy as np
import pandas as pd

from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import HALF_A_CENT
from cedant.tasks.stage import Context


def _is_handed_over(rows: pd.DataFrame, spec: ClaimsInput, *, keeps_closed: bool) -> pd.Series:
    """For snapshots in order of identifier and date: whether each one's claim left a segment as it came into another.

    Such a claim has one origin and one row at each date, and what it had paid goes with it. A settled claim that stops
    having rows has left its segment only if the file `keeps_closed` claims.
    """
    before = rows.shift()
    was_open = before.outstanding.abs() > HALF_A_CENT if "outstanding" in rows else False
    carries_paid = spec.incremental or (rows.paid >= before.paid - HALF_A_CENT)
    could_be_a_move = (was_open | keeps_closed) & carries_paid
    is_another_claim = (rows.claim_id == before.claim_id) & (
        (rows.origin != before.origin)
        | (rows.valuation == before.valuation)
        | ((rows.segment != before.segment) & ~could_be_a_move)
    )
    return ~is_another_claim.groupby(rows.claim_id).transform("any")


def _latest_segments(context: Context, moving: pd.DataFrame) -> pd.Series:
    """For each row, its claim's segment at the valuation. A later move is not known at this closing."""
    is_known = moving.valuation <= pd.Timestamp(context.closing.valuation_date)
    last_known = moving.segment.where(is_known).groupby(moving.claim_id).transform("last")
    first = moving.groupby("claim_id").segment.transform("first")
    return last_known.fillna(first)


def _record_moves(context: Context, spec: ClaimsInput, shared: pd.Series, moved: list[str]) -> None:
    """Say which of the `shared` identifiers are different claims, and which have `moved`."""
    if apart := sorted(set(shared) - set(moved)):
        message = _(
            "These identifiers are in several segments, and count as a different claim in each: {shared}. If they are "
            'claims that changed segment, set segment_changes = "move" in [inputs.claims]; if not, "apart".',
            shared=apart,
        )
        context.findings.warning("identifier_shared", message)
    if moved:
        message = _(
            "These claims changed segment, and their whole history is in the latest: {moved}. If they are different "
            'claims, set segment_changes = "apart" in [inputs.claims].',
            moved=moved,
        )
        record = context.findings.note if spec.segment_changes else context.findings.warning
        record("claims_moved", message)


def moved_whole(context: Context, rows: pd.DataFrame, spec: ClaimsInput) -> pd.Series | None:
    """Each row's segment once claims have moved whole to their latest; None if none does.

    The rows are as `sorted_by_claim` gives them.
    """
    has_one_segment = rows.segment.iloc[0] == rows.segment.iloc[-1]
    if spec.segment_changes == "apart" or has_one_segment:
        return None
    is_last = ((rows.claim.diff(-1) != 0) & (rows.claim >= 0)).to_numpy()
    segments_per_identifier = np.bincount(rows.identifier[is_last], minlength=1)
    if segments_per_identifier.max() < 2:
        return None

    last_rows = rows.loc[is_last, ["claim_id", "valuation"]]
    is_shared = last_rows.claim_id.duplicated(keep=False)
    shared = last_rows.claim_id[is_shared]
    moving = rows[rows.claim_id.isin(shared)].sort_values(["claim_id", "valuation", "file", "row"])
    if spec.segment_changes is None and spec.layout == "transactions":
        moving = moving.head(0)  # a ledger has no row at each date, so it cannot show a claim leave
    elif spec.segment_changes is None:
        ends_of_others = last_rows.valuation[~is_shared]
        keeps_closed = not ends_of_others.empty and bool((ends_of_others == rows.valuation.max()).all())
        moving = moving[_is_handed_over(moving, spec, keeps_closed=keeps_closed)]

    _record_moves(context, spec, shared, list(moving.claim_id.unique()))
    if moving.empty:
        return None
    return rows.segment.mask(rows.index.isin(moving.index), _latest_segments(context, moving))
