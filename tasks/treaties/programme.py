"""The target year's programme on the stored models."""

from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.treaties.covers import Cover, Excess, Proportional
from cedant.actuarial.treaties.portfolio import Clauses, Model, Programme
from cedant.schemas.errors import InputError, listing, suggestion
from cedant.schemas.settings.treaties import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Treaty
from cedant.schemas.tables.fit import MODEL, SAMPLE
from cedant.schemas.tables.inputs import LIFE_TABLES, LOSSES
from cedant.schemas.tables.large_claims import ASIF_EVENTS, ASIF_INDEX, ASIF_SEGMENTS, CADENCE_PATTERN
from cedant.tasks.large_claims.series import target_year
from cedant.tasks.stage import Context
from cedant.tasks.treaties import terms
from cedant.tasks.treaties.segments import premiums, segment_models

PROGRAMME_TABLES = (MODEL, SAMPLE, ASIF_SEGMENTS, ASIF_INDEX, ASIF_EVENTS, CADENCE_PATTERN, LOSSES, LIFE_TABLES)
PROGRAMME_SETTINGS = ("treaties", "portfolio", "future_inflation", "asif.target_year", "seed", "pricing.years")


@dataclass(frozen=True)
class Placed:
    """A programme, with the treaty behind each cover and the premium that each proportional one cedes."""

    programme: Programme
    treaties: list[Treaty]
    ceded_premiums: dict[int, float]


def _priceable(context: Context, models: list[Model], treaties: list[Treaty]) -> list[tuple[Treaty, tuple[int, ...]]]:
    """The treaties that can be priced, with their segments. Any other gets a finding: its price would be too low."""
    names = [model.name for model in models]
    known = sorted({*names, *context.read(ASIF_SEGMENTS).segment, *context.read(LOSSES, ["segment"]).segment})
    kept, messages, lost = [], [], dict[str, int]()
    for treaty in sorted(treaties, key=lambda treaty: treaty.order):
        segments = sorted(set(treaty.segments or known))
        for segment in set(segments) - set(known):
            raise InputError(
                f"Treaty {treaty.name!r} covers {segment!r}, which is not a segment. {suggestion(segment, known)}"
            )
        lacking = [repr(segment) for segment in segments if segment not in names]
        if lacking or any(lost.get(segment, treaty.order) < treaty.order for segment in segments):
            cause = f"{listing(lacking)} has too few claims for a model" if lacking else "a treaty before it has none"
            messages.append(
                f"Treaty {treaty.name!r} has no price: {cause}. Pool the segments, or give a model in [[models]]."
            )
            context.findings.error("treaty_not_priced", messages[-1])
            lost = dict.fromkeys(segments, treaty.order) | lost
        else:
            kept.append((treaty, tuple(map(names.index, segments))))
    if not kept:
        raise InputError("\n".join(messages))
    return sorted(kept, key=lambda pair: treaties.index(pair[0]))


def _clauses(context: Context, treaty: ExcessOfLoss, model: Model, year: int) -> Clauses:
    if treaty.stability and len(model.cadence) == 1 and not treaty.stability.index and not treaty.annuity:
        raise InputError(
            f"Treaty {treaty.name!r} has a stability clause, which needs portfolio.payment_pattern for {model.name!r}."
        )
    return replace(
        terms.stability_clause(context, treaty, model.name, year),
        annuity=terms.annuity_clause(context, treaty, model.name),
    )


def place_programme(
    context: Context, models: list[Model] | None = None, treaties: list[Treaty] | None = None
) -> Placed:
    """The closing file's treaties on its models, unless others are given."""
    models, year = models or segment_models(context), target_year(context)
    priced = _priceable(context, models, treaties or context.closing.treaties)
    covers, clauses, ceded = dict[int, Cover](), dict[tuple[int, int], Clauses](), {}
    retained = np.ones(len(models))  # of each segment's premium, after the proportional treaties of earlier orders
    for order in sorted({treaty.order for treaty, _ in priced}):
        taken = np.zeros(len(models))
        for place, (treaty, segments) in ((place, pair) for place, pair in enumerate(priced) if pair[0].order == order):
            names, inside, user = [models[one].name for one in segments], list(segments), f"Treaty {treaty.name!r}"
            made: Excess | Proportional
            if isinstance(treaty, QuotaShare | Surplus):
                if isinstance(treaty, Surplus) and not all(models[one].sums_insured for one in segments):
                    raise InputError(
                        f"{user} is a surplus, which needs portfolio.risk_profile for each of its segments."
                    )
                shares = terms.ceded_shares(treaty, [model.sums_insured for model in models])
                premium = float((premiums(context, names, user) * (retained * shares)[inside]).sum())
                made, ceded[place] = terms.proportional_terms(treaty, shares, premium), premium * treaty.placed
                taken[inside] += shares[inside] * treaty.placed
            elif isinstance(treaty, ExcessOfLoss):
                made = terms.excess_terms(treaty, terms.indexation(context, treaty, names, year))
                if treaty.stability or treaty.annuity:
                    clauses |= {(place, one): _clauses(context, treaty, models[one], year) for one in segments}
            else:
                on_ratio = isinstance(treaty, StopLoss)
                made = terms.excess_terms(
                    treaty, float((premiums(context, names, user) * retained[inside]).sum()) if on_ratio else 1.0
                )
            covers[place] = Cover(made, segments, order, treaty.placed)
        retained *= 1 - taken
    return Placed(
        Programme(models, [covers[place] for place in sorted(covers)], clauses), [treaty for treaty, _ in priced], ceded
    )
