"""The `[commentary]` section."""

from typing import Annotated

from pydantic import StringConstraints

from cedant.schemas.settings.base import Section

Prose = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=20_000)]


class Commentary(Section):
    """Your own words for the pack, shown as you type them. A blank line starts a paragraph. They move no figure."""

    board: Prose | None = None
    """For the first page of the board's part."""
    reserves: Prose | None = None
    """Beside the reserves, in the board's part."""
    results: Prose | None = None
    """Beside the accounts."""
    solvency: Prose | None = None
    """Beside Solvency II's figures."""
    reinsurance: Prose | None = None
    """Beside the treaties' prices."""
    decisions: list[Prose] = []
    """What you ask the board to decide, one text for each decision."""
    segments: dict[str, Prose] = {}
    """A text for a segment's exhibit, by the segment's name."""
