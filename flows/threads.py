"""Spreading a stage's blocks over this machine's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from cedant.schemas.errors import InputError
from cedant.schemas.words import _


def thread_count() -> int:
    """CEDANT_THREADS, or every core that this process may use."""
    if (given := os.environ.get("CEDANT_THREADS")) is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not given.isdecimal() or int(given) < 1:
        raise InputError(_("CEDANT_THREADS must be a whole number from 1, not {given!r}.", given=given))
    return int(given)


def map_in_order(submit: Callable[[Any], Any], items: Sequence[Any], ahead: int) -> Iterator[Any]:
    """Each item's result in order, with at most `ahead` futures held at once."""
    pending: deque[Future[Any]] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def map_on_threads(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """`map`, on threads: NumPy releases the interpreter's lock in the work that matters."""
    with ThreadPoolExecutor(threads := thread_count()) as pool:
        yield from map_in_order(lambda item: pool.submit(function, item), items, 2 * threads)
