"""From ten million transactions to triangles, as whole commands: cedant, chainladder-python and a pandas script."""

import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from measuring import CEDANT, Scores, process

CLOSING = """
valuation_date = 2023-12-31
inputs.claims = { path = "claims.csv", layout = "transactions", outstanding = "movement" }
"""
# Each peer reads the file, and stores paid, incurred and the count of claims by segment, origin and valuation.
READ = """
import sys
import pandas as pd
rows = pd.read_csv(sys.argv[1], parse_dates=["origin", "valuation"])
rows["incurred"] = rows.paid + rows.outstanding
rows["count"] = (rows.valuation.groupby(rows.claim_id).rank(method="first") == 1) * 1.0
measures = ["paid", "incurred", "count"]
"""
PEERS = {
    "pandas": """
sums = rows.groupby([rows.segment, rows.origin.dt.year, rows.valuation.dt.year])[measures].sum()
sums.groupby(["segment", "origin"]).cumsum().reset_index().to_parquet(sys.argv[2])
""",
    "chainladder": """
import chainladder
triangle = chainladder.Triangle(rows, "origin", "valuation", measures, "segment", cumulative=False)
cells = triangle.grain("OYDY").incr_to_cum().dev_to_val().to_frame(keepdims=True, origin_as_datetime=True).reset_index()
cells.assign(origin=cells.origin.dt.year, valuation=cells.valuation.dt.year).to_parquet(sys.argv[2])
""",
}
KEYS, PER_CLAIM = ["segment", "origin", "valuation"], 5


def write_claims(path: Path, rows: int, by_date: bool) -> None:
    """Twenty years of five segments. Each claim opens a reserve and pays it off; the order is by claim or by date."""
    generator, claims = np.random.default_rng(1), int(1.2 * rows / PER_CLAIM)
    occurred = np.datetime64("2004-01-01") + generator.integers(0, 7305, claims)
    days = occurred[:, None] + generator.exponential(300, (claims, PER_CLAIM)).cumsum(axis=1).astype(int)
    paid = generator.lognormal(7, 1.5, (claims, PER_CLAIM)).round(2)
    moved = -paid
    moved[:, 0] = paid[:, 1:].sum(axis=1).round(2)
    claim, step = (places[:rows] for places in np.nonzero(days <= np.datetime64("2023-12-31")))
    order = np.argsort(days[claim, step], kind="stable") if by_date else np.arange(len(claim))
    claim, step = claim[order], step[order]
    columns = {
        "segment": pa.array(["motor", "home", "liability", "marine", "health"]).take(claim % 5),
        "claim_id": pa.array([f"C{one:08}" for one in range(claims)]).take(claim),
        "origin": occurred[claim],
        "valuation": days[claim, step],
        "paid": paid[claim, step],
        "outstanding": moved[claim, step],
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def check_same(folder: Path, peer: str) -> None:
    """Stop unless a peer has the triangles that cedant stored."""
    cells = pd.read_parquet(next(folder.glob("runs/*/triangles/cells.parquet")))
    years = {name: pd.to_datetime(cells[name]).dt.year for name in KEYS[1:]}
    ours = cells.assign(**years).pivot(index=KEYS, columns="measure", values="value")
    theirs = pd.read_parquet(folder / f"{peer}.parquet").set_index(KEYS)[list(ours.columns)]
    both = ours.reindex(theirs.index).dropna()
    if len(both) < len(ours) / 2 or not np.allclose(both, theirs.loc[both.index], rtol=1e-9):
        raise SystemExit(f"{peer} gives other triangles")


def measure(rows: int, by_date: bool, peers: list[str]) -> dict[str, tuple[float, float]]:
    """The seconds and the memory of each. A child inherits its parent's peak memory, so the parent holds no data."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as aside,
    ):
        folder = Path(scratch)
        (folder / "closing.toml").write_text(CLOSING)
        aside.submit(write_claims, folder / "claims.csv", rows, by_date).result()
        found = {"cedant": process(*CEDANT, "run", folder / "closing.toml", "--direct", "--until", "triangles")}
        for peer in peers:
            script = READ + PEERS[peer]
            found[peer] = process(sys.executable, "-c", script, folder / "claims.csv", folder / f"{peer}.parquet")
            aside.submit(check_same, folder, peer).result()
        return found


def main() -> None:
    scores, rows = Scores(), int(sys.argv[1]) if sys.argv[1:] else 10_000_000
    for by_date in (False, True):
        order, found = "by date" if by_date else "by claim", measure(rows, by_date, list(PEERS))
        seconds, memory = found["cedant"]
        scores.show(f"{order}: cedant, s", seconds)
        scores.show(f"{order}: cedant's peak memory, GB", memory, at_most=6)
        for peer in PEERS:
            scores.show(f"{order}: cedant / {peer}, time", seconds / found[peer][0], at_most=1)
            scores.show(f"{order}: cedant / {peer}, memory", memory / found[peer][1])
        tenth = measure(rows // 10, by_date, [])["cedant"][0]
        scores.show(f"{order}: time / time on a tenth of the rows", seconds / tenth, at_most=12)
    scores.finish()


if __name__ == "__main__":
    main()
