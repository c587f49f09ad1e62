"""From the closing file's treaties and the stored models to what the simulation and the price work on."""

import math

from cedant.actuarial.treaties.layer import Layer
from cedant.actuarial.treaties.simulation import Cover, Model
from cedant.schemas.errors import InputError, listing, suggestion
from cedant.schemas.settings.treaties import ExcessOfLoss, StopLoss, Treaty
from cedant.schemas.tables.fit import MODEL
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_SEGMENTS
from cedant.tasks.large_claims.models import stored_laws
from cedant.tasks.stage import Context

PROGRAMME_TABLES = (MODEL, ASIF_SEGMENTS, LOSSES)
PROGRAMME_SETTINGS = ("treaties", "portfolio")


def models(context: Context) -> dict[str, Model]:
    """The model of each segment that has one."""
    laws, result = stored_laws(context.read(MODEL)), {}
    if context.closing.portfolio.premium and len(laws) > 1:
        raise InputError('With several segments, give each its own premium: [segments."name".portfolio].')
    for segment, (frequency, severity) in laws.items():
        portfolio = context.settings.of(segment).portfolio
        attritional = portfolio.attritional_ratio and portfolio.attritional_ratio * premium_of(
            context, [segment], "attritional_ratio"
        )
        result[segment] = Model(frequency, severity, attritional or 0.0)
    return result


def premium_of(context: Context, segments: list[str], user: str) -> float:
    """The premium of these segments, which `user` needs."""
    premiums = {segment: context.settings.of(segment).portfolio.premium for segment in segments}
    if lacking := [repr(segment) for segment, premium in premiums.items() if premium is None]:
        raise InputError(f"{user} needs portfolio.premium for {listing(lacking)}.")
    return sum(filter(None, premiums.values()))


def _cover(context: Context, treaty: Treaty, covered: dict[str, Model]) -> Cover:
    limit = treaty.limit or math.inf
    if not isinstance(treaty, ExcessOfLoss):
        unit = premium_of(context, list(covered), f"Treaty {treaty.name!r}") if isinstance(treaty, StopLoss) else 1.0
        return Cover(
            Layer(annual_deductible=treaty.retention * unit, annual_limit=limit * unit), tuple(covered), aggregate=True
        )
    for segment, model in covered.items():
        if treaty.retention < model.severity.threshold:
            raise InputError(
                f"Treaty {treaty.name!r} has a retention of {treaty.retention:,.0f}, but the model of {segment!r} says "
                f"nothing of claims below {model.severity.threshold:,.2f}. Raise the retention, or lower the threshold."
            )
    rates = None if treaty.reinstatements is None else tuple(treaty.reinstatements)
    return Cover(
        Layer(treaty.retention, limit, treaty.annual_deductible, treaty.annual_limit or math.inf, rates), tuple(covered)
    )


def covers(context: Context, modelled: dict[str, Model]) -> dict[str, Cover]:
    """Each treaty whose segments all have a model. Any other gets a finding, since its price would be too low."""
    known = sorted({*modelled, *context.read(ASIF_SEGMENTS).segment, *context.read(LOSSES).segment})
    result, unpriced = {}, []
    for treaty in context.closing.treaties:
        segments = sorted(set(treaty.segments or known))
        for segment in set(segments) - set(known):
            raise InputError(
                f"Treaty {treaty.name!r} covers {segment!r}, which is not a segment. {suggestion(segment, known)}"
            )
        if lacking := [repr(segment) for segment in segments if segment not in modelled]:
            unpriced.append(
                f"Treaty {treaty.name!r} has no price: {listing(lacking)} has too few claims for a model. "
                "Pool the segments, give a model in [[models]], or leave the segment out of the treaty."
            )
            context.findings.error("treaty_not_priced", unpriced[-1])
        else:
            result[treaty.name] = _cover(context, treaty, {segment: modelled[segment] for segment in segments})
    if not result:
        raise InputError("\n".join(unpriced))
    return result


def tail_index(cover: Cover, modelled: dict[str, Model]) -> float:
    """The order from which the moments of a cover's yearly recovery are infinite."""
    if math.isfinite(min(cover.layer.limit, cover.layer.capacity)):
        return math.inf
    return min(modelled[segment].severity.tail_index for segment in cover.segments)
