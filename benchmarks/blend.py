"""The blend and the calibrated range against Schedule P's outcomes, and their constants. It reads ../shared.

Constants are fitted without a fifth of the companies, and judged on that fifth.
"""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from measuring import Scores

from cedant.actuarial.ranges import calibrated, mack
from cedant.actuarial.ranges.shapes import Matched
from cedant.actuarial.triangles import blend as blending
from cedant.actuarial.triangles.developed import Basis, Developed, Pooling, Timeline
from cedant.actuarial.triangles.methods import ultimates
from cedant.actuarial.triangles.occurred import Occurred
from cedant.schemas.settings.ranges import ModelError

DATA = Path(__file__).resolve().parents[2] / "shared/data/schedule-p/clrd_1988_1997_full.csv"
ROWS = pd.read_csv(DATA).sort_values(["LOB", "GRCODE", "AccidentYear", "DevelopmentLag"])
PAID, INCURRED, BULK, PREMIUM = (
    ROWS[name].to_numpy(float).reshape(-1, 10, 10) for name in ("CumPaidLoss", "IncurLoss", "BulkLoss", "EarnedPremNet")
)
LINES, COMPANIES = ROWS.LOB.to_numpy()[::100], ROWS.GRCODE.to_numpy()[::100]
FOLDS = np.unique(COMPANIES, return_inverse=True)[1] % 5
IS_CLEAN = (PAID.min(axis=(1, 2)) > 0) & (INCURRED.min(axis=(1, 2)) > 0) & (PREMIUM.min(axis=(1, 2)) > 500)
DIAGONALS = np.add.outer(np.arange(10), np.arange(10))
LATEST = PAID[:, DIAGONALS == 9].sum(axis=1)
OUTCOME = PAID[..., -1].sum(axis=1) - LATEST
GRID = [blending.Constants(*pair) for pair in itertools.product((0.25, 0.5, 0.75, 1.0), (0.05, 0.1, 0.2))]
USUAL = calibrated.Constants(ModelError().reserve, ModelError().gap, ModelError().alone)
LARGE_LINE = 30  # squares


def basis_of(incurred: np.ndarray, premium: np.ndarray, diagonal: int = 9) -> Basis:
    paid, on_incurred = (Developed.plain(np.where(diagonal >= DIAGONALS, one, np.nan), 11) for one in (PAID, incurred))
    nothing, column = np.full(paid.latest.shape, np.nan), np.zeros((len(PAID), 1), int)
    timeline = Timeline(column + 12 * np.arange(10), column + 12 * np.arange(1, 12), 12, 12)
    unused = dict.fromkeys(("count", "prices", "market", "exposure", "closed", "new", "models"))
    pooling = Pooling(column, np.ones(nothing.shape), column * np.nan)
    return Basis(
        paid,
        paid,
        paid,
        on_incurred,
        paid,
        premium=premium[..., 0],
        prior=nothing,
        timeline=timeline,
        pooling=pooling,
        **unused,
    )


class Case:
    """One reserve on every square. Its `forecast` is the part that falls by the tenth year, where outcomes stop."""

    def __init__(self, basis: Basis, finals: np.ndarray) -> None:
        future, whole = basis.spread(finals), np.ones(finals.shape)
        self.reserve, self.forecast = future.sum(axis=(1, 2)), future[..., :10].sum(axis=(1, 2))
        occurred = Occurred(*[whole] * 5)
        self.evidence, self.noise = calibrated.evidence(basis, occurred, future.sum(axis=2), whole[:, 0] > 0, periods=1)


def median_error(forecast: np.ndarray, where: np.ndarray) -> float:
    return float(np.median(np.abs(forecast[where] / OUTCOME[where] - 1)))


def blends(scores: Scores, name: str, basis: Basis, where: np.ndarray, target: float | None = None) -> None:
    finals = np.array([blending.blend(basis, one).ultimate for one in GRID])
    forecasts = np.array([basis.spread(one)[..., :10].sum(axis=(1, 2)) for one in finals])
    chained, held_out = ultimates(basis.paid).sum(axis=1) - LATEST, np.zeros(len(PAID))
    where = where & (OUTCOME > 0) & np.isfinite(chained + forecasts.sum(axis=0))
    for fold in range(5):
        misses = (
            np.abs(forecasts[:, seen] / OUTCOME[seen] - 1)
            if (seen := where & IS_CLEAN & (fold != FOLDS)).any()
            else None
        )
        held_out[fold == FOLDS] = forecasts[np.minimum(misses, 1).mean(axis=1).argmin(), fold == FOLDS]
    usual, against = GRID.index(blending.USUAL), median_error(chained, where)
    scores.show(f"{name} ({where.sum()}): paid chain ladder's median error", against)
    scores.show("  the blend's over that, cross-validated", median_error(held_out, where) / against, at_most=target)
    scores.show("  with the shipped constants", median_error(forecasts[usual], where) / against)
    scores.show(
        "  and with what it holds beyond ten years", median_error(finals[usual].sum(axis=1) - LATEST, where) / against
    )


def fitted(cases: list[Case], where: np.ndarray) -> calibrated.Constants:
    evidence = calibrated.Evidence.joined([one.evidence.take(where) for one in cases])
    errors = np.concatenate([(OUTCOME - one.forecast)[where] for one in cases])
    return calibrated.fit_constants(evidence, errors, np.tile(OUTCOME[where], len(cases)), USUAL)


def interval_score(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return high - low + 20 * (np.maximum(low - OUTCOME, 0) + np.maximum(OUTCOME - high, 0))


def ranges(
    scores: Scores,
    name: str,
    case: Case,
    deviation: np.ndarray,
    macks: np.ndarray,
    where: np.ndarray,
    is_held: bool = False,
) -> None:
    low, high, rare = calibrated.Student(case.forecast, deviation).quantiles(np.array([[0.05], [0.95], [0.995]]))
    where, inside = where & (deviation > 0), (low <= OUTCOME) & (high >= OUTCOME)
    by_line = pd.Series(inside[where]).groupby(LINES[where]).agg(["mean", "size"]).query(f"size >= {LARGE_LINE}")
    compared, sizes = where & np.isfinite(macks).all(axis=0) & (OUTCOME > 0), np.maximum(OUTCOME, 1)
    ours, theirs = ((interval_score(*ends) / sizes)[compared].mean() for ends in ((low, high), macks))
    targets = (
        [{"at_least": 0.87, "at_most": 0.93}, {"at_least": 0.8}, {"at_most": 0.7}, {"at_most": 0.02}]
        if is_held
        else [{}] * 4
    )
    scores.show(f"{name} ({where.sum()}): inside the 90% range", inside[where].mean(), **targets[0])
    scores.show("  in the worst large line", by_line["mean"].min(), **targets[1])
    scores.show("  interval score over Mack's", ours / theirs, **targets[2])
    scores.show("  above the 99.5% point", (rare < OUTCOME)[where].mean(), **targets[3])


def totals(scores: Scores, name: str, case: Case, groups: np.ndarray) -> None:
    """How far the errors of a group's squares go together, and how ranges of their totals hold."""
    found, groups = case.evidence.take(IS_CLEAN), groups[IS_CLEAN]
    errors, model, noise = (OUTCOME - case.forecast)[IS_CLEAN], found.model(USUAL), np.sqrt(found.noise)
    normal = scipy.special.ndtri(calibrated.Student(0.0, deviation := found.deviation(USUAL)).percentile(errors))
    first, second = np.nonzero(np.triu(groups[:, None] == groups, 1))
    observed, share = (normal[first] * normal[second]).mean() / (normal**2).mean(), model / deviation
    scores.show(f"{name}: correlation of errors, over {len(first)} pairs", observed)
    scores.show("  of the model's, if the noises have none", observed / (share[first] * share[second]).mean())
    members = groups[:, None] == [one for one in np.unique(groups) if (groups == one).sum() > 1]
    for of_noise, of_model in ((0.0, 0.0), (0.25, ModelError().correlation), (0.25, 0.5)):
        shared = np.sqrt(of_noise * noise**2 + of_model * model**2)
        spread = np.sqrt((deviation**2 - shared**2) @ members + (shared @ members) ** 2)
        held = np.abs(calibrated.Student(0.0, spread).percentile(errors @ members) - 0.5) < 0.45
        scores.show(f"  {len(held)} totals inside the 90% range, at {of_noise} and {of_model}", held.mean())


def main() -> None:
    scores, everywhere, nothing = Scores(), np.ones(len(PAID), bool), np.full(PAID.shape, np.nan)
    both, alone, on_case = basis_of(INCURRED, PREMIUM), basis_of(nothing, nothing), basis_of(INCURRED - BULK, PREMIUM)
    blends(scores, "clean", both, IS_CLEAN, 0.8)
    blends(scores, "clean, incurred without bulk reserves", on_case, IS_CLEAN)
    blends(scores, "clean, paid and premium", basis_of(nothing, PREMIUM), IS_CLEAN)
    blends(scores, "all", both, everywhere)

    blended, chained = Case(both, blending.blend(both).ultimate), Case(both, ultimates(both.paid))
    paid_alone, blended_on_case = Case(alone, ultimates(alone.paid)), Case(on_case, blending.blend(on_case).ultimate)
    cases = [blended, chained, blended_on_case, Case(on_case, ultimates(on_case.paid)), paid_alone]
    print(f"fitted on all the clean squares: {fitted(cases, IS_CLEAN)}; shipped: {USUAL}")
    by_fold = [fitted(cases, IS_CLEAN & (fold != FOLDS)) for fold in range(5)]
    errors = np.sqrt(mack.variances(both.paid).total)
    macks = np.array(
        [Matched(*one).quantiles(np.array([0.05, 0.95])) for one in zip(chained.reserve, errors, LATEST, strict=True)]
    ).T
    named = {
        "blend": blended,
        "blend without bulk": blended_on_case,
        "paid chain ladder": chained,
        "paid alone": paid_alone,
    }
    for name, case in named.items():
        deviation = np.choose(FOLDS, [case.evidence.deviation(one) for one in by_fold])
        ranges(scores, f"clean, around {name}", case, deviation, macks, IS_CLEAN, case is blended)
        if case in (blended, paid_alone):
            ranges(scores, f"all, around {name}", case, deviation, macks, everywhere)

    next_year = blending.blend(basis_of(INCURRED, PREMIUM, 10)).ultimate.sum(axis=1) - LATEST
    pace = np.sqrt(blended.noise.one_year / np.where(IS_CLEAN, blended.noise.total, 1))
    held = calibrated.Student(
        blended.reserve[IS_CLEAN], (blended.evidence.deviation(USUAL) * pace)[IS_CLEAN]
    ).percentile(next_year[IS_CLEAN])
    scores.show("next year's blend: inside the one-year 90% range", np.mean(np.abs(held - 0.5) < 0.45))
    scores.show("  above its 99.5% point", np.mean(held > 0.995))
    for name, case in (("blend", blended), ("paid alone", paid_alone)):
        totals(scores, f"{name}, one company's lines", case, COMPANIES)
        totals(scores, f"{name}, one line's companies", case, LINES)
    scores.finish()


if __name__ == "__main__":
    main()
