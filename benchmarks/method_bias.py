"""The large-loss chain's own bias: its layer cost over the true one, on many portfolios from a known law."""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support import known_law
from support.closings import Desk

SCENARIOS = {
    "exact reserves, about 2,000 large claims": ({"claims_a_year": 700}, 30),
    "exact reserves, about 70 large claims": ({"claims_a_year": 25}, 200),
    "reserves revised by news (σ 0.4)": ({"claims_a_year": 700, "noise": 0.4}, 30),
    "reserves with errors that fade (σ 0.4)": ({"claims_a_year": 700, "noise": 0.4, "informative": False}, 30),
}


def ratio(seed: int, **scenario: float) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as scratch:
        run = Desk(Path(scratch)).write(known_law.CLOSING, claims=known_law.claims(seed, **scenario)).run("fit")
        model, fitted = run.table("fit/model").set_index("parameter").value, len(run.table("fit/claims"))
    cost = known_law.pareto_layer(model["mean"], model.threshold, model.alpha)
    return cost / known_law.true_layer_cost(scenario["claims_a_year"]), fitted


if __name__ == "__main__":
    for name, (scenario, portfolios) in SCENARIOS.items():
        ratios, claims = np.array([ratio(seed, **scenario) for seed in range(portfolios)]).T
        error = ratios.std(ddof=1) / np.sqrt(portfolios)
        print(
            f"{name}: {claims.mean():.0f} claims, bias {ratios.mean() - 1:+.1%} ± {error:.1%}, spread "
            f"{ratios.std():.1%}"
        )
