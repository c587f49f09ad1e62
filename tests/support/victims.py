"""A run that suffers a real fault, for a child process."""

import itertools
import os
import signal
import sys
from pathlib import Path

from cedant.cli.main import status_of


def run_with_fault(file, kill_at=None, count_into=None, file_size_limit=None):
    """`kill_at` counts the operations that change the runs folder, and sends SIGKILL just before that one."""
    operations, runs = itertools.count(1), str(Path(file).parent / "runs")

    def watch(event, arguments):
        changes = event in ("os.rename", "os.link", "os.mkdir") or (event == "open" and arguments[2] & os.O_CREAT)
        if (
            changes
            and (path := str(arguments[0])).startswith(runs)
            and ".locks" not in path
            and next(operations) == kill_at
        ):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    if file_size_limit:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size_limit, file_size_limit))
    sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    status = status_of(["run", file, "--direct", "--until", "price"])
    if count_into:
        Path(count_into).write_text(str(next(operations) - 1))
    sys.exit(status)
