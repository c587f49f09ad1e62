"""The target year's programme on the stored models."""

from dataclasses import dataclass
from functools import partial

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.portfolio import Clauses, Model, Programme
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ExcessOfLoss, Treaty
from cedant.schemas.words import Phrase, _, joined
from cedant.tasks.large_claims.series import target_year
from cedant.tasks.pricing.clauses import clauses_on, with_clauses
from cedant.tasks.pricing.covers import Business, Scope, check_segments, place_covers
from cedant.tasks.pricing.premiums import premiums
from cedant.tasks.pricing.segments import MODEL_TABLES, known_segments, segment_models
from cedant.tasks.pricing.terms import TERMS_SETTINGS, TERMS_TABLES
from cedant.tasks.stage import Context

PROGRAMME_TABLES = (*MODEL_TABLES, *TERMS_TABLES)
PROGRAMME_SETTINGS = ("seed", "pricing.years", "exposure_rating", *TERMS_SETTINGS)


@dataclass(frozen=True)
class Placed:
    """A programme, with the treaty behind each cover. A treaty's `place` is its position in both.

    `ceded_by_segment` has, by the place of a proportional treaty, the premium that it takes of each segment.
    """

    programme: Programme
    treaties: list[Treaty]
    ceded_by_segment: dict[int, Floats]

    @property
    def ceded_premiums(self) -> dict[int, float]:
        """By the place of a proportional treaty, all the premium that it takes."""
        return {place: float(by_segment.sum()) for place, by_segment in self.ceded_by_segment.items()}

    @property
    def stabilised(self) -> list[int]:
        """The places of the treaties that have a stability clause."""
        treaties = enumerate(self.treaties)
        return [place for place, treaty in treaties if isinstance(treaty, ExcessOfLoss) and treaty.stability]


def _not_priced(treaty: Treaty, without_model: list[str]) -> Phrase:
    if without_model:
        cause = _("{names!r} has too few claims for a model, or its law cannot be fitted", names=without_model)
    else:
        cause = _("a treaty before it has none")
    return _(
        "Treaty {treaty!r} has no price: {cause}. Pool the segments, or give a model in [[models]].",
        treaty=treaty.name,
        cause=cause,
    )


def _priceable(context: Context, models: list[Model], treaties: list[Treaty]) -> list[Scope]:
    """The treaties that can be priced, in the order given. Any other gets a finding, since its price would be wrong.

    A treaty cannot be priced if one of its segments has no model, or if it sees the net of one that cannot be priced.
    """
    modelled = [model.name for model in models]
    known = known_segments(context, models)
    scopes = []
    refusals = []
    first_unpriced: dict[str, int] = {}  # by segment, the order of its first treaty with no price
    for treaty in sorted(treaties, key=lambda treaty: treaty.order):
        check_segments(treaty, known)
        segments = sorted(set(treaty.segments or known))
        without_model = [segment for segment in segments if segment not in modelled]
        follows_unpriced = any(first_unpriced.get(segment, treaty.order) < treaty.order for segment in segments)
        if without_model or follows_unpriced:
            message = _not_priced(treaty, without_model)
            context.findings.error("treaty_not_priced", message)
            refusals.append(message)
            for segment in segments:
                first_unpriced.setdefault(segment, treaty.order)
        else:
            scopes.append(Scope(treaty, tuple(modelled.index(segment) for segment in segments)))
    if not scopes:
        raise InputError(joined(refusals, "\n"))
    return sorted(scopes, key=lambda scope: treaties.index(scope.treaty))


def _clauses(context: Context, treaty: ExcessOfLoss, model: Model, year: int) -> Clauses:
    """Refuse a stability clause that could do nothing, because claims are paid at once and at its base index."""
    stability = treaty.stability
    is_paid_at_once = len(model.cadence) == 1 and not treaty.annuity
    if stability and is_paid_at_once and not (stability.index or stability.base_year):
        raise InputError(
            _(
                "Treaty {treaty!r} has a stability clause, which needs portfolio.payment_pattern for {segment!r}.",
                treaty=treaty.name,
                segment=model.name,
            )
        )
    return clauses_on(context, treaty, model.name, year)


def place_programme(
    context: Context, models: list[Model] | None = None, treaties: list[Treaty] | None = None
) -> Placed:
    """The target year's treaties on the stored models, unless other treaties or other models are given."""
    models = models or segment_models(context)
    year = target_year(context)
    if treaties is None:
        treaties = context.closing.treaties
    in_force = [treaty for treaty in treaties if treaty.covers(year)]
    scopes = _priceable(context, models, in_force) if in_force else []
    business = Business(
        segments=[model.name for model in models],
        year=year,
        premiums=partial(premiums, context),
        profiles=[model.sums_insured for model in models],
    )
    placed = place_covers(context, scopes, business)
    clauses = {
        (place, segment): _clauses(context, treaty, models[segment], year)
        for place, treaty, segment in with_clauses(scopes)
    }
    return Placed(Programme(models, placed.covers, clauses), [scope.treaty for scope in scopes], placed.ceded)
