"""Saying that long work is still going, and how far it has come."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cedant.flows.job import tell_stage
from cedant.schemas.words import Phrase, Words, _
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


def _how_far(seconds: float, counting: Counting | None) -> Phrase:
    if counting is None or counting.done >= counting.blocks:
        return _("{seconds:.0f} s", seconds=seconds)
    return _(
        "{seconds:.0f} s, block {block:,} of {blocks:,}",
        seconds=seconds,
        block=counting.done + 1,
        blocks=counting.blocks,
    )


@contextmanager
def still_running(what: Callable[[], str], words: Words, counting: Counting | None = None) -> Iterator[None]:
    """A line after a few seconds, then at intervals that grow to a minute."""
    started, ended = time.perf_counter(), threading.Event()

    def beat() -> None:
        while not ended.wait(min(max(FIRST_SECONDS, (time.perf_counter() - started) / 2), _LONGEST_SECONDS)):
            tell_stage(words, what(), "running", _how_far(time.perf_counter() - started, counting))

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
