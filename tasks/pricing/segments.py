"""Each segment's model, with all that the treaties need to know about it."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.portfolio import Choice, Model
from cedant.schemas.errors import InputError, listing
from cedant.schemas.tables.fit import MODEL, SAMPLE
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS, ASIF_SEGMENTS, CADENCE_PATTERN
from cedant.tasks.large_claims.models import stored_laws
from cedant.tasks.stage import Context


def premiums(context: Context, segments: list[str], user: str) -> Floats:
    """The premium of each segment, which `user` needs."""
    given = {segment: context.settings.of(segment).portfolio.premium for segment in segments}
    if lacking := [repr(segment) for segment, premium in given.items() if premium is None]:
        raise InputError(f"{user} needs portfolio.premium for {listing(lacking)}.")
    return np.array(list(given.values()))


def cadence_of(context: Context, segment: str) -> Floats:
    """The share of the inflated cost that each development year pays."""
    if given := context.settings.of(segment).portfolio.payment_pattern:
        return np.diff(given, prepend=0.0)
    pattern = context.read_segment(CADENCE_PATTERN, segment)
    payments = np.trim_zeros(np.diff(pattern.paid_share, prepend=0.0) * pattern.inflation.to_numpy(), "b")
    return payments / payments.sum() if len(payments) else np.ones(1)


def _choice(splits: list[list[float]], weights: list[float]) -> Choice:
    rows = pd.DataFrame([dict(enumerate(shares)) for shares in splits]).fillna(0.0).to_numpy()
    return Choice(rows / rows.sum(axis=1, keepdims=True), np.array(weights))


def _splits(context: Context, segment: str) -> Choice | None:
    """How events fall on risks: as given, or a row for each of the segment's rows in `fit/claims`."""
    if given := context.settings.of(segment).portfolio.event_splits:
        return _choice([split.shares for split in given], [split.weight for split in given])
    events = context.read_segment(ASIF_EVENTS, segment).query("incurred > 0")
    large = context.read_segment(SAMPLE, segment).claim_id if len(events) else pd.Series()
    members = events.groupby("claim_id").incurred.agg(list).to_dict()
    return _choice([members.get(name, [1.0]) for name in large], [1.0] * len(large)) if len(large) else None


def risk_profile(context: Context, segment: str) -> Choice | None:
    """The segment's sums insured in rising order, weighted by premium."""
    bands = sorted((band.sum_insured, band.premium) for band in context.settings.of(segment).portfolio.risk_profile)
    return Choice(*np.array(bands).T) if bands else None


def segment_models(context: Context) -> list[Model]:
    """The model of each segment that has one, by name."""
    laws, models = stored_laws(context.read(MODEL)), []
    for key in ("premium", "own_funds", "contracts"):
        if getattr(context.closing.portfolio, key) and len(laws) > 1:
            raise InputError(f'With several segments, give each its own {key}: [segments."name".portfolio].')
    for segment, (frequency, severity) in laws.items():
        portfolio = context.settings.of(segment).portfolio
        ratio = portfolio.attritional_ratio
        attritional = ratio * float(premiums(context, [segment], "attritional_ratio")[0]) if ratio else 0.0
        profile = risk_profile(context, segment)
        models.append(
            Model(
                segment,
                frequency,
                severity,
                attritional,
                cadence_of(context, segment),
                _splits(context, segment),
                profile,
                volatility=portfolio.attritional_volatility if attritional else 0.0,
            )
        )
    return models


def known_segments(context: Context, models: list[Model]) -> list[str]:
    """Every segment of the large claims, whether or not it has a model."""
    names = {model.name for model in models}
    return sorted({*names, *context.read(ASIF_SEGMENTS).segment, *context.read(LOSSES, ["segment"]).segment})
