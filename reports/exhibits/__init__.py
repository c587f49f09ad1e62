"""Each segment's exhibit: its reserve by origin, the methods, the triangles, and what was judged or found."""

from dataclasses import replace

import numpy as np

from cedant.reports.blocks import Block, Grid, Section
from cedant.reports.development import books
from cedant.reports.exhibits import origins, records, triangles
from cedant.reports.source import NO_SEGMENT, Closings
from cedant.reports.units import ONES, Unit
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.schemas.words import Figure, _

_SMALL = 1e6  # an ultimate under which thousands would leave too few digits


def anchor_of(place: int) -> str:
    """A user's name for a segment is never part of an address."""
    return f"segment-{place + 1}"


def _by_month(block: Block) -> Block:
    """For origins shorter than a year, so that one that starts in January does not read as its whole year."""
    if not isinstance(block, Grid):
        return block
    columns = {
        name: (heading, "month" if style == "year" else style) for name, (heading, style) in block.columns.items()
    }
    return replace(block, columns=columns)


def exhibit(closings: Closings, segment: str, place: int, unit: Unit) -> Section:
    """`place` is the segment's rank by size, and `unit` the page's."""
    stored = closings.now
    parts = stored.of_segment(PARTS, segment)
    own_books = books(stored, segment)
    blocks: list[Block] = []
    if len(parts["reserve"]):
        lead = _("The selected reserve is {reserve} {currency}, undiscounted.", reserve=Figure(parts["reserve"].sum()))
        blocks += origins.blocks(closings, segment)
    else:
        lead = _("It has no selected reserve. Its findings say why.")
    blocks += records.blocks(stored, segment)
    for part in dict.fromkeys(book.part for book in own_books):
        own = [triangle for book in own_books if book.part == part for triangle in book.triangles]
        blocks += triangles.blocks(stored, segment, part, own)
    if stored[LAYOUT].origin_months.iloc[0] < 12:
        blocks = [_by_month(block) for block in blocks]
    return Section(
        anchor_of(place),
        _("The reserve in detail") if segment == NO_SEGMENT else _("Segment {name}", name=segment),
        [lead],
        blocks,
        [PARTS],
        closings.closing.commentary.segments.get(segment),
        unit if np.abs(parts["ultimate"]).sum() >= _SMALL else ONES,
    )
