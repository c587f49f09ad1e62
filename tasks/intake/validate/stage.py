"""Stage `validate`: every problem in the inputs at once, or clean tables that reconcile with the files."""

from typing import Any

import pandas as pd

from cedant.schemas import rules
from cedant.schemas.settings.inputs import CurveInput, DevelopingInput, Input
from cedant.schemas.settings.view import IDLE
from cedant.schemas.table import Table
from cedant.schemas.tables import inputs
from cedant.schemas.tables.inputs import CONTROLS, DETECTED, FILES, INGESTED, UNREADABLE
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import InputCheck
from cedant.tasks.intake.validate.claims import check_claims
from cedant.tasks.intake.validate.control_totals import control_rows
from cedant.tasks.intake.validate.conventions import amounts_of, in_closings_terms, record_net_amounts
from cedant.tasks.intake.validate.curves import check_curve_currency
from cedant.tasks.intake.validate.losses import check_losses
from cedant.tasks.intake.validate.plain import check_premiums, plain_check
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.segment_names import check_segment_names
from cedant.tasks.intake.validate.series import check_cost_index, check_exposure, check_frequency_index
from cedant.tasks.intake.validate.shapes import record_misfits, sign_misfits
from cedant.tasks.intake.validate.triangles import check_triangles
from cedant.tasks.stage import Context, Results, Stage

CATASTROPHE = "catastrophe"  # the segment of an event table that names none
CHECKS: dict[str, InputCheck] = {
    "claims": InputCheck(inputs.CLAIMS, check_claims),
    "triangles": InputCheck(inputs.TRIANGLES, check_triangles),
    "premiums": InputCheck(inputs.PREMIUMS, check_premiums),
    "losses": InputCheck(inputs.LOSSES, check_losses),
    "cost_index": InputCheck(inputs.COST_INDEX, check_cost_index),
    "exposure": InputCheck(inputs.EXPOSURE, check_exposure),
    "frequency_index": InputCheck(inputs.FREQUENCY_INDEX, check_frequency_index),
    "curve": plain_check(inputs.CURVE, rules.CURVE, ["maturity"]),
    "ifrs17_curve": plain_check(inputs.IFRS17_CURVE, rules.CURVE, ["maturity"]),
    "annuities": plain_check(inputs.ANNUITIES, rules.ANNUITIES, ["segment", "origin"], segment="all"),
    "policies": plain_check(inputs.POLICIES, rules.POLICIES, ["segment", "start"], segment="all"),
    "life_tables": plain_check(inputs.LIFE_TABLES, rules.LIFE_TABLES, ["table", "age"], table="all"),
    "allocation": plain_check(inputs.ALLOCATION_KEYS, rules.ALLOCATION, ["segment", "subsegment"], segment="all"),
    "risk_profile": plain_check(inputs.RISK_PROFILE, rules.RISK_PROFILE, ["segment", "sum_insured"], segment=None),
    "event_losses": plain_check(inputs.EVENT_LOSSES, rules.EVENT_LOSSES, ["segment"], segment=CATASTROPHE),
    "year_losses": plain_check(inputs.YEAR_LOSSES, rules.YEAR_LOSSES, ["segment", "year", "day"], segment=CATASTROPHE),
    "rating": plain_check(inputs.RATING, rules.rating, ["segment"], segment="all"),
}


def _record_idle_settings(context: Context, *, has_currencies: bool) -> None:
    for key in context.settings.idle:
        context.findings.warning("setting_unused", _("{key} has no effect: no stage that runs uses it.", key=key))
    if context.closing.exchange_rates and not has_currencies:
        message = _(
            "exchange_rates has no effect: no input has a currency column, or a `currency` key. Every amount is taken "
            "to be in {unit}.",
            unit=context.closing.currency,
        )
        context.findings.warning("setting_unused", message)


def _prepared_rows(context: Context, spec: Input, problems: Problems) -> pd.DataFrame:
    """An input's rows in the closing's signs and currency, after the checks that several kinds of input share."""
    rows = in_closings_terms(context, spec, context.read(INGESTED[spec.kind]), problems)
    record_net_amounts(context, spec, rows)
    if isinstance(spec, CurveInput):
        check_curve_currency(context, spec, rows, problems)
    if not isinstance(spec, DevelopingInput):  # the signs of those are judged with their shapes, by their own check
        record_misfits(context, spec, sign_misfits(rows, amounts_of(spec, rows)))
    return rows


def run(context: Context) -> Results:
    problems = Problems(context)
    files = context.read(FILES)
    tables: dict[Table, pd.DataFrame] = {}
    controls: list[dict[str, Any]] = []
    has_currencies = False
    for kind, spec in context.closing.inputs.given().items():
        rows = _prepared_rows(context, spec, problems)
        has_currencies |= "currency" in rows and bool(rows.currency.notna().any())
        table, check = CHECKS[kind]
        checked = check(context, rows, problems)
        if checked is not None:
            tables[table] = checked.table
            controls += control_rows(kind, rows, checked, files)
    problems.raise_if_any()
    check_segment_names(context, tables.values())
    _record_idle_settings(context, has_currencies=has_currencies)
    return tables | {CONTROLS: CONTROLS.of(controls)}


STAGE = Stage(
    name="validate",
    about="Checks the rows, reports every problem at once, and reconciles the clean tables with the files.",
    run=run,
    reads=(FILES, DETECTED, UNREADABLE, *INGESTED.values()),
    settings=(
        "inputs",
        "currency",
        "exchange_rates",
        "asif.reporting_threshold",
        "segments",
        "models.segment",
        "triangles.basis",
        "treaties.name",
        "individual.first_origin",
        IDLE,
    ),
    needs=((FILES, "segments"),),
    writes=(*(check.table for check in CHECKS.values()), CONTROLS),
)
