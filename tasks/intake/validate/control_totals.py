"""Reconciling each validated table with its files. A difference would be cedant's fault, not the data's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cedant.schemas.errors import CedantError
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked

_ROUNDING = 1e-10  # of the sum of the amounts' sizes


@dataclass(frozen=True)
class _Control:
    """A count or a total: what the `source` has must be what was `set_aside` plus what was `validated`."""

    measure: str
    source: float
    set_aside: float
    validated: float
    tolerance: float = 0.0

    @property
    def holds(self) -> bool:
        return math.isclose(self.source, self.set_aside + self.validated, rel_tol=0, abs_tol=self.tolerance)


def _controls(rows: pd.DataFrame, checked: Checked, files: pd.DataFrame) -> Iterator[_Control]:
    starts_a_row = (rows.row.diff() != 0) | (rows.file != rows.file.shift())  # a wide table's row has several records
    yield _Control("file rows", source=files.rows.sum(), set_aside=files.skipped.sum(), validated=starts_a_row.sum())
    aside = checked.set_aside
    yield _Control("records", source=len(rows), set_aside=len(aside) + checked.merged, validated=len(checked.table))
    for field, total in checked.totals.items():
        yield _Control(
            field,
            source=rows[field].sum(),
            set_aside=aside[field].sum() if len(aside) else 0.0,
            validated=total,
            tolerance=_ROUNDING * rows[field].abs().sum(),
        )


def control_rows(kind: str, rows: pd.DataFrame, checked: Checked, files: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """One input's rows of `validate/controls`, from its `rows` as read and `ingest/files`. Each must agree."""
    for control in _controls(rows, checked, files[files.input == kind]):
        sides = {"source": control.source, "set_aside": control.set_aside, "validated": control.validated}
        if not control.holds:
            raise CedantError(
                _(
                    "The control on {kind} ({measure}) fails: {source} read, {set_aside} + {validated} kept.",
                    kind=kind,
                    measure=control.measure,
                    **sides,
                )
            )
        yield {"input": kind, "measure": control.measure, **sides}
