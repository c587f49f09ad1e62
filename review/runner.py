"""A real run of the saved closing file, in a process of its own."""

import os
import re
import subprocess
import sys
import threading
from pathlib import Path
from typing import get_args

from cedant.flows.request import Request
from cedant.schemas.words import Language, Words
from cedant.store.records import STATUSES

# A run tells its progress in the closing file's language, which need not be the page's.
_STATES = {Words(language)(phrase): state for language in get_args(Language) for state, phrase in STATUSES.items()}
_STAGE_LINE = re.compile(rf"(\w+) +({'|'.join(map(re.escape, _STATES))})\b *(.*)")


class Runner:
    """Follows `cedant run`. `stages` has each one's last state and detail, and `said` all else that it printed."""

    def __init__(self, file: Path, request: Request, direct: bool) -> None:
        self.said: list[str] = []
        self.stages = dict.fromkeys(request.plan.stages, ("waiting", ""))
        self.status: int | None = None
        command = [sys.executable, "-P", "-m", "cedant.cli", "run", str(file), "--runs", str(request.runs.folder)]
        self._process = subprocess.Popen(
            command + ["--direct"] * direct,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8", "NO_COLOR": "1", "FORCE_COLOR": ""},
        )
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        with self._process as process:
            for line in process.stderr or ():
                if (found := _STAGE_LINE.fullmatch(line.strip())) and found[1] in self.stages:
                    self.stages[found[1]] = _STATES[found[2]], found[3]
                else:
                    self.said.append(line.rstrip())
        self.status = process.returncode

    @property
    def is_running(self) -> bool:
        return self.status is None

    def stop(self) -> None:
        """End the run. What it has finished is kept, and the next run resumes."""
        if self._process.poll() is None:
            self._process.terminate()
