"""The best estimate of many segments and claims under treaties, beside the stages before it in the same run."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import CEDANT, Scores, process

SEGMENTS, YEARS, CLAIMS, LAST_YEAR = 100, 10, 215_000, 2025
CLOSING = f"""
valuation_date = {LAST_YEAR}-12-31
discount_rate = 0.03
past_inflation = 0.03
inputs.claims.path = "claims.csv"
reserves.selected = "chain_ladder_incurred"

[[treaties]]
name = "Per risk"
kind = "xl"
first_origin = {LAST_YEAR - YEARS + 1}
retention = 500_000
limit = 4_500_000
annual_deductible = 1_000_000
stability = {{ kind = "full" }}

[[treaties]]
name = "Quota share"
kind = "quota_share"
first_origin = {LAST_YEAR - YEARS + 1}
share = 0.3
order = 2
"""
CHAIN = """
asif.reporting_threshold = 100_000
fit = { severity = "pareto", frequency = "poisson", resamples = 0 }
"""


def claims(generator: np.random.Generator) -> pd.DataFrame:
    """Lognormal claims, each in the file from its report to the valuation. Larger ones settle later."""
    origin, ages = generator.integers(LAST_YEAR - YEARS + 1, LAST_YEAR + 1, CLAIMS), np.arange(YEARS)
    cost = generator.lognormal(9.5, 1.6, (CLAIMS, 1)) * 1.03 ** (origin[:, None] - LAST_YEAR)
    reported = generator.choice(3, (CLAIMS, 1), p=[0.75, 0.2, 0.05])
    settled = reported + generator.poisson(1 + np.log1p(cost / 30_000))
    paid = cost * np.where(ages >= settled, 1.0, 0.4 * (ages + 1) / (settled + 1))
    outstanding = (cost - paid) * generator.lognormal(-0.05, 0.3, paid.shape)
    claim, age = np.nonzero((ages >= reported) & (origin[:, None] + ages <= LAST_YEAR))
    return pd.DataFrame(
        {
            "segment": claim % SEGMENTS,
            "claim_id": claim,
            "origin": origin[claim],
            "valuation": origin[claim] + age,
            "paid": paid[claim, age].round(2),
            "outstanding": outstanding[claim, age].round(2),
        }
    )


def stage_times(folder: Path, runs: str) -> tuple[float, float, float]:
    """The seconds of `best_estimate` and of all the stages before it, and the run's memory."""
    _, memory = process(
        *CEDANT, "run", folder / "closing.toml", "--direct", "--until", "best_estimate", "--runs", folder / runs
    )
    (record,) = (folder / runs).glob("*/run.json")
    seconds = {name: stage.get("seconds") or 0.0 for name, stage in json.loads(record.read_bytes())["stages"].items()}
    return seconds.pop("best_estimate"), sum(seconds.values()), memory


if __name__ == "__main__":
    scores, rows = Scores(), claims(np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows.to_csv(folder / "claims.csv", index=False)
        scores.show("claim rows", len(rows), at_least=1_000_000)
        for name, settings in (("with the large-loss chain", CHAIN), ("reserves alone", "")):
            (folder / "closing.toml").write_text(settings + CLOSING)
            own, before, memory = np.min([stage_times(folder, f"{name} {number}") for number in range(3)], axis=0)
            scores.show(f"{name}: best_estimate, seconds", own)
            scores.show(f"{name}: that over the stages before it", own / before, at_most=1)
            scores.show(f"{name}: the run's memory, GB", memory)
    scores.finish()
