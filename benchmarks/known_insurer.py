"""The bias of `individual` and of the ceded and net reserves, and how their ranges hold, on noisy known insurers."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from measuring import Scores

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.noisy_portfolios import outcomes, summary

SEEDS = range(1000, 1080)
SCENARIOS = {
    "80 claims a year": ({"claims_a_year": 80}, ["individual", "ceded", "net"]),
    "250 claims a year": ({"claims_a_year": 250}, ["individual", "ceded", "net"]),
    "80, reserved on paid": ({"claims_a_year": 80, "selected": "chain_ladder_paid"}, ["ceded", "net"]),
    "80, one law of costs": ({"claims_a_year": 80, "individual": "severity"}, ["individual"]),
}


def measured(terms: dict) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        return summary(outcomes(Path(scratch), SEEDS, **terms))


if __name__ == "__main__":
    scores = Scores()
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measured, [terms for terms, _figures in SCENARIOS.values()]))
    for (name, (terms, figures)), found in zip(SCENARIOS.items(), results, strict=True):
        has_target = "individual" not in terms
        for figure, (bias, error, held) in found.loc[figures].iterrows():
            allowed = max(0.05, 2 * error) if has_target else None
            scores.show(f"{name}, {figure}: bias ({bias:+.1%} ± {error:.1%})", abs(bias), at_most=allowed)
            scores.show(f"{name}, {figure}: inside the 90% range", held, at_least=0.8 if has_target else None)
    scores.finish()
