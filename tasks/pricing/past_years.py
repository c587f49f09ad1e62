"""The treaties that covered a past origin year, for the stages that cede reserves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.past import PastCovers
from cedant.schemas.calendar import first_day
from cedant.schemas.errors import InputError, listing, suggestion
from cedant.schemas.settings.treaties import ExcessOfLoss, ProportionalTreaty, StopLoss, Treaty
from cedant.schemas.tables.large_claims import ASIF_INDEX, CADENCE_PATTERN
from cedant.schemas.tables.reserves import INDICATORS
from cedant.schemas.words import _
from cedant.tasks.pricing import terms
from cedant.tasks.pricing.covers import place_covers
from cedant.tasks.pricing.profiles import risk_profile
from cedant.tasks.pricing.soundness import overlap
from cedant.tasks.stage import Context

PAST_TABLES = (ASIF_INDEX, CADENCE_PATTERN, INDICATORS, *terms.TERMS_TABLES)
PAST_SETTINGS = ("models.segment", "asif.basis", *terms.TERMS_SETTINGS)


@dataclass(frozen=True)
class PastYear:
    """A year's treaties, their `terms`, and the premium that each proportional one cedes."""

    treaties: list[Treaty]
    terms: PastCovers
    premiums: dict[int, float]

    @property
    def covers(self) -> Sequence[Cover]:
        return self.terms.covers

    @property
    def needs_claims(self) -> bool:
        """Whether a treaty depends on the size of each claim."""
        each = (
            cover.terms.per != "year" if isinstance(cover.terms, Excess) else cover.terms.line for cover in self.covers
        )
        return any(each)

    def with_events_apart(self) -> "PastYear":
        """The same, with each claim a loss by itself for the treaties that do not say."""
        covers = [
            replace(one, terms=Excess(one.terms.layer, "risk"))
            if isinstance(one.terms, Excess) and one.terms.per == "loss"
            else one
            for one in self.covers
        ]
        return replace(self, terms=replace(self.terms, covers=covers))


def check_treaty_segments(context: Context, segments: Sequence[str]) -> None:
    """Refuse a treaty on a segment that nothing has, and say which treaties are taken to cover the past."""
    known = sorted({*segments, *(model.segment for model in context.closing.models), *context.read(ASIF_INDEX).segment})
    for treaty in context.closing.treaties:
        for segment in set(treaty.segments or ()) - set(known):
            raise InputError(
                f"Treaty {treaty.name!r} covers {segment!r}, which is not a segment. {suggestion(segment, known)}"
            )
    if unbounded := [
        repr(one.name) for one in context.closing.treaties if one.first_origin is None and one.last_origin is None
    ]:
        message = _(
            "Treaties {unbounded} have no first_origin, so they are taken to have covered every past year.",
            unbounded=unbounded,
        )
        context.findings.warning("treaty_years_assumed", message)
    if context.closing.treaties and context.closing.triangles.basis == "reporting":
        message = _(
            "Origins are years of report, so each treaty takes the claims reported in its years, whenever they "
            "occurred. That is right only for claims-made treaties."
        )
        context.findings.warning("treaty_basis", message)


def year_premiums(context: Context) -> dict[int, dict[str, float]]:
    """Each origin year's ultimate premium by segment, where the triangles have it."""
    rows = context.read(INDICATORS).dropna(subset="premium")
    premiums: dict[int, dict[str, float]] = {}
    for year, own in rows.groupby(context.closing.calendar.year_of(rows.origin)):
        premiums[int(str(year))] = {str(name): total for name, total in own.groupby("segment").premium.sum().items()}
    return premiums


def past_year(
    context: Context, segments: Sequence[str], year: int, premiums: Mapping[str, float], absent: Sequence[str] = ()
) -> PastYear:
    """The year's treaties on these segments, but for the `absent`. `premiums` has those of the year that are known."""
    placed = [
        (
            one,
            tuple(at for at, name in enumerate(segments) if name in (one.segments or segments) and name not in absent),
        )
        for one in context.closing.treaties
    ]
    placed = [(treaty, covered) for treaty, covered in placed if covered and treaty.covers(year)]
    for treaty, covered in placed:
        on_premium = isinstance(treaty, StopLoss) or (
            isinstance(treaty, ProportionalTreaty) and treaty.loss_participation
        )
        if on_premium and (
            lacking := [segments[one] for one in covered if np.isnan(premiums.get(segments[one], np.nan))]
        ):
            raise InputError(
                f"Treaty {treaty.name!r} works on a loss ratio, so it needs the premium of {listing(lacking)} in "
                f"{year}. Give it in [inputs.premiums], or in the triangles; portfolio.premium is the target year's."
            )

    for treaty in (one for one, _covered in placed if isinstance(one, ExcessOfLoss) and one.pro_rata_temporis):
        message = _(
            "On past years, treaty {name!r} is taken to be reinstated at mid-year, whatever the dates of its claims.",
            name=treaty.name,
        )
        context.findings.warning("reinstated_at_mid_year", message)

    def premium_of(names: list[str], _user: str) -> Floats:
        return np.array([premiums.get(name, np.nan) for name in names])

    profiles = [risk_profile(context, segment) for segment in segments]
    covers, ceded = place_covers(context, placed, segments, year, premium_of, profiles)
    for first, (treaty, _segments) in enumerate(placed):
        for other in (placed[second][0] for second in range(first) if overlap(covers[first], covers[second])):
            raise InputError(
                f"Treaties {other.name!r} and {treaty.name!r} could both pay for the same loss of {year}. Give one "
                "a later "
                "`order`, or a `first_origin` if it is only an alternative to be priced."
            )
    clauses = {
        (place, one): replace(
            terms.stability_clause(context, treaty, segments[one], year),
            annuity=terms.annuity_clause(context, treaty, segments[one]),
        )
        for place, (treaty, covered) in enumerate(placed)
        if isinstance(treaty, ExcessOfLoss) and (treaty.stability or treaty.annuity)
        for one in covered
    }
    totals = {place: float(parts.sum()) for place, parts in ceded.items()}
    found = PastYear([treaty for treaty, _ in placed], PastCovers(covers, clauses, profiles), totals)
    return found.with_events_apart() if context.closing.asif.basis == "claim" else found


def development_years(context: Context, year: int, now: int, step: int, periods: int) -> Floats:
    """The share of each future period, of `step` months, that falls in each development year of an origin year."""
    months = np.arange(now + 1, now + 1 + step * periods)
    ages = np.maximum(context.closing.calendar.year_of(first_day(months)) - year, 0)
    return np.eye(ages[-1] + 1)[ages].reshape(periods, step, -1).mean(axis=1)
