"""The segments, by how much each needs a look."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from cedant.review.entries import Entries
from cedant.review.judgements import on_reserves
from cedant.review.place import marks_of, review_state
from cedant.review.session import Session
from cedant.review.views.shared import later_findings, records, stored, to_look_at, totals_of
from cedant.schemas.errors import InputError
from cedant.schemas.findings import FAILED_CONTROL
from cedant.schemas.tables.reserves import CALENDAR
from cedant.schemas.tables.valuation import EXPECTED
from cedant.tasks.reserving.reserves.judgements import described

ORDERS = {
    "need": ["is_open", "is_faulty", "outside", "in_question", "size"],
    "reserve": ["size"],
    "movement": ["surprise"],
    "controls": ["failed", "errors", "size"],
    "findings": ["at_stake", "warnings", "size"],
    "segment": [],
}


def _movements(session: Session) -> tuple[pd.DataFrame, bool]:
    """Actual and expected by segment; and whether that is since the last closing, or on the latest diagonal."""
    if len(since := stored(session.last_run(), EXPECTED).query("measure != 'count'")):
        main = since.sort_values("measure", ascending=False).groupby("segment")  # paid, or else incurred
        return main[["actual", "expected"]].first().assign(outside=main.outside.any()), True
    diagonals = session.reserving.whole.diagnostics[CALENDAR]
    latest = diagonals[diagonals.valuation == diagonals.valuation.max()]
    return latest.groupby("segment")[["actual", "expected"]].sum().assign(outside=False), False


def _needs(session: Session) -> pd.DataFrame:
    """By segment, what the saved closing says against it."""
    whole = session.reserving.whole
    found = pd.concat([whole.findings.query("severity != 'note'"), later_findings(session)], ignore_index=True)
    is_control = found.code == FAILED_CONTROL
    kinds = {
        "failed": is_control,
        "errors": (found.severity == "error") & ~is_control,
        "warnings": found.severity == "warning",
    }
    rows = pd.DataFrame(kinds).groupby(found.segment).sum().reindex(whole.reserves.index, fill_value=0)
    rows = rows.assign(
        at_stake=found.amount.astype(float).abs().groupby(found.segment).max(), size=whole.reserves.abs()
    )
    rows = rows.join(_movements(session)[0]).astype({"actual": float, "expected": float})
    surprise = (rows.actual - rows.expected).abs()
    return rows.assign(
        surprise=surprise,
        outside=rows.outside.eq(True),
        is_faulty=rows.failed + rows.errors > 0,
        in_question=np.fmax(surprise, rows.at_stake),
    )


def _review_states(session: Session) -> dict[str, str]:
    reserving, choices, marks = session.reserving, session.draft.choices, defaultdict(list)
    for mark in marks_of(session):
        marks[mark.segment].append(mark)
    touched = reserving.touched(choices)
    parts = reserving.whole.parts[~reserving.whole.parts.segment.isin(touched)]
    parts = pd.concat([parts, reserving.preview(touched, choices).parts]) if touched else parts
    places = parts.groupby("segment").indices
    return {name: review_state(own, parts.take(list(places.get(name, ()))))[0] for name, own in marks.items()}


def in_order(session: Session, order: str = "need", states: dict[str, str] | None = None) -> pd.DataFrame:
    """By need: faults, then surprises, then the largest amounts in question. Those that are reviewed come last."""
    rows = session.once("needs", lambda: _needs(session)).rename_axis("segment").reset_index()
    rows["state"] = [(states or {}).get(name, "none") for name in rows.segment]
    rows["is_open"] = rows.state != "holds"
    return rows.sort_values(ORDERS[order], ascending=False, kind="stable") if ORDERS[order] else rows


def _fault(session: Session) -> dict[str, Any] | None:
    """Why a run of the saved file would refuse its judgements, with those that have no segment to be seen in."""
    try:
        session.reserving.whole.check()
    except InputError as error:
        known = (None, *session.reserving.segments)
        strays = (one for one in on_reserves(session.saved) if one.judgement.segment not in known)
        return {"message": error.message, "strays": [(one, described(one.judgement)) for one in strays]}
    return None


def view(session: Session, entries: Entries) -> dict[str, Any]:
    order, run = entries.pick("order", ORDERS), session.last_run()
    reserves = session.reserving.reserves(session.draft.choices)
    rows = in_order(session, order, _review_states(session)).join(reserves, on="segment")
    general = (one[one.segment.isna()] for one in (session.reserving.whole.findings, later_findings(session)))
    return {
        "rows": records(rows),
        "order": order,
        "total": totals_of(reserves),
        "lacking": int(reserves.now.isna().sum()),
        "reviewed": int((rows.state == "holds").sum()),
        "since_last": session.once("since", lambda: _movements(session)[1]),
        "run": run,
        "is_current": run and session.is_current(run),
        "findings": to_look_at(general, session.words),
        "fault": session.once("fault", lambda: _fault(session)),
    }
