"""The target year's programme on the stored models."""

from dataclasses import dataclass, replace
from functools import partial

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.portfolio import Clauses, Model, Programme
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.treaties import ExcessOfLoss, Treaty
from cedant.schemas.words import _
from cedant.tasks.large_claims.series import target_year
from cedant.tasks.pricing import terms
from cedant.tasks.pricing.covers import place_covers
from cedant.tasks.pricing.segments import MODEL_TABLES, known_segments, premiums, segment_models
from cedant.tasks.stage import Context

PROGRAMME_TABLES = (*MODEL_TABLES, *terms.TERMS_TABLES)
PROGRAMME_SETTINGS = ("seed", "pricing.years", "exposure_rating", *terms.TERMS_SETTINGS)


@dataclass(frozen=True)
class Placed:
    """A programme, with the treaty behind each cover and the premium that each proportional one cedes."""

    programme: Programme
    treaties: list[Treaty]
    ceded_by_segment: dict[int, Floats]

    @property
    def ceded_premiums(self) -> dict[int, float]:
        return {place: float(parts.sum()) for place, parts in self.ceded_by_segment.items()}


def _priceable(context: Context, models: list[Model], treaties: list[Treaty]) -> list[tuple[Treaty, tuple[int, ...]]]:
    """The treaties that can be priced, with their segments. Any other gets a finding: its price would be too low."""
    names = [model.name for model in models]
    known = known_segments(context, models)
    kept, messages, lost = [], [], dict[str, int]()
    for treaty in sorted(treaties, key=lambda treaty: treaty.order):
        segments = sorted(set(treaty.segments or known))
        for segment in set(segments) - set(known):
            raise InputError(
                f"Treaty {treaty.name!r} covers {segment!r}, which is not a segment. {suggestion(segment, known)}"
            )
        lacking = [segment for segment in segments if segment not in names]
        if lacking or any(lost.get(segment, treaty.order) < treaty.order for segment in segments):
            cause = (
                _("{names!r} has too few claims for a model, or its law cannot be fitted", names=lacking)
                if lacking
                else _("a treaty before it has none")
            )
            message = _(
                "Treaty {treaty!r} has no price: {cause}. Pool the segments, or give a model in [[models]].",
                treaty=treaty.name,
                cause=cause,
            )
            context.findings.error("treaty_not_priced", message)
            messages.append(str(message))
            lost = dict.fromkeys(segments, treaty.order) | lost
        else:
            kept.append((treaty, tuple(map(names.index, segments))))
    if not kept:
        raise InputError("\n".join(messages))
    return sorted(kept, key=lambda pair: treaties.index(pair[0]))


def _clauses(context: Context, treaty: ExcessOfLoss, model: Model, year: int) -> Clauses:
    if (
        treaty.stability
        and len(model.cadence) == 1
        and not (treaty.stability.index or treaty.stability.base_year or treaty.annuity)
    ):
        raise InputError(
            f"Treaty {treaty.name!r} has a stability clause, which needs portfolio.payment_pattern for {model.name!r}."
        )
    clauses = terms.stability_clause(context, treaty, model.name, year)
    return replace(clauses, annuity=terms.annuity_clause(context, treaty, model.name))


def place_programme(
    context: Context, models: list[Model] | None = None, treaties: list[Treaty] | None = None
) -> Placed:
    """The target year's treaties on the stored models, unless others are given."""
    models, year = models or segment_models(context), target_year(context)
    current = [treaty for treaty in (context.closing.treaties if treaties is None else treaties) if treaty.covers(year)]
    priced = _priceable(context, models, current) if current else []
    names = [model.name for model in models]
    covers, ceded = place_covers(
        context, priced, names, year, partial(premiums, context), [model.sums_insured for model in models]
    )
    clauses = {
        (place, segment): _clauses(context, treaty, models[segment], year)
        for place, (treaty, segments) in enumerate(priced)
        if isinstance(treaty, ExcessOfLoss) and (treaty.stability or treaty.annuity)
        for segment in segments
    }
    return Placed(Programme(models, covers, clauses), [treaty for treaty, _ in priced], ceded)
