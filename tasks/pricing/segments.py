"""Each segment's model, with all that the treaties need to know about it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exposure import Profile
from cedant.actuarial.treaties.portfolio import Choice, Model
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ExcessOfLoss
from cedant.schemas.tables.events import PERILS
from cedant.schemas.tables.fit import LIMITS, MODEL, SAMPLE
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS, ASIF_SEGMENTS, CADENCE_PATTERN
from cedant.schemas.words import _
from cedant.tasks.large_claims.models import fitted_laws
from cedant.tasks.pricing.events import PERIL_TABLES, peril_models
from cedant.tasks.pricing.premiums import is_borne_by_others, premiums, profiles, segments_with_claims
from cedant.tasks.pricing.profiles import risk_profile
from cedant.tasks.stage import Context

MODEL_TABLES = (MODEL, LIMITS, SAMPLE, ASIF_SEGMENTS, ASIF_EVENTS, CADENCE_PATTERN, LOSSES, *PERIL_TABLES)
MODEL_SOURCES = (MODEL, PERILS, "exposure_rating")
_SIMULATED = 20  # claims a year from a profile, unless a retention needs more


def cadence_of(context: Context, segment: str) -> Floats:
    """The share of the inflated cost that each development year pays. With no pattern, all is paid at once."""
    given = context.settings.of(segment).portfolio.payment_pattern
    if given:
        return np.diff(given, prepend=0.0)
    pattern = context.read_segment(CADENCE_PATTERN, segment)
    payments = np.trim_zeros(np.diff(pattern.paid_share, prepend=0.0) * pattern.inflation.to_numpy(), "b")
    return payments / payments.sum() if len(payments) else np.ones(1)


def _split_choice(splits: list[list[float]], weights: list[float]) -> Choice:
    """Ways of sharing an event between risks, as rows that add up to 1. Zeros pad those with fewer risks."""
    rows = pd.DataFrame([dict(enumerate(shares)) for shares in splits]).fillna(0.0).to_numpy()
    return Choice(rows / rows.sum(axis=1, keepdims=True), np.array(weights))


def _splits(context: Context, segment: str) -> Choice | None:
    """How the segment's events fall on risks: as given, or as they did in the past; None if nothing tells.

    The past gives a row for each of the segment's rows in `fit/claims`, in the same order, for the burning cost.
    """
    given = context.settings.of(segment).portfolio.event_splits
    if given:
        return _split_choice([split.shares for split in given], [split.weight for split in given])
    members = context.read_segment(ASIF_EVENTS, segment).query("incurred > 0")
    if members.empty:
        return None
    fitted = context.read_segment(SAMPLE, segment).claim_id
    if fitted.empty:
        return None
    amounts_by_event = members.groupby("claim_id").incurred.agg(list).to_dict()
    return _split_choice([amounts_by_event.get(name, [1.0]) for name in fitted], [1.0] * len(fitted))


def _completed(context: Context, model: Model) -> Model:
    """A model that has only its laws, with what `[portfolio]` and the past claims add to it."""
    segment = model.name
    portfolio = context.settings.of(segment).portfolio
    attritional = 0.0
    if portfolio.attritional_ratio:
        attritional = portfolio.attritional_ratio * float(premiums(context, [segment], "attritional_ratio")[0])
    return replace(
        model,
        attritional=attritional,
        volatility=portfolio.attritional_volatility if attritional else 0.0,
        cadence=cadence_of(context, segment),
        splits=_splits(context, segment),
        sums_insured=risk_profile(context, segment),
    )


def _profile_threshold(context: Context, segment: str, profile: Profile) -> float:
    """The amount from which a profile's claims are simulated one by one.

    By default it leaves a few claims a year, and is at most half the lowest retention and half the largest loss.
    """
    given = context.settings.of(segment).exposure_rating.threshold
    if given is not None:
        if given >= profile.largest.max():
            raise InputError(_("exposure_rating.threshold is above every risk of {segment!r}.", segment=segment))
        return given
    closing = context.closing
    retentions = [
        treaty.retention
        for treaty in closing.treaties
        if isinstance(treaty, ExcessOfLoss) and treaty.covers(closing.target_year)
        if not treaty.segments or segment in treaty.segments
    ]
    return min(profile.exceeded(_SIMULATED), min([profile.largest.max(), *retentions]) / 2)


def _from_profile(context: Context, segment: str, profile: Profile) -> Model:
    model = profile.model(segment, _profile_threshold(context, segment, profile))
    volatility = context.settings.of(segment).portfolio.attritional_volatility or model.volatility
    return replace(model, cadence=cadence_of(context, segment), volatility=volatility if model.attritional else 0.0)


def _experience_models(context: Context) -> dict[str, Model]:
    models = {segment: Model(segment, laws.frequency, laws.severity) for segment, laws in fitted_laws(context).items()}
    for segment, model in peril_models(context).items():
        if segment in segments_with_claims(context) or segment in profiles(context):
            raise InputError(
                _(
                    "{segment!r} has an event table, and claims or a profile too. Give the peril a segment of its "
                    "own, which treaties can list beside it.",
                    segment=segment,
                )
            )
        models[segment] = model
    return {segment: _completed(context, model) for segment, model in models.items()}


def experience_models(context: Context) -> dict[str, Model]:
    """By segment, the models that are fitted, given, or made by a catastrophe model."""
    return context.once("experience models", lambda: _experience_models(context))


def exposure_models(context: Context) -> dict[str, Model]:
    """By segment, the models that the risk profiles give."""

    def find() -> dict[str, Model]:
        return {segment: _from_profile(context, segment, profile) for segment, profile in profiles(context).items()}

    return context.once("exposure models", find)


def _record_simulated_from_profile(context: Context, segment: str) -> None:
    portfolio = context.settings.of(segment).portfolio
    message = _("Its claims are simulated from the risk profile, whose loss ratio also gives the attritional cost.")
    ignores_a_setting = portfolio.attritional_ratio is not None or portfolio.policy_limits
    record = context.findings.warning if ignores_a_setting else context.findings.note
    record("exposure_simulated", message, segment)


def _check_no_common_totals(context: Context) -> None:
    """Every segment inherits [portfolio], so a total that is given there would count once for each."""
    for key in ("premium", "own_funds", "contracts"):
        if getattr(context.closing.portfolio, key):
            raise InputError(_('With several segments, give each its own {key}: [segments."name".portfolio].', key=key))


def segment_models(context: Context) -> list[Model]:
    """The model that is simulated for each segment that has one, sorted by name.

    A risk profile serves where there is no other model, or where the closing file asks for it.
    """
    models = dict(experience_models(context))
    for segment, model in exposure_models(context).items():
        if segment not in models or context.settings.of(segment).exposure_rating.simulated:
            models[segment] = model
            _record_simulated_from_profile(context, segment)
    with_premium = [segment for segment in models if not is_borne_by_others(context, segment)]
    if len(with_premium) > 1:
        _check_no_common_totals(context)
    return [models[segment] for segment in sorted(models)]


def known_segments(context: Context, models: list[Model]) -> list[str]:
    """Every segment that has a model or large claims. One with too few claims has no model."""
    return sorted({*(model.name for model in models), *segments_with_claims(context)})
