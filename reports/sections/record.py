"""The sections for the auditor: judgements, findings and provenance."""

from collections.abc import Iterator, Mapping
from datetime import date

from cedant.reports.blocks import Grid, Rows, Section
from cedant.reports.sections.shared import SEGMENT, TREATY, Columns, amounts
from cedant.reports.source import Stored
from cedant.schemas.settings.closing import Closing
from cedant.schemas.table import Table
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.inputs import CONTROLS, FILES
from cedant.schemas.tables.large_claims import ULTIMATE_JUDGEMENTS
from cedant.schemas.tables.pricing import RENEWAL
from cedant.schemas.tables.report import ALL_FINDINGS
from cedant.schemas.tables.reserves import JUDGEMENTS, PARTS
from cedant.schemas.tables.reviews import CHANGES, MARKS
from cedant.schemas.words import Phrase, _, is_missing

_ALIKE = 4  # findings shown of each kind
FINDING: Columns = {"message": (_("Finding"), "text"), "amount": (_("At stake"), "amount")}
JUDGEMENT: Columns = {
    "subject": (_("Subject"), "text"),
    "action": (_("Action"), "text"),
    "reason": (_("Reason"), "text"),
    "effect": (_("Effect"), "amount"),
}
_SIGNED: Columns = {"author": (_("By"), "text"), "recorded": (_("On"), "date")}
_ALL = 10_000  # rows


def signed(title: Phrase, table: Table, rows: Rows, columns: Columns) -> Grid:
    """A register, with who and when if it has them."""
    cells = {name: list(rows[name]) for name in rows}
    if "recorded" in cells:
        cells["recorded"] = [None if is_missing(at) else date.fromisoformat(at[:10]) for at in cells["recorded"]]
    return Grid(title, table, cells, columns | _SIGNED, most=_ALL)


def _judgements(stored: Stored) -> Section:
    registers = ((_("On reserves"), JUDGEMENTS), (_("On large claims"), ULTIMATE_JUDGEMENTS))
    blocks = [signed(title, table, stored[table], SEGMENT | JUDGEMENT) for title, table in registers]
    priced = stored[RENEWAL].query("basis == 'judgement'")
    on_prices: Columns = TREATY | {name: JUDGEMENT[name] for name in ("reason", "effect")}
    blocks.append(
        signed(_("On prices"), RENEWAL, priced.assign(effect=priced.expected_loss - priced.indicated), on_prices)
    )
    changed: Columns = {
        "key": (_("Subject"), "text"),
        "before": (_("Before"), "text"),
        "after": (_("After"), "text"),
        "reason": (_("Reason"), "text"),
    }
    blocks.append(signed(_("Settings changed, and judgements withdrawn"), CHANGES, stored[CHANGES], changed))
    made = any(len(block) for block in blocks)
    lead = (
        _("The effect is the result with the judgement, less the result without it.") if made else _("None was made.")
    )
    return Section("judgements", _("Judgements"), [lead], blocks)


def _reviews(stored: Stored) -> Section:
    marks = stored[MARKS]
    rows = marks.assign(state=marks.holds.map({True: _("Reviewed"), False: _("Lapsed")}))
    columns: Columns = {
        **SEGMENT,
        "state": (_("State"), "text"),
        **amounts(reviewed=_("Reserve reviewed"), reserve=_("Reserve")),
    }
    lead = _(
        "Segments reviewed as they now stand: {count:,} of {segments:,}. A review lapses when the figures change.",
        count=marks.segment[marks.holds].nunique(),
        segments=stored[PARTS].segment.nunique(),
    )
    return Section("reviews", _("Reviews"), [lead], [signed(_("By segment"), MARKS, rows, columns)], [MARKS])


def _controls(stored: Stored) -> Section:
    checks = stored[CHECKS]
    gaps = checks.assign(failed=~checks.holds).groupby("control", as_index=False, sort=False)
    summary = gaps.agg(checked=("holds", "size"), failed=("failed", "sum"))
    control: Columns = {"control": (_("Control"), "term")}
    counts: Columns = {"checked": (_("Checked"), "count"), "failed": (_("Failed"), "count")}
    sides: Columns = {"left": (_("One route"), "number"), "right": (_("The other, or the bound"), "number")}
    blocks = [
        Grid(_("Controls that fail"), CHECKS, checks[~checks.holds], control | SEGMENT | TREATY | sides),
        Grid(_("Every control"), CHECKS, summary, control | counts),
    ]
    lead = _("{held:,} of {count:,} controls hold.", held=int(checks.holds.sum()), count=len(checks))
    return Section("controls", _("Controls"), [lead], blocks, [CHECKS])


def _findings(stored: Stored) -> Section:
    found = stored.findings
    columns: Columns = {
        "stage": (_("Stage"), "text"),
        **SEGMENT,
        **FINDING,
        "others": (_("Others alike"), "count"),
    }
    kinds = found.groupby(["severity", "code"], sort=False)
    left = (kinds.code.transform("size") - _ALIKE).where(kinds.cumcount() == _ALIKE - 1)
    shown = found.assign(others=left.map(lambda count: count if count > 0 else _("")), kind=kinds.ngroup())
    shown = shown[kinds.cumcount() < _ALIKE].sort_values("kind", kind="stable")
    titles = {
        "error": _("Figures that are missing, and controls that fail"),
        "warning": _("Warnings"),
        "note": _("Notes"),
    }
    blocks = [
        Grid(title, ALL_FINDINGS, shown[shown.severity == severity], columns, most=len(shown))
        for severity, title in titles.items()
    ]
    lead = (
        _("What cedant assumed, set aside or fell back on. The workbook lists them all.")
        if len(found)
        else _("There is none.")
    )
    return Section("findings", _("Findings"), [lead], blocks)


def _provenance(stored: Stored, closing: Closing, code: Mapping[str, str]) -> Section:
    files: Columns = {
        "input": (_("Input"), "text"),
        "file": (_("File"), "text"),
        "rows": (_("Rows"), "count"),
        "sha256": (_("SHA-256"), "digest"),
    }
    controls: Columns = {
        "input": (_("Input"), "text"),
        "measure": (_("Measure"), "term"),
        "source": (_("In the source"), "amount"),
        "set_aside": (_("Set aside"), "amount"),
        "validated": (_("Validated"), "amount"),
    }
    versions = ", ".join(f"{name} {one}" for name, one in code.items() if name != "source")
    lead = [
        _("Computed with seed {seed} by {versions}.", seed=str(closing.seed), versions=versions),
        _("The digest of cedant's source is {digest}.", digest=code.get("source", "")),
    ]
    blocks = [
        Grid(_("Input files"), FILES, stored[FILES], files),
        Grid(_("Rows and totals read"), CONTROLS, stored[CONTROLS], controls, exact=True),
    ]
    return Section("provenance", _("Provenance"), lead, blocks)


def sections(stored: Stored, closing: Closing, code: Mapping[str, str]) -> Iterator[Section]:
    yield from [_controls(stored)] if CHECKS in stored else []
    yield from [_reviews(stored)] if len(stored[MARKS]) else []
    yield from (_judgements(stored), _findings(stored), _provenance(stored, closing, code))
