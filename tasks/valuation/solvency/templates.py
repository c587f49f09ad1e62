"""The cells of S.17.01 and S.28.01, under the codes of EIOPA's taxonomy."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cedant.schemas.solvency import ANNUITIES_LINE, LINES

Cell = dict[str, Any]

_ALL_LINES = 180  # the column of S.17.01 that has the total
_MINIMUM_PLACES = {  # the row and the column of S.28.01 for each item of `solvency/totals`
    "mcr_non_life": (10, 10),
    "mcr_annuities": (200, 40),
    "mcr_linear": (300, 70),
    "scr": (310, 70),
    "mcr_cap": (320, 70),
    "mcr_floor": (330, 70),
    "mcr_combined": (340, 70),
    "mcr_absolute_floor": (350, 70),
    "mcr": (400, 70),
}


def cell(template: str, row: int, column: int, value: float, line: str | None = None) -> Cell:
    """A row of `solvency/templates`."""
    return {"template": template, "line": line, "row": f"R{row:04}", "column": f"C{column:04}", "value": value}


def _line_code(line: str) -> int:
    """A line's column in S.17.01, and its row in S.28.01."""
    return 20 + 10 * LINES.index(line)


def provision_cells(provisions: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Cell]:
    """S.17.01, from the rows of `solvency/provisions` and `solvency/lines`. Annuities belong to a life template."""
    lines = lines.set_index("line").drop(ANNUITIES_LINE, errors="ignore")

    def by_line(provision: str) -> pd.DataFrame:
        totals = provisions[provisions.provision == provision].groupby("line").sum(numeric_only=True)
        return totals.reindex(lines.index, fill_value=0.0)

    premium = by_line("premium")
    claims = by_line("claims")
    rows = {
        60: premium.gross,
        100: premium.ceded + premium.reinstatements,  # recoverable, before the adjustment for default
        140: premium.gross - premium.net,  # and after it
        150: premium.net,
        160: claims.gross,
        200: claims.ceded + claims.reinstatements,
        240: claims.gross - claims.net,
        250: claims.net,
        260: premium.gross + claims.gross,
        270: premium.net + claims.net,
        280: lines.risk_margin,
        320: lines.gross,
        330: lines.recoverable,
        340: lines.net,
    }
    for row, values in rows.items():
        for line, value in values.items():
            yield cell("S.17.01", row, _line_code(str(line)), value)
        yield cell("S.17.01", row, _ALL_LINES, values.sum())


def minimum_cells(volumes: pd.DataFrame, totals: Mapping[str, float]) -> Iterator[Cell]:
    """S.28.01, from each line's net `best_estimate` and `written` premium, and from `solvency/totals`."""
    for line, best_estimate, written in volumes[["best_estimate", "written"]].itertuples():
        yield cell("S.28.01", _line_code(line), 20, best_estimate)
        yield cell("S.28.01", _line_code(line), 30, written)
    for item, (row, column) in _MINIMUM_PLACES.items():
        if item in totals:
            yield cell("S.28.01", row, column, totals[item])
