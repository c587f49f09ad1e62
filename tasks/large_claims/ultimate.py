"""Stage `ultimate`: claims and their number developed to the end by chain ladder."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.errors import Unsuitable
from cedant.actuarial.large_claims import ultimate as method
from cedant.actuarial.large_claims.history import at_age
from cedant.schemas.errors import InputError
from cedant.schemas.settings.large_claims import ClaimJudgement, Tail
from cedant.schemas.tables.large_claims import (
    ASIF_LATEST,
    ULTIMATE_CLAIMS,
    ULTIMATE_COUNTS,
    ULTIMATE_FACTORS,
    ULTIMATE_JUDGEMENTS,
)
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.causes import said
from cedant.tasks.large_claims.histories import HISTORY_TABLES, Histories, histories
from cedant.tasks.large_claims.judgements import Judged, judged_ratios, locate_judgements
from cedant.tasks.stage import Context, Results, Stage


@dataclass(frozen=True)
class Development:
    """A pool's histories, with the ratios that the actuary has judged and the tail that is set."""

    history: Histories
    judged: Judged
    tail: Tail | None

    @classmethod
    def of(cls, history: Histories, judged_rows: dict[ClaimJudgement, int]) -> Self:
        """As the closing file has it. `judged_rows` is what `locate_judgements` gives."""
        judged = judged_ratios(history, judged_rows)
        return cls(history, judged, history.pool.setting("ultimate.tail", lambda closing: closing.ultimate.tail))

    @property
    def judgements(self) -> list[method.RatioJudgement]:
        return list(self.judged.values())

    @property
    def tail_factor(self) -> float:
        return self.tail.factor if self.tail else 1.0

    def without(self, judgement: ClaimJudgement) -> Self:
        """The same, had that one judgement not been made."""
        return replace(self, judged={other: ratio for other, ratio in self.judged.items() if other != judgement})

    def ultimates(self) -> Floats:
        """Each claim's ultimate."""
        history = self.history
        try:
            factors, _claims = method.amount_factors(history.developing, history.threshold, self.judgements)
        except Unsuitable as error:
            message = _(
                "ultimate.judgements, set_to_median in {pool!r}: {cause}.", pool=history.pool.name, cause=said(error)
            )
            raise InputError(message) from error
        incurred = at_age(history.incurred, history.last_age)
        paid = at_age(history.paid, history.last_age)
        remaining = method.to_ultimate(factors, self.tail_factor)[history.last_age]
        return method.claim_ultimates(incurred, paid, remaining, history.is_final)


def claim_judged(judgement: ClaimJudgement) -> Phrase:
    """What a judgement is about."""
    claim = _("claim {claim}", claim=judgement.claim_id)
    if not judgement.age:
        return claim
    return _("{parts}", parts=[claim, _("age {age}", age=judgement.age)])


def _judgement_rows(development: Development, total: float) -> Iterator[dict[str, Any]]:
    """The rows of `ultimate/judgements`. Each effect is the `total` of the ultimates, less the total without it."""
    pool = development.history.pool.name
    for judgement in development.judged:
        yield {
            "segment": pool,
            "subject": claim_judged(judgement),
            "action": term(judgement.action),
            "effect": total - development.without(judgement).ultimates().sum(),
            **judgement.signature,
        }
    if development.tail:
        yield {
            "segment": pool,
            "subject": term("tail"),
            "action": _("set to {value:g}", value=development.tail_factor),
            "effect": total - replace(development, tail=None).ultimates().sum(),
            **development.tail.signature,
        }


def _factor_rows(context: Context, development: Development) -> pd.DataFrame:
    """A pool's rows of `ultimate/factors`. The last age has a row only if there is a tail."""
    history = development.history
    factors, claims = method.amount_factors(history.developing, history.threshold, development.judgements)
    count_factors = method.count_factors(history.incurred, history.threshold)
    ages = 12 * np.arange(1, len(history.years) + 1)

    empty = ages[:-1][claims == 0]
    if len(empty):
        message = _("No claim informs the factor from ages {empty}, so it is 1.", empty=empty)
        context.findings.note("factor_assumed", message, history.pool.name)
    undefined = ages[:-1][np.isnan(count_factors)]
    if len(undefined):
        message = _(
            "The number of claims goes to or from zero after ages {undefined}, so its factor is taken as 1.",
            undefined=undefined,
        )
        context.findings.warning("count_factor_assumed", message, history.pool.name)

    rows = pd.DataFrame(
        {
            "age": ages,
            "factor": np.append(factors, development.tail_factor),
            "claims": np.append(claims, 0),
            "count_factor": np.append(np.nan_to_num(count_factors, nan=1.0), 1.0),
            "to_ultimate": method.to_ultimate(factors, development.tail_factor),
        }
    )
    return rows if development.tail else rows.iloc[:-1]


def _count_rows(context: Context, history: Histories, factor_rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Each member's rows of `ultimate/counts`: by origin year, its claims above the threshold and their factor."""
    ages = len(history.years)
    remaining_by_age = method.to_ultimate(factor_rows.count_factor.to_numpy()[: ages - 1])
    is_above = history.claims.incurred >= history.threshold
    origins = context.closing.calendar.start(history.years)
    for segment in history.pool.members:
        claims_by_age = np.bincount(history.last_age[is_above & (history.claims.segment == segment)], minlength=ages)
        # The first origin year is at the last age.
        by_origin = {"latest": claims_by_age[::-1], "to_ultimate": remaining_by_age[::-1]}
        yield pd.DataFrame({"segment": segment, "origin": origins, **by_origin})


def drivers(context: Context, pool: str) -> pd.DataFrame:
    """Each ratio of a pool's claims, with the factor `without` it, and about what it adds to the ultimates."""
    history = next(history for history in histories(context) if history.pool.name == pool)
    development = Development.of(history, locate_judgements(context))
    open_ultimates = development.ultimates() * ~history.is_final
    ratios = method.influence(
        history.developing, history.threshold, development.judgements, open_ultimates, history.last_age
    )
    claims = history.claims[["segment", "claim_id", "origin"]].take(ratios.claim)
    return claims.assign(
        age=12 * (ratios.age + 1),
        before=history.incurred[ratios.claim, ratios.age],
        after=history.incurred[ratios.claim, ratios.age + 1],
        factor=ratios.factor,
        without=ratios.without,
        stake=ratios.stake,
    )


def run(context: Context) -> Results:
    judged_rows = locate_judgements(context)
    factors: list[pd.DataFrame] = []
    claims: list[pd.DataFrame] = []
    counts: list[pd.DataFrame] = []
    judgements: list[dict[str, Any]] = []
    for history in histories(context):
        development = Development.of(history, judged_rows)
        ultimates = development.ultimates()
        factor_rows = _factor_rows(context, development)
        factors += [factor_rows.assign(segment=segment) for segment in history.pool.members]
        claim_rows = history.claims[["segment", "claim_id", "origin", "closed"]]
        claims.append(claim_rows.assign(ultimate=ultimates, large=ultimates >= history.threshold))
        counts += _count_rows(context, history, factor_rows)
        judgements += _judgement_rows(development, ultimates.sum())
    return {
        ULTIMATE_FACTORS: ULTIMATE_FACTORS.of(factors),
        ULTIMATE_CLAIMS: pd.concat(claims).sort_index(),
        ULTIMATE_COUNTS: ULTIMATE_COUNTS.of(counts),
        ULTIMATE_JUDGEMENTS: ULTIMATE_JUDGEMENTS.of(judgements),
    }


STAGE = Stage(
    name="ultimate",
    about="Develops open claims, and the number of large claims, by chain ladder.",
    run=run,
    reads=HISTORY_TABLES,
    settings=("ultimate", "pool"),
    needs=((ASIF_LATEST,),),
    sections=("ultimate",),
    writes=(ULTIMATE_FACTORS, ULTIMATE_CLAIMS, ULTIMATE_COUNTS, ULTIMATE_JUDGEMENTS),
)
