"""The board's topic on the reserves, and what every figure that rests on them leaves out."""

import math

import numpy as np
import pandas as pd

from cedant.reports.blocks import Chart
from cedant.reports.board.topic import Cause, KeyFigure, Topic, compared, differences, years_chart
from cedant.reports.headlines import segments_without_reserve
from cedant.reports.source import Closings, Stored
from cedant.schemas.calendar import month_of
from cedant.schemas.tables import valuation
from cedant.schemas.tables.ranges import INDIVIDUAL_COMPARISON
from cedant.schemas.tables.reserves import LAYOUT, PARTS
from cedant.schemas.words import Figure, Phrase, _, joined, term

_SEGMENTS = 3  # shown by name


def _split(stored: Stored) -> dict[str, float]:
    """Case reserves and IBNR are NaN unless every segment has both paid and incurred."""
    if PARTS not in stored:
        return {}
    parts = stored[PARTS]
    case = (parts.incurred - parts.latest).sum(skipna=False)
    case = math.nan if stored.without_paid else case
    return {"reserve": parts.reserve.sum(), "case_reserves": case, "ibnr": parts.reserve.sum() - case}


def _by_segment(closings: Closings) -> list[KeyFigure]:
    """The largest segments, then the others together."""
    now = closings.now[PARTS].groupby("segment").reserve.sum().sort_values(ascending=False)
    before = closings.before[PARTS].groupby("segment").reserve.sum()
    gone = before.drop(now.index, errors="ignore")
    if len(now) == 1 and gone.empty:
        return []
    named = list(now.index if len(now) <= _SEGMENTS + 1 else now.index[:_SEGMENTS])
    figures = [
        KeyFigure(
            "segment_reserve",
            _("in {name}", name=name),
            now[name],
            before.get(name, math.nan),
            detail=True,
            subject=name,
        )
        for name in named
    ]
    if len(others := now.drop(named)):
        label = _("in {count:,} other segments", count=len(others))
        others_before = before.reindex(others.index).sum(min_count=1)
        figures.append(KeyFigure("other_segments_reserve", label, others.sum(), others_before, detail=True))
    if len(gone):
        label = _("in segments no longer counted")
        figures.append(KeyFigure("former_segments_reserve", label, 0.0, gone.sum(), detail=True))
    return figures


def _causes_by_origin(closings: Closings) -> list[Cause]:
    """Without a bridge, payments cannot be told from a new estimate, and only origins can be told apart."""
    now, before = closings.now[PARTS], closings.before[PARTS]
    if before.empty or closings.then is None:
        return []
    if closings.origins_differ:
        return [(_("all causes together"), now.reserve.sum() - before.reserve.sum())]
    month_then = month_of(closings.then)
    length = closings.now[LAYOUT].origin_months.iloc[0]

    def by_kind(parts: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
        had_ended = month_of(parts.origin) + length - 1 <= month_then
        own, theirs = (pd.MultiIndex.from_frame(rows[["segment", "origin"]]) for rows in (parts, others))
        in_both = np.where(had_ended, own.isin(theirs), parts.segment.isin(others.segment))
        return parts.reserve.groupby(np.where(in_both, np.where(had_ended, "ended", "open"), "scope")).sum()

    labels = {
        "open": _("new or open origins"),
        "ended": _("the run-off of earlier origins"),
        "scope": _("a change of scope"),
    }
    return differences(labels, dict(by_kind(now, before).items()), dict(by_kind(before, now).items()))


def _reserve_causes(closings: Closings, change: float) -> list[Cause]:
    now = closings.now
    if valuation.GAINS not in now:
        return _causes_by_origin(closings)
    costs = now[valuation.GAINS].query("component == 'claims'")[["new_claims", "scope", "gain"]].sum()
    is_revalued = now[valuation.STEPS].step.isin(["exchange", "restated"]).any()
    revised = _("new estimates, rates or data") if is_revalued else _("re-estimating old claims")
    return [
        (
            _("claims paid or reported") if now.without_paid else _("payments"),
            change - costs.new_claims - costs.scope + costs.gain,
        ),
        (_("new claims"), costs.new_claims),
        (revised, -costs.gain),
        (_("a change of scope"), costs.scope),
    ]


def left_out(stored: Stored) -> list[Phrase]:
    """What the reserve lacks, and so every figure that rests on it."""
    cautions = []
    if missing := segments_without_reserve(stored):
        cautions.append(_("Segments with no estimate, and not counted: {count:,}.", count=missing))
    if (stored.findings.code == "origin_missing").any():
        cautions.append(_("Origins that the data lacks have no reserve."))
    if stored.without_paid:
        cautions.append(_("Where there is no paid triangle, it leaves out the case reserves."))
    return cautions


def approximate_split(stored: Stored) -> list[Phrase]:
    """What the sentence on a change needs, where the bridge could not date the claims of an open origin."""
    is_approximate = (stored.findings.code == "open_origin_split").any()
    caution = _("The claims have no dates, so the change is only roughly split between old and new claims.")
    return [caution] if is_approximate else []


def construction_apart(stored: Stored) -> list[Phrase]:
    components = stored[valuation.COMPONENTS]
    psnem = components.undiscounted[components.component == "psnem"].sum()
    return [_("The PSNEM, {amount} undiscounted, is not in it.", amount=Figure(psnem))] if psnem else []


def _reserve_cautions(closings: Closings) -> list[Phrase]:
    parts = closings.now[PARTS]
    cautions = [*left_out(closings.now), *construction_apart(closings.now), *approximate_split(closings.now)]
    totals = parts.groupby("segment").reserve.sum()
    negative = totals[totals < -0.005]
    if len(negative):
        cautions.append(
            _(
                "It counts negative reserves of {amount}, the largest in {segment}.",
                amount=Figure(negative.sum()),
                segment=negative.idxmin(),
            )
        )
    if to_occur := parts.not_occurred.sum():
        cautions.append(_("Claims yet to occur in open origins, {amount}, are not in it.", amount=Figure(to_occur)))
    if closings.before.without_paid and not closings.now.without_paid:
        cautions.append(_("The last closing's figure left out the case reserves where it had no paid triangle."))
    if closings.origins_differ:
        cautions.append(_("Its origins are not cut as the last closing's were, and that is a part of the change."))
    if closings.rates_moved:
        cautions.append(_("Exchange rates have moved since the last closing, and that is a part of the change."))
    if parts.proxy.any():
        cautions.append(_("The reserve rests on a proxy."))
    return cautions


def claim_by_claim(stored: Stored) -> list[Phrase]:
    """The simulated reserve beside the triangle methods on the same claims, if the closing has it."""
    by_method = stored[INDIVIDUAL_COMPARISON].pivot_table("reserve", "method", "segment", sort=False).dropna()
    views = [_("{method} {amount}", method=term(name), amount=Figure(row.sum())) for name, row in by_method.iterrows()]
    return [_("On the claims file alone: {views}.", views=joined(views, ", "))] if views else []


def _by_year(parts: pd.DataFrame) -> Chart:
    years = parts.groupby(parts.origin.dt.year).reserve.sum().iloc[::-1]
    return years_chart(_("Reserve by year of origin"), PARTS, years, _("earlier"))


def reserves(closings: Closings) -> Topic | None:
    if PARTS not in closings.now:
        return None
    labels = {"reserve": _("Claims reserve"), "case_reserves": _("of which case reserves"), "ibnr": _("of which IBNR")}
    figures = compared(labels, _split(closings.now), _split(closings.before), details=("case_reserves", "ibnr"))
    return Topic(
        "reserves",
        _("What are the reserves?"),
        figures + _by_segment(closings),
        [PARTS, valuation.GAINS] if valuation.GAINS in closings.now else [PARTS],
        _by_year(closings.now[PARTS]),
        _reserve_causes(closings, figures[0].now - figures[0].before),
        cautions=_reserve_cautions(closings),
        notes=[_("Gross of reinsurance and undiscounted, before recoveries and handling expenses.")],
        commentary=closings.closing.commentary.reserves,
    )
