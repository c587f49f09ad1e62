"""Claims that are reclassified, and so have rows in several segments."""

import numpy as np
import pandas as pd

from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_CENT = 0.005


def _handed_over(rows: pd.DataFrame, spec: ClaimsInput, keeps_closed: bool) -> pd.Series:
    """For snapshots in order of identifier and date: whether each one's claim left a segment as it came into another.

    It has one origin and one row at each date, and what it had paid goes with it. A settled claim that stops having
    rows has left only if the file `keeps_closed` claims.
    """
    before = rows.shift()
    is_same = rows.claim_id == before.claim_id
    was_open = before.outstanding.abs() > _CENT if "outstanding" in rows else False
    carries_paid = spec.incremental or (rows.paid >= before.paid - _CENT)
    is_move = (was_open | keeps_closed) & carries_paid
    is_other = (rows.origin != before.origin) | (rows.valuation == before.valuation)
    breaks = is_same & (is_other | ((rows.segment != before.segment) & ~is_move))
    return ~breaks.groupby(rows.claim_id).transform("any")


def moved_whole(context: Context, rows: pd.DataFrame, spec: ClaimsInput) -> pd.Series | None:
    """Each row's segment once claims have moved whole to their latest; None if none does.

    The rows are sorted by `claim`, a number for each segment and identifier, then by date. `identifier` is a number.
    """
    if spec.segment_changes == "apart" or rows.segment.iloc[0] == rows.segment.iloc[-1]:
        return None
    is_last = ((rows.claim.diff(-1) != 0) & (rows.claim >= 0)).to_numpy()
    if np.bincount(rows.identifier[is_last], minlength=1).max() < 2:
        return None
    ends = rows.loc[is_last, ["claim_id", "valuation"]]
    is_shared = ends.claim_id.duplicated(keep=False)
    shared = rows[rows.claim_id.isin(ends.claim_id[is_shared])].sort_values(["claim_id", "valuation", "file", "row"])
    if spec.segment_changes is None:
        keeps_closed = bool((ends.valuation[~is_shared] == rows.valuation.max()).all()) and not is_shared.all()
        shared = shared[_handed_over(shared, spec, keeps_closed) & (spec.layout != "transactions")]
    # A move after the valuation is not known at this closing.
    known = shared.segment.where(shared.valuation <= pd.Timestamp(context.closing.valuation_date))
    by_claim = shared.assign(known=known).groupby("claim_id")
    latest = by_claim.known.transform("last").fillna(by_claim.segment.transform("first"))
    if len(apart := sorted(set(ends.claim_id[is_shared]) - set(shared.claim_id))):
        message = _(
            "These identifiers are in several segments, and count as a different claim in each: {shared}. If they are "
            'claims that changed segment, set segment_changes = "move" in [inputs.claims]; if not, "apart".',
            shared=apart,
        )
        context.findings.warning("identifier_shared", message)
    if shared.empty:
        return None
    message = _(
        "These claims changed segment, and their whole history is in the latest: {moved}. If they are different "
        'claims, set segment_changes = "apart" in [inputs.claims].',
        moved=list(shared.claim_id.unique()),
    )
    (context.findings.note if spec.segment_changes else context.findings.warning)("claims_moved", message)
    return rows.segment.mask(rows.index.isin(shared.index), latest)
