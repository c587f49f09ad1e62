"""The selected reserve, drawn many times and passed through each origin year's treaties."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS
from cedant.tasks.pricing.past_years import PastYear
from cedant.tasks.reserving.members import Rule, stream_names
from cedant.tasks.reserving.open_claims import Standing, standing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.claims import follow_segments, set_apart
from cedant.tasks.valuation.best_estimate.doubts import record_doubts
from cedant.tasks.valuation.best_estimate.listing import Listing
from cedant.tasks.valuation.best_estimate.model_draws import with_model_error
from cedant.tasks.valuation.best_estimate.outcome_doubts import record_outcomes
from cedant.tasks.valuation.best_estimate.projection import Projected, project
from cedant.tasks.valuation.best_estimate.ranges import MethodErrors, Outcomes, method_errors
from cedant.tasks.valuation.best_estimate.rest import Rest, rest_of, rest_shocks
from cedant.tasks.valuation.best_estimate.segment_claims import SegmentClaims
from cedant.tasks.valuation.best_estimate.selected import Selected
from cedant.tasks.valuation.best_estimate.share import Share, YearRows
from cedant.tasks.valuation.best_estimate.years import Year, origin_year, play, segment_draws


def _known_claims(context: Context, selected: Selected, treaties: Mapping[int, PastYear]) -> Standing | None:
    """The claims of the file. Treaties on totals alone can do without a file, or with one that does not say enough."""
    if not context.has(CLAIMS):
        return None
    try:
        return standing(context, selected.cube.grid)
    except InputError:
        if any(of_year.needs_claims for of_year in treaties.values()):
            raise
        return None


def _stream_names(selected: Selected, segments: Sequence[str]) -> dict[str, str]:
    """The segments in order, each with the name of its random streams, which comes from its amounts."""
    cube = selected.cube
    amounts = np.stack([cube.values["paid"], cube.values["incurred"]], axis=1)
    names = stream_names({segment: amounts[cube.segments == segment] for segment in segments})
    return {segment: names[segment] for segment in segments}


def _rules(covered: Sequence[str], treaties: Mapping[int, PastYear]) -> dict[str, Rule]:
    """For each covered segment, which of its claims must be followed for the treaties of every year."""
    return {
        segment: Rule.of((of_year.terms, place) for of_year in treaties.values())
        for place, segment in enumerate(covered)
    }


def _project_cells(
    followed: Mapping[str, SegmentClaims], names: Mapping[str, str], treaties: Mapping[int, PastYear], rest: Rest
) -> dict[int, Projected]:
    """Every cell of the segments whose claims are followed."""
    projected = {}
    for segment, claims in followed.items():
        place = list(names).index(segment)
        for cell in claims.selected.cells_of(segment).tolist():
            reach = treaties[int(claims.selected.column("year")[cell])].terms.reach(place)
            projected[cell] = project(claims, names[segment], cell, reach, float(rest.ultimate[cell]))
    return projected


def _rest_reserves(selected: Selected, projected: Mapping[int, Projected]) -> Floats:
    """Each cell's reserve, less what its books of claims take."""
    reserves = selected.column("reserve").copy()
    for cell, projection in projected.items():
        reserves[cell] = projection.rest
    return reserves


def _file_has_year_start(context: Context, selected: Selected, known: Standing | None) -> bool:
    """Whether the claims file has the claims at the start of the financial year. With no file, none is needed."""
    if known is None:
        return True
    calendar = context.closing.calendar
    this_year = calendar.year_of(last_day(selected.cube.grid.valuation))
    last_year_end = calendar.first_month([this_year])[0] - 1
    return known.ledger.first_seen(np.array([last_year_end - 12, last_year_end])) < 2


def _rows(
    context: Context,
    selected: Selected,
    segments: Sequence[str],
    known: Standing | None,
    years: Sequence[Year],
    played: Sequence[Ceded],
) -> Share:
    """The share with its cash flows and its rows by treaty."""
    share = Share()
    start_by_claim = _file_has_year_start(context, selected, known)
    for year, ceded in zip(years, played, strict=True):
        rows = YearRows(context, selected.cube.grid, segments, year, ceded)
        share.flows += rows.ceded_flows()
        share.instalments += rows.instalments()
        share.by_treaty += rows.by_treaty(start_by_claim, start_in_total=selected.knows_start)
    return share


def _listing(
    known: Standing,
    selected: Selected,
    followed: Mapping[str, SegmentClaims],
    projected: Mapping[int, Projected],
    years: Sequence[Year],
    played: Sequence[Ceded],
) -> Listing:
    """The known claims of every projected cell, with what the treaties take of them."""
    listing = Listing(known)
    for year, ceded in zip(years, played, strict=True):
        for cell in year.cells:
            listing.add(followed[selected.column("segment")[cell]], cell, projected[cell], year, ceded)
    return listing


def simulate(
    context: Context,
    selected: Selected,
    covered: Sequence[str],
    uncovered: Sequence[str],
    treaties: Mapping[int, PastYear],
    annuities: pd.DataFrame,
) -> Share:
    """The share of the `covered` segments. The `uncovered` ones are drawn too, for the range of the total."""
    segments = [*covered, *uncovered]
    names = _stream_names(selected, segments)
    known = _known_claims(context, selected, treaties)
    if known and (known.claims.event < 0).all():
        treaties = {year: of_year.with_events_apart() for year, of_year in treaties.items()}

    followed = follow_segments(context, selected, known, _rules(covered, treaties), names) if known else {}
    rest = rest_of(context, selected, set_apart(selected, known, followed))
    projected = _project_cells(followed, names, treaties, rest)
    rest_reserves = _rest_reserves(selected, projected)
    lacks_error = np.isnan(rest.error) & (rest_reserves > 1e-6 * np.abs(selected.column("ultimate")))
    record_doubts(context, selected, covered, treaties, followed, projected, lacks_error)

    annuity_years = context.closing.calendar.year_of(annuities.origin)
    years = [
        origin_year(context, selected, year, of_year, segments, projected, annuities[annuity_years == year])
        for year, of_year in treaties.items()
    ]
    shocks = partial(rest_shocks, context, selected, rest, rest_reserves, list(treaties), names)
    played = play(context, years, shocks)
    record_outcomes(context, years, played, segments)

    share = _rows(context, selected, segments, known, years, played)
    if known:
        listing = _listing(known, selected, followed, projected, years, played)
        share.claims = listing.claims()
        share.cessions = listing.cessions()

    totals = segment_draws(years, played, len(segments))
    wider = with_model_error(context, selected.cube, names, years, played, totals, shocks)
    for place, (segment, name) in enumerate(names.items()):
        errors = method_errors(selected, segment, projected, rest)
        share.outcomes[segment] = Outcomes(name, totals.gross[place], totals.ceded[place], errors)
        share.calibrated[segment] = Outcomes(name, wider.gross[place], wider.ceded[place], MethodErrors())
    return share
