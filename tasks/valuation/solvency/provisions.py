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
    """The `gross` cash flows, and those of the reinsurance `held`, which are by reinsurer.

    Each flow has the `years` until it is paid, and the years until its claim `occurs`: 0 in the claims provision.
    """

    gross: pd.DataFrame
    held: pd.DataFrame
    curve: Curve
    rules: Rules
    businesses: Mapping[str, Business]

    @cached_property
    def counterparties(self) -> pd.DataFrame:
        """What each reinsurer owes by segment, line and provision, with the adjustment for its default."""
        return with_default(self.held, _GROUP, self.curve, self.rules)

    @cached_property
    def by_segment(self) -> pd.DataFrame:
        """The rows of `solvency/provisions`. Every segment has a claims provision, even if it is nil."""
        flows = pd.concat([self.gross, self.held], ignore_index=True)
        flows["value"] = flows.undiscounted * self.curve.factors(flows.years.to_numpy(float))
        rows = flows.groupby([*_GROUP, "component"]).value.sum().unstack()
        rows = rows.assign(default=self.counterparties.groupby(_GROUP)["default"].sum())
        claims_provisions = pd.MultiIndex.from_tuples(
            [(segment, business.line, "claims") for segment, business in self.businesses.items()], names=_GROUP
        )
        amounts = ["gross", "ceded", "reinstatements", "default"]
        rows = rows.reindex(index=rows.index.union(claims_provisions), columns=amounts)
        rows = rows.astype(float).fillna(0.0).rename_axis(columns=None)
        net = 2 * rows.gross - rows.sum(axis=1)  # the gross, less the three other amounts
        return rows.assign(net=net).reset_index()[list(PROVISIONS.columns)]

    @property
    def of_claims(self) -> pd.DataFrame:
        """The rows of `by_segment` that are claims provisions."""
        return self.by_segment[self.by_segment.provision == "claims"]

    @cached_property
    def years(self) -> int:
        """The number of years until the last flow is paid and the last premium earned."""
        last_flow = max(self.gross.years.to_numpy().max(initial=1), self.held.years.to_numpy().max(initial=1))
        return max(int(np.ceil(last_flow - 1e-9)), *(len(business.to_earn) for business in self.businesses.values()))

    def values_later(self, flows: pd.DataFrame, key: str, names: list[str], only_occurred: bool = False) -> Floats:
        """At the start of each year from now, the value of the flows still to come, for each of `names` in `key`.

        With `only_occurred`, a flow counts from the time when its claim occurs. The axes are (name, year).
        """
        flows = flows[flows[key].isin(names)]
        shape = (len(names), self.years)
        total = np.zeros(shape)
        for counts_from, rows in flows.groupby(flows.occurs if only_occurred else np.zeros(len(flows))):
            places = pd.Index(names).get_indexer(pd.Index(rows[key]))
            values = self.curve.values_later(
                rows.years.to_numpy(float), rows.undiscounted.to_numpy(float), places, shape
            )
            total += values * (np.arange(self.years) >= float(str(counts_from)))
        return total


def provisions_of(context: Context, businesses: Mapping[str, Business], curve: Curve, rules: Rules) -> Provisions:
    """The flows of the claims and premium provisions. Construction's PSNEM belongs with the premium provision."""
    cash_flows = context.read(CASH_FLOWS)
    gross_claims = gross_flows(cash_flows).assign(component="gross")
    claims = pd.concat([gross_claims, held_flows(context)]).assign(provision="claims")
    psnem = cash_flows[cash_flows.component == "psnem"].assign(component="gross", provision="premium")
    unexpired = [
        rows.assign(segment=segment, provision="premium", in_payment=False)
        for segment, business in businesses.items()
        for rows in Unexpired(business).flows()
    ]
    flows = pd.concat([pd.concat([claims, psnem]).assign(occurs=0.0), *unexpired], ignore_index=True)
    lines = flows.segment.map({segment: business.line for segment, business in businesses.items()})
    flows = flows.assign(line=np.where(flows.in_payment.eq(True), ANNUITIES_LINE, lines))[_COLUMNS]
    is_gross = flows.component == "gross"
    return Provisions(flows[is_gross], by_reinsurer(context, flows[~is_gross], rules), curve, rules, businesses)


def record_negative(context: Context, provisions: Provisions) -> None:
    """Say which lines have a negative provision. That is usual for premiums, and rare for claims."""
    for (line, provision), rows in provisions.by_segment.groupby(["line", "provision"]):
        lowest = min(rows.gross.sum(), rows.net.sum())
        if lowest >= -NIL:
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
