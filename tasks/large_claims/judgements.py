"""The actuary's judgements on single claims' ratios: which claim each is about, and whether it can apply."""

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Ints
from cedant.actuarial.large_claims.ultimate import RatioJudgement, ratios_used
from cedant.schemas.errors import InputError
from cedant.schemas.settings.large_claims import ClaimJudgement
from cedant.schemas.tables.large_claims import ASIF_LATEST
from cedant.schemas.words import _, listed
from cedant.tasks.large_claims.histories import Histories
from cedant.tasks.stage import Context

Judged = dict[ClaimJudgement, RatioJudgement]
"""Each judgement of the closing file, as a change to the ratios of a pool's history."""


def _row_judged(claims: pd.DataFrame, judgement: ClaimJudgement, number: int) -> int:
    """The one row of `claims` that the judgement with that `number` is about."""
    matches = claims[claims.claim_id == judgement.claim_id]
    if judgement.segment is not None:
        matches = matches[matches.segment == judgement.segment]
    if matches.empty:
        raise InputError(
            _(
                "ultimate.judgements[{number}]: claim {claim!r} is not among the claims used.",
                number=number,
                claim=judgement.claim_id,
            )
        )
    if len(matches) > 1:
        raise InputError(
            _(
                "ultimate.judgements[{number}]: claim {claim!r} is in {segments}: give its `segment`.",
                number=number,
                claim=judgement.claim_id,
                segments=listed(matches.segment),
            )
        )
    return int(matches.index[0])


def _share_an_age(first: ClaimJudgement, second: ClaimJudgement) -> bool:
    """A judgement with no age is about every age."""
    return first.age is None or second.age is None or first.age == second.age


def locate_judgements(context: Context) -> dict[ClaimJudgement, int]:
    """The row of `asif/latest` that each judgement is about."""
    claims = context.read(ASIF_LATEST)
    rows: dict[ClaimJudgement, int] = {}
    for number, judgement in enumerate(context.closing.ultimate.judgements, 1):
        row = _row_judged(claims, judgement, number)
        if any(earlier_row == row and _share_an_age(judgement, earlier) for earlier, earlier_row in rows.items()):
            raise InputError(
                _(
                    "ultimate.judgements[{number}]: claim {claim!r} is already judged at that age.",
                    number=number,
                    claim=judgement.claim_id,
                )
            )
        rows[judgement] = row
    return rows


def _check_has_ratio(judgement: ClaimJudgement, ages: Ints, threshold: float) -> None:
    """`ages` are those, in months, from which the claim has a ratio that counts."""
    if not len(ages) or (judgement.age and judgement.age not in ages):
        raise InputError(
            _(
                "ultimate.judgements: claim {claim!r} has no ratio to judge there. A ratio counts where the "
                "claim is at least {threshold:,.0f} at both ends; it has them from ages: {ages}.",
                claim=judgement.claim_id,
                threshold=threshold,
                ages=listed(ages) if len(ages) else _("none"),
            )
        )


def judged_ratios(history: Histories, rows: dict[ClaimJudgement, int]) -> Judged:
    """The judgements that are about a pool's claims. `rows` is what `locate_judgements` gives."""
    is_used = ratios_used(history.developing, history.threshold)
    judged = {}
    for judgement, row in rows.items():
        if row not in history.claims.index:
            continue
        claim = int(np.searchsorted(history.claims.index, row))
        _check_has_ratio(judgement, 12 * (np.flatnonzero(is_used[claim]) + 1), history.threshold)
        development_year = None if judgement.age is None else judgement.age // 12 - 1
        judged[judgement] = RatioJudgement(claim, judgement.action, development_year)
    return judged
