"""Timing and memory, for ratios beside a peer in one run."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

CEDANT = [sys.executable, "-P", "-m", "cedant.cli"]


def best_times(works: dict[str, Callable[[], object]], repeats: int = 5) -> dict[str, float]:
    """The best time of each, in seconds, after one run to warm up. They take turns, so that drift hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(repeats + 1):
        for name, work in works.items():
            started = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - started)
    return {name: min(some[1:]) for name, some in times.items()}


def process(*command: str | Path, **environment: str) -> tuple[float, float]:
    """A whole command's seconds and peak memory in GB. POSIX only."""
    started = time.perf_counter()
    child = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


class Scores:
    """Prints figures against their targets."""

    def __init__(self) -> None:
        self.missed = False
        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")

    def show(self, what: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
        """One figure."""
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = f"≥ {at_least:g}" if at_least is not None else f"≤ {at_most:g}" if at_most is not None else ""
        print(f"{what:<64}{value:>10.4g}  {target}{'' if met else '  MISSED'}", flush=True)
        self.missed |= not met

    def finish(self) -> None:
        """Exit with 1 if a target was missed."""
        sys.exit(int(self.missed))
