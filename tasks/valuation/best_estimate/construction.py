"""Ten-year construction cover: claims that have occurred (PSAP), and claims still to appear (PSNEM)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.valuation.payments import cost_by_delay, emergence_triangle
from cedant.schemas.calendar import last_day
from cedant.schemas.errors import InputError
from cedant.schemas.tables.inputs import CLAIMS
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.tables.valuation import CONSTRUCTION
from cedant.schemas.words import _
from cedant.tasks.reserving.grid import Grid
from cedant.tasks.reserving.open_claims import standing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.flows import FLOW
from cedant.tasks.valuation.patterns import yearly_pattern


class Construction(NamedTuple):
    """The PSNEM's cash `flows`, and the rows of `best_estimate/construction`, which are `by_site_year`."""

    flows: pd.DataFrame
    by_site_year: pd.DataFrame


def _developed_claims(context: Context, grid: Grid, segment: str) -> pd.DataFrame:
    """Each claim with the year its site was `opened`, and its share of its occurrence year's selected `ultimate`."""
    closing = context.closing
    claims = standing(context, grid).claims
    claims = claims[claims.segment == segment]
    if closing.triangles.basis != "occurrence" or not closing.calendar.is_year_end(closing.valuation_date):
        raise InputError(_("PSNEM is computed at a year-end, on triangles by occurrence."))
    if "underwritten" not in claims or claims.underwritten.isna().any() or (claims.underwritten > claims.origin).any():
        raise InputError(
            _(
                "Every claim of {segment!r} needs its site-opening date (`underwritten`), at or before its origin.",
                segment=segment,
            )
        )
    parts = context.read_segment(PARTS, segment)
    ultimates = parts.ultimate.groupby(closing.calendar.year_of(parts.origin)).sum()
    incurred = claims.paid + claims.outstanding
    shares = ratio(incurred.to_numpy(), incurred.groupby(claims.year).transform("sum").to_numpy(), 0.0)
    return claims.assign(
        opened=closing.calendar.year_of(claims.underwritten), ultimate=shares * claims.year.map(ultimates)
    )


def _to_appear(context: Context, segment: str, occurred: Floats) -> Floats:
    """The cost of the claims still to appear, from that of those that have. Both are by site-opening year and delay."""
    triangle = emergence_triangle(occurred, context.settings.of(segment).best_estimate.emergence)
    to_appear = triangle.chained()[0]
    if np.isnan(to_appear).any():
        raise InputError(
            _("No emergence pattern can be found for {segment!r}. Give best_estimate.emergence.", segment=segment)
        )
    if (triangle.latest == 0).any():
        message = _("A site-opening year with no claim so far has no PSNEM, which understates it.")
        context.findings.warning("nothing_emerged", message, segment)
    return to_appear


def _psnem_flows(context: Context, segment: str, site_years: Ints, to_appear: Floats) -> pd.DataFrame:
    """Each claim is paid on the segment's pattern from the year it appears. The last site-opening year is this year."""
    calendar = context.closing.calendar
    pattern = yearly_pattern(context, segment)
    payments = np.array([np.convolve(by_delay, pattern) for by_delay in to_appear])
    site, delay = np.nonzero(payments)
    payment_years = site_years[site] + delay
    return pd.DataFrame(
        {
            "segment": segment,
            "origin": calendar.start(site_years[site]),
            "valuation": calendar.end(payment_years),
            "years": payment_years - site_years[-1] - 0.5,
            "undiscounted": payments[site, delay],
        }
    )


def _of_segment(context: Context, grid: Grid, segment: str) -> Construction:
    calendar = context.closing.calendar
    claims = _developed_claims(context, grid, segment)
    this_year = int(calendar.year_of(last_day(grid.valuation)))
    site_years = np.arange(claims.opened.min(), this_year + 1)
    occurred = cost_by_delay(
        (claims.opened - site_years[0]).to_numpy(),
        (claims.year - claims.opened).to_numpy(),
        claims.ultimate.to_numpy(),
        len(site_years),
    )
    to_appear = _to_appear(context, segment, occurred)
    paid = claims.groupby("opened").paid.sum().reindex(site_years, fill_value=0.0).to_numpy()
    by_site_year = {
        "segment": segment,
        "origin": calendar.start(site_years),
        "occurred": occurred.sum(axis=1),
        "psap": occurred.sum(axis=1) - paid,
        "psnem": to_appear.sum(axis=1),
    }
    return Construction(_psnem_flows(context, segment, site_years, to_appear), pd.DataFrame(by_site_year))


def construction(context: Context, grid: Grid) -> Construction:
    """The PSNEM of every segment whose class of business is construction."""
    by_segment = []
    for segment in context.read(PARTS).segment.unique():
        if context.settings.of(segment).best_estimate.business_class != "construction":
            continue
        if context.has(CLAIMS):
            by_segment.append(_of_segment(context, grid, segment))
        else:
            message = _("PSNEM needs [inputs.claims], with each claim's site-opening date.")
            context.findings.error("no_psnem", message, segment)
    flows = pd.concat([psnem.flows for psnem in by_segment]) if by_segment else pd.DataFrame(columns=FLOW)
    return Construction(flows, CONSTRUCTION.of(psnem.by_site_year for psnem in by_segment))
