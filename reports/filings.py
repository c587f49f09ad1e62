"""Solvency II's templates as sheets: blocks of cells under their row and column codes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from cedant.schemas.solvency import LINES
from cedant.schemas.words import Phrase, _, term

Labels = Mapping[int, Phrase]


@dataclass(frozen=True)
class Panel:
    """`rows` and `columns` label each code, and `values` is by the pair of them."""

    title: Phrase
    rows: Mapping[str, Phrase]
    columns: Mapping[str, Phrase]
    values: Mapping[tuple[str, str], float]


_LINES = {20 + 10 * place: term(line) for place, line in enumerate(LINES)}
_PROVISIONS = {
    60: _("Premium provision, gross"),
    100: _("Recoverable, before default"),
    140: _("Recoverable, after default"),
    150: _("Premium provision, net"),
    160: _("Claims provision, gross"),
    200: _("Recoverable, before default"),
    240: _("Recoverable, after default"),
    250: _("Claims provision, net"),
    260: _("Best estimate, gross"),
    270: _("Best estimate, net"),
    280: _("Risk margin"),
    320: _("Technical provisions"),
    330: _("Recoverable, after default"),
    340: _("Technical provisions, net"),
}
_MINIMUM = ("mcr_linear", "scr", "mcr_cap", "mcr_floor", "mcr_combined", "mcr_absolute_floor")


def _panel(title: Phrase, cells: pd.DataFrame, rows: Labels, columns: Labels) -> Panel:
    values = dict(zip(zip(cells.row, cells.column, strict=True), cells.value, strict=True))
    named_rows, named_columns = (
        {f"{letter}{code:04}": one for code, one in own.items()} for letter, own in (("R", rows), ("C", columns))
    )
    return Panel(title, named_rows, named_columns, values)


def _claims(cells: pd.DataFrame, year: int) -> Iterator[Panel]:
    origins = {100: _("Prior"), **{250 - 10 * back: _("{year}", year=str(year - back)) for back in range(14, -1, -1)}}
    triangles = {
        10: (_("Gross claims paid, less recoveries"), [_("In the year"), _("Sum of the years")]),
        200: (_("Gross undiscounted best estimate"), [_("Discounted")]),
        400: (_("Gross case reserves"), [_("At the year's end")]),
    }
    for line, own in cells.groupby("line"):
        for first, (title, lasts) in triangles.items():
            labels = [*(_("{age}", age=f"{age}{'+' * (age == 15)}") for age in range(16)), *lasts]
            columns = {first + 10 * place: label for place, label in enumerate(labels)}
            yield _panel(_("{parts}", parts=[title, term(line)]), own, origins | {260: _("Total")}, columns)


def _minimum(cells: pd.DataFrame) -> Iterator[Panel]:
    yield _panel(term("mcr_non_life"), cells, {10: term("mcr_non_life")}, {10: _("Amount")})
    yield _panel(_("Volumes"), cells, _LINES, {20: _("Best estimate, net"), 30: _("Premium written, net")})
    if (cells.row == "R0200").any():
        yield _panel(term("mcr_annuities"), cells, {200: term("mcr_annuities")}, {40: _("Amount")})
    rows = {300 + 10 * place: term(name) for place, name in enumerate(_MINIMUM)} | {400: term("mcr")}
    yield _panel(term("mcr"), cells, rows, {70: _("Amount")})


def filings(cells: pd.DataFrame, year: int) -> Iterator[tuple[str, Phrase, list[Panel]]]:
    """Each template's code, its subject and its panels, from the rows of `solvency/templates`."""
    for name, own in cells.groupby("template"):
        if name == "S.17.01":
            title = _("Non-life technical provisions")
            yield str(name), title, [_panel(title, own, _PROVISIONS, _LINES | {180: _("Total")})]
        elif name == "S.19.01":
            yield str(name), _("Non-life claims, by line of business"), list(_claims(own, year))
        else:
            yield str(name), _("Minimum capital requirement"), list(_minimum(own))
