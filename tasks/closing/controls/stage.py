"""Stage `controls`: the closing checks itself, on its own data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cedant.schemas.findings import FAILED_CONTROL
from cedant.schemas.settings.capital import CURRENT
from cedant.schemas.tables.capital import SHARES
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.large_claims import ASIF_CLAIMS, CADENCE_CLAIMS, ULTIMATE_CLAIMS
from cedant.schemas.tables.pricing import TREATIES
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import Figure, Style, _
from cedant.tasks.closing.controls.accounts import ACCOUNT_TABLES, account_checks
from cedant.tasks.closing.controls.check import Check
from cedant.tasks.closing.controls.frameworks import FRAMEWORK_TABLES, framework_checks
from cedant.tasks.closing.controls.reserves import RESERVE_TABLES, reserve_checks
from cedant.tasks.stage import Context, Results, Stage

# Two simulations may differ by so many standard errors, plus a share of the mean since rare layers are skewed.
_ERRORS = 5.0
_SKEW = 0.02


def _claim_counts(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("segment").claim_id.nunique()


def _large_claim_checks(context: Context) -> Iterator[Check]:
    """No claim is lost on the way to the price."""
    if not context.has(CADENCE_CLAIMS):
        return
    ultimates = context.read(ULTIMATE_CLAIMS)
    revalued = _claim_counts(context.read(ASIF_CLAIMS, ["segment", "claim_id"]))
    meaning = _("{left} claims are revalued and {right} developed")
    yield Check("asif_to_ultimate", meaning, revalued, _claim_counts(ultimates), in_money=False)

    large = _claim_counts(ultimates[ultimates.large])
    meaning = _("{left} claims are large and {right} inflated")
    yield Check("ultimate_to_cadence", meaning, large, _claim_counts(context.read(CADENCE_CLAIMS)), in_money=False)


def _treaty_checks(context: Context) -> Iterator[Check]:
    """The price and the capital each simulate their own years, and must find about the same mean recovery.

    A treaty with no variance has no error to compare within, and so no row.
    """
    closing = context.closing
    shares = context.read(SHARES)
    in_capital = shares[shares.programme == CURRENT].groupby("treaty").recovery.sum()
    prices = context.read(TREATIES).set_index("treaty")
    prices = prices[prices.index.isin(in_capital.index)]
    if len(prices):
        error = prices.standard_deviation * np.sqrt(1 / closing.pricing.years + 1 / closing.capital.years)
        meaning = _("its mean recovery is {left} in the price and {right} in the capital")
        tolerance = _ERRORS * error + _SKEW * prices.expected_loss
        yield Check("price_to_capital", meaning, prices.expected_loss, in_capital[prices.index], tolerance)


def _record_failures(context: Context, check: Check, rows: pd.DataFrame) -> None:
    style: Style = "amount" if check.in_money else "number"
    failures = rows[~rows.holds][["segment", "treaty", "left", "right"]]
    for segment, treaty, left, right in failures.itertuples(index=False):
        sides = {"left": Figure(left, style), "right": Figure(right, style)}
        meaning = replace(check.meaning, values=check.meaning.values | sides)
        message = _("The control {name} fails: {meaning}.", name=check.name, meaning=meaning)
        if pd.notna(treaty):
            message = _("Treaty {treaty!r}: {message}", treaty=treaty, message=message)
        amount = abs(left - right) if check.in_money else None
        context.findings.error(FAILED_CONTROL, message, segment if pd.notna(segment) else None, amount)


def run(context: Context) -> Results:
    checks = (
        *reserve_checks(context),
        *account_checks(context),
        *framework_checks(context),
        *_large_claim_checks(context),
        *_treaty_checks(context),
    )
    by_check = []
    for check in checks:
        rows = check.rows()
        if len(rows):
            _record_failures(context, check, rows)
            by_check.append(rows)
    return {CHECKS: CHECKS.of(by_check)}


STAGE = Stage(
    name="controls",
    about="Reaches the closing's figures by a second route, and checks that they are plausible.",
    run=run,
    reads=(
        *RESERVE_TABLES,
        *ACCOUNT_TABLES,
        *FRAMEWORK_TABLES,
        ASIF_CLAIMS,
        ULTIMATE_CLAIMS,
        CADENCE_CLAIMS,
        TREATIES,
        SHARES,
    ),
    files=("previous", "opening"),
    settings=(
        "controls",
        "inputs.claims",
        "inputs.triangles",
        "triangles.basis",
        "best_estimate.net_to_gross",
        "accounts.opening_own_funds",
        "pricing.years",
        "capital.years",
    ),
    needs=((PARTS, CADENCE_CLAIMS, SHARES),),
    sections=("controls",),
    writes=(CHECKS,),
)
