"""What kind of business each segment is, and its premium in the target year."""

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.exposure import Profile
from cedant.schemas.errors import InputError
from cedant.schemas.tables.events import PERILS
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_SEGMENTS
from cedant.schemas.words import Phrase, _
from cedant.tasks.large_claims.models import fitted_laws
from cedant.tasks.pricing.profiles import rated_profiles
from cedant.tasks.stage import Context


def segments_with_claims(context: Context) -> set[str]:
    """The segments that have large claims or a given model."""

    def find() -> set[str]:
        return {*fitted_laws(context), *context.read(ASIF_SEGMENTS).segment, *context.read(LOSSES, ["segment"]).segment}

    return context.once("with claims", find)


def profiles(context: Context) -> dict[str, Profile]:
    """The risk profile of each segment that is rated on exposure."""
    return context.once("profiles", lambda: rated_profiles(context, segments_with_claims(context)))


def is_borne_by_others(context: Context, segment: str) -> bool:
    """Whether the segment is a peril with no premium of its own, beside segments that have one."""
    perils = context.once("perils", lambda: set(context.read(PERILS).segment))
    inherits_premium = context.settings.of(segment).portfolio.premium == context.closing.portfolio.premium
    return segment in perils and inherits_premium and bool(segments_with_claims(context) or profiles(context))


def is_shared(context: Context, segment: str) -> bool:
    """Whether the segment's losses fall on other segments: by portfolio.shared_between, or as a peril's do."""
    return bool(context.settings.of(segment).portfolio.shared_between) or is_borne_by_others(context, segment)


def premium_of(context: Context, segment: str) -> float | None:
    """The segment's premium as it is given, or else that of its rated profile; None if it has neither."""
    if is_borne_by_others(context, segment):
        return 0.0
    profile = profiles(context).get(segment)
    of_profile = float(profile.premiums.sum()) if profile else None
    return context.settings.of(segment).portfolio.premium or of_profile


def premiums(context: Context, segments: list[str], user: Phrase | str) -> Floats:
    """The premium of each segment. `user` names what needs them, for the refusal if one is missing."""
    by_segment = {segment: premium_of(context, segment) for segment in segments}
    lacking = [segment for segment, premium in by_segment.items() if premium is None]
    if lacking:
        raise InputError(_("{user} needs portfolio.premium for {segments!r}.", user=user, segments=lacking))
    return np.array(list(by_segment.values()))
