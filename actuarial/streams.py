"""Random streams that depend on names, never on the order in which work is done."""

import hashlib

import numpy as np

from cedant.actuarial.arrays import Floats, ratio


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """The generator of one named piece of work, such as (seed, stage, segment, block)."""
    digest = hashlib.sha256(repr((seed, *names)).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))


def signature(amounts: Floats) -> str:
    """A name for some amounts that does not depend on their unit, for streams that no label of the user's may move."""
    known = amounts[np.isfinite(amounts)]
    digits = np.rint(ratio(known, np.abs(known).max(initial=0), 0.0) * np.pi * 1e5).astype("<i8")
    return hashlib.sha256(digits.tobytes()).hexdigest()


def evenly(generator: np.random.Generator, rows: int, draws: int) -> Floats:
    """Independent rows of uniforms, each with one in every interval of width 1 / `draws` (a Latin hypercube)."""
    return generator.permuted(np.tile((np.arange(draws) + 0.5) / draws, (rows, 1)), axis=1)
