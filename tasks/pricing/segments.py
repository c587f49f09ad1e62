"""Each segment's model, with all that the treaties need to know about it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exposure import Profile
from cedant.actuarial.treaties.portfolio import Choice, Model
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.tables.events import PERILS
from cedant.schemas.tables.fit import LIMITS, MODEL, SAMPLE
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS, ASIF_SEGMENTS, CADENCE_PATTERN
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import fitted_laws
from cedant.tasks.pricing.events import PERIL_TABLES, peril_models
from cedant.tasks.pricing.profiles import rated_profiles, risk_profile
from cedant.tasks.stage import Context

MODEL_TABLES = (MODEL, LIMITS, SAMPLE, ASIF_SEGMENTS, ASIF_EVENTS, CADENCE_PATTERN, LOSSES, *PERIL_TABLES)
MODEL_SOURCES = (MODEL, PERILS, "exposure_rating")
_SIMULATED = 20  # claims a year from a profile, unless a retention needs more


def _with_claims(context: Context) -> set[str]:
    """The segments that have large claims or a given model."""

    def find() -> set[str]:
        return {*fitted_laws(context), *context.read(ASIF_SEGMENTS).segment, *context.read(LOSSES, ["segment"]).segment}

    return context.once("with claims", find)


def profiles(context: Context) -> dict[str, Profile]:
    """Those of the segments that are rated on exposure."""
    return context.once("profiles", lambda: rated_profiles(context, _with_claims(context)))


def is_borne_by_others(context: Context, segment: str) -> bool:
    """Whether the segment is a peril with no premium of its own, beside segments that have one."""
    perils = context.once("perils", lambda: set(context.read(PERILS).segment))
    is_inherited = context.settings.of(segment).portfolio.premium == context.closing.portfolio.premium
    return segment in perils and is_inherited and bool(_with_claims(context) or profiles(context))


def premium_of(context: Context, segment: str) -> float | None:
    """The target year's: as it is given, or that of a profile that is rated."""
    if is_borne_by_others(context, segment):
        return 0.0
    given, profile = context.settings.of(segment).portfolio.premium, profiles(context).get(segment)
    return given or (float(profile.premiums.sum()) if profile else None)


def premiums(context: Context, segments: list[str], user: str) -> Floats:
    """The premium of each segment, which `user` needs."""
    given = {segment: premium_of(context, segment) for segment in segments}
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


def _completed(context: Context, laws: Model) -> Model:
    """A model that has only its laws, with what `[portfolio]` and the past claims add to it."""
    segment, portfolio = laws.name, context.settings.of(laws.name).portfolio
    ratio = portfolio.attritional_ratio
    attritional = ratio * float(premiums(context, [segment], "attritional_ratio")[0]) if ratio else 0.0
    return replace(
        laws,
        attritional=attritional,
        volatility=portfolio.attritional_volatility if attritional else 0.0,
        cadence=cadence_of(context, segment),
        splits=_splits(context, segment),
        sums_insured=risk_profile(context, segment),
    )


def _from_profile(context: Context, segment: str, profile: Profile) -> Model:
    settings, year = context.settings.of(segment), context.closing.target_year
    layers = (one for one in context.closing.treaties if isinstance(one, ExcessOfLoss) and one.covers(year))
    retentions = [one.retention for one in layers if segment in (one.segments or [segment])]
    if (threshold := settings.exposure_rating.threshold) is None:
        threshold = min(profile.exceeded(_SIMULATED), min([profile.largest.max(), *retentions]) / 2)
    elif threshold >= profile.largest.max():
        raise InputError(f"exposure_rating.threshold is above every risk of {segment!r}.")
    model = profile.model(segment, threshold)
    volatility = (settings.portfolio.attritional_volatility or model.volatility) * bool(model.attritional)
    return replace(model, cadence=cadence_of(context, segment), volatility=volatility)


def experience_models(context: Context) -> dict[str, Model]:
    """By segment, the models that are fitted, given, or made by a catastrophe model."""

    def find() -> dict[str, Model]:
        models = {segment: Model(segment, *laws) for segment, laws in fitted_laws(context).items()}
        for segment, model in peril_models(context).items():
            if segment in _with_claims(context) or segment in profiles(context):
                raise InputError(
                    f"{segment!r} has an event table, and claims or a profile too. Give the peril a segment of its "
                    "own, which treaties can list beside it."
                )
            models[segment] = model
        return {segment: _completed(context, model) for segment, model in models.items()}

    return context.once("experience models", find)


def exposure_models(context: Context) -> dict[str, Model]:
    """By segment, the models that the risk profiles give."""
    return context.once(
        "exposure models", lambda: {name: _from_profile(context, name, one) for name, one in profiles(context).items()}
    )


def segment_models(context: Context) -> list[Model]:
    """The model that is simulated for each segment that has one, by name."""
    models = dict(experience_models(context))
    for segment, model in exposure_models(context).items():
        settings = context.settings.of(segment)
        if segment not in models or settings.exposure_rating.simulated:
            models[segment] = model
            message = _(
                "Its claims are simulated from the risk profile, whose loss ratio also gives the attritional cost."
            )
            is_overridden = settings.portfolio.attritional_ratio is not None or settings.portfolio.policy_limits
            (context.findings.warning if is_overridden else context.findings.note)(
                "exposure_simulated", message, segment
            )
    several = sum(not is_borne_by_others(context, name) for name in models) > 1
    for key in ("premium", "own_funds", "contracts"):
        if several and getattr(context.closing.portfolio, key):
            raise InputError(f'With several segments, give each its own {key}: [segments."name".portfolio].')
    return [models[name] for name in sorted(models)]


def known_segments(context: Context, models: list[Model]) -> list[str]:
    """Every segment of the large claims, whether or not it has a model."""
    return sorted({*(model.name for model in models), *_with_claims(context)})
