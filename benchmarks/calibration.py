"""Each method's ranges against the outcomes of Meyers' 200 paid triangles. It reads ../shared."""

import tempfile
from pathlib import Path

import pandas as pd
from measuring import CEDANT, Scores, process

from cedant.store import open_run

SHARED = Path(__file__).resolve().parents[2] / "shared"
LINES = {"CA": "comauto", "PA": "ppauto", "WC": "wkcomp", "OL": "othliab"}


def main() -> None:
    scores, published = Scores(), pd.read_csv(SHARED / "data/schedule-p/meyers2019_csr.csv")
    published.index = published.Line.map(LINES) + "/" + published.Group.astype(str)
    rows, example = pd.read_csv(SHARED / "data/schedule-p/clrd_1988_1997_full.csv"), SHARED / "examples/schedule-p.toml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        scores.show(
            "all 779, whole: peak memory, GB",
            process(*CEDANT, "run", example, "--direct", "--runs", folder / "all")[1],
            at_most=2,
        )
        print(open_run(folder / "all/1997-12-31_001").table("reserves/ranking").round(3).to_string(index=False))
        rows[(rows.LOB + "/" + rows.GRCODE.astype(str)).isin(published.index)].to_csv(folder / "some.csv", index=False)
        closing = example.read_text().replace("../data/schedule-p/clrd_1988_1997_full", "some")
        (folder / "closing.toml").write_text(closing.replace('"one_year"', '"changing_settlement"'))
        process(*CEDANT, "run", folder / "closing.toml", "--direct", "--until", "uncertainty")
        run = open_run(folder / "runs/1997-12-31_001")
        print((held := run.table("uncertainty/calibration").set_index("method")).round(3).to_string())
        found = published.join(
            run.table("uncertainty/totals").query("method == 'changing_settlement'").set_index("segment")
        )
        ultimates = found.reserve + run.table("reserves/parts").groupby("segment").latest.sum()
        chains = run.table("uncertainty/convergence")
    scores.show("the 200, three methods: stage uncertainty, s", run.record.stages["uncertainty"].seconds, at_most=120)
    scores.show("changing settlement: distance from uniform", held.distance["changing_settlement"], at_most=0.096)
    scores.show(
        "changing settlement: inside the 90% range", held.inside["changing_settlement"], at_least=0.85, at_most=0.95
    )
    scores.show("median |estimate / Meyers' − 1|", (ultimates / found["CSR.Estimate"] - 1).abs().median())
    scores.show("median error / Meyers'", (found.standard_error / found["CSR.SE"]).median())
    scores.show("median effective draws", chains.effective_draws.median())
    scores.show("chains with R-hat above 1.05", (chains.r_hat > 1.05).sum())
    scores.finish()


if __name__ == "__main__":
    main()
