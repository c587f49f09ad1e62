"""Bringing every input's amounts to the closing's signs and currency, and checking what their files say of them."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Input
from cedant.schemas.tables.inputs import DETECTED
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import exchange_rates
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

_NOT_CONVERTED_HERE = ("claims", "triangles", "curve", "ifrs17_curve")  # but by their own checks, or never


def amounts_of(spec: Input, rows: pd.DataFrame) -> list[str]:
    """The fields of amounts that the rows have."""
    return [name for name in spec.contents.amounts if name in rows]


def _detected(context: Context) -> pd.DataFrame:
    return context.once(DETECTED, lambda: context.read(DETECTED))


def _check_mark_against_column(spec: Input, rows: pd.DataFrame, file: str, mark: str) -> None:
    """Refuse a file whose amounts are marked with one currency, while its currency column has another."""
    in_column = set(rows.currency[rows.file == file].dropna().str.upper())
    if others := sorted(in_column - {mark}):
        raise InputError(
            _(
                "{file}: its amounts are marked {mark}, but its currency column has {other}. If they are already "
                "converted, leave that column unread with columns.currency = [] in [inputs.{kind}].",
                file=file,
                mark=mark,
                other=others[0],
                kind=spec.kind,
            )
        )


def _check_mark_against_closing(context: Context, spec: Input, file: str, mark: str, *, marks_differ: bool) -> None:
    """Refuse the mark of another currency than the closing's, if there is a sign that the closing has two.

    Without such a sign, `ingest` has only warned of it. `marks_differ` says whether the inputs have several marks.
    """
    closing = context.closing
    currency = closing.currency.upper()
    has_rate = mark in {name.upper() for name in closing.exchange_rates}
    may_have_two = has_rate or marks_differ or "currency" in closing.model_fields_set
    is_own_dollar = mark == "USD" and not has_rate and currency.endswith("D")  # $ is also the sign of CAD or AUD
    if mark != currency and may_have_two and not is_own_dollar:
        raise InputError(
            _(
                "{file}: its amounts are marked {mark}, and the closing is in {code}. Say which they are in, as in "
                'currency = "{mark}" in [inputs.{kind}], with its rate in exchange_rates.',
                file=file,
                mark=mark,
                code=closing.currency,
                kind=spec.kind,
            )
        )


def _check_marks(context: Context, spec: Input, rows: pd.DataFrame) -> None:
    """Check the currencies that the cells, the headers or the titles of an input's files are marked with."""
    detected = _detected(context)
    of_closing = detected[detected.what.str.startswith("currency (")]
    of_input = of_closing[of_closing.input == spec.kind]
    marks_by_file = {str(file): sorted(set(marks)) for file, marks in of_input.groupby("file").value}
    if "currency" in rows:
        for file, marks in marks_by_file.items():
            if len(marks) == 1:
                _check_mark_against_column(spec, rows, file, marks[0])
    elif of_input.value.nunique() > 1 and rows.file.nunique() > 1:
        raise InputError(
            _(
                "The files of [inputs.{kind}] are marked with different currencies. Give them a currency column, or "
                'set from_file_name = "currency".',
                kind=spec.kind,
            )
        )
    elif not spec.currency:
        for file, marks in marks_by_file.items():
            for mark in marks:
                _check_mark_against_closing(context, spec, file, mark, marks_differ=of_closing.value.nunique() > 1)


def in_closings_terms(context: Context, spec: Input, rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """The rows with their signs and their stated currency, and converted unless their own check does that."""
    _check_marks(context, spec, rows)
    factors = {name: factor for name, factor in spec.factors_of_amounts.items() if name in rows}
    rows = rows.assign(**{name: rows[name] * factor + 0.0 for name, factor in factors.items()})  # −0.0 + 0.0 is 0.0
    if spec.currency:
        rows["currency"] = rows.currency.fillna(spec.currency) if "currency" in rows else spec.currency
    if spec.kind in _NOT_CONVERTED_HERE or "currency" not in rows:
        return rows
    # A row whose currency has no rate is already a problem, and must not also seem to lack its amounts.
    rates = pd.Series(exchange_rates(context, spec.kind, rows, problems), rows.index).fillna(1.0)
    return rows.assign(**{name: rows[name] * rates for name in amounts_of(spec, rows)})


def record_net_amounts(context: Context, spec: Input, rows: pd.DataFrame) -> None:
    """Warn of claims that a title or a header calls net, if something would be taken off them again.

    Files that are net of reinsurance are also warned of beside others that are not.
    """
    detected = _detected(context)
    net_files = detected[(detected.input == spec.kind) & (detected.what == "said to be net of")]
    for file, net_of in zip(net_files.file, net_files.value, strict=True):
        if net_of == "recoveries":
            matters = "recoveries" in rows
        else:
            matters = context.settings.gives("treaties") or len(net_files) < rows.file.nunique()
        if matters:
            message = _(
                "{file}: a title or a header says that its amounts are net. Every input is taken as gross, and "
                "recoveries and treaties are then taken off.",
                file=file,
            )
            context.findings.warning("amounts_said_net", message)
