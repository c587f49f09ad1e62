"""The known insurer's closings at any month-end, by plain sums. It shares no code with cedant.

Its financial year may end in any month, and its treaties may cover by occurrence or by underwriting year.
"""

from dataclasses import dataclass

import pandas as pd

from support.known_insurer import Insurer, month_end

SHARE, COMMISSION, LAYER_PREMIUM, ACQUISITION, HANDLING = 0.3, 0.25, 600_000, 0.12, 0.04
RETENTION, LIMIT = 300_000, 700_000


def first_day(month):
    return month_end(month)[:-2] + "01"


@dataclass(frozen=True)
class Company:
    """A layer on each risk, then a quota share, on every year. Claims come only from the policies that it has."""

    insurer: Insurer
    year_end: int = 12
    basis: str = "occurrence"

    @property
    def first_year_start(self):
        """The first origin year that is whole."""
        return 12 * self.insurer.first_year + self.year_end % 12

    @property
    def claims(self):
        dated = "written" if self.basis == "underwriting" else "occurred"
        return [claim for claim in self.insurer.claims if getattr(claim, dated) >= self.first_year_start]

    def files(self):
        """Every quarter of the whole history: a closing ignores what is after its date."""
        rows, names = self.insurer.claims_file(step=3), {(claim.segment, claim.name) for claim in self.claims}
        policies = [(name, first_day(start), premium) for name, start, premium in self.insurer.policies]
        return {
            "claims": rows[[key in names for key in zip(rows.segment, rows.claim_id, strict=True)]],
            "policies": pd.DataFrame(policies, columns=["segment", "start", "premium"]),
        }

    def closing(self, month, method):
        opening = self.reserves(self.year_start(month) - 1, self.insurer.segments[0])
        return f"""# The known insurer
            valuation_date = {month_end(month)}
            year_end_month = {self.year_end}
            year_named_by = "end"
            discount_rate = 0.03  # flat
            past_inflation = {self.insurer.inflation}
            inputs.claims.path = "claims.csv"
            inputs.policies.path = "policies.csv"
            triangles.basis = "{self.basis}"
            {f'reserves.selected = "{method}"' if method else ""}
            best_estimate = {{ draws = 200, expenses = {{ ratio = {HANDLING}, case_share = 1 }} }}

            [accounts]
            pro_rata = "months"
            acquisition_ratio = {ACQUISITION}
            opening_reserves = {opening[0]}
            opening_ceded = {opening[1]}

            [[treaties]]
            name = "layer"
            kind = "xl"
            per = "risk"
            first_origin = 2000
            retention = {RETENTION}
            limit = {LIMIT}
            premium = {LAYER_PREMIUM}

            [[treaties]]
            name = "quota"
            kind = "quota_share"
            first_origin = 2000
            order = 2
            share = {SHARE}
            commission = {COMMISSION}
        """.replace("\n            ", "\n")

    def year_start(self, month):
        return month - (month - self.year_end) % 12

    @staticmethod
    def _ceded(amount):
        in_layer = min(max(amount - RETENTION, 0), LIMIT)
        return in_layer + SHARE * (amount - in_layer)

    def reserves(self, month, segment=None):
        """Gross with handling expenses, and ceded, on the claims that have occurred."""
        end = self.insurer.end
        claims = [claim for claim in self.claims if claim.occurred <= month and segment in (None, claim.segment)]
        gross = sum(one.net(end) - one.net(month) + HANDLING * (one.paid(end) - one.paid(month)) for one in claims)
        return gross, sum(self._ceded(one.net(end)) - self._ceded(one.net(month)) for one in claims)

    def results(self, month):
        """Gross and net, for the financial year so far: its premium, less the whole cost of its claims."""
        start, end = self.year_start(month), self.insurer.end
        earned = sum(
            premium / 12 * len(range(max(first, start), min(first + 12, month + 1)))
            for _segment, first, premium in self.insurer.policies
        )
        claims = [claim for claim in self.claims if start <= claim.occurred <= month]
        handling = sum(one.paid(end) for one in claims) + sum(
            one.received(month) - one.received(start - 1) for one in self.claims
        )
        gross = earned * (1 - ACQUISITION) - sum(one.net(end) for one in claims) - HANDLING * handling
        cost = earned * SHARE * (1 - COMMISSION) + LAYER_PREMIUM * (month + 1 - start) / 12
        return gross, gross - cost + sum(self._ceded(one.net(end)) for one in claims)
