"""The formulas from a part's factors to each origin's ultimate and reserve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import reduce
from operator import add

from cedant.reports.formulas.cells import ONE, Formula, Layout, total
from cedant.reports.formulas.factors import Chain
from cedant.reports.source import Columns, where
from cedant.schemas.words import Phrase, _, term

_TRIANGLE_OF = {"chain_ladder_paid": "paid", "chain_ladder_incurred": "incurred", "case_reserves": "incurred"}


def measures_used(composition: Columns) -> set[str]:
    """The triangles that these estimates are worked out from."""
    return {_TRIANGLE_OF.get(estimate, "") for estimate in composition["estimate"]} | set(composition["completes"])


def _ultimate(estimate: str, latest: Formula, remaining: Formula | None, prior: Formula | None) -> Formula | None:
    """The formula of the methods that have a short one."""
    if estimate == "case_reserves":
        return latest
    if estimate == "expected_loss_ratio":
        return prior
    if remaining is None:
        return None
    if prior is None:
        return latest * remaining
    to_come = ONE - ONE / remaining
    completed = latest + to_come * prior
    return latest + to_come * completed if estimate == "benktander" else completed


@dataclass(frozen=True)
class _Estimate:
    """One estimate's rows of `reserves/composition`."""

    rows: Columns

    @property
    def name(self) -> Phrase:
        method, estimate = self.rows["method"][0], self.rows["estimate"][0]
        return (
            term(method)
            if method == estimate
            else _("{method}: {estimate}", method=term(method), estimate=term(estimate))
        )

    @property
    def headings(self) -> dict[str, Phrase]:
        """Its columns on the sheet. It has none for a prior or a borrowed tail that it lacks."""
        headings = {}
        if any(math.isfinite(prior) for prior in self.rows["prior"]):
            headings["prior"] = _("Prior")
        if (self.rows["borrowed_tail"] != 1).any():
            headings["borrowed_tail"] = _("Tail of the other triangle")
        return headings | {"ultimate": self.name, "weight": _("Its weight")}

    def put(
        self, sheet: Layout, row_of: Mapping[date, int], first: int, chains: Mapping[str, Chain]
    ) -> dict[date, Formula]:
        """Fill its columns from the `first`. It gives each origin's weighted ultimate."""
        columns = {name: first + place for place, name in enumerate(self.headings)}
        weighted = {}
        for place, origin in enumerate(self.rows["origin"].tolist()):
            own = {name: values[place] for name, values in self.rows.items()}
            row = row_of[origin]
            prior = sheet.put(row, columns["prior"], own["prior"]) if math.isfinite(own["prior"]) else None
            chain = chains.get(_TRIANGLE_OF.get(own["estimate"], own["completes"]))
            formula = None
            if chain and origin in chain.latest:
                remaining = chain.remaining(origin)
                if remaining and "borrowed_tail" in columns:
                    remaining *= sheet.put(row, columns["borrowed_tail"], own["borrowed_tail"], "factor")
                formula = _ultimate(own["estimate"], chain.latest[origin], remaining, prior)
            ultimate = sheet.rebuild(row, columns["ultimate"], formula, own["ultimate"])
            weighted[origin] = sheet.put(row, columns["weight"], own["weight"], "factor") * ultimate
        return weighted


@dataclass(frozen=True)
class Reserves:
    """Each origin's reserve, and their `total`."""

    by_origin: dict[date, Formula]
    total: Formula


def put_reserves(sheet: Layout, parts: Columns, composition: Columns, chains: Mapping[str, Chain]) -> Reserves:
    """The first of the `chains` is the one that reserves are measured from."""
    named = dict.fromkeys(zip(composition["method"], composition["estimate"], strict=True))
    estimates = [_Estimate(where(composition, method=method, estimate=estimate)) for method, estimate in named]
    headings = [heading for estimate in estimates for heading in estimate.headings.values()]
    measure, main = next(iter(chains.items()))
    closing = [_("Ultimate"), term(measure), _("Yet to occur, apart"), _("Reserve"), _("Stored"), _("Difference")]
    ultimates, latests, to_occur, reserves, stored, gaps = range(1 + len(headings), 1 + len(headings) + len(closing))

    origins = parts["origin"].tolist()
    rows = sheet.table(_("From the estimates to the reserve"), [*headings, *closing], origins)
    row_of = dict(zip(origins, rows, strict=True))
    weighted, first = [], 1
    for estimate in estimates:
        weighted.append(estimate.put(sheet, row_of, first, chains))
        first += len(estimate.headings)

    by_origin = {}
    for place, (origin, row) in enumerate(row_of.items()):
        ultimate = sheet.put(row, ultimates, reduce(add, (terms[origin] for terms in weighted if origin in terms)))
        latest = sheet.rebuild(row, latests, main.latest.get(origin), parts["latest"][place])
        left_out = sheet.put(row, to_occur, parts["not_occurred"][place])
        by_origin[origin] = sheet.put(row, reserves, ultimate - latest - left_out)
        sheet.put(row, gaps, by_origin[origin] - sheet.put(row, stored, parts["reserve"][place]))
    (total_row,) = sheet.more_rows([_("Total")])
    for column in range(ultimates, gaps + 1):
        sheet.put(total_row, column, total(sheet.down(rows, column)))
    return Reserves(by_origin, sheet.cell(total_row, reserves))
