"""The changing-settlement model beside prospicio's, on every twentieth of Meyers' triangles. It reads ../shared."""

import time
import warnings

import numpy as np
import pandas as pd
from calibration import LINES, SHARED
from measuring import Scores
from prospicio import reserving

from cedant.actuarial.ranges.settlement import changing_settlement
from cedant.actuarial.ranges.triangle import Triangle
from cedant.actuarial.triangles.developed import Developed


def compare(rows: pd.DataFrame) -> dict[str, float]:
    """Each package has its default settings, and counts the effective draws of its own worst parameter."""
    paid = rows.pivot(index="AccidentYear", columns="DevelopmentLag", values="CumPaidLoss").to_numpy(float)
    premium = rows.groupby("AccidentYear").EarnedPremNet.first().to_numpy(float)
    columns = {"paid": list(rows.CumPaidLoss * 1.0), "premium": list(rows.EarnedPremNet * 1.0)}
    triangle = reserving.Triangle.from_long(list(rows.AccidentYear), list(12 * rows.DevelopmentLag), columns)
    started = time.perf_counter()
    ours = changing_settlement(Triangle.of(Developed.plain(paid[None], 11)), premium, 10_000, np.random.default_rng(1))
    between = time.perf_counter()
    theirs = reserving.Meyers("csr", seed=1).fit(triangle, "paid", "premium")
    return {
        "cedant": ours.diagnostics["effective_draws"] / (between - started),
        "prospicio": theirs.diagnostics["min_ess_bulk"] / (time.perf_counter() - between),
        "gap": abs(ours.draws.mean() - theirs.reserves.mean()) / ours.draws.std(),
    }


def main() -> None:
    scores, published = Scores(), pd.read_csv(SHARED / "data/schedule-p/meyers2019_csr.csv")[::20]
    rows = pd.read_csv(SHARED / "data/schedule-p/clrd_1988_1997_full.csv").query("DevelopmentYear <= 1997")
    triangles = [
        rows.groupby(["LOB", "GRCODE"]).get_group((LINES[one.Line], one.Group)) for one in published.itertuples()
    ]
    found = pd.DataFrame(compare(one) for one in triangles if (one.CumPaidLoss > 0).all())
    scores.show("triangles", len(found))
    scores.show("largest gap in reserve, in standard errors of the reserve", found.gap.max(), at_most=0.1)
    for name in ("cedant", "prospicio"):
        scores.show(f"{name}: median effective draws a second", found[name].median())
    scores.show("median of cedant / prospicio", (found.cedant / found.prospicio).median())
    scores.finish()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
