"""Spreadsheet formulas that know their own value, and the sheet that they are put in.

A workbook stores a value beside each formula, which is all that a preview or Excel's protected view shows. So each
formula is worked out here as it is written. Its text holds only addresses, numbers and functions, never a user's words.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import add, mul, sub, truediv
from typing import Literal

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from cedant.schemas.words import Phrase

Look = Literal["amount", "factor", "rate", "date", "integer", "text", "caption", "heading", "title"]

_SUM, _PRODUCT, _ATOM = range(3)  # how tightly a formula binds
_SAME = 1e-12  # the relative gap that two orders of the same sums can leave


@dataclass(frozen=True)
class Formula:
    """Arithmetic on formulas gives a formula. One that divides by zero has NaN for its value."""

    text: str
    value: float
    binding: int = _ATOM

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def _with(self, sign: str, work: Callable[[float, float], float], other: "Formula", binding: int) -> "Formula":
        value = math.nan if work is truediv and other.value == 0 else work(self.value, other.value)
        return Formula(f"{self._within(binding)}{sign}{other._within(binding + 1)}", value, binding)

    def __add__(self, other: "Formula") -> "Formula":
        return self._with("+", add, other, _SUM)

    def __sub__(self, other: "Formula") -> "Formula":
        return self._with("-", sub, other, _SUM)

    def __mul__(self, other: "Formula") -> "Formula":
        return self._with("*", mul, other, _PRODUCT)

    def __truediv__(self, other: "Formula") -> "Formula":
        return self._with("/", truediv, other, _PRODUCT)

    def gives(self, stored: float, size: float = 0.0) -> bool:
        """Whether its value is the stored one, but for rounding on that value or on amounts of that `size`."""
        return abs(self.value - stored) <= _SAME * max(abs(stored), size)


def number(value: float) -> Formula:
    return Formula(f"{value:g}", value)


ONE = number(1)


@dataclass(frozen=True)
class Span:
    """A row or a column of cells. An empty one counts as zero."""

    text: str
    values: list[float]


def total(span: Span) -> Formula:
    return Formula(f"SUM({span.text})", sum(span.values))


def sum_of_products(*spans: Span) -> Formula:
    value = sum(map(math.prod, zip(*(span.values for span in spans), strict=True)))
    return Formula(f"SUMPRODUCT({','.join(span.text for span in spans)})", value)


def median(cells: Sequence[Formula]) -> Formula:
    return Formula(f"MEDIAN({','.join(cell.text for cell in cells)})", statistics.median(cell.value for cell in cells))


def exp(power: Formula) -> Formula:
    return Formula(f"EXP({power.text})", math.exp(power.value))


def minus_log(factor: Formula) -> Formula:
    return Formula(f"-LN({factor.text})", -math.log(factor.value), _SUM)


Content = Formula | float | date | Phrase | str


@dataclass
class Layout:
    """A sheet being filled from the top. `row` is the next free one."""

    cells: dict[tuple[int, int], tuple[Content, Look]] = field(default_factory=dict)
    row: int = 0
    _values: dict[tuple[int, int], float] = field(default_factory=dict)

    def write(self, row: int, column: int, content: date | Phrase | str, look: Look = "text") -> None:
        self.cells[row, column] = content, look

    def put(self, row: int, column: int, content: Formula | float, look: Look = "amount") -> Formula:
        """Put a formula, or a number of the run's, in a cell. It gives the cell's address, for other formulas."""
        value = content.value if isinstance(content, Formula) else float(content)
        self.cells[row, column] = content if isinstance(content, Formula) else value, look
        self._values[row, column] = value
        return self.cell(row, column)

    def cell(self, row: int, column: int) -> Formula:
        """The address of a cell that has been filled."""
        return Formula(xl_rowcol_to_cell(row, column), self._values[row, column])

    def rebuild(self, row: int, column: int, formula: Formula | None, stored: float, look: Look = "amount") -> Formula:
        """Put the formula if it gives the stored value. If not, the run had another source, and its value is put."""
        return self.put(row, column, formula if formula and formula.gives(stored) else stored, look)

    def span(self, rows: range, columns: range) -> Span:
        values = [self._values.get((row, column), 0.0) for row in rows for column in columns]
        return Span(xl_range(rows[0], columns[0], rows[-1], columns[-1]), values)

    def down(self, rows: range, column: int) -> Span:
        return self.span(rows, range(column, column + 1))

    def table(self, title: Phrase, headings: Sequence[Content], labels: Sequence[date | Phrase]) -> range:
        """Start a table under the last: its title, the headings from its second column, and a label for each row."""
        self.write(self.row + 1, 0, title, "caption")
        for column, heading in enumerate(headings, 1):
            self.cells[self.row + 1, column] = heading, "heading"
        self.row += 2
        return self.more_rows(labels)

    def more_rows(self, labels: Sequence[date | Phrase]) -> range:
        rows = range(self.row, self.row + len(labels))
        for row, label in zip(rows, labels, strict=True):
            self.write(row, 0, label, "date" if isinstance(label, date) else "text")
        self.row = rows.stop
        return rows
