"""What a choice costs in `cedant review`, beside the `--direct` rerun that it replaces. It reads ../shared.

A preview is timed from the request to the whole answer, over HTTP. Each has a new value, so that none is remembered.
"""

import itertools
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from measuring import CEDANT, Scores, process

from cedant.data.example import example_files

SQUARES = Path(__file__).resolve().parents[2] / "shared/data/schedule-p/clrd_1988_1997_full.csv"
MANY = f"""
valuation_date = 1997-12-31
reserves.selected = "blend"
[inputs.triangles]
path = '{SQUARES}'
[inputs.triangles.columns]
segment = ["LOB", "GRCODE"]
origin = "AccidentYear"
valuation = "DevelopmentYear"
paid = "CumPaidLoss"
incurred = "IncurLoss"
premium = "EarnedPremNet"
"""
FACTOR = (
    '\n[[reserves.judgements]]\naction = "set_factor"\nsegment = "Aravis"\nage = 24\nvalue = {}\nreason = "Timed."\n'
)
TURNS = 3

Act = Callable[..., float]


@contextmanager
def reviewing(file: Path) -> Iterator[Act]:
    """A function that makes a choice in a view, and gives its seconds."""
    with subprocess.Popen([*CEDANT, "review", file, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        address = httpx.URL(server.stdout.readline().strip())

        def act(action: str, view: dict[str, str], **fields: str) -> float:
            started = time.perf_counter()
            client.post(address.copy_with(path=f"/do/{action}").copy_merge_params(view), json=fields).raise_for_status()
            return time.perf_counter() - started

        try:
            with httpx.Client(trust_env=False, timeout=120) as client:
                yield act
        finally:
            server.terminate()


def rerun(file: Path, text: str) -> float:
    changed = file.with_name("changed.toml")
    changed.write_text(text, encoding="utf-8")
    return process(*CEDANT, "run", changed, "--direct")[0]


def main() -> None:
    scores, values = Scores(), (f"{1.2 + step / 1000:.3f}" for step in itertools.count())
    times: dict[str, list[float]] = {name: [] for name in ("demo", "779", "reserves rerun", "layer", "layer rerun")}
    with tempfile.TemporaryDirectory() as scratch:
        demo, many = Path(scratch, "closing.toml"), Path(scratch, "many.toml")
        for name, content in example_files().items():
            demo.with_name(name).write_bytes(content)
        many.write_text(MANY, encoding="utf-8")
        process(*CEDANT, "run", demo.with_name("previous.toml"), "--direct", "--runs", demo.with_name("previous"))
        process(*CEDANT, "run", demo, "--direct")
        text, layer = demo.read_text(encoding="utf-8"), {"view": "layers", "treaty": "10M xs 5M"}
        views = {"demo": {"view": "segment", "segment": "Aravis"}, "779": {"view": "segment", "segment": "ppauto/1767"}}
        with reviewing(demo) as on_demo, reviewing(many) as on_many:
            acts = {"demo": on_demo, "779": on_many}
            for act, view in ((on_demo, layer), *((acts[name], views[name]) for name in acts)):
                act("refresh", view)  # as opening the view does
            for turn in range(1, TURNS + 1):
                for name in [*acts] * 5:
                    times[name].append(acts[name]("set_factor", views[name], age="24", value=next(values)))
                times["reserves rerun"].append(rerun(demo, text + FACTOR.format(next(values))))
                limit = 10_000_000 - 1000 * turn
                times["layer"].append(on_demo("treaty_term", layer, key="limit", value=str(limit)))
                other = f"\nlimit = {limit + 1}"
                times["layer rerun"].append(rerun(demo, text.replace("\nlimit = 10_000_000", other)))
    median = {name: statistics.median(some) for name, some in times.items()}
    for name, seconds in median.items():
        scores.show(f"{name}, s", seconds)
    scores.show("reserving preview / its rerun", median["demo"] / median["reserves rerun"], at_most=0.03)
    scores.show("with 779 segments / on the demo", median["779"] / median["demo"], at_most=2)
    scores.show("layer's preview / its rerun", median["layer"] / median["layer rerun"], at_most=0.1)
    scores.finish()


if __name__ == "__main__":
    main()
