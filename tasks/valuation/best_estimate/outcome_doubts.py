"""Findings on the outcomes that went through the treaties."""

import math
from collections.abc import Sequence

import numpy as np

from cedant.actuarial.arrays import Floats, summed
from cedant.actuarial.treaties.reserved import Ceded
from cedant.schemas.words import _
from cedant.tasks.stage import Context
from cedant.tasks.valuation.best_estimate.years import Year


def _ceded_above_gross(outcome: Ceded) -> Floats:
    """By group, the mean ceded less the mean gross, where the first exceeds even the gross before its salvage."""
    gross = outcome.gross.mean(axis=1)
    ceded = outcome.ceded.mean(axis=1)
    before_salvage = gross + outcome.salvage.mean(axis=1)
    return np.where(ceded > 1.001 * np.abs(before_salvage) + 1e-6, ceded - gross, 0.0)


def _record_annuities_outside_layers(context: Context, year: Year, segments: Sequence[str]) -> None:
    with_annuities = year.work.segments[year.work.fixed.any(axis=1)]
    for place in set(with_annuities.tolist()):
        if year.treaties.terms.reach(place) < math.inf:
            message = _(
                "Annuities in payment name no claim, so no excess of loss takes them. Quota shares and covers of "
                "the year's total do."
            )
            context.findings.warning("annuities_not_in_layers", message, segments[place])


def record_outcomes(context: Context, years: Sequence[Year], played: Sequence[Ceded], segments: Sequence[str]) -> None:
    """Say what annuities do to the gross and to the layers, and where the ceded exceeds the gross."""
    instalments = np.zeros(len(segments))
    above_gross = np.zeros(len(segments))
    for year, outcome in zip(years, played, strict=True):
        instalments += summed(outcome.instalments.sum(axis=1), year.work.segments, len(segments))
        above_gross += summed(_ceded_above_gross(outcome), year.work.segments, len(segments))
        _record_annuities_outside_layers(context, year, segments)
    for place in np.flatnonzero(instalments).tolist():
        message = _(
            "Under a follow-up, annuities are paid by instalments, gross as well as ceded. Undiscounted, these exceed "
            "their capital by {amount:,.0f}, which is in the component `annuities`.",
            amount=instalments[place],
        )
        context.findings.warning("instalments_added", message, segments[place])
    for place in np.flatnonzero(above_gross).tolist():
        message = _(
            "In some origins the ceded exceeds the gross, by {amount:,.0f} in all. That can come from a commutation "
            "above the annuity's own capital, from recoveries on claims that the treaties do not take, from a "
            "recovery that segments share, or from layers whose different clauses make them overlap.",
            amount=above_gross[place],
        )
        context.findings.warning("ceded_above_gross", message, segments[place])
