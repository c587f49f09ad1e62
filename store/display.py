"""A run as a notebook shows it."""

from html import escape
from pathlib import Path

from cedant.schemas.tables.report import BOARD
from cedant.store.digests import has_digest
from cedant.store.records import Manifest, RunRecord

_FRAME = 'sandbox style="width: 100%; height: 640px; border: 1px solid #d9dee4"'


def _board(folder: Path, manifests: dict[str, Manifest]) -> str:
    """In a frame of its own, so that its styles and the notebook's stay apart. A page that has changed is not shown."""
    stored = manifests["report"].files.get(BOARD.file) if "report" in manifests else None
    if stored is None or not has_digest(folder / BOARD.name, stored.sha256):
        return ""
    return f'<iframe {_FRAME} srcdoc="{escape((folder / BOARD.name).read_text(encoding="utf-8"))}"></iframe>'


def _stages(record: RunRecord, manifests: dict[str, Manifest]) -> str:
    rows = []
    for name, stage in record.stages.items():
        if stage.status != "skipped":
            tables = [table.partition("/")[2] for table in manifests[name].tables] if name in manifests else []
            cells = (name, stage.status, stage.error or ", ".join(tables))
            rows.append("".join(f'<td style="text-align: left">{escape(cell)}</td>' for cell in cells))
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def run_as_html(folder: Path, record: RunRecord, manifests: dict[str, Manifest]) -> str:
    """The board's part if the run has one, then each stage with its tables or its error."""
    board = _board(folder, manifests)
    heading = f"<strong>{escape(folder.name)}</strong>: {record.status}, in <code>{escape(str(folder.parent))}</code>"
    details = "<details>" if board else "<details open>"
    return f"{board}{details}<summary>{heading}</summary>{_stages(record, manifests)}</details>"
