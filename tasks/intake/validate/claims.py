"""Checking claim histories, which become cumulative snapshots in the closing's currency."""

import numpy as np
import pandas as pd

from cedant.schemas import rules
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.intake.history import claims_history, record_partial_claims, record_suspected
from cedant.tasks.intake.validate.checked import Checked, exchange_rates, with_segment
from cedant.tasks.intake.validate.curves import record_foreign_amounts
from cedant.tasks.intake.validate.moves import moved_whole
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.shapes import Misfit, misfits, record_misfits
from cedant.tasks.intake.validate.snapshots import AMOUNTS, as_snapshots, sorted_by_claim
from cedant.tasks.intake.validate.unusual_claims import record_unusual
from cedant.tasks.stage import Context

_CONVERTED = ("paid", "outstanding", "recoveries", "limit", "threshold")


def _before_first_origin(context: Context, rows: pd.DataFrame, spec: ClaimsInput) -> pd.Series:
    """Which rows are of claims that `first_origin` sets aside."""
    is_early = rows.origin < context.closing.calendar.start(spec.first_origin or 0)
    if is_early.all():
        raise InputError(_("inputs.claims.first_origin is {year}, but every claim is older.", year=spec.first_origin))
    if is_early.any():
        message = _(
            "{count:,} claims before first_origin ({first_origin}) were set aside.",
            count=rows.claim_id[is_early].nunique(),
            first_origin=spec.first_origin,
        )
        context.findings.note("before_first_origin", message)
    return is_early


def _arranged(context: Context, rows: pd.DataFrame, spec: ClaimsInput) -> pd.DataFrame:
    """The rows as the rules read them: sorted by claim, with each reclassified claim in its latest segment."""
    rows = sorted_by_claim(with_segment(rows).reset_index(drop=True))
    segments = moved_whole(context, rows, spec)
    if segments is not None:
        in_file_order = rows.assign(segment=segments).sort_values(["file", "row"], ignore_index=True)
        rows = sorted_by_claim(in_file_order)
    if "event_id" in rows:
        years = context.closing.calendar.year_of(rows.origin.fillna(pd.Timestamp(0)))
        rows["origin_year"] = pd.Series(years).where(rows.origin.notna())
    return rows


def _check_balances(rows: pd.DataFrame, spec: ClaimsInput, problems: Problems) -> None:
    """Transactions must say what their reserve column is, and the order of one day's balances must be known."""
    name = "outstanding" if "outstanding" in rows else "incurred"
    if name not in rows or spec.is_incremental(name):
        return
    is_stated = spec.outstanding or (name == "incurred" and spec.incurred)
    if not is_stated:
        raise InputError(
            _(
                'inputs.claims: in transactions, `{field}` may be a balance or a movement. Set outstanding = "balance" '
                'or outstanding = "movement".',
                field=name,
            )
        )
    is_out_of_order = (rows.claim.diff() == 0) & (rows.row.diff() < 0) & (rows.file == rows.file.shift())
    if is_out_of_order.any():
        balances_that_day = rows.groupby(["claim", "valuation"])[name].transform("nunique")
        problem = _("the claim has several balances that day, and the file is not in date order")
        problems.add("claims", rows[balances_that_day > 1], name, problem, _("Sort the file from oldest to newest."))


def _check_rows(rows: pd.DataFrame, spec: ClaimsInput, problems: Problems) -> None:
    if spec.layout == "transactions":
        problems.check("claims", rows, rules.CLAIMS + rules.TRANSACTIONS)
        _check_balances(rows, spec, problems)
        return
    problems.check("claims", rows, rules.CLAIMS + rules.SNAPSHOTS)
    if spec.outstanding == "movement" and spec.missing_rows == "zero":
        raise InputError(_('inputs.claims: with outstanding = "movement", missing_rows can only be "unchanged".'))


def _check_year_ends(context: Context, rows: pd.DataFrame, spec: ClaimsInput, problems: Problems) -> None:
    """The large-loss chain reads every claim at every year-end, so it needs them in the file."""
    file = rows.file.iloc[0]
    if "outstanding" not in rows:
        problem = _("there is no column for `outstanding` or `incurred`")
        remedy = _("Name one in inputs.claims.columns; the as-if needs it.")
        problems.absent("claims", file, "outstanding", problem, remedy)
        return
    calendar = context.closing.calendar
    last_year = calendar.last_complete_year(context.closing.valuation_date)
    years = calendar.year_of(rows.valuation)
    is_ledger = spec.layout == "transactions"
    gives_year_end = calendar.is_year_end(rows.valuation) | is_ledger  # a ledger's balance holds until its next row
    has_amount = (rows.paid != 0) | (rows.outstanding != 0)
    if not (gives_year_end & (years == last_year) & has_amount).any():
        problem = _(
            "no claim has an amount at the year-end of {year}; the file runs to {day}",
            year=last_year,
            day=rows.valuation.max(),
        )
        remedy = _(
            "asif.reporting_threshold needs year-end rows. Check valuation_date, year_end_month and the extract."
        )
        problems.absent("claims", file, "valuation", problem, remedy)
    elif spec.missing_rows is None and not is_ledger:
        next_year_end = np.where(gives_year_end, years + 1, years)
        is_followed = (rows.claim.diff(-1) == 0) & (np.roll(years, -1) <= next_year_end)
        vanishing = rows[~is_followed & (next_year_end <= last_year) & (rows.outstanding.abs() > 1e-6)]
        problem = _("the claim has this outstanding, but no row at the next year-end")
        remedy = _('Say what an absent row means in [inputs.claims]: missing_rows = "zero" or "unchanged".')
        problems.add("claims", vanishing, "outstanding", problem, remedy)


def _misfits(rows: pd.DataFrame, spec: ClaimsInput) -> list[Misfit]:
    every_misfit: list[Misfit] = []
    for name in AMOUNTS:
        if name in rows:
            every_misfit += misfits(spec, name, rows[["file"]].assign(series=rows.claim, value=rows[name]))
    return every_misfit


def _control_totals(
    rows: pd.DataFrame, table: pd.DataFrame, is_latest: pd.Series, spec: ClaimsInput
) -> dict[str, float]:
    """What each column of the rows read must add up to, going by the validated table.

    Movements add up to each claim's latest level. A ledger's levels have no control, since it keeps one for each day.
    """
    totals = {}
    for name in ("paid", "outstanding"):
        if name in rows and spec.is_incremental(name):
            totals[name] = table[name][is_latest].sum()
        elif name in rows and spec.layout != "transactions":
            totals[name] = table[name].sum()
    return totals


def _record_limits(context: Context, table: pd.DataFrame, is_latest: pd.Series) -> None:
    if "limit" not in table:
        return
    may_be_open = table.outstanding != 0 if "outstanding" in table else True
    if (is_latest & table.limit.notna() & may_be_open).any():
        message = _(
            "Policy limits serve the prices only. A reserve, gross or ceded, may take an open claim past its limit."
        )
        context.findings.warning("limits_not_in_reserves", message)


def check_claims(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Cumulative snapshots by claim and date, unless the rows have a problem."""
    spec = context.closing.inputs.claims
    assert spec is not None
    is_early = _before_first_origin(context, rows, spec)
    set_aside = rows[is_early]
    rows = _arranged(context, rows[~is_early] if is_early.any() else rows, spec)
    _check_rows(rows, spec, problems)
    rates = exchange_rates(context, "claims", rows, problems)
    if problems.any_in("claims"):
        return None

    snapshots = as_snapshots(rows, spec)
    if context.settings.gives("asif.reporting_threshold"):
        _check_year_ends(context, snapshots, spec, problems)
    odd_shapes = _misfits(rows, spec)
    record_misfits(context, spec, odd_shapes)
    is_paid_warned_of = any(misfit.measure == "paid" for misfit in odd_shapes)
    record_unusual(context, snapshots, judge_paid=not spec.incremental and not is_paid_warned_of)

    table = snapshots.filter(list(CLAIMS.columns))
    is_latest = snapshots.claim.diff(-1) != 0
    totals = _control_totals(rows, table, is_latest, spec)  # in the file's own currencies
    if isinstance(rates, pd.Series):
        rates = rates[snapshots.index]
        table = table.assign(**{name: table[name] * rates for name in _CONVERTED if name in table})

    _record_limits(context, table, is_latest)
    record_foreign_amounts(context, table, "paid")
    history = claims_history(spec, table)
    record_suspected(context, history, "claims")
    record_partial_claims(context, table, history)
    return Checked(table, set_aside, merged=len(rows) - len(table), totals=totals)
