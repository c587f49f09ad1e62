"""The groups that capital is allocated to, and how each segment's losses fall on them.

A group is a segment with a premium of its own. Any other segment, such as a peril, is borne by the groups.
"""

from operator import attrgetter

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.groups import Key
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.words import _
from cedant.tasks.pricing.premiums import is_borne_by_others, is_shared, premiums
from cedant.tasks.pricing.segments import known_segments
from cedant.tasks.stage import Context


def _check_all_modelled(context: Context, models: list[Model]) -> None:
    modelled = {model.name for model in models}
    lacking = [segment for segment in known_segments(context, models) if segment not in modelled]
    if lacking:
        raise InputError(
            _(
                "[capital] needs every segment, and {segments!r} has too few claims for a model. Pool the segments, "
                "or give a model in [[models]].",
                segments=lacking,
            )
        )


def _check_whole_losses(context: Context, model: Model) -> None:
    """Capital is found on all of a group's losses, the small ones included."""
    has_only_large_claims = model.source == "claims" and model.severity.threshold > 0
    if has_only_large_claims and context.settings.of(model.name).portfolio.attritional_ratio is None:
        raise InputError(
            _(
                "[capital] needs portfolio.attritional_ratio for {segment!r}, whose model has only the claims "
                "above {threshold:,.0f}. It may be 0.",
                segment=model.name,
                threshold=model.severity.threshold,
            )
        )
    if not model.attritional and not model.frequency.mean:
        raise InputError(_("[capital] cannot price {segment!r}, which has no losses.", segment=model.name))
    if model.attritional and not model.volatility:
        message = _(
            "Attritional claims are a fixed amount, which understates capital: give portfolio.attritional_volatility."
        )
        context.findings.warning("capital_attritional_fixed", message, model.name)


def group_names(context: Context, models: list[Model]) -> list[str]:
    """The groups, in the order of their models."""
    _check_all_modelled(context, models)
    groups = [model for model in models if not is_shared(context, model.name)]
    if not groups:
        raise InputError(_("[capital] needs a segment that has no portfolio.shared_between."))
    for model in groups:
        _check_whole_losses(context, model)
    return [model.name for model in groups]


def by_group(context: Context, groups: list[str], key: str) -> Floats:
    """Each group's value of a dotted key; NaN where it has none."""
    return np.array([attrgetter(key)(context.settings.of(group)) for group in groups], float)


def group_premiums(context: Context, groups: list[str]) -> Floats:
    """Each group's gross premium at today's prices."""
    return premiums(context, groups, "[capital]")


def _unshared_key(context: Context, segment: str, groups: list[str]) -> Key:
    """A group bears its own losses. A peril need not say who bears it if there is one group only."""
    if not is_borne_by_others(context, segment):
        return Key.all_on(groups.index(segment), len(groups))
    if len(groups) > 1:
        raise InputError(
            _("[capital] needs portfolio.shared_between for the peril {peril!r}, or its own premium.", peril=segment)
        )
    return Key.all_on(0, 1)


def sharing_key(context: Context, segment: str, groups: list[str]) -> Key:
    """How a segment's losses fall on the groups."""
    bands = context.settings.of(segment).portfolio.shared_between
    if not bands:
        return _unshared_key(context, segment, groups)
    unknown = sorted({name for band in bands for name in band.groups} - set(groups))
    if unknown:
        raise InputError(
            _(
                "{segment!r} is shared with {name!r}, which is not a group. {suggestion}",
                segment=segment,
                name=unknown[0],
                suggestion=suggestion(unknown[0], groups),
            )
        )
    bounds = np.array([band.up_to for band in bands[:-1]], float)
    weights = np.array([[band.groups.get(name, 0.0) for name in groups] for band in bands])  # by band and group
    return Key(bounds, weights / weights.sum(axis=1, keepdims=True))
