"""What a section of the report is made of. Every block names the table that it comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import pandas as pd

from cedant.reports.units import Unit
from cedant.schemas.table import Table
from cedant.schemas.words import Figure, Phrase, Style

Rows = pd.DataFrame | Mapping[Any, Any]  # a frame, or the values of each column


@dataclass(frozen=True)
class Grid:
    """A table: for each column shown, its heading and style. A column with nothing in it is left out.

    The last row stands out if it is a `total`. Rows beyond the `most` are left to the workbook. Some columns may come
    from a `joined` table. A `folded` table shows only its title until it is opened.

    `shades` colours some columns' cells, from −1 (low) to 1 (high), and the column named by `bars` is also drawn as
    bars from zero. `links` gives an address to each row's first cell. Amounts are in the page's unit unless they must
    be `exact`.

    A `matrix` has a column for each age or method. Its unknown cells are blank, and if it is too wide for a page it is
    cut into pieces that each repeat its first column. Its last `footer` rows are set apart.
    """

    title: Phrase
    source: Table
    rows: Rows
    columns: Mapping[Any, tuple[Phrase | Figure | str, Style]]
    total: bool = False
    most: int = 60
    joined: Table | None = None
    folded: bool = False
    shades: Mapping[Any, Any] | None = None
    bars: str | None = None
    links: Sequence[str] = ()
    exact: bool = False
    matrix: bool = False
    footer: int = 0
    remark: Phrase | str = ""

    def __len__(self) -> int:
        """The number of rows."""
        return next((len(self.rows[name]) for name in self.columns if name in self.rows), 0)


@dataclass(frozen=True)
class Series:
    """Values to draw. A `band` runs from `y` up to `top`, and so does a bar that has one."""

    name: Phrase | str
    x: Any
    y: Any
    mark: Literal["line", "dashes", "points", "marker", "bars", "band"] = "line"
    top: Any = None


def waterfall(names: Sequence[Phrase | str], amounts: Sequence[float]) -> Series:
    """Bars from a first balance, by each step, to a last balance. `amounts` has those three kinds in that order."""
    reached = list(accumulate(amounts[:-1]))
    return Series("", names, [0.0, *reached[:-1], 0.0], "bars", [*reached, amounts[-1]])


@dataclass(frozen=True)
class Axis:
    """An axis: its title, with the unit, and the style of its ticks."""

    title: Phrase
    style: Style = "number"
    log: bool = False


@dataclass(frozen=True)
class Surface:
    """Values drawn in colour, with a row for each y and a column for each x. Those that are not positive are blank."""

    axis: Axis
    values: pd.DataFrame


@dataclass(frozen=True)
class Chart:
    """A chart. Text along `x` makes a row of bars for each value, and then every series is drawn as bars."""

    title: Phrase
    source: Table
    x: Axis
    y: Axis
    series: Sequence[Series]
    surface: Surface | None = None


Block = Grid | Chart


@dataclass(frozen=True)
class Section:
    """A part of the report, with a plain sentence or two and the user's `commentary` before its tables and charts.

    Its amounts are in the page's unit, unless it has a `unit` of its own.
    """

    anchor: str
    title: Phrase | str
    lead: Sequence[Phrase]
    blocks: Sequence[Block]
    lead_sources: Sequence[Table] = ()
    commentary: str | None = None
    unit: Unit | None = None
