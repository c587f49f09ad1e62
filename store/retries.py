"""Trying again after the I/O faults that pass: a busy file, a network share that blinks."""

import errno
import logging
import time
from collections.abc import Callable
from typing import TypeVar

from cedant.schemas.words import _

Result = TypeVar("Result")

DELAYS = (0.2, 1.0, 4.0)
_PASSING = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.ECONNRESET}
# Access denied and the two sharing violations come from a virus scanner or an indexer; the rest, from the network.
_PASSING_ON_WINDOWS = {5, 32, 33, 53, 59, 64, 121}


def is_passing(error: OSError) -> bool:
    """Whether waiting may help. It does not for a full disk or a missing file."""
    return error.errno in _PASSING or getattr(error, "winerror", None) in _PASSING_ON_WINDOWS


def patiently(action: Callable[[], Result]) -> Result:
    """Do something that is safe to repeat."""
    for delay in DELAYS:
        try:
            return action()
        except OSError as error:
            if not is_passing(error):
                raise
            logging.getLogger("cedant.progress").warning(
                _("{cause}; trying again in {delay:g} s", cause=str(error), delay=delay)
            )
            time.sleep(delay)
    return action()
