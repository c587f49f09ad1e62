"""One bargaining game on the full grid, beside plain NumPy loops over its treaties."""

import tracemalloc
from collections.abc import Callable

import numpy as np
from measuring import Scores, best_times

from cedant.actuarial.decisions.games import Grid, Player, bargain, surface
from cedant.actuarial.decisions.utility import ConstantRelative

GRID = Grid("xl", np.linspace(1, 30, 301), np.linspace(0, 1.5, 31))
YEARS = 8_000


def players(years: int) -> list[Player]:
    generator, found = np.random.default_rng(1), []
    for claims, own_funds, premium, aversion in ((5, 25.0, 45.0, 0.8), (20, 100.0, 180.0, 0.3)):
        year = np.arange(years).repeat(generator.poisson(claims, years))
        amounts = 1 + generator.pareto(2.2, len(year))
        found.append(Player(own_funds, premium, 0.7, ConstantRelative(aversion), amounts, year, years))
    return found


def with_cedant(small: Player, large: Player) -> tuple[int, int] | None:
    return bargain(surface(GRID, small), surface(GRID, small, large))


def utility(player: Player, losses: np.ndarray, risk: float, received: float) -> float:
    if risk > player.own_funds + player.premium + received / 0.3:
        return 0.0
    power = 1 - player.utility.aversion
    return (np.maximum(player.own_funds + 0.3 * player.premium + received - losses, 0) ** power).mean() / power


def plain(small: Player, large: Player, hoisted: bool) -> tuple[int, int] | None:
    """With `hoisted`, what depends only on the retention is computed once for all its loadings."""

    def at_risk(losses: np.ndarray) -> tuple[np.ndarray, float]:
        return losses, np.quantile(losses, 0.995, method="inverted_cdf")

    starts, best, place = [utility(one, *at_risk(one.losses), 0.0) for one in (small, large)], 0.0, None
    for row, retention in enumerate(GRID.retentions):
        for column, loading in enumerate(GRID.loadings):
            if not column or not hoisted:
                ceded = np.bincount(small.year, np.maximum(small.amounts - retention, 0), small.years)
                mean, deviation = ceded.mean(), ceded.std(ddof=1)
                kept, taken = at_risk(small.losses - ceded), at_risk(large.losses + ceded)
            premium = mean + loading * deviation
            bought, sold = utility(small, *kept, -premium) - starts[0], utility(large, *taken, premium) - starts[1]
            if bought > 0 and bought * sold > best:
                best, place = bought * sold, (row, column)
    return place


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    scores, pair = Scores(), players(YEARS)
    works = {
        "cedant": lambda: with_cedant(*pair),
        "a loop over treaties": lambda: plain(*pair, hoisted=False),
        "a loop that shares each retention's work": lambda: plain(*pair, hoisted=True),
    }
    answers = {work() for work in works.values()}
    scores.show("different answers", len(answers - {None}), at_least=1, at_most=1)
    times = best_times(works, repeats=2)
    scores.show("cedant, s", own := times.pop("cedant"))
    for name, seconds in times.items():
        scores.show(f"speed against {name}", seconds / own, at_least=4)
    scores.show(f"peak memory at {YEARS:,} years, MB", peak_megabytes(works["cedant"]))
    pair = players(10 * YEARS)
    scores.show("at ten times the years, MB", peak_megabytes(works["cedant"]), at_most=100)
    scores.finish()


if __name__ == "__main__":
    main()
