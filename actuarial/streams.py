"""Random streams that depend on names, never on the order in which work is done."""

import hashlib

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """The generator of one named piece of work, such as (seed, stage, segment, block)."""
    digest = hashlib.sha256(repr((seed, *names)).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))
