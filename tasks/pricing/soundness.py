"""What would make a programme's price wrong: a retention below the model, infinite moments, overlapping covers."""

from itertools import combinations

import numpy as np

from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Model, Programme
from cedant.actuarial.treaties.reach import below_model, overlap
from cedant.actuarial.treaties.tails import tail_index
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.words import _
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.stage import Context

FEW_YEARS = 100  # with a recovery
_MANY_ROUNDS = 30  # of a year loss table, after which a last partial one does not matter


def check_loading(treaty: str, index: float) -> None:
    """Refuse a loading on a variance that is infinite. `index` is the tail index of the treaty's recoveries."""
    if index <= 2:
        raise InputError(
            _(
                "Treaty {treaty!r} is unlimited, and the severity has an infinite variance (tail index {index:.3g}), "
                'so a loading on it gives no premium. Give it a limit, or use principle = "expected_value".',
                treaty=treaty,
                index=index,
            )
        )


def _check_size(programme: Programme, years: int) -> None:
    sizes = [
        (_("claims in a year"), programme.claims_a_year, limits.CLAIMS_IN_A_YEAR),
        (_("claims"), programme.claims_a_year * years, limits.SIMULATED_CLAIMS),
        (_("stored amounts"), (1 + len(programme.covers)) * years, limits.SIMULATED_CELLS),
    ]
    for what, size, limit in sizes:
        if size > limit:
            raise InputError(
                _(
                    "The simulation would have {size:,.0f} {what}, and the limit is {limit:,}. "
                    "Simulate fewer years, or raise the model's threshold.",
                    size=size,
                    what=what,
                    limit=limit,
                )
            )


def _record_uneven_tables(context: Context, programme: Programme, years: int) -> None:
    for model in programme.models:
        if model.table and years < _MANY_ROUNDS * model.table.years and years % model.table.years:
            message = _(
                "{years:,} simulated years do not take each of the table's {count:,} equally often. Simulate a "
                "multiple.",
                years=years,
                count=model.table.years,
            )
            context.findings.warning("table_years_uneven", message, model.name)


def _check_within_model(programme: Programme, place: int, name: str) -> None:
    segment = below_model(programme, place)
    if segment is not None:
        model = programme.models[segment]
        raise InputError(
            _(
                "Treaty {name!r} could pay on claims under {threshold:,.2f}, and the model of {segment!r} "
                "says nothing of claims below that. Raise the retention, or lower the threshold.",
                name=name,
                threshold=model.severity.threshold,
                segment=model.name,
            )
        )


def _check_finite_mean(programme: Programme, place: int, name: str) -> None:
    index = tail_index(programme, programme.covers[place])
    if index <= 1:
        raise InputError(
            _(
                "Treaty {name!r} is unlimited, and the severity has an infinite mean (tail index {index:.3g}), so it "
                "has no price. Give it a limit, or choose another law.",
                name=name,
                index=index,
            )
        )


def _check_events(cover: Cover, models: list[Model], name: str) -> None:
    """A catastrophe is many risks, so a layer must not take it for one without being told to."""
    unsplit_perils = [model.name for model in models if model.source == "events" and not model.splits]
    if isinstance(cover.terms, Proportional):
        is_per_risk = bool(cover.terms.line)
    else:
        has_single_risks = any(model.source != "events" for model in models)
        is_per_risk = cover.terms.per == "risk" or (cover.terms.per == "loss" and has_single_risks)
    if unsplit_perils and is_per_risk:
        raise InputError(
            _(
                "Treaty {name!r} would take each event of {peril!r} for one risk. List its `segments`, set "
                'per = "event", or give the peril its portfolio.event_splits.',
                name=name,
                peril=unsplit_perils[0],
            )
        )


def _check_peril_premium(placed: Placed, place: int, name: str) -> None:
    covers_a_peril = any(model.source == "events" for model in placed.programme.models_under(place))
    if covers_a_peril and placed.ceded_premiums.get(place) == 0:
        raise InputError(
            _(
                "Treaty {name!r} would share a peril's losses and cede no premium. Give the peril its own "
                "portfolio.premium, or list the segments that bear it too.",
                name=name,
            )
        )


def _record_attritional(context: Context, models: list[Model], name: str) -> None:
    """A cover of the year's total sees the small claims too."""
    if any(model.source == "claims" and model.severity.threshold > 0 and not model.attritional for model in models):
        message = _(
            "Treaty {name!r} sees only the claims above the model's threshold: portfolio.attritional_ratio is not set.",
            name=name,
        )
        context.findings.warning("attritional_missing", message)
    elif any(model.attritional and not model.volatility for model in models):
        message = _(
            "Treaty {name!r} sees attritional claims as a fixed amount: give portfolio.attritional_volatility.",
            name=name,
        )
        context.findings.note("attritional_fixed", message)


def _record_unknown_events(context: Context, models: list[Model], name: str) -> None:
    if not all(model.splits or model.source == "events" for model in models):
        message = _("Treaty {name!r} is per event, and each loss of the model is taken as one event.", name=name)
        context.findings.warning("events_unknown", message)


def _record_claims_above_profile(context: Context, models: list[Model]) -> None:
    for model in models:
        if not model.sums_insured:
            continue
        largest_sum_insured = model.sums_insured.rows[-1]
        beyond = float(model.severity.survival(np.array(largest_sum_insured)))
        if beyond > 0.001:
            message = _(
                "{beyond:.1%} of the claims exceed the largest sum insured; the surplus takes them as that band's.",
                beyond=beyond,
            )
            context.findings.warning("claims_above_profile", message, model.name)


def _record_follow_up(context: Context, programme: Programme, cover: Cover, name: str) -> None:
    message = _(
        "The expected loss of treaty {name!r} counts instalments undiscounted: see its present value. The net loss "
        "and the capital value them as the gross does, at the annuities' own rate.",
        name=name,
    )
    context.findings.warning("instalments_undiscounted", message)
    if any(cover.follows(other) and isinstance(other.terms, Excess) for other in programme.covers):
        message = _(
            "Treaty {name!r} follows up annuities after another excess of loss, whose recovery is taken off the "
            "capital and not off the last instalments. Its price is approximate; layers of one tower share "
            "an `order`.",
            name=name,
        )
        context.findings.warning("follow_up_after_layer", message)


def _check_cover(context: Context, placed: Placed, place: int) -> None:
    programme = placed.programme
    name = placed.treaties[place].name
    cover = programme.covers[place]
    models = programme.models_under(place)

    _check_within_model(programme, place, name)
    _check_finite_mean(programme, place, name)
    _check_events(cover, models, name)
    _check_peril_premium(placed, place, name)

    if isinstance(cover.terms, Proportional) or cover.terms.per == "year":
        _record_attritional(context, models, name)
    elif cover.terms.per == "event":
        _record_unknown_events(context, models, name)
    if isinstance(cover.terms, Proportional) and cover.terms.line:
        _record_claims_above_profile(context, models)
    if place in programme.follow_ups:
        _record_follow_up(context, programme, cover, name)


def _check_overlaps(context: Context, placed: Placed) -> None:
    """Two covers of the same loss can each be priced, but no later treaty can be put on their net."""
    covers = placed.programme.covers
    names = [treaty.name for treaty in placed.treaties]
    for (name, first), (other, second) in combinations(zip(names, covers, strict=True), 2):
        if not overlap(first, second):
            continue
        both_pay = _(
            "Treaties {name!r} and {other!r} have one `order` and can both pay for the same loss",
            name=name,
            other=other,
        )
        shared = set(first.segments) & set(second.segments)
        if any(later.order > first.order and shared & set(later.segments) for later in covers):
            raise InputError(
                _(
                    "{message}, so the net that later treaties see is not defined. Give one a later order.",
                    message=both_pay,
                )
            )
        message = _("{message}. Each price stands alone, but the net counts both.", message=both_pay)
        context.findings.warning("treaties_overlap", message)


def check_programme(context: Context, placed: Placed, years: int) -> None:
    """Refuse a programme that cannot be priced on so many simulated `years`, and record what needs care."""
    _check_size(placed.programme, years)
    _record_uneven_tables(context, placed.programme, years)
    for place in range(len(placed.treaties)):
        _check_cover(context, placed, place)
    _check_overlaps(context, placed)
