"""Bringing every input's amounts to the closing's signs and currency."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import CurveInput, Input
from cedant.schemas.tables.inputs import DETECTED
from cedant.schemas.words import _
from cedant.tasks.intake.validate.checked import exchange_rates
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

_CONVERTED_LATER = ("claims", "triangles", "curve", "ifrs17_curve")  # by their own checks, or never
_EURO_AREA = "EUR AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK"
_OTHER_CODES = {"UK": "GB", "LI": "CH"}  # EIOPA's countries whose currency's code starts otherwise
_FOREIGN = 0.1  # of the amounts


def amounts_of(spec: Input, rows: pd.DataFrame) -> list[str]:
    """The fields of amounts that the rows have."""
    return [name for name, field in spec.contents.fields.items() if field.kind == "amount" and name in rows]


def _marks(context: Context) -> pd.DataFrame:
    """The currency `value` that the cells, the headers or the titles of each input's files are marked with."""
    detected = context.once(DETECTED, lambda: context.read(DETECTED))
    return detected[detected.what.str.startswith("currency (")]


def _check_marks(context: Context, spec: Input, rows: pd.DataFrame) -> None:
    """A mark of another currency is only warned of in a closing that shows no sign of having two."""
    closing, marks = context.closing, _marks(context)
    rated = {name.upper() for name in closing.exchange_rates}
    for file, found in marks[marks.input == spec.kind].groupby("file").value:
        own, section = sorted(set(found)), f"[inputs.{spec.kind}]"
        if "currency" in rows and len(own) == 1:
            if others := sorted(set(rows.currency[rows.file == file].dropna().str.upper()) - set(own)):
                raise InputError(
                    f"{file}: its amounts are marked {own[0]}, but its currency column has {others[0]}. If they are "
                    f"already converted, leave that column unread with columns.currency = [] in {section}."
                )
        elif "currency" not in rows and marks.value[marks.input == spec.kind].nunique() > 1 and rows.file.nunique() > 1:
            raise InputError(
                f"The files of {section} are marked with different currencies. Give them a currency column, or set "
                'from_file_name = "currency".'
            )
        elif "currency" not in rows and not spec.currency:
            is_mixed = marks.value.nunique() > 1 or "currency" in closing.model_fields_set
            for code in (code for code in own if code != closing.currency.upper() and (code in rated or is_mixed)):
                is_dollar = code == "USD" and code not in rated and closing.currency.upper().endswith("D")
                if not is_dollar:
                    raise InputError(
                        f"{file}: its amounts are marked {code}, and the closing is in {closing.currency}. Say which "
                        f'they are in, as in currency = "{code}" in {section}, with its rate in exchange_rates.'
                    )


def in_closings_terms(context: Context, spec: Input, rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """The rows with their signs and their stated currency, and converted unless their own check does that."""
    _check_marks(context, spec, rows)
    rows = rows.assign(
        **{name: rows[name] * times + 0.0 for name, times in spec.factors_of_amounts.items() if name in rows}
    )
    if spec.currency:
        rows["currency"] = rows.currency.fillna(spec.currency) if "currency" in rows else spec.currency
    if spec.kind in _CONVERTED_LATER or "currency" not in rows:
        return rows
    rates = pd.Series(exchange_rates(context, spec.kind, rows, problems), rows.index).fillna(1.0)
    return rows.assign(**{name: rows[name] * rates for name in amounts_of(spec, rows)})


def check_curve_currency(context: Context, spec: CurveInput, rows: pd.DataFrame, problems: Problems) -> None:
    """A curve is for the closing's currency, unless the closing file chose another of EIOPA's."""
    currency = context.closing.currency.upper()
    if "currency" in rows:
        foreign = rows[rows.currency.notna() & (rows.currency.str.upper() != currency)]
        problem, remedy = f"the closing is in {currency}", "Give a curve for that, or choose its rows with `keep`."
        problems.add(spec.kind, foreign, "currency", problem, remedy)
    if spec.layout != "eiopa":
        return
    country = context.read(DETECTED).query("input == @spec.kind and what == 'country'").value
    code = country.iloc[0] if len(country) else "EUR" if spec.curve == "Euro" else currency
    if currency.startswith(_OTHER_CODES.get(code, code)) or (currency == "EUR" and code in _EURO_AREA.split()):
        return
    if "curve" not in spec.model_fields_set:
        raise InputError(
            f"The closing is in {currency}, and inputs.{spec.kind}.curve is left at 'Euro'. Name the column for that "
            'currency, as in curve = "United States".'
        )
    message = _("The closing is in {unit}, and is discounted on the curve {curve!r}.", unit=currency, curve=spec.curve)
    context.findings.warning("curve_currency", message)


def record_foreign_amounts(context: Context, table: pd.DataFrame, field: str) -> None:
    """One curve discounts every currency."""
    if "currency" not in table or not context.closing.inputs.curve:
        return
    is_foreign = table.currency.notna() & (table.currency.str.upper() != context.closing.currency.upper())
    amounts = table[field].abs()
    if (share := amounts[is_foreign].sum() / (amounts.sum() or 1.0)) > _FOREIGN:
        message = _(
            "{share:.0%} of the amounts are in other currencies, and are discounted on the closing's own curve. A "
            "closing for each currency gives each its curve.",
            share=share,
        )
        context.findings.warning("curve_currency", message)


def record_net_amounts(context: Context, spec: Input, rows: pd.DataFrame) -> None:
    """Warn of claims that a title or a header calls net, if something would be taken off them again."""
    detected = context.once(DETECTED, lambda: context.read(DETECTED))
    said = detected[(detected.input == spec.kind) & (detected.what == "said to be net of")]
    for file, taken in zip(said.file, said.value, strict=True):
        is_mixed = len(said) < rows.file.nunique()
        if "recoveries" in rows if taken == "recoveries" else context.settings.gives("treaties") or is_mixed:
            message = _(
                "{file}: a title or a header says that its amounts are net. Every input is taken as gross, and "
                "recoveries and treaties are then taken off.",
                file=file,
            )
            context.findings.warning("amounts_said_net", message)
