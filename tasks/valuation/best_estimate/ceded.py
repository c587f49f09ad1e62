"""The reinsurers' share of the selected reserve: through each origin year's treaties, or by a net-to-gross proxy."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.words import _
from cedant.tasks.pricing.past_years import PastYear, check_treaty_segments, past_year, year_premiums
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.selected import Selected
from cedant.tasks.valuation.best_estimate.share import LIFELONG, Share
from cedant.tasks.valuation.best_estimate.simulation import simulate


def _treaties(context: Context, covered: Sequence[str], years: Sequence[int]) -> dict[int, PastYear]:
    """Each origin year's treaties on the covered segments."""
    premiums = year_premiums(context)
    by_year = {year: past_year(context, covered, year, premiums.get(year, {})) for year in years}
    for of_year in by_year.values():
        if of_year.needs_claims and not context.has(CLAIMS):
            names = [treaty.name for treaty in of_year.treaties]
            raise InputError(_("Treaties {names!r} need [inputs.claims], or best_estimate.net_to_gross.", names=names))
    return by_year


def _through_treaties(
    context: Context, selected: Selected, segments: Sequence[str], covered: Sequence[str], annuities: pd.DataFrame
) -> Share:
    """The share of the `covered` segments. If their treaties cannot be applied, it is unknown and the gross stands."""
    if not covered:
        return Share()
    annuity_years = context.closing.calendar.year_of(annuities.origin).tolist()
    years = sorted({*selected.column("year").tolist(), *annuity_years})
    try:
        treaties = _treaties(context, covered, years)
    except InputError as error:
        message = _("There is no ceded or net best estimate. {error}", error=error.message)
        context.findings.error("ceded_unknown", message)
        return Share(unknown=set(covered))
    if not any(of_year.covers for of_year in treaties.values()):
        return Share()
    uncovered = [segment for segment in segments if segment not in covered]
    return simulate(context, selected, covered, uncovered, treaties, annuities)


def _add_by_proxy(
    share: Share, net_to_gross: Mapping[str, float], claims: pd.DataFrame, annuities: pd.DataFrame
) -> None:
    """Cede a fixed share of every flow and of every outcome, in the segments that have a net-to-gross ratio."""
    for flows in (claims, annuities.assign(in_payment=True, **{LIFELONG: True})):
        gross = flows[flows.segment.isin(net_to_gross)]
        ceded_share = 1 - gross.segment.map(net_to_gross).astype(float)
        share.flows.append(gross.assign(undiscounted=gross.undiscounted * ceded_share))
    for outcomes in (share.outcomes, share.calibrated):
        for segment, retained in net_to_gross.items():
            if segment in outcomes:
                outcomes[segment] = replace(outcomes[segment], ceded=outcomes[segment].gross * (1 - retained))


def reinsurers_share(context: Context, cube: Cube, claims: pd.DataFrame, annuities: pd.DataFrame) -> Share:
    """The share of every segment. `claims` has the flows of claims less recoveries, and `annuities` the instalments."""
    treaties = context.closing.treaties
    selected = Selected.read(context, cube)
    segments = sorted({*selected.by_segment, *annuities.segment})
    if treaties:
        check_treaty_segments(context, [*segments, *cube.segments])
    net_to_gross = {}
    covered = []
    for segment in segments:
        retained = context.settings.of(segment).best_estimate.net_to_gross
        if retained is not None:
            net_to_gross[segment] = retained
        elif any(not treaty.segments or segment in treaty.segments for treaty in treaties):
            covered.append(segment)
    share = _through_treaties(context, selected, segments, covered, annuities)
    _add_by_proxy(share, net_to_gross, claims, annuities)
    return share
