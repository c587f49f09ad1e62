"""The cash flows of the technical provisions, and their best estimate by segment and line."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import NIL, Floats
from cedant.actuarial.discounting import Curve
from cedant.schemas.solvency import ANNUITIES_LINE, Rules
from cedant.schemas.tables.frameworks import PROVISIONS
from cedant.schemas.tables.valuation import CASH_FLOWS
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import gross_flows
from cedant.tasks.valuation.reinsurers import by_reinsurer, held_flows, with_default
from cedant.tasks.valuation.solvency.premiums import Business
from cedant.tasks.valuation.solvency.unexpired import Unexpired

_GROUP = ["segment", "line", "provision"]
_COLUMNS = [*_GROUP, "component", "treaty", "years", "undiscounted", "occurs"]


@dataclass(frozen=True)
class Provisions:
    """`gross` and `held` are cash flows; the second are by reinsurer. A flow `occurs` when its claim does."""

    gross: pd.DataFrame
    held: pd.DataFrame
    curve: Curve
    rules: Rules
    businesses: Mapping[str, Business]

    @cached_property
    def counterparties(self) -> pd.DataFrame:
        return with_default(self.held, _GROUP, self.curve, self.rules)

    @cached_property
    def by_segment(self) -> pd.DataFrame:
        """The rows of `solvency/provisions`."""
        flows = pd.concat([self.gross, self.held], ignore_index=True)
        flows["value"] = flows.undiscounted * self.curve.factors(flows.years.to_numpy(float))
        rows = flows.groupby([*_GROUP, "component"]).value.sum().unstack()
        rows = rows.assign(default=self.counterparties.groupby(_GROUP)["default"].sum())
        every = pd.MultiIndex.from_tuples(
            [(name, one.line, "claims") for name, one in self.businesses.items()], names=_GROUP
        )
        rows = rows.reindex(index=rows.index.union(every), columns=["gross", "ceded", "reinstatements", "default"])
        rows = rows.astype(float).fillna(0.0).rename_axis(columns=None)
        return rows.assign(net=2 * rows.gross - rows.sum(axis=1)).reset_index()[list(PROVISIONS.columns)]

    @cached_property
    def years(self) -> int:
        """How many the run-off takes."""
        last = max(self.gross.years.to_numpy().max(initial=1), self.held.years.to_numpy().max(initial=1))
        return max(int(np.ceil(last - 1e-9)), *(len(one.to_earn) for one in self.businesses.values()))

    def later(self, flows: pd.DataFrame, key: str, names: list[str], occurred: bool = False) -> Floats:
        """By name and year from now, the value then of the later flows; or only of those whose claims have occurred."""
        flows, found = flows[flows[key].isin(names)], np.zeros((len(names), self.years))
        for since, own in flows.groupby(flows.occurs if occurred else np.zeros(len(flows))):
            amounts, groups = own.undiscounted.to_numpy(float), pd.Index(names).get_indexer(pd.Index(own[key]))
            values = self.curve.values_later(own.years.to_numpy(float), amounts, groups, (len(names), self.years))
            found += values * (np.arange(self.years) >= float(str(since)))
        return found


def provisions_of(context: Context, businesses: Mapping[str, Business], curve: Curve, rules: Rules) -> Provisions:
    """Claims that are still to appear under construction cover belong with the premium provision."""
    every = context.read(CASH_FLOWS)
    occurred = pd.concat([gross_flows(every).assign(component="gross"), held_flows(context)]).assign(provision="claims")
    to_appear = every[every.component == "psnem"].assign(component="gross", provision="premium")
    to_occur = (
        rows.assign(segment=name, provision="premium", in_payment=False)
        for name, one in businesses.items()
        for rows in Unexpired(one).flows()
    )
    flows = pd.concat([pd.concat([occurred, to_appear]).assign(occurs=0.0), *to_occur], ignore_index=True)
    lines = flows.segment.map({name: one.line for name, one in businesses.items()})
    flows = flows.assign(line=np.where(flows.in_payment.eq(True), ANNUITIES_LINE, lines))[_COLUMNS]
    is_gross = flows.component == "gross"
    return Provisions(flows[is_gross], by_reinsurer(context, flows[~is_gross], rules), curve, rules, businesses)


def record_negative(context: Context, provisions: Provisions) -> None:
    """A premium provision is often negative, and a claims provision seldom."""
    for (line, provision), own in provisions.by_segment.groupby(["line", "provision"]):
        if (lowest := min(own.gross.sum(), own.net.sum())) >= -NIL:
            continue
        if provision == "claims":
            message = _(
                "The claims provision of {line} is negative, at {amount:,.0f}. It stays so in the provisions, and "
                "counts as nil in the capital.",
                line=term(line),
                amount=lowest,
            )
            context.findings.warning("negative_best_estimate", message)
        else:
            message = _(
                "The premium provision of {line} is negative, at {amount:,.0f}.", line=term(line), amount=lowest
            )
            context.findings.note("negative_best_estimate", message)
