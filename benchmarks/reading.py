"""Ingest to as-if on ten million claim rows, as a whole command, beside `pandas.read_csv` alone."""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from measuring import CEDANT, Scores, process

CLOSING = """
valuation_date = 2023-12-31
inputs.claims = { path = "claims.csv", paid = "incremental" }
past_inflation = 0.02
asif.reporting_threshold = 100_000
"""


def write_claims(path: Path, rows: int, by_year: bool) -> None:
    """Twenty origin years, every claim at every year-end, ordered by claim or as yearly extracts end to end."""
    generator = np.random.default_rng(1)
    origins = generator.integers(2004, 2024, int(rows / 10.4))
    claim, age = (cells[:rows] for cells in np.nonzero(np.arange(20) <= 2023 - origins[:, None]))
    order = np.argsort(origins[claim] + age, kind="stable") if by_year else np.arange(rows)
    claim, age = claim[order], age[order]
    columns = {
        "claim_id": pa.array([f"C{one:08}" for one in range(len(origins))]).take(claim),
        "origin": origins[claim],
        "valuation": origins[claim] + age,
        "paid": generator.lognormal(8, 1.5, rows).round(2),
        "outstanding": (generator.lognormal(10, 1.5, rows) * (claim < claim.max())).round(2),
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def read_with_pandas(path: Path, threads: int | None) -> float:
    """From version 3.1, pandas reads a large file on every core."""
    started = time.perf_counter()
    with pd.option_context("mode.max_threads", threads):
        pd.read_csv(path)
    return time.perf_counter() - started


def measure(rows: int, by_year: bool) -> tuple[list[float], float, float]:
    # A child inherits its parent's peak memory, so the parent holds no data.
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as aside,
    ):
        folder = Path(scratch)
        (folder / "closing.toml").write_text(CLOSING)
        aside.submit(write_claims, folder / "claims.csv", rows, by_year).result()
        peer = [
            min(aside.submit(read_with_pandas, folder / "claims.csv", threads).result() for _ in range(2))
            for threads in (None, 1)
        ]
        run = [*CEDANT, "run", folder / "closing.toml", "--direct", "--until", "asif", "--runs"]
        return peer, *process(*run, folder / "runs")


def main() -> None:
    scores, rows = Scores(), int(sys.argv[1]) if sys.argv[1:] else 10_000_000
    for by_year in (False, True):
        order = "by year" if by_year else "by claim"
        (peer, one_thread), seconds, memory = measure(rows, by_year)
        scores.show(f"{order}: pandas.read_csv, s", peer)
        scores.show(f"{order}: cedant, s", seconds)
        scores.show(f"{order}: cedant / pandas.read_csv", seconds / peer, at_most=4)
        scores.show(f"{order}: cedant / pandas.read_csv on one thread", seconds / one_thread)
        scores.show(f"{order}: peak memory, GB", memory, at_most=6)
        scores.show(
            f"{order}: time / time on a tenth of the rows", seconds / measure(rows // 10, by_year)[1], at_most=12
        )
    scores.finish()


if __name__ == "__main__":
    main()
