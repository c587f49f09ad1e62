"""Saving and running."""

from difflib import unified_diff
from typing import Any

from cedant.review.entries import Entries
from cedant.review.session import Session
from cedant.review.views.layers import price_moves
from cedant.review.views.shared import records, stored, totals_of
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.report import PAGE
from cedant.schemas.tables.reserves import PARTS

_KINDS = {"+": "added", "-": "removed", "@": "gap"}


def save(session: Session, entries: Entries) -> dict[str, Any]:
    choices, before = session.draft.choices, session.saved.text
    lines = list(unified_diff(before.split("\n"), session.text_to_save().split("\n"), lineterm="", n=2))[3:]
    values: dict[str, Any] = {"lines": [(_KINDS.get(line[0], "kept"), line) for line in lines], "moved": []}
    if session.has_reserves and (touched := session.reserving.touched(choices)):
        reserves = session.reserving.reserves(choices)
        values |= {"moved": records(reserves.loc[touched].reset_index(names="segment")), "total": totals_of(reserves)}
    is_priced = "price" in session.saved.plan.stages and any(one.kind == "large_claims" for one in choices)
    prices = price_moves(session).to_dict("index") if is_priced else {}
    refusal = session.new_refusal(choices, ())
    return values | {"prices": prices, "refused": refusal.message if refusal else None}


def run(session: Session, entries: Entries) -> dict[str, Any]:
    runner, last = session.runner, session.last_run()
    is_running, stages = bool(runner and runner.is_running), dict(runner.stages) if runner else {}
    parts, checks = stored(last, PARTS), stored(last, CHECKS)
    return {
        "runner": runner,
        "is_running": is_running,
        "stages": stages,
        "done": sum(state not in ("waiting", "running") for state, _detail in stages.values()),
        "last": last if last and (last.folder / PAGE.name).is_file() and not is_running else None,
        "is_current": last and session.is_current(last),
        "reserve": parts.reserve.sum() if len(parts) else None,
        "checks": len(checks),
        "held": int(checks.holds.sum()),
    }
