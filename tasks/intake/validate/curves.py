"""Whether a curve suits the currencies of the amounts that it discounts."""

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import CurveInput
from cedant.schemas.tables.inputs import DETECTED
from cedant.schemas.words import _
from cedant.tasks.intake.validate.problems import Problems
from cedant.tasks.stage import Context

_EURO_AREA = "EUR AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK"
# A currency's code starts with that of its country, as in US and USD, but for these two of EIOPA's.
_START_OF_CURRENCY = {"UK": "GB", "LI": "CH"}
_MOST_FOREIGN = 0.1  # of the amounts


def _is_foreign(context: Context, rows: pd.DataFrame) -> pd.Series:
    return rows.currency.notna() & (rows.currency.str.upper() != context.closing.currency.upper())


def _eiopa_curve_suits(context: Context, spec: CurveInput, currency: str) -> bool:
    """Whether the curve's country has this currency. One whose country is not known passes, unless it is the euro's."""
    detected = context.read(DETECTED)
    countries = detected.value[(detected.input == spec.kind) & (detected.what == "country")]
    if countries.empty and spec.curve != "Euro":
        return True
    country = "EUR" if countries.empty else countries.iloc[0]
    uses_the_euro = currency == "EUR" and country in _EURO_AREA.split()
    return uses_the_euro or currency.startswith(_START_OF_CURRENCY.get(country, country))


def check_curve_currency(context: Context, spec: CurveInput, rows: pd.DataFrame, problems: Problems) -> None:
    """A curve must be for the closing's currency, unless the closing file chose another of EIOPA's."""
    currency = context.closing.currency.upper()
    if "currency" in rows:
        problem = _("the closing is in {code}", code=currency)
        remedy = _("Give a curve for that, or choose its rows with `keep`.")
        problems.add(spec.kind, rows[_is_foreign(context, rows)], "currency", problem, remedy)
    if spec.layout != "eiopa" or _eiopa_curve_suits(context, spec, currency):
        return
    if "curve" not in spec.model_fields_set:
        raise InputError(
            _(
                "The closing is in {code}, and inputs.{kind}.curve is left at 'Euro'. Name the column for that "
                'currency, as in curve = "United States".',
                code=currency,
                kind=spec.kind,
            )
        )
    message = _("The closing is in {unit}, and is discounted on the curve {curve!r}.", unit=currency, curve=spec.curve)
    context.findings.warning("curve_currency", message)


def record_foreign_amounts(context: Context, table: pd.DataFrame, field: str) -> None:
    """Warn if much of a field's amounts are in other currencies, since one curve discounts them all."""
    if "currency" not in table or not context.closing.inputs.curve:
        return
    amounts = table[field].abs()
    share = amounts[_is_foreign(context, table)].sum() / (amounts.sum() or 1.0)
    if share > _MOST_FOREIGN:
        message = _(
            "{share:.0%} of the amounts are in other currencies, and are discounted on the closing's own curve. A "
            "closing for each currency gives each its curve.",
            share=share,
        )
        context.findings.warning("curve_currency", message)
