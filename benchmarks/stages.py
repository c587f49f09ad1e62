"""`fit` on 30 segments, and `capital` and `games` on the demo, beside the same stages of another checkout.

    python benchmarks/stages.py FOLDER

FOLDER holds that checkout under the name `cedant`. Each stage runs alone, with the threads that a run gives it.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import CEDANT, Scores

TIMED = """
import dataclasses, json, sys, time
from cedant.flows.memory import Memory
from cedant.flows.request import load_request
request, name = load_request(sys.argv[1]), sys.argv[2]
memory, stage, times = Memory(request), request.plan.stages[name], []
context = memory.context(name, request.settings, memory.upstream(name, request.settings))
for _ in range(int(sys.argv[3])):
    started = time.perf_counter()
    tables = stage.run(dataclasses.replace(context, settings=context.settings.only(stage.settings)))
    times.append(time.perf_counter() - started)
tests = [rows.anderson_darling_p.dropna().tolist() for table, rows in tables.items() if table.name == "fit/comparison"]
print(json.dumps([min(times), tests]))
"""
SEGMENTS = 'valuation_date = 2025-12-31\ninputs.losses.path = "losses.csv"\nfit.threshold = 1000\n'


def timed(closing: Path, stage: str, repeats: int, **environment: str) -> tuple[float, list[list[float]]]:
    command = [sys.executable, "-P", "-c", TIMED, str(closing), stage, str(repeats)]
    return json.loads(subprocess.run(command, env=os.environ | environment, capture_output=True, check=True).stdout)


def main() -> None:
    scores, generator, other = Scores(), np.random.default_rng(1), str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as scratch:
        losses = {"segment": np.arange(30).repeat(150), "origin": generator.integers(2011, 2026, 4500)}
        pd.DataFrame(losses).assign(amount=1000 + 1500 * generator.pareto(2.5, 4500)).to_csv(
            Path(scratch, "losses.csv"), index=False
        )
        (segments := Path(scratch, "segments.toml")).write_text(SEGMENTS)
        (now, tests), (before, old_tests) = timed(segments, "fit", 1), timed(segments, "fit", 1, PYTHONPATH=other)
        scores.show(f"fit: {before:.1f} s before, over {now:.1f} s", before / now, at_least=5)
        scores.show("largest gap between their p-values", np.abs(np.subtract(tests, old_tests)).max(), at_most=0.03)
        subprocess.run([*CEDANT, "demo", "--direct"], cwd=scratch, capture_output=True, check=True)
        for stage in ("capital", "games"):
            demo = Path(scratch, "cedant-demo", "closing.toml")
            now, before = timed(demo, stage, 2)[0], timed(demo, stage, 2, PYTHONPATH=other)[0]
            scores.show(f"{stage}: {before:.1f} s before, over {now:.1f} s", before / now, at_least=2)
    scores.finish()


if __name__ == "__main__":
    main()
