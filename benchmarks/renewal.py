"""A fitted layer against its known cost, with limits, thresholds and a trend; and how often its interval holds."""

import logging
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Scores

from cedant.flows import run_closing

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import known_renewal

PORTFOLIOS, CLAIMS_A_YEAR = 100, 30


def priced(severity: str, seed: int) -> list[float]:
    """The expected loss and its interval, over the truth."""
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        known_renewal.losses(seed, CLAIMS_A_YEAR).to_csv(Path(scratch, "losses.csv"), index=False)
        (closing := Path(scratch, "closing.toml")).write_text(f'{known_renewal.CLOSING}severity = "{severity}"')
        run = run_closing(closing, until="price", direct=True)
        found = run.table("price/treaties").expected_loss[0], *run.table("price/intervals").loc[0, ["low", "high"]]
    return [one / known_renewal.true_cost(CLAIMS_A_YEAR) for one in found]


def main() -> None:
    scores = Scores()
    for severity in sys.argv[1:] or ("pareto", "auto"):
        with ProcessPoolExecutor() as pool:
            costs, lows, highs = np.array(list(pool.map(partial(priced, severity), range(PORTFOLIOS)))).T
        scores.show(f"{severity}: mean price / true cost", costs.mean(), at_least=0.9, at_most=1.1)
        scores.show(f"{severity}: its standard error", costs.std(ddof=1) / PORTFOLIOS**0.5)
        scores.show(f"{severity}: share of 90% intervals that hold it", np.mean((lows < 1) & (highs > 1)), at_least=0.8)
    scores.finish()


if __name__ == "__main__":
    main()
