"""What Prefect adds to a run, and what a run with nothing changed costs. The workload is the demo."""

import statistics
import sys
import tempfile
from pathlib import Path

from measuring import CEDANT, Scores, process

from cedant.data.example import example_files

EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"


def main() -> None:
    scores, times = Scores(), {"empty flow": [], "--direct": [], "first run": [], "nothing changed": []}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in example_files().items():
            (folder / name).write_bytes(content)
        process(*CEDANT, "run", folder / "previous.toml", "--direct", "--runs", folder / "previous")
        homes = {"CEDANT_HOME": str(folder / "home"), "PREFECT_HOME": str(folder / "prefect")}
        quiet = homes | {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
        quiet["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = "120"
        run = [*CEDANT, "run", folder / "closing.toml", "--runs"]
        for turn in range(3):  # the first creates Prefect's database, and is not counted
            times["empty flow"].append(process(sys.executable, "-P", "-c", EMPTY_FLOW, **quiet)[0])
            times["--direct"].append(process(*run, folder / f"direct{turn}", "--direct", **homes)[0])
            times["first run"].append(process(*run, folder / f"runs{turn}", **homes)[0])
            times["nothing changed"].append(process(*run, folder / f"runs{turn}", **homes)[0])
    mean = {name: statistics.mean(some[1:]) for name, some in times.items()}
    for name, seconds in mean.items():
        scores.show(f"{name}, s", seconds)
    scores.show("nothing changed / first run", mean["nothing changed"] / mean["first run"], at_most=0.2)
    scores.show(
        "first run / (empty flow + --direct)",
        mean["first run"] / (mean["empty flow"] + mean["--direct"]),
        at_most=1.15,
    )
    scores.finish()


if __name__ == "__main__":
    main()
