"""The chain ladder and Mack on 779 triangles and the bootstrap on one, beside two peers. It reads ../shared."""

import tempfile
import warnings
from pathlib import Path

import chainladder as cl
import numpy as np
import pandas as pd
from measuring import CEDANT, Scores, best_times, process
from prospicio import reserving

from cedant.actuarial import chain_ladder
from cedant.actuarial.ranges import mack
from cedant.actuarial.ranges.bootstrap import odp_bootstrap
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.triangles.developed import Developed
from cedant.flows.threads import map_on_threads
from cedant.store import open_run

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DRAWS = 100_000


def chain_ladders(scores: Scores) -> None:
    """Each starts from its own triangles, already built."""
    rows = pd.read_csv(DATA / "schedule-p/clrd_1988_1997_full.csv").query("DevelopmentYear <= 1997")
    theirs = cl.Triangle(
        rows,
        origin="AccidentYear",
        development="DevelopmentYear",
        columns="CumPaidLoss",
        index=["LOB", "GRCODE"],
        cumulative=True,
    )
    ours = (
        rows.pivot(index=["LOB", "GRCODE", "AccidentYear"], columns="DevelopmentLag", values="CumPaidLoss")
        .to_numpy(float)
        .reshape(-1, 10, 10)
    )
    clean, tenfold = ~(ours <= 0).any(axis=(1, 2)), np.tile(ours, (10, 1, 1))
    gaps = (
        cl.Chainladder().fit(theirs).ultimate_.set_backend("numpy").values[clean, 0, :, 0] / chain_ladder(ours)[clean]
        - 1
    )
    scores.show("largest relative gap on triangles with no zero", np.abs(gaps).max(), at_most=1e-9)
    times = best_times(
        {
            "ours": lambda: chain_ladder(ours),
            "tenfold": lambda: chain_ladder(tenfold),
            "theirs": lambda: cl.Chainladder().fit(theirs),
        }
    )
    scores.show("chain ladder: chainladder-python / cedant", times["theirs"] / times["ours"], at_least=10)
    scores.show("chain ladder: ten times the segments / once", times["tenfold"] / times["ours"], at_most=12)

    def their_errors() -> np.ndarray:
        return (
            cl.MackChainladder()
            .fit(cl.Development(sigma_interpolation="mack").fit_transform(theirs))
            .total_mack_std_err_.to_numpy()[:, 0]
        )

    def our_errors() -> np.ndarray:
        return np.sqrt(mack.variances(Developed.plain(ours, 11)).total)

    scores.show(
        "Mack: median relative gap", np.nanmedian(np.abs(their_errors()[clean] / our_errors()[clean] - 1)), at_most=1e-9
    )
    times = best_times({"ours": our_errors, "theirs": their_errors})
    scores.show("Mack: chainladder-python / cedant", times["theirs"] / times["ours"], at_least=5)


def stages(scores: Scores) -> None:
    """The stage of ranges on the 779, by Mack and then around the blend; the second also counts the blend's choice."""
    example, seconds = DATA.parent / "examples/schedule-p.toml", {}
    closing = example.read_text().replace('"../data', f'"{DATA.as_posix()}')
    for method, selected in (("mack", "chain_ladder_paid"), ("calibrated", "blend")):
        with tempfile.TemporaryDirectory() as scratch:
            text = closing.replace('"mack", "one_year", "bootstrap"', f'"{method}"')
            (file := Path(scratch) / "closing.toml").write_text(text.replace("chain_ladder_paid", selected))
            process(*CEDANT, "run", file, "--direct", "--until", "uncertainty")
            seconds[method] = open_run(Path(scratch) / "runs/1997-12-31_001").record.stages["uncertainty"].seconds
    scores.show("stage uncertainty by Mack, s", seconds["mack"])
    scores.show("blend and calibrated range / that", seconds["calibrated"] / seconds["mack"], at_most=3)


def bootstraps(scores: Scores) -> None:
    rows = pd.read_csv(DATA / "triangles/genins.csv").eval("age = 12 * (development - origin + 1)")
    ours = Triangle.of(Developed.plain(rows.pivot(index="origin", columns="age", values="values").to_numpy()[None], 11))
    theirs = reserving.Triangle.from_long(list(rows.origin), list(rows.age), list(rows["values"]))
    works = {
        "cedant": lambda: odp_bootstrap(ours, DRAWS, 1, mapper=map_on_threads).draws.mean(),
        "prospicio": lambda: reserving.OdpBootstrap(n_sims=DRAWS, seed=1).fit(theirs, "values").reserves.mean(),
    }
    scores.show(
        "bootstrap: relative gap to prospicio's mean", abs(works["cedant"]() / works["prospicio"]() - 1), at_most=0.005
    )
    times, sample = best_times(works), cl.load_sample("genins")
    times |= best_times(
        {
            "chainladder": lambda: cl.Chainladder().fit(
                cl.BootstrapODPSample(n_sims=DRAWS, random_state=1).fit_transform(sample)
            )
        },
        1,
    )
    scores.show("bootstrap: cedant, s", times["cedant"])
    scores.show("bootstrap: prospicio / cedant", times["prospicio"] / times["cedant"], at_least=10)
    scores.show("bootstrap: chainladder-python / cedant", times["chainladder"] / times["cedant"], at_least=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    results = Scores()
    chain_ladders(results)
    stages(results)
    bootstraps(results)
    results.finish()
