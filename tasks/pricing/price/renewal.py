"""The price that is selected for each layer: by credibility, or by a judgement."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.actuarial.treaties.premium import loaded
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.treaties import PriceJudgement, Pricing
from cedant.schemas.table import Table
from cedant.schemas.tables.pricing import EXPOSURE_BANDS, EXPOSURE_RATES, RENEWAL
from cedant.schemas.words import _
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.pricing.segments import profiles
from cedant.tasks.stage import Context

_FAR_APART = 2.0


def premium_for(price: pd.Series, expected_loss: float, pricing: Pricing) -> float:
    """The premium of a row of `price/treaties`, had its claims been so much more or less frequent."""
    if price.expected_loss <= 0:
        return loaded(expected_loss, 0.0, pricing.principle, pricing.loading_of(price.treaty))
    times, reinstated = expected_loss / price.expected_loss, price.reinstatement_premium / (price.premium or 1.0)
    variance = 0.0 if math.isnan(price.standard_deviation) else price.standard_deviation**2
    before, after = (
        loaded(one * price.expected_loss, one * variance, pricing.principle, pricing.loading_of(price.treaty))
        for one in (1.0, times)
    )
    return float(price.premium * after / before * (1 + reinstated) / (1 + reinstated * times))


def _judged(judgement: PriceJudgement, rates: pd.Series) -> float:
    if judgement.expected_loss is not None:
        return judgement.expected_loss
    weights = {name: weight for name, weight in judgement.weights.items() if weight}
    for name in (name for name in weights if math.isnan(rates[name])):
        raise InputError(
            f"pricing.judgements gives a weight to `{name}`, which treaty {judgement.treaty!r} does not have."
        )
    return float(sum(weight * rates[name] for name, weight in weights.items()))


def _record_gaps(context: Context, row: pd.Series) -> None:
    low, high = sorted((row.model, row.exposure))
    if high > _FAR_APART * low:
        message = _(
            "Treaty {treaty!r} costs {model:,.0f} on the model and {exposure:,.0f} on the risk profile. Check the "
            "profile, its loss ratio and its curve, and the fitted tail.",
            treaty=row.treaty,
            model=row.model,
            exposure=row.exposure,
        )
        context.findings.warning("exposure_differs", message, amount=high - low)


def _rows(context: Context, rates: Rates, prices: pd.DataFrame) -> Iterator[dict[str, Any]]:
    pricing, names = context.closing.pricing, [rates.placed.treaties[place].name for place in rates.layers]
    judgements = {one.treaty: one for one in pricing.judgements}
    for name in sorted(set(judgements) - set(names)):
        raise InputError(
            f"pricing.judgements names {name!r}, which is not a layer that is priced. {suggestion(name, names)}"
        )
    for place in rates.layers:
        row = rates.table.loc[place]
        assert isinstance(row, pd.Series)
        _record_gaps(context, row)
        selected, how = row.indicated, {"basis": "simulation" if math.isnan(row.credibility) else "credibility"}
        if judgement := judgements.get(row.treaty):
            selected, how = _judged(judgement, row), {"basis": "judgement", **judgement.signature}
        premium = premium_for(prices.iloc[place], selected, pricing)
        yield {**row.to_dict(), "expected_loss": selected, "premium": premium, "reason": None, **how}  # type: ignore[dict-item]


def renewal_tables(context: Context, rates: Rates, prices: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    """`price/renewal`, and the two tables of exposure rating if a segment is rated."""
    tables = {RENEWAL: RENEWAL.of(_rows(context, rates, prices))}
    if rated := profiles(context):
        per_risk = {place: row for place, row in rates.exposure.items() if rates.layers[place].per != "year"}
        tables[EXPOSURE_RATES] = EXPOSURE_RATES.of(
            {"treaty": prices.treaty[place], **row} for place, row in per_risk.items()
        )
        tables[EXPOSURE_BANDS] = EXPOSURE_BANDS.of(
            pd.DataFrame(
                {
                    "sum_insured": one.sums_insured,
                    "largest_loss": one.largest,
                    "premium": one.premiums,
                    "expected_loss": one.costs,
                }
            ).assign(segment=name)
            for name, one in rated.items()
        )
    return tables
