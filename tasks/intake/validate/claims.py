"""Checking claim histories, and bringing every layout to cumulative snapshots."""

import numpy as np
import pandas as pd

from cedant.schemas import rules
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import ClaimsInput
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.intake.history import claims_history, record_partial_claims
from cedant.tasks.intake.validate.checked import Checked, exchange_rates, with_segment
from cedant.tasks.intake.validate.conventions import record_foreign_amounts
from cedant.tasks.intake.validate.moves import moved_whole
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.intake.validate.shapes import misfits, record_misfits
from cedant.tasks.intake.validate.unusual_claims import record_unusual
from cedant.tasks.stage import Context

_AMOUNTS = ("paid", "recoveries", "outstanding", "incurred")


def _ranks(texts: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each text's rank, or −1 if it is missing, and the texts by rank. Of a long run, only the first is looked up."""
    starts = (texts != texts.shift()).to_numpy()
    if starts.mean() > 0.5:
        return pd.factorize(texts, sort=True)
    ranks, names = pd.factorize(texts[starts], sort=True)
    return ranks[np.cumsum(starts) - 1], names


def _sorted_by_claim(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows by segment, identifier and valuation, with a number for each `claim` and each `identifier`."""
    ranked = {name: _ranks(rows[name]) for name in ("segment", "claim_id", "file")}
    segments, identifiers = ranked["segment"][0], ranked["claim_id"][0]
    claims = np.where(identifiers < 0, -1 - np.arange(len(rows)), segments * (identifiers.max() + 1) + identifiers)
    days = rows.valuation.to_numpy().astype("datetime64[D]").astype(np.int64).clip(-(2**17), 2**17)
    key = claims * 2**19 + days
    rows = rows.assign(claim=claims, identifier=identifiers)
    if (key[1:] >= key[:-1]).all():
        return rows
    # Texts are written afresh from their ranks, which is several times quicker than moving them.
    order = np.argsort(key, kind="stable")
    texts = {name: names.array.take(ranks[order], allow_fill=True) for name, (ranks, names) in ranked.items()}
    return rows.drop(columns=list(texts)).take(order).reset_index(drop=True).assign(**texts)


def _accumulated(rows: pd.DataFrame, name: str, incremental: bool) -> pd.Series:
    if incremental:
        return rows[name].fillna(0).groupby(rows.claim, sort=False).cumsum()
    return rows[name].groupby(rows.claim, sort=False).ffill().fillna(0) if rows[name].hasnans else rows[name]


def _as_snapshots(rows: pd.DataFrame, spec: ClaimsInput) -> pd.DataFrame:
    amounts = {name: _accumulated(rows, name, spec.is_incremental(name)) for name in _AMOUNTS if name in rows}
    if "incurred" in rows and "outstanding" not in rows:
        amounts["outstanding"] = amounts["incurred"] - amounts["paid"]
    for name in ("event_id", "reported", "underwritten"):  # given on any row, they hold for the claim
        if name in rows:
            amounts[name] = rows.groupby("claim", sort=False)[name].transform("first")
    for name in (name for name in ("limit", "threshold") if name in rows):  # a reversed row reverses these too
        amounts[name] = rows[name].abs().where(rows[name] != 0).groupby(rows.claim, sort=False).ffill()
    if spec.layout != "transactions":
        return rows.assign(**amounts)
    if "status" in rows:
        amounts["status"] = rows.groupby("claim", sort=False).status.ffill()
    last_of_day = (rows.claim.diff(-1) != 0) | (rows.valuation != rows.valuation.shift(-1))
    return rows.assign(**amounts) if last_of_day.all() else rows.assign(**amounts)[last_of_day]


def _check_balances(rows: pd.DataFrame, spec: ClaimsInput, problems: Problems) -> None:
    """Transactions must say what their reserve column is, and the order of one day's balances must be known."""
    name = "outstanding" if "outstanding" in rows else "incurred"
    if name not in rows or spec.is_incremental(name):
        return
    if spec.outstanding is None and not (name == "incurred" and spec.incurred):
        raise InputError(
            f'inputs.claims: in transactions, `{name}` may be a balance or a movement. Set outstanding = "balance" '
            'or outstanding = "movement".'
        )
    same_claim = rows.claim.diff() == 0
    if (same_claim & (rows.row.diff() < 0) & (rows.file == rows.file.shift())).any():
        balances = rows.groupby(["claim", "valuation"])[name].transform("nunique")
        problem = "the claim has several balances that day, and the file is not in date order"
        problems.add("claims", rows[balances > 1], name, problem, "Sort the file from oldest to newest.")


def _check_year_ends(context: Context, rows: pd.DataFrame, spec: ClaimsInput, problems: Problems) -> None:
    """The large-loss chain reads every claim at every year-end, so it needs them in the file."""
    closing, file = context.closing, rows.file.iloc[0]
    calendar = closing.calendar
    last_year = calendar.last_complete_year(closing.valuation_date)
    if "outstanding" not in rows:
        remedy = "Name one in inputs.claims.columns; the as-if needs it."
        problems.absent("claims", file, "outstanding", "there is no column for `outstanding` or `incurred`", remedy)
        return
    years = calendar.year_of(rows.valuation)
    seen = calendar.is_year_end(rows.valuation) | (spec.layout == "transactions")
    if not (seen & (years == last_year) & ((rows.paid != 0) | (rows.outstanding != 0))).any():
        problem = (
            f"no claim has an amount at the year-end of {last_year}; the file runs to {rows.valuation.max():%Y-%m-%d}"
        )
        remedy = "asif.reporting_threshold needs year-end rows. Check valuation_date, year_end_month and the extract."
        problems.absent("claims", file, "valuation", problem, remedy)
    elif spec.missing_rows is None and spec.layout != "transactions":
        due = years + seen  # the next year-end at which the claim should appear
        kept = (rows.claim.diff(-1) == 0) & (np.roll(years, -1) <= due)
        vanishing = rows[~kept & (due <= last_year) & (rows.outstanding.abs() > 1e-6)]
        problem = "the claim has this outstanding, but no row at the next year-end"
        remedy = 'Say what an absent row means in [inputs.claims]: missing_rows = "zero" or "unchanged".'
        problems.add("claims", vanishing, "outstanding", problem, remedy)


def check_claims(context: Context, rows: pd.DataFrame, problems: Problems) -> Checked | None:
    """Cumulative snapshots by claim and date, unless the rows have a problem."""
    closing, spec = context.closing, context.closing.inputs.claims
    assert spec is not None
    early = rows.origin < closing.calendar.start(spec.first_origin or 0)
    set_aside, rows = rows[early], with_segment(rows[~early] if early.any() else rows)
    if rows.empty:
        raise InputError(f"inputs.claims.first_origin is {spec.first_origin}, but every claim is older.")
    if len(set_aside):
        message = _(
            "{count:,} claims before first_origin ({first_origin}) were set aside.",
            count=set_aside.claim_id.nunique(),
            first_origin=spec.first_origin,
        )
        context.findings.note("before_first_origin", message)

    rows = _sorted_by_claim(rows.reset_index(drop=True))
    if (segments := moved_whole(context, rows, spec)) is not None:
        rows = _sorted_by_claim(rows.assign(segment=segments).sort_values(["file", "row"], ignore_index=True))
    if "event_id" in rows:
        rows["origin_year"] = pd.Series(closing.calendar.year_of(rows.origin.fillna(pd.Timestamp(0)))).where(
            rows.origin.notna()
        )
    transactions = spec.layout == "transactions"
    problems.check("claims", rows, rules.CLAIMS + (rules.TRANSACTIONS if transactions else rules.SNAPSHOTS))
    if transactions:
        _check_balances(rows, spec, problems)
    elif spec.outstanding == "movement" and spec.missing_rows == "zero":
        raise InputError('inputs.claims: with outstanding = "movement", missing_rows can only be "unchanged".')
    rates = exchange_rates(context, "claims", rows, problems)
    if problems.any_in("claims"):
        return None

    snapshots = _as_snapshots(rows, spec)
    if context.settings.gives("asif.reporting_threshold"):
        _check_year_ends(context, snapshots, spec, problems)
    found = [
        misfit
        for name in _AMOUNTS
        if name in rows
        for misfit in misfits(spec, name, rows[["file"]].assign(series=rows.claim, value=rows[name]))
    ]
    record_misfits(context, spec, found)
    record_unusual(context, snapshots, is_warned=spec.incremental or any(one.measure == "paid" for one in found))
    table = snapshots.filter(list(CLAIMS.columns))
    latest = snapshots.claim.diff(-1) != 0
    totals = {}
    for name, summed in (("paid", spec.incremental), ("outstanding", spec.outstanding == "movement")):
        if name in rows and (summed or not transactions):
            totals[name] = table[name][latest].sum() if summed else table[name].sum()
    if isinstance(rates, pd.Series):  # the control totals stay in the file's own currencies
        rates = rates[snapshots.index]
        table = table.assign(
            **{
                str(name): table[name] * rates
                for name in table.filter(["paid", "outstanding", "recoveries", "limit", "threshold"])
            }
        )
    if "limit" in table and (table.limit.notna() & (table.get("outstanding", 1) != 0))[latest].any():
        message = _(
            "Policy limits serve the prices only. A reserve, gross or ceded, may take an open claim past its limit."
        )
        context.findings.warning("limits_not_in_reserves", message)
    record_foreign_amounts(context, table, "paid")
    record_partial_claims(context, table, claims_history(spec, table))
    return Checked(table, set_aside, len(rows) - len(table), totals)
