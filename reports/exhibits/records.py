"""An exhibit's ranges, judgements and findings."""

from collections.abc import Iterator

from cedant.reports.blocks import Grid
from cedant.reports.sections.record import FINDING, JUDGEMENT, signed
from cedant.reports.sections.shared import METHOD, amounts
from cedant.reports.source import Stored
from cedant.schemas.tables.ranges import TOTALS
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.tables.reserves import JUDGEMENTS
from cedant.schemas.words import _

_STAGES = ("triangles", "reserves", "uncertainty", "best_estimate", "bridge", "controls", "reviews")


def blocks(stored: Stored, segment: str) -> Iterator[Grid]:
    spread = amounts(reserve=_("Mean"), standard_error=_("Standard error"))
    yield Grid(_("Ranges"), TOTALS, stored.of_segment(TOTALS, segment), METHOD | spread)
    yield signed(_("Judgements"), JUDGEMENTS, stored.of_segment(JUDGEMENTS, segment), JUDGEMENT)
    findings = stored.of_segment(ALL_FINDINGS, segment)
    is_shown = [
        severity != "note" and stage in _STAGES
        for severity, stage in zip(findings["severity"], findings["stage"], strict=True)
    ]
    shown = {name: values[is_shown] for name, values in findings.items()}
    yield Grid(_("Findings to look at"), ALL_FINDINGS, shown, FINDING)
