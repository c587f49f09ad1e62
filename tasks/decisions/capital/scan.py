"""The scan of the premium's exponent for the best return on capital, and the tables that show it."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.decisions.loading import Company, Frontier, Position, frontier
from cedant.schemas.words import _
from cedant.tasks.decisions.capital.books import Book
from cedant.tasks.decisions.capital.groups import by_group, group_premiums
from cedant.tasks.stage import Context

SCANNED = 36  # exponents
_BEYOND = 0.05  # the weight that a premium may give to losses worse than any simulated


def totals(position: Position) -> dict[str, float]:
    """The whole company's figures in a position."""
    return {"expected_result": position.results.sum(), "capital": position.capitals.sum(), "rorac": position.rorac}


def _exponents(context: Context, book: Book, multiples: Floats) -> Floats:
    """The exponents to scan: those at which every group's own exponent is at most 1, and its premium finite."""
    settings = context.closing.capital
    highest = min(settings.highest_exponent, 1 / multiples.max())
    count = SCANNED if highest > settings.lowest_exponent else 0
    exponents = np.linspace(settings.lowest_exponent, highest, count).round(12)
    return exponents[exponents * (multiples * book.tail_indices).min() > 1]


@dataclass(frozen=True)
class Scan:
    """The `frontier` of one programme's company, over the `exponents` that could be scanned."""

    context: Context
    book: Book
    company: Company
    exponents: Floats
    frontier: Frontier

    @classmethod
    def of(cls, context: Context, book: Book, company: Company) -> Self:
        exponents = _exponents(context, book, company.multiples)
        return cls(context, book, company, exponents, frontier(company, exponents))

    def optimum(self, programme: str) -> dict[str, float]:
        """The best exponent and its RoRAC. They are NaN if the best lies on an edge, since that is no optimum."""
        best = self.frontier.best
        if best is None or not self.frontier.inside:
            return {"best_exponent": math.nan, "best_rorac": math.nan}
        group_exponents = best * self.company.multiples
        has_heavy_tail = (group_exponents * self.book.tail_indices).min() < 2
        weight_beyond = self.context.closing.capital.years ** -group_exponents.min()
        if has_heavy_tail or weight_beyond > _BEYOND:
            message = _(
                "Under programme {name!r} the simulated years cut the tail short, so the premiums at the optimum are "
                "too low.",
                name=programme,
            )
            self.context.findings.warning("loading_understated", message)
        return {"best_exponent": best, "best_rorac": self.frontier.positions[best].rorac}

    def record_doubts(self) -> None:
        """Say if exponents were left out, and if the scan found no optimum."""
        findings = self.context.findings
        if len(self.exponents) < SCANNED:
            message = _(
                "Exponents up to {value:.3g} give an infinite premium, or a group's exceeds 1: they are not scanned.",
                value=1 / (self.book.tail_indices * self.company.multiples).min(),
            )
            findings.note("exponents_left_out", message)
        if self.frontier.best is None:
            findings.error("no_optimum", _("No exponent scanned gives both a finite premium and a need for capital."))
        elif not self.frontier.inside:
            message = _(
                "The RoRAC is highest at {best:.3g}, where the scan or the need for capital ends, so that is no "
                "optimum. Without fixed expenses and an elastic demand, a higher price nearly always pays.",
                best=self.frontier.best,
            )
            findings.warning("optimum_on_edge", message)

    def _allocation(self, position: Position) -> pd.DataFrame:
        """A row for each group in a position. Its price and its volume are ratios to today's."""
        groups = self.book.groups
        prices = position.premiums / self.company.premiums
        at_todays_volume = prices * group_premiums(self.context, groups)
        return pd.DataFrame(
            {
                "segment": groups,
                "price": prices,
                "contract_premium": at_todays_volume / by_group(self.context, groups, "portfolio.contracts"),
                "volume": position.volumes,
                "premium": at_todays_volume * position.volumes,
                "expected_result": position.results,
                "capital": position.capitals,
                "rorac": ratio(position.results, np.maximum(position.capitals, 0.0)),
            }
        )

    def frontier_rows(self) -> list[dict[str, Any]]:
        """The rows of `capital/frontier`, one for each exponent."""
        return [
            {
                "exponent": exponent,
                "premium": self._allocation(position).premium.sum(),
                **totals(position),
                "optimal": exponent == self.frontier.best,
                "on_edge": exponent == self.frontier.best and not self.frontier.inside,
            }
            for exponent, position in self.frontier.positions.items()
        ]

    def allocation_rows(self) -> list[pd.DataFrame]:
        """The rows of `capital/allocation`: at today's premiums, and at the best exponent if there is one."""
        rows = [self._allocation(self.company.today).assign(basis="today", exponent=math.nan)]
        best = self.frontier.best
        if best is not None:
            at_best = self._allocation(self.frontier.positions[best])
            rows.append(at_best.assign(basis="optimal", exponent=best * self.company.multiples))
        return rows
