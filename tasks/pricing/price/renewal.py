"""The price that is selected for each layer: by credibility, or by a judgement."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from cedant.actuarial.treaties.exposure import Profile
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.treaties import PriceJudgement
from cedant.schemas.table import Table
from cedant.schemas.tables.pricing import EXPOSURE_BANDS, EXPOSURE_RATES, RENEWAL
from cedant.schemas.words import _
from cedant.tasks.pricing.premiums import profiles
from cedant.tasks.pricing.price.loading import premium_for, record_missing_loading
from cedant.tasks.pricing.price.rates import Rates
from cedant.tasks.stage import Context

_FAR_APART = 2.0  # the ratio between the model's rate and the profile's from which they need a look


def _judgements(context: Context, layers: list[str]) -> dict[str, PriceJudgement]:
    """The closing's judgements by treaty, each of which must be about one of the `layers`."""
    judgements = {judgement.treaty: judgement for judgement in context.closing.pricing.judgements}
    unknown = sorted(set(judgements) - set(layers))
    if unknown:
        raise InputError(
            _(
                "pricing.judgements names {name!r}, which is not a layer that is priced. {suggestion}",
                name=unknown[0],
                suggestion=suggestion(unknown[0], layers),
            )
        )
    return judgements


def _judged(judgement: PriceJudgement, rates: pd.Series) -> float:
    """The expected loss that a judgement gives: an amount, or its own weights on the layer's rates."""
    if judgement.expected_loss is not None:
        return judgement.expected_loss
    weights = {name: weight for name, weight in judgement.weights.items() if weight}
    missing = [name for name in weights if math.isnan(rates[name])]
    if missing:
        raise InputError(
            _(
                "pricing.judgements gives a weight to `{rate}`, which treaty {treaty!r} does not have.",
                rate=missing[0],
                treaty=judgement.treaty,
            )
        )
    return float(sum(weight * rates[name] for name, weight in weights.items()))


def _record_gap(context: Context, rates: pd.Series) -> None:
    low, high = sorted((rates.model, rates.exposure))
    if high > _FAR_APART * low:
        message = _(
            "Treaty {treaty!r} costs {model:,.0f} on the model and {exposure:,.0f} on the risk profile. Check the "
            "profile, its loss ratio and its curve, and the fitted tail.",
            treaty=rates.treaty,
            model=rates.model,
            exposure=rates.exposure,
        )
        context.findings.warning("exposure_differs", message, amount=high - low)


def _selection(rates: pd.Series, judgement: PriceJudgement | None) -> dict[str, Any]:
    """A layer's selected expected loss, and what it rests on."""
    if judgement:
        return {"expected_loss": _judged(judgement, rates), "basis": "judgement", "reason": None, **judgement.signature}
    basis = "simulation" if math.isnan(rates.credibility) else "credibility"
    return {"expected_loss": rates.indicated, "basis": basis, "reason": None}


def _renewal_rows(context: Context, rates: Rates, prices: pd.DataFrame) -> Iterator[dict[Any, Any]]:
    layers = list(rates.views.layers)
    judgements = _judgements(context, [prices.treaty[place] for place in layers])
    for place in layers:
        row = rates.table.loc[place]
        assert isinstance(row, pd.Series)
        _record_gap(context, row)
        selection = _selection(row, judgements.get(row.treaty))
        premium = premium_for(prices.iloc[place], selection["expected_loss"], context.closing.pricing)
        record_missing_loading(context, prices.iloc[place], selection["expected_loss"])
        yield {**row.to_dict(), **selection, "premium": premium}


def _band_rows(segment: str, profile: Profile) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "segment": segment,
            "sum_insured": profile.sums_insured,
            "largest_loss": profile.largest,
            "premium": profile.premiums,
            "expected_loss": profile.costs,
        }
    )


def renewal_tables(context: Context, rates: Rates, prices: pd.DataFrame) -> dict[Table, pd.DataFrame]:
    """`price/renewal`, and the two tables of exposure rating if a segment is rated."""
    tables = {RENEWAL: RENEWAL.of(_renewal_rows(context, rates, prices))}
    rated = profiles(context)
    if rated:
        tables[EXPOSURE_RATES] = EXPOSURE_RATES.of(
            {"treaty": prices.treaty[place], **asdict(rate)}
            for place, rate in rates.exposure.items()
            if rates.views.layers[place].per != "year"
        )
        tables[EXPOSURE_BANDS] = EXPOSURE_BANDS.of(_band_rows(segment, profile) for segment, profile in rated.items())
    return tables
