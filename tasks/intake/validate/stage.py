"""Stage `validate`: every problem in the inputs at once, or clean tables that reconcile with the files."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.readers.cells import plain
from cedant.schemas import rules
from cedant.schemas.errors import CedantError, InputError, suggestion
from cedant.schemas.settings.inputs import CurveInput, DevelopingInput
from cedant.schemas.settings.view import IDLE
from cedant.schemas.table import Table
from cedant.schemas.tables import inputs
from cedant.schemas.tables.inputs import CONTROLS, DETECTED, FILES, INGESTED, UNREADABLE
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import Checked
from cedant.tasks.intake.validate.claims import check_claims
from cedant.tasks.intake.validate.conventions import (
    amounts_of,
    check_curve_currency,
    in_closings_terms,
    record_net_amounts,
)
from cedant.tasks.intake.validate.losses import check_losses
from cedant.tasks.intake.validate.plain import Check, check_premiums, plain_check
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.series import check_cost_index, check_exposure, check_frequency_index
from cedant.tasks.intake.validate.shapes import record_misfits, sign_misfits
from cedant.tasks.intake.validate.triangles import check_triangles
from cedant.tasks.stage import Context, Results, Stage

CATASTROPHE = "catastrophe"  # the segment of an event table that names none
CHECKS: dict[str, tuple[Table, Check]] = {
    "claims": (inputs.CLAIMS, check_claims),
    "triangles": (inputs.TRIANGLES, check_triangles),
    "premiums": (inputs.PREMIUMS, check_premiums),
    "losses": (inputs.LOSSES, check_losses),
    "cost_index": (inputs.COST_INDEX, check_cost_index),
    "exposure": (inputs.EXPOSURE, check_exposure),
    "frequency_index": (inputs.FREQUENCY_INDEX, check_frequency_index),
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


def _controls(kind: str, rows: pd.DataFrame, checked: Checked, files: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each count and total on both sides of validation. A difference would be cedant's fault, not the data's."""
    aside, files = checked.set_aside, files[files.input == kind]
    lines = ((rows.row.diff() != 0) | (rows.file != rows.file.shift())).sum()
    sides: dict[str, tuple[float, float, float, float]] = {
        "file rows": (files.rows.sum(), files.skipped.sum(), lines, 0.0),
        "records": (len(rows), len(aside) + checked.merged, len(checked.table), 0.0),
    }
    for name, total in checked.totals.items():
        sides[name] = (
            rows[name].sum(),
            aside[name].sum() if len(aside) else 0.0,
            total,
            1e-10 * rows[name].abs().sum(),
        )
    for measure, (source, set_aside, validated, tolerance) in sides.items():
        if not math.isclose(source, set_aside + validated, rel_tol=0, abs_tol=tolerance):
            raise CedantError(
                f"The control on {kind} ({measure}) fails: {source} read, {set_aside} + {validated} kept."
            )
        yield {"input": kind, "measure": measure, "source": source, "set_aside": set_aside, "validated": validated}


def _check_segment_names(context: Context, tables: dict[Table, pd.DataFrame]) -> None:
    """A mistyped name would otherwise split a segment in two, or override nothing, silently."""
    known = {name for table in tables.values() if "segment" in table for name in table.segment.dropna().unique()}
    known |= {model.segment for model in context.closing.models}
    known |= {name for name, own in context.closing.segments.items() if "risk_profile" in own.get("portfolio", {})}
    names = pd.Series(sorted(known), dtype="str")
    for _key, alike in names.groupby(names.map(lambda name: plain(name).rstrip(". "))):
        if len(alike) > 1:
            message = _(
                "These segments differ only by case, accents or a final point, and stay apart: {alike}.", alike=alike
            )
            context.findings.warning("segments_alike", message)
    for name in sorted(set(context.closing.segments) - known):
        raise InputError(f"[segments] names {name!r}, which is not a segment. {suggestion(name, sorted(known))}")


def _record_idle_settings(context: Context, currencies: set[str]) -> None:
    for key in context.settings.idle:
        context.findings.warning("setting_unused", _("{key} has no effect: no stage that runs uses it.", key=key))
    if context.closing.exchange_rates and not currencies:
        message = _(
            "exchange_rates has no effect: no input has a currency column, or a `currency` key. Every amount is taken "
            "to be in {unit}.",
            unit=context.closing.currency,
        )
        context.findings.warning("setting_unused", message)


def run(context: Context) -> Results:
    problems, files = Problems(context), context.read(FILES)
    tables, controls, currencies = {}, list[dict[str, Any]](), set[str]()
    for kind, spec in context.closing.inputs.given().items():
        table, check = CHECKS[kind]
        rows = in_closings_terms(context, spec, context.read(INGESTED[kind]), problems)
        currencies |= set(rows.currency.dropna().unique()) if "currency" in rows else set()
        record_net_amounts(context, spec, rows)
        if isinstance(spec, CurveInput):
            check_curve_currency(context, spec, rows, problems)
        if not isinstance(spec, DevelopingInput):
            record_misfits(context, spec, sign_misfits(rows, amounts_of(spec, rows)))
        if checked := check(context, rows, problems):
            tables[table] = checked.table
            controls += _controls(kind, rows, checked, files)
    problems.raise_if_any()
    _check_segment_names(context, tables)
    _record_idle_settings(context, currencies)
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
    writes=(*(table for table, _ in CHECKS.values()), CONTROLS),
)
