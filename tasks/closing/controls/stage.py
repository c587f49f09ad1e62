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

_ERRORS, _SKEW = 5.0, 0.02  # standard errors of two simulations; and a share of the mean, since rare layers are skewed


def _large_claim_checks(context: Context) -> Iterator[Check]:
    """No claim is lost on the way to the price."""
    if not context.has(CADENCE_CLAIMS):
        return
    projected = context.read(ULTIMATE_CLAIMS)
    every = (
        context.read(ASIF_CLAIMS, ["segment", "claim_id"]),
        projected,
        projected[projected.large],
        context.read(CADENCE_CLAIMS),
    )
    revalued, developed, large, inflated = (rows.groupby("segment").claim_id.nunique() for rows in every)
    yield Check(
        "asif_to_ultimate", _("{left} claims are revalued and {right} developed"), revalued, developed, in_money=False
    )
    yield Check(
        "ultimate_to_cadence", _("{left} claims are large and {right} inflated"), large, inflated, in_money=False
    )


def _treaty_checks(context: Context) -> Iterator[Check]:
    """The price and the capital simulate their own years. A treaty with no variance has no error to compare within."""
    prices, closing = context.read(TREATIES).set_index("treaty"), context.closing
    in_capital = (rows := context.read(SHARES))[rows.programme == CURRENT].groupby("treaty").recovery.sum()
    if len(prices := prices[prices.index.isin(in_capital.index)]):
        error = prices.standard_deviation * np.sqrt(1 / closing.pricing.years + 1 / closing.capital.years)
        meaning = _("its mean recovery is {left} in the price and {right} in the capital")
        tolerance = _ERRORS * error + _SKEW * prices.expected_loss
        yield Check("price_to_capital", meaning, prices.expected_loss, in_capital[prices.index], tolerance)


def _record(context: Context, check: Check, rows: pd.DataFrame) -> None:
    for segment, treaty, left, right in rows[~rows.holds][["segment", "treaty", "left", "right"]].itertuples(
        index=False
    ):
        style: Style = "amount" if check.in_money else "number"
        sides = {"left": Figure(left, style), "right": Figure(right, style)}
        meaning = replace(check.meaning, values=check.meaning.values | sides)
        message = _("The control {name} fails: {meaning}.", name=check.name, meaning=meaning)
        if pd.notna(treaty):
            message = _("Treaty {treaty!r}: {message}", treaty=treaty, message=message)
        amount = abs(left - right) if check.in_money else None
        context.findings.error(FAILED_CONTROL, message, segment if pd.notna(segment) else None, amount)


def run(context: Context) -> Results:
    parts = []
    for check in (
        *reserve_checks(context),
        *account_checks(context),
        *framework_checks(context),
        *_large_claim_checks(context),
        *_treaty_checks(context),
    ):
        if len(rows := check.rows()):
            _record(context, check, rows)
            parts.append(rows)
    return {CHECKS: CHECKS.of(parts)}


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
