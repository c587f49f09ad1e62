"""A million years of a three-layer tower, beside three other packages. Then memory, and the cost of storing."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import CEDANT, Scores, best_times, process

from cedant.actuarial import GeneralisedPareto, Layer, Poisson
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.actuarial.treaties.premium import price
from cedant.actuarial.treaties.simulation import BLOCK_YEARS, simulate_years
from cedant.flows.threads import map_on_threads
from cedant.schemas.tables.pricing import CEDED, YEARS
from cedant.store.digests import file_digest
from cedant.store.parquet import write_table

MILLION = 1_000_000
TOWER = [(3e6, 2e6, 4), (5e6, 5e6, 2), (10e6, np.inf, None)]  # retention, limit, reinstatements at 100%
LAYERS = [Layer(retention, limit, reinstatements=count and (1.0,) * count) for retention, limit, count in TOWER]
CLOSING = """
valuation_date = 2025-12-31
pricing.years = 10_000_000
treaties = [
    { name = "1", kind = "xl", retention = 3e6, limit = 2e6, reinstatements = [1.0, 1.0, 1.0, 1.0] },
    { name = "2", kind = "xl", retention = 5e6, limit = 5e6, reinstatements = [1.0, 1.0] },
    { name = "3", kind = "xl", retention = 10e6 },
]
[[models]]
frequency = { law = "poisson", mean = 10 }
severity = { law = "gpd", threshold = 2e6, scale = 1e6, shape = 0.3 }
"""


def simulated() -> np.ndarray:
    model = Model("all", Poisson(10.0), GeneralisedPareto(2e6, 1e6, 0.3))
    return simulate_years(Programme([model], [Cover(Excess(layer)) for layer in LAYERS]), MILLION, 1, map_on_threads)


def cedant() -> list[float]:
    return list(simulated()[1:].mean(axis=1))


def stored(path: Path) -> None:
    frame = pd.DataFrame(simulated().T, columns=["gross", *(f"{CEDED}{n}" for n in "123")], copy=False)
    write_table(path, YEARS, frame)
    file_digest(path)


def uniforms() -> None:
    """One for each year and each claim, in the same slices and on the same threads."""
    list(
        map_on_threads(
            lambda seed: np.random.default_rng(seed).random(11 * BLOCK_YEARS)[0], range(MILLION // BLOCK_YEARS)
        )
    )


def prospicio() -> list[float]:
    from prospicio import aggregate, distributions, reinsurance

    events = aggregate.simulate_events(
        distributions.Poisson(10.0), distributions.GeneralizedPareto(0.3, 1e6, 2e6), MILLION, 1
    )
    layers = [
        reinsurance.Layer(str(retention), limit, retention, reinstatements=count) for retention, limit, count in TOWER
    ]
    result = reinsurance.Tower(layers).apply(events)
    return [result.marginal(("ceded", str(retention))).mean() for retention, _, _ in TOWER]


def pal() -> list[float]:
    from pal import config, contracts, distributions, frequency_severity

    config.n_sims = MILLION
    claims = frequency_severity.FrequencySeverityModel(
        distributions.Poisson(10), distributions.GPD(0.3, 1e6, 2e6)
    ).generate()
    layers = [
        contracts.XoL("layer", limit, retention, 1.0, aggregate_limit=count and limit * (count + 1))
        for retention, limit, count in TOWER
    ]
    return [layer.apply(claims).recoveries.aggregate().mean() for layer in layers]


def gemact() -> list[float]:
    import gemact

    layers = [
        gemact.Layer(
            cover=limit, deductible=retention, **({"n_reinst": count, "reinst_percentage": 1} if count else {})
        )
        for retention, limit, count in TOWER
    ]
    model = gemact.LossModel(
        gemact.Severity("genpareto", {"c": 0.3, "scale": 1e6, "loc": 2e6}),
        gemact.Frequency("poisson", {"mu": 10}),
        gemact.PolicyStructure(layers),
        aggr_loss_dist_method="mc",
        n_sim=MILLION,
        random_state=1,
    )
    return [model.mean(idx=place) for place in range(len(TOWER))]


def main() -> None:
    scores = Scores()
    with tempfile.TemporaryDirectory() as scratch:
        (closing := Path(scratch, "closing.toml")).write_text(CLOSING)
        scores.show(
            "10 million years, whole command: peak memory, GB",
            process(*CEDANT, "run", closing, "--direct")[1],
            at_most=1.5,
        )
        totals, path = simulated(), Path(scratch, "years.parquet")
        frame = pd.DataFrame(totals.T, columns=["gross", *(f"{CEDED}{n}" for n in "123")], copy=False)
        times = best_times(
            {"compute": simulated, "store": lambda: (write_table(path, YEARS, frame), file_digest(path))}
        )
        scores.show(
            "checking, storing and hashing the years / computing them", times["store"] / times["compute"], at_most=1
        )

    errors = np.array([price(ceded, "expected_value", 0).standard_error for ceded in totals[1:]])
    peers = {peer.__name__: peer for peer in (prospicio, pal, gemact)}
    for name, peer in peers.items():
        gap = np.abs(np.array(peer()) - cedant()) / (np.sqrt(2) * errors)
        scores.show(f"{name}: largest gap in expected loss, in standard errors", gap.max(), at_most=4)
    with tempfile.TemporaryDirectory() as scratch:
        own = {"cedant": cedant, "with storing": partial(stored, Path(scratch, "years.parquet")), "uniforms": uniforms}
        times = best_times(own | peers, repeats=3)
    for name, seconds in times.items():
        scores.show(f"{name}, s", seconds)
    fastest = min(times[name] for name in peers)
    scores.show("fastest peer / cedant", fastest / times["cedant"], at_least=10)
    scores.show("fastest peer / cedant with storing", fastest / times["with storing"], at_least=6)
    scores.show("cedant / drawing its uniforms alone", times["cedant"] / times["uniforms"])
    scores.finish()


if __name__ == "__main__":
    main()
