"""Past claims as years that a programme can be applied to, for a burning cost."""

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.treaties.portfolio import MARKS, Claims


def replayed(
    amounts: Floats,
    year: Ints,
    volumes: Floats,
    repeats: int,
    generator: np.random.Generator | None,
    keeps_splits: bool,
) -> Claims:
    """A segment's history, laid end to end `repeats` times. Each claim counts for 1 over its year's volume.

    `amounts`: by claim.
    `year`: by claim, the position of its origin year; −1 leaves the claim out.
    `volumes`: by origin year, its worth in target years.

    The `generator`, if there is one, draws other marks at each repeat. With `keeps_splits`, each claim takes the row
    of the model's splits that has its own position, and so falls on its risks as it did.
    """
    kept = np.flatnonzero(year >= 0)
    claim = np.tile(kept, repeats)
    repeat = np.arange(repeats).repeat(len(kept))
    return Claims(
        year=year[claim] + len(volumes) * repeat,
        amounts=amounts[claim],
        marks=None if generator is None else generator.random((len(claim), MARKS)),
        weight=1 / volumes[year[claim]],
        split=claim if keeps_splits else None,
    )
