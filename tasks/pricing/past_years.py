"""The treaties that covered a past origin year, for the stages that cede reserves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.past import PastCovers, period_shares
from cedant.actuarial.treaties.reach import overlap
from cedant.schemas.calendar import first_day
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ExcessOfLoss, ProportionalTreaty, StopLoss, Treaty
from cedant.schemas.tables.large_claims import ASIF_INDEX, CADENCE_PATTERN
from cedant.schemas.tables.reserves import INDICATORS
from cedant.schemas.words import Phrase, _, listed
from cedant.tasks.pricing.clauses import clauses_on, with_clauses
from cedant.tasks.pricing.covers import Business, Scope, check_segments, place_covers
from cedant.tasks.pricing.profiles import risk_profile
from cedant.tasks.pricing.terms import TERMS_SETTINGS, TERMS_TABLES
from cedant.tasks.stage import Context

PAST_TABLES = (ASIF_INDEX, CADENCE_PATTERN, INDICATORS, *TERMS_TABLES)
PAST_SETTINGS = ("models.segment", "asif.basis", *TERMS_SETTINGS)


def _depends_on_sizes(cover: Cover) -> bool:
    """A layer on each loss does, and so does a surplus."""
    if isinstance(cover.terms, Excess):
        return cover.terms.per != "year"
    return bool(cover.terms.line)


def _per_risk_by_default(cover: Cover) -> Cover:
    if isinstance(cover.terms, Excess) and cover.terms.per == "loss":
        return replace(cover, terms=Excess(cover.terms.layer, "risk"))
    return cover


@dataclass(frozen=True)
class PastYear:
    """A year's treaties and their `terms`. `premiums` has, by place, what is ceded to each proportional one."""

    treaties: list[Treaty]
    terms: PastCovers
    premiums: dict[int, float]

    @property
    def covers(self) -> Sequence[Cover]:
        return self.terms.covers

    @property
    def needs_claims(self) -> bool:
        """Whether a treaty depends on the size of each claim."""
        return any(_depends_on_sizes(cover) for cover in self.covers)

    def with_events_apart(self) -> "PastYear":
        """The same year, in which the layers that give no `per` take each claim by itself and not with its event."""
        covers = [_per_risk_by_default(cover) for cover in self.covers]
        return replace(self, terms=replace(self.terms, covers=covers))


def check_treaty_segments(context: Context, segments: Sequence[str]) -> None:
    """Refuse a treaty on a segment that nothing has, and say which treaties are taken to cover the past."""
    closing = context.closing
    known = sorted({*segments, *(model.segment for model in closing.models), *context.read(ASIF_INDEX).segment})
    for treaty in closing.treaties:
        check_segments(treaty, known)
    unbounded = [
        repr(treaty.name) for treaty in closing.treaties if treaty.first_origin is None and treaty.last_origin is None
    ]
    if unbounded:
        message = _(
            "Treaties {unbounded} have no first_origin, so they are taken to have covered every past year.",
            unbounded=unbounded,
        )
        context.findings.warning("treaty_years_assumed", message)
    if closing.treaties and closing.triangles.basis == "reporting":
        message = _(
            "Origins are years of report, so each treaty takes the claims reported in its years, whenever they "
            "occurred. That is right only for claims-made treaties."
        )
        context.findings.warning("treaty_basis", message)


def year_premiums(context: Context) -> dict[int, dict[str, float]]:
    """Each origin year's ultimate premium by segment, where the triangles have it."""
    origins = context.read(INDICATORS).dropna(subset="premium")
    premiums: dict[int, dict[str, float]] = {}
    for year, rows in origins.groupby(context.closing.calendar.year_of(origins.origin)):
        by_segment = rows.groupby("segment").premium.sum()
        premiums[int(str(year))] = {str(segment): premium for segment, premium in by_segment.items()}
    return premiums


def _scopes(context: Context, segments: Sequence[str], year: int, absent: Sequence[str]) -> list[Scope]:
    """The treaties that cover the year and at least one segment that is not `absent`."""
    scopes = []
    for treaty in context.closing.treaties:
        named = treaty.segments or segments
        covered = tuple(position for position, name in enumerate(segments) if name in named and name not in absent)
        if covered and treaty.covers(year):
            scopes.append(Scope(treaty, covered))
    return scopes


def _works_on_loss_ratio(treaty: Treaty) -> bool:
    return isinstance(treaty, StopLoss) or (isinstance(treaty, ProportionalTreaty) and bool(treaty.loss_participation))


def _check_premiums(treaty: Treaty, covered: list[str], year: int, premiums: Mapping[str, float]) -> None:
    lacking = [segment for segment in covered if np.isnan(premiums.get(segment, np.nan))]
    if lacking:
        raise InputError(
            _(
                "Treaty {treaty!r} works on a loss ratio, so it needs the premium of {segments} in {year}. "
                "Give it in [inputs.premiums], or in the triangles; portfolio.premium is the target year's.",
                treaty=treaty.name,
                segments=listed(lacking),
                year=year,
            )
        )


def _record_undated_reinstatements(context: Context, treaties: Sequence[Treaty]) -> None:
    for treaty in treaties:
        if isinstance(treaty, ExcessOfLoss) and treaty.pro_rata_temporis:
            message = _(
                "On past years, treaty {name!r} is taken to be reinstated at mid-year, whatever the dates of its "
                "claims.",
                name=treaty.name,
            )
            context.findings.warning("reinstated_at_mid_year", message)


def _check_no_overlap(treaties: Sequence[Treaty], covers: Sequence[Cover], year: int) -> None:
    for second in range(len(covers)):
        for first in range(second):
            if overlap(covers[second], covers[first]):
                raise InputError(
                    _(
                        "Treaties {first!r} and {second!r} could both pay for the same loss of {year}. Give one a "
                        "later `order`, or a `first_origin` if it is only an alternative to be priced.",
                        first=treaties[first].name,
                        second=treaties[second].name,
                        year=year,
                    )
                )


def past_year(
    context: Context, segments: Sequence[str], year: int, premiums: Mapping[str, float], absent: Sequence[str] = ()
) -> PastYear:
    """The year's treaties on these segments, but for the `absent`. `premiums` has those of the year that are known."""
    scopes = _scopes(context, segments, year, absent)
    treaties = [scope.treaty for scope in scopes]
    for scope in scopes:
        if _works_on_loss_ratio(scope.treaty):
            _check_premiums(scope.treaty, [segments[position] for position in scope.covered], year, premiums)
    _record_undated_reinstatements(context, treaties)

    def known_premiums(names: list[str], _user: Phrase) -> Floats:
        return np.array([premiums.get(name, np.nan) for name in names])

    profiles = [risk_profile(context, segment) for segment in segments]
    placed = place_covers(context, scopes, Business(segments, year, known_premiums, profiles))
    _check_no_overlap(treaties, placed.covers, year)
    clauses = {
        (place, position): clauses_on(context, treaty, segments[position], year)
        for place, treaty, position in with_clauses(scopes)
    }
    ceded_premiums = {place: float(by_segment.sum()) for place, by_segment in placed.ceded.items()}
    past = PastYear(treaties, PastCovers(placed.covers, clauses, profiles), ceded_premiums)
    return past.with_events_apart() if context.closing.asif.basis == "claim" else past


def development_years(context: Context, year: int, now: int, step: int, periods: int) -> Floats:
    """The share of each future period that falls in each development year of an origin `year`.

    The periods have `step` months each, and start after the month numbered `now`.
    """
    months = np.arange(now + 1, now + 1 + step * periods)
    ages = np.maximum(context.closing.calendar.year_of(first_day(months)) - year, 0)
    return period_shares(ages, step)
