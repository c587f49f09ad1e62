"""Ten-year construction cover: claims that have occurred (PSAP), and claims still to appear (PSNEM)."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, ratio
from cedant.actuarial.triangles.developed import Developed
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


def _developed_claims(context: Context, grid: Grid, segment: str) -> pd.DataFrame:
    """Each claim with its site-opening year, and its share of its occurrence year's selected ultimate."""
    closing = context.closing
    claims = (every := standing(context, grid).claims)[every.segment == segment]
    if closing.triangles.basis != "occurrence" or not closing.calendar.is_year_end(closing.valuation_date):
        raise InputError("PSNEM is computed at a year-end, on triangles by occurrence.")
    if "underwritten" not in claims or claims.underwritten.isna().any() or (claims.underwritten > claims.origin).any():
        raise InputError(
            f"Every claim of {segment!r} needs its site-opening date (`underwritten`), at or before its origin."
        )
    parts = context.read_segment(PARTS, segment)
    ultimates = parts.ultimate.groupby(closing.calendar.year_of(parts.origin)).sum()
    incurred = claims.paid + claims.outstanding
    shares = ratio(incurred.to_numpy(), incurred.groupby(claims.year).transform("sum").to_numpy(), 0.0)
    return claims.assign(
        opened=closing.calendar.year_of(claims.underwritten), ultimate=shares * claims.year.map(ultimates)
    )


def _to_appear(context: Context, segment: str, occurred: Floats) -> Floats:
    """By site-opening year and years since, the cost of the claims still to appear."""
    given = context.settings.of(segment).best_estimate.emergence
    triangles = Developed.plain(occurred[None], max(occurred.shape[1], len(given or ())) + 1)
    if given:
        shares = np.append(given, np.ones(triangles.overrides.shape[1] + 1 - len(given)))
        triangles = Developed(
            triangles.values,
            triangles.used,
            triangles.averages,
            np.nan_to_num(ratio(shares[1:], shares[:-1]), nan=np.inf)[None],
        )
    if np.isnan(future := triangles.chained()[0]).any():
        raise InputError(f"No emergence pattern can be found for {segment!r}. Give best_estimate.emergence.")
    if (triangles.latest == 0).any():
        context.findings.warning(
            "nothing_emerged",
            _("A site-opening year with no claim so far has no PSNEM, which understates it."),
            segment,
        )
    return future


def construction(context: Context, grid: Grid) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The PSNEM's cash flows, and `best_estimate/construction`."""
    calendar, flows, tables = context.closing.calendar, [], []
    for segment in context.read(PARTS).segment.unique():
        if context.settings.of(segment).best_estimate.business_class != "construction":
            continue
        if not context.has(CLAIMS):
            context.findings.error(
                "no_psnem", _("PSNEM needs [inputs.claims], with each claim's site-opening date."), segment
            )
            continue
        claims, now = _developed_claims(context, grid, segment), int(calendar.year_of(last_day(grid.valuation)))
        opened = np.arange(claims.opened.min(), now + 1)
        occurred = np.zeros((len(opened), len(opened)))
        np.add.at(occurred, (claims.opened - opened[0], claims.year - claims.opened), claims.ultimate)
        future = _to_appear(
            context, segment, np.where(np.arange(len(opened)) <= now - opened[:, None], occurred.cumsum(axis=1), np.nan)
        )
        paid = claims.groupby("opened").paid.sum().reindex(opened, fill_value=0.0).to_numpy()
        columns = {"occurred": occurred.sum(axis=1), "psap": occurred.sum(axis=1) - paid, "psnem": future.sum(axis=1)}
        tables.append(pd.DataFrame({"segment": segment, "origin": calendar.start(opened), **columns}))
        payments = np.array([np.convolve(row, yearly_pattern(context, segment)) for row in future])
        site, lag = np.nonzero(payments)
        years = opened[site] + lag
        places = {"segment": segment, "origin": calendar.start(opened[site]), "valuation": calendar.end(years)}
        flows.append(pd.DataFrame({**places, "years": years - now - 0.5, "undiscounted": payments[site, lag]}))
    return pd.concat(flows) if flows else pd.DataFrame(columns=FLOW), CONSTRUCTION.of(tables)
