"""Stage `reviews`: who has reviewed which segment, and whether its figures have changed since."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.reviews import CHANGES, MARKS
from cedant.schemas.words import _
from cedant.tasks.stage import Context, Results, Stage

_DIGITS = 9  # of the largest amount, so that another processor's last digits change no digest
_OFF_TIES = 1 / math.pi  # no round amount lies where the rounding turns


def figures_digest(parts: pd.DataFrame) -> str:
    """A digest of one segment's rows of `reserves/parts`, which changes if any of its amounts does."""
    parts = parts.sort_values(["part", "origin"])
    amounts = np.nan_to_num(parts[["latest", "incurred", "reserve"]].to_numpy(float))
    magnitude = math.floor(math.log10(np.abs(amounts).max(initial=0.0) or 1.0) + _OFF_TIES)
    rounded = np.floor(amounts * 10.0 ** (_DIGITS - magnitude) + _OFF_TIES).astype(int)
    figures = (list(parts.part), [f"{day:%Y-%m}" for day in parts.origin], magnitude, rounded.tolist())
    return hashlib.sha256(repr(figures).encode()).hexdigest()[:16]


def _marks(context: Context) -> Iterator[dict[str, Any]]:
    """The rows of `reviews/marks`. A review `holds` while the segment has the figures that it was made on."""
    for mark in context.closing.review.marks:
        parts = context.read_segment(PARTS, mark.segment)
        yield {
            "segment": mark.segment,
            "author": mark.by,
            "recorded": mark.at.isoformat(),
            "reviewed": mark.reserve,
            "reserve": parts.reserve.sum(min_count=1),
            "holds": len(parts) > 0 and figures_digest(parts) == mark.figures,
        }


def run(context: Context) -> Results:
    marks = MARKS.of(_marks(context))
    still_reviewed = marks.segment[marks.holds]
    lapsed = marks[~marks.segment.isin(still_reviewed)]
    for segment, author, reviewed, reserve in lapsed[["segment", "author", "reviewed", "reserve"]].to_numpy():
        message = _("The review by {author} has lapsed: the segment's figures have changed since.", author=author)
        context.findings.warning("review_lapsed", message, segment, reserve - reviewed)
    changes = (
        {"key": change.key, "before": change.before, "after": change.after, **change.signature}
        for change in context.closing.review.changes
    )
    return {MARKS: marks, CHANGES: CHANGES.of(changes)}


STAGE = Stage(
    name="reviews",
    about="Lists what was reviewed and changed in `cedant review`, and checks that each review still holds.",
    run=run,
    reads=(PARTS,),
    settings=("review",),
    needs=(("review",),),
    sections=("review",),
    writes=(MARKS, CHANGES),
)
