"""The `report` stage beside that of another checkout, each on its own demo, in turns.

    python benchmarks/report.py FOLDER

FOLDER holds that checkout under the name `cedant`; the first release's needs matplotlib. A time is the stage's own in
run.json, from a new process, so it counts the libraries that only the report imports, and the writing of the files.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import CEDANT, Scores

TURNS = 5


def report_seconds(command: list[str], folder: Path, environment: dict[str, str]) -> float:
    done = subprocess.run([*CEDANT, *command, "--direct"], cwd=folder, env=environment, capture_output=True, check=True)
    run = folder / done.stdout.decode().splitlines()[-1]
    return float(json.loads((run / "run.json").read_bytes())["stages"]["report"]["seconds"])


def main() -> None:
    environments = {"now": dict(os.environ), "before": os.environ | {"PYTHONPATH": str(Path(sys.argv[1]).resolve())}}
    times: dict[str, list[float]] = {name: [] for name in environments}
    with tempfile.TemporaryDirectory() as scratch:
        for name, environment in environments.items():
            report_seconds(["demo", name], Path(scratch), environment)
        for _turn in range(TURNS):
            for name, environment in environments.items():
                again = ["run", f"{name}/closing.toml", "--from", "report"]
                times[name].append(report_seconds(again, Path(scratch), environment))
    now, before = (statistics.median(times[name]) for name in environments)
    scores = Scores()
    scores.show(f"report: {now:.2f} s, over {before:.2f} s before", now / before, at_most=1)
    scores.finish()


if __name__ == "__main__":
    main()
