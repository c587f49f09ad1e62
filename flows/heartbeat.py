"""Saying that long work is still going, and how far it has come."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cedant.flows.job import progress
from cedant.tasks.stage import Mapper

FIRST_SECONDS, _LONGEST_SECONDS = 5.0, 60.0


@dataclass
class Counting:
    """A stage's `map`, which knows how many of its latest blocks are done."""

    mapper: Mapper
    done: int = 0
    blocks: int = 0

    def __call__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        self.done, self.blocks = 0, len(items)
        for result in self.mapper(function, items):
            self.done += 1
            yield result

    def __str__(self) -> str:
        return f", block {self.done + 1:,} of {self.blocks:,}" if self.done < self.blocks else ""


@contextmanager
def still_running(what: Callable[[], str], detail: object = "") -> Iterator[None]:
    """A line after a few seconds, then at intervals that grow to a minute."""
    started, ended = time.perf_counter(), threading.Event()

    def beat() -> None:
        while not ended.wait(min(max(FIRST_SECONDS, (time.perf_counter() - started) / 2), _LONGEST_SECONDS)):
            progress.info("%-14s %-9s %.0f s%s", what(), "running", time.perf_counter() - started, detail)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
