"""What a section of the report is made of. Every block names the table that it comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from cedant.schemas.table import Table
from cedant.schemas.words import Figure, Phrase, Style


@dataclass(frozen=True)
class Grid:
    """A table: for each column shown, its heading and style. The last row stands out if it is a `total`.

    `shades` colours some columns' cells, from −1 (low) to 1 (high). Some columns may come from a `joined` table. A
    `folded` one shows its title until it is opened.
    """

    title: Phrase
    source: Table
    rows: pd.DataFrame
    columns: Mapping[Any, tuple[Phrase | Figure | str, Style]]
    total: bool = False
    most: int = 60
    shades: pd.DataFrame | None = None
    joined: Table | None = None
    folded: bool = False


@dataclass(frozen=True)
class Series:
    """Values to draw. A `band` runs from `y` up to `top`, and so does a bar that has one."""

    name: Phrase | str
    x: Any
    y: Any
    mark: Literal["line", "dashes", "points", "marker", "bars", "band"] = "line"
    top: Any = None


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
    """A chart. Text along `x` makes a category of each value."""

    title: Phrase
    source: Table
    x: Axis
    y: Axis
    series: Sequence[Series]
    surface: Surface | None = None


Block = Grid | Chart


@dataclass(frozen=True)
class Section:
    """A part of the report, with a plain sentence or two before its tables and charts."""

    anchor: str
    title: Phrase
    lead: Sequence[Phrase]
    blocks: Sequence[Block]
    lead_sources: Sequence[Table] = ()
