"""What would make a programme's price wrong: a retention below the model, infinite moments, overlapping covers."""

import math
from itertools import combinations

import numpy as np

from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

FEW_YEARS = 100  # with a recovery


def tail_index(programme: Programme, cover: Cover) -> float:
    """The order from which the moments of a cover's yearly recovery are infinite."""
    if isinstance(cover.terms, Excess) and math.isfinite(min(cover.terms.layer.limit, cover.terms.layer.capacity)):
        return math.inf
    return min(net_tail_index(programme, segment, cover.order) for segment in cover.segments)


def net_tail_index(programme: Programme, segment: int, before: float = math.inf) -> float:
    """The same for a segment's losses, net of the treaties before an order. A fully placed unlimited layer cuts it."""
    model = programme.models[segment]
    for cover in (cover for cover in programme.covers if cover.order < before and segment in cover.segments):
        if (
            isinstance(cover.terms, Excess)
            and cover.placed == 1
            and math.isinf(min(cover.terms.layer.limit, cover.terms.layer.capacity))
        ):
            return math.inf
    return model.severity.tail_index if model.frequency.mean else math.inf


def check_loading(treaty: str, index: float) -> None:
    """Refuse a loading on a variance that is infinite."""
    if index <= 2:
        raise InputError(
            f"Treaty {treaty!r} is unlimited, and the severity has an infinite variance (tail index {index:.3g}), so a "
            'loading on it gives no premium. Give it a limit, or use principle = "expected_value".'
        )


def reached_from(programme: Programme, place: int, segment: int) -> float:
    """The size from which a segment's gross claims matter to a cover. One on the year's total takes all the model's."""
    cover, model = programme.covers[place], programme.models[segment]
    if isinstance(cover.terms, Proportional) or cover.terms.per == "year":
        return model.severity.threshold
    kept: dict[int, float] = {}
    for other in (one for one in programme.covers if one.order < cover.order and segment in one.segments):
        if isinstance(other.terms, Proportional) and not (other.terms.line or other.terms.participation):
            kept[other.order] = kept.get(other.order, 1.0) - other.terms.share * other.placed
    schedule = programme.schedules.get((place, segment))
    stretch = max(float((schedule[0].rows[:, -1] / schedule[1][:, -1]).max()), 1.0) if schedule else 1.0
    seen = model.scale * math.prod(kept.values()) * stretch
    return cover.terms.layer.retention / seen * (1 + 1e-12) if seen > 0 else math.inf


def below_model(programme: Programme, place: int) -> int | None:
    """A segment whose unmodelled claims could reach a per-loss cover's retention."""
    segments = programme.covers[place].segments
    return next(
        (one for one in segments if reached_from(programme, place, one) < programme.models[one].severity.threshold),
        None,
    )


def overlap(first: Cover, second: Cover) -> bool:
    """Whether two covers see the same loss, and could together pay more than all of it."""
    if first.order != second.order or not set(first.segments) & set(second.segments):
        return False
    if (
        isinstance(first.terms, Excess)
        and isinstance(second.terms, Excess)
        and (first.terms.per == "year") == (second.terms.per == "year")
    ):
        low, high = sorted((first.terms.layer, second.terms.layer), key=lambda layer: layer.retention)
        if low.retention + low.limit <= high.retention * (1 + 1e-12):
            return False
    if (
        isinstance(first.terms, Proportional)
        and isinstance(second.terms, Proportional)
        and first.terms.line
        and second.terms.line
    ):
        lower, upper = sorted((first.terms, second.terms), key=lambda terms: terms.line or 0.0)
        if (lower.line or 0.0) + lower.capacity <= (upper.line or 0.0):
            return False
    return (
        sum(one.placed * (one.terms.share if isinstance(one.terms, Proportional) else 1.0) for one in (first, second))
        > 1 + 1e-12
    )


def _check_events(cover: Cover, models: list[Model], name: str) -> None:
    """A catastrophe is many risks, so a layer must not take it for one without being told to."""
    perils = [model.name for model in models if model.source == "events" and not model.splits]
    if isinstance(cover.terms, Proportional):
        is_per_risk = bool(cover.terms.line)
    else:
        is_mixed = any(model.source != "events" for model in models)
        is_per_risk = cover.terms.per == "risk" or (cover.terms.per == "loss" and is_mixed)
    if perils and is_per_risk:
        raise InputError(
            f"Treaty {name!r} would take each event of {perils[0]!r} for one risk. List its `segments`, set "
            'per = "event", or give the peril its portfolio.event_splits.'
        )


def _check_cover(context: Context, programme: Programme, place: int, name: str) -> None:
    cover, findings = programme.covers[place], context.findings
    models = [programme.models[segment] for segment in cover.segments]
    if (segment := below_model(programme, place)) is not None:
        model = programme.models[segment]
        raise InputError(
            f"Treaty {name!r} could pay on claims under {model.severity.threshold:,.2f}, and the model of "
            f"{model.name!r} "
            "says nothing of claims below that. Raise the retention, or lower the threshold."
        )
    if (index := tail_index(programme, cover)) <= 1:
        raise InputError(
            f"Treaty {name!r} is unlimited, and the severity has an infinite mean (tail index {index:.3g}), so it has "
            "no price. Give it a limit, or choose another law."
        )
    _check_events(cover, models, name)
    if isinstance(cover.terms, Proportional) or cover.terms.per == "year":
        if any(model.source == "claims" and model.severity.threshold > 0 and not model.attritional for model in models):
            message = _(
                "Treaty {name!r} sees only the claims above the model's threshold: portfolio.attritional_ratio "
                "is not set.",
                name=name,
            )
            findings.warning("attritional_missing", message)
        elif any(model.attritional and not model.volatility for model in models):
            findings.note(
                "attritional_fixed",
                _(
                    "Treaty {name!r} sees attritional claims as a fixed amount: give portfolio.attritional_volatility.",
                    name=name,
                ),
            )
    elif cover.terms.per == "event" and not all(model.splits or model.source == "events" for model in models):
        findings.warning(
            "events_unknown",
            _("Treaty {name!r} is per event, and each loss of the model is taken as one event.", name=name),
        )
    for model in models if isinstance(cover.terms, Proportional) and cover.terms.line else ():
        if (
            model.sums_insured
            and (beyond := float(model.severity.survival(np.array(model.sums_insured.rows[-1])))) > 0.001
        ):
            message = _(
                "{beyond:.1%} of the claims exceed the largest sum insured; the surplus takes them as that band's.",
                beyond=beyond,
            )
            findings.warning("claims_above_profile", message, model.name)
    if place in programme.follow_ups:
        message = _(
            "The expected loss of treaty {name!r} counts instalments undiscounted: see its present value. The net loss "
            "and the capital value them as the gross does, at the annuities' own rate.",
            name=name,
        )
        findings.warning("instalments_undiscounted", message)
        earlier = (
            one for one in programme.covers if one.order < cover.order and set(one.segments) & set(cover.segments)
        )
        if any(isinstance(one.terms, Excess) for one in earlier):
            message = _(
                "Treaty {name!r} follows up annuities after another excess of loss, whose recovery is taken off the "
                "capital and not off the last instalments. Its price is approximate; layers of one tower share "
                "an `order`.",
                name=name,
            )
            findings.warning("follow_up_after_layer", message)


def check_programme(context: Context, placed: Placed, years: int) -> None:
    """Refuse what cannot be priced, and record what needs care."""
    programme, names = placed.programme, [treaty.name for treaty in placed.treaties]
    claims = sum(model.frequency.mean for model in programme.models)
    sizes = {
        "claims in a year": (claims, limits.CLAIMS_IN_A_YEAR),
        "claims": (claims * years, limits.SIMULATED_CLAIMS),
        "stored amounts": ((1 + len(names)) * years, limits.SIMULATED_CELLS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"The simulation would have {size:,.0f} {what}, and the limit is {limit:,}. "
                "Simulate fewer years, or raise the model's threshold."
            )
    for model in programme.models:
        if model.table and years < 30 * model.table.years and years % model.table.years:
            message = _(
                "{years:,} simulated years do not take each of the table's {count:,} equally often. Simulate a "
                "multiple.",
                years=years,
                count=model.table.years,
            )
            context.findings.warning("table_years_uneven", message, model.name)
    for place, name in enumerate(names):
        _check_cover(context, programme, place, name)
        sources = {programme.models[one].source for one in programme.covers[place].segments}
        if placed.ceded_premiums.get(place) == 0 and "events" in sources:
            raise InputError(
                f"Treaty {name!r} would share a peril's losses and cede no premium. Give the peril its own "
                "portfolio.premium, or list the segments that bear it too."
            )
    for (name, first), (other, second) in combinations(zip(names, programme.covers, strict=True), 2):
        if overlap(first, second):
            message = _(
                "Treaties {name!r} and {other!r} have one `order` and can both pay for the same loss",
                name=name,
                other=other,
            )
            if any(
                later.order > first.order and set(later.segments) & set(first.segments) & set(second.segments)
                for later in programme.covers
            ):
                raise InputError(
                    f"{message}, so the net that later treaties see is not defined. Give one a later order."
                )
            context.findings.warning(
                "treaties_overlap", _("{message}. Each price stands alone, but the net counts both.", message=message)
            )
