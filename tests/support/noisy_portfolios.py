"""The means and ranges of many noisy known insurers, beside what really happened to them."""

import shutil

import pandas as pd

from support.closings import Desk
from support.known_insurer import Insurer
from support.known_treaties import ceded_reserves, write_closing

LAYER = {
    "name": "3M xs 0.5M",
    "kind": "xl",
    "per": "risk",
    "retention": 500_000,
    "limit": 3_000_000,
    "annual_deductible": 300_000,
    "stability": {},
    "order": 1,
    "first_origin": 2016,
}


def outcomes(folder, seeds, selected="chain_ladder_incurred", individual="development", **terms):
    """A row for each portfolio and figure."""
    rows, settings = [], f'reserves = {{ selected = "{selected}", holdout = 0 }}\nbest_estimate.draws = 500\n'
    settings += f'individual = {{ draws = 500, method = "{individual}", law = "lognormal" }}'
    for seed in seeds:
        insurer = Insurer(seed, noise=True, segments=("motor",), storms_a_year=0.5, **terms)
        desk, ceded = (
            write_closing(Desk(folder), insurer, [LAYER], settings),
            sum(ceded_reserves(insurer, [LAYER]).values()),
        )
        ranges = desk.run("best_estimate").table("best_estimate/portfolio")
        by_claim = desk.run("individual").table("individual/totals").query("claims == 'reserve' and view == 'gross'")
        for name, own, truth in (
            ("individual", by_claim, insurer.unpaid()),
            ("ceded", ranges.query("view == 'ceded'"), ceded),
            ("net", ranges.query("view == 'net'"), insurer.gross() - ceded),
        ):
            low, high = own.set_index("level").value_at_risk[[0.05, 0.95]]
            rows.append({"figure": name, "mean": own.reserve.iloc[0], "truth": truth, "held": low <= truth <= high})
        shutil.rmtree(folder / "runs")
    return pd.DataFrame(rows)


def summary(rows):
    """Each figure's bias and its standard error, over the mean truth, and the share of outcomes in the 90% range."""
    errors = ((rows["mean"] - rows.truth) / rows.groupby("figure").truth.transform("mean")).groupby(rows.figure)
    return pd.DataFrame({"bias": errors.mean(), "error": errors.sem(), "held": rows.groupby("figure").held.mean()})
