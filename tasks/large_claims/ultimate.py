"""Stage `ultimate`: claims and their number developed to the end by chain ladder."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.large_claims import ultimate as method
from cedant.actuarial.large_claims.history import at_age
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.large_claims import ClaimJudgement, Tail
from cedant.schemas.tables.large_claims import (
    ASIF_LATEST,
    ULTIMATE_CLAIMS,
    ULTIMATE_COUNTS,
    ULTIMATE_FACTORS,
    ULTIMATE_JUDGEMENTS,
)
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.large_claims.histories import HISTORY_TABLES, Histories, histories
from cedant.tasks.stage import Context, Results, Stage

Judged = dict[ClaimJudgement, method.RatioJudgement]


def _locate_judgements(context: Context) -> dict[ClaimJudgement, int]:
    """The row of `asif/latest` that each judgement is about."""
    claims, rows = context.read(ASIF_LATEST), dict[ClaimJudgement, int]()
    for number, one in enumerate(context.closing.ultimate.judgements, 1):
        found = claims[(claims.claim_id == one.claim_id) & (one.segment is None or claims.segment == one.segment)]
        if len(found) != 1:
            cause = (
                f"is in {listing(found.segment)}: give its `segment`" if len(found) else "is not among the claims used"
            )
            raise InputError(f"ultimate.judgements[{number}]: claim {one.claim_id!r} {cause}.")
        if any(
            row == found.index[0] and (None in (one.age, other.age) or one.age == other.age)
            for other, row in rows.items()
        ):
            raise InputError(f"ultimate.judgements[{number}]: claim {one.claim_id!r} is already judged at that age.")
        rows[one] = int(found.index[0])
    return rows


def _judged(history: Histories, rows: dict[ClaimJudgement, int]) -> Judged:
    used, judged = method.ratios_used(history.developing, history.threshold), {}
    for one, row in rows.items():
        if row in history.claims.index:
            claim = int(np.searchsorted(history.claims.index, row))
            ages = 12 * (np.flatnonzero(used[claim]) + 1)
            if not len(ages) or (one.age and one.age not in ages):
                raise InputError(
                    f"ultimate.judgements: claim {one.claim_id!r} has no ratio to judge there. A ratio counts "
                    "where the "
                    f"claim is at least {history.threshold:,.0f} at both ends; it has them from ages: "
                    f"{listing(ages) or 'none'}."
                )
            judged[one] = method.RatioJudgement(claim, one.action, one.age and one.age // 12 - 1)
    return judged


def _ultimates(history: Histories, judgements: Sequence[method.RatioJudgement], tail: float) -> Floats:
    try:
        factors, _ = method.amount_factors(history.developing, history.threshold, judgements)
    except ValueError as error:
        raise InputError(f"ultimate.judgements, set_to_median in {history.pool.name!r}: {error}.") from error
    incurred, paid = at_age(history.incurred, history.last_age), at_age(history.paid, history.last_age)
    remaining = method.to_ultimate(factors, tail)[history.last_age]
    return method.claim_ultimates(incurred, paid, remaining, history.is_final)


def claim_judged(one: ClaimJudgement) -> Phrase:
    """What a judgement is about."""
    subject = _("claim {claim}", claim=one.claim_id)
    return _("{parts}", parts=[subject, _("age {age}", age=one.age)]) if one.age else subject


def _effects(history: Histories, judged: Judged, tail: Tail | None, total: float) -> Iterator[dict[str, Any]]:
    factor = tail.factor if tail else 1.0
    for one in judged:
        without = _ultimates(history, [ratio for other, ratio in judged.items() if other != one], factor).sum()
        yield {"subject": claim_judged(one), "action": term(one.action), "effect": total - without} | one.signature
    if tail:
        without = _ultimates(history, list(judged.values()), 1.0).sum()
        action = _("set to {value:g}", value=factor)
        yield {"subject": term("tail"), "action": action, "effect": total - without} | tail.signature


def _factors(context: Context, history: Histories, judged: Judged, tail: Tail | None) -> pd.DataFrame:
    factors, claims = method.amount_factors(history.developing, history.threshold, list(judged.values()))
    counts = method.count_factors(history.incurred, history.threshold)
    ages, name = 12 * np.arange(1, len(history.years) + 1), history.pool.name
    if len(empty := ages[:-1][claims == 0]):
        context.findings.note(
            "factor_assumed", _("No claim informs the factor from ages {empty}, so it is 1.", empty=empty), name
        )
    if len(undefined := ages[:-1][np.isnan(counts)]):
        message = _(
            "The number of claims goes to or from zero after ages {undefined}, so its factor is taken as 1.",
            undefined=undefined,
        )
        context.findings.warning("count_factor_assumed", message, name)
    last = tail.factor if tail else 1.0
    table = pd.DataFrame({"age": ages, "factor": np.append(factors, last), "claims": np.append(claims, 0)})
    table = table.assign(
        count_factor=np.append(np.nan_to_num(counts, nan=1.0), 1.0), to_ultimate=method.to_ultimate(factors, last)
    )
    return table if tail else table.iloc[:-1]


def _counts(context: Context, history: Histories, factors: pd.DataFrame) -> Iterator[pd.DataFrame]:
    ages = len(history.years)
    remaining = method.to_ultimate(factors.count_factor.to_numpy()[: ages - 1])
    above = history.claims.incurred >= history.threshold
    origins = context.closing.calendar.start(history.years)
    for segment in history.pool.members:
        latest = np.bincount(history.last_age[above & (history.claims.segment == segment)], minlength=ages)
        yield pd.DataFrame(
            {"segment": segment, "origin": origins, "latest": latest[::-1], "to_ultimate": remaining[::-1]}
        )


def _drivers(history: Histories, judged: Judged, tail: Tail | None) -> pd.DataFrame:
    before, after = method.judged_amounts(history.developing, history.threshold, list(judged.values()))
    factors, _counts = method.amount_factors(history.developing, history.threshold, list(judged.values()))
    ultimates = _ultimates(history, list(judged.values()), tail.factor if tail else 1.0)
    without = method.factors_without(before, after)
    developing = method.developing(ultimates * ~history.is_final, history.last_age, len(factors))
    claim, age = np.nonzero(method.ratios_used(history.developing, history.threshold))
    return (
        history.claims[["segment", "claim_id", "origin"]]
        .take(claim)
        .assign(
            age=12 * (age + 1),
            before=history.incurred[claim, age],
            after=history.incurred[claim, age + 1],
            factor=factors[age],
            without=without[claim, age],
            stake=developing[age] * (1 - without[claim, age] / factors[age]),
        )
    )


def ratio_judgements(context: Context, history: Histories) -> list[method.RatioJudgement]:
    """Those of the closing file on a pool's claims."""
    return list(_judged(history, _locate_judgements(context)).values())


def drivers(context: Context, pool: str) -> pd.DataFrame:
    """Each ratio of a pool's claims, with the factor `without` it, and about what it adds to the ultimates."""
    history = next(one for one in histories(context) if one.pool.name == pool)
    tail = history.pool.setting("ultimate.tail", lambda one: one.ultimate.tail)
    return _drivers(history, _judged(history, _locate_judgements(context)), tail)


def run(context: Context) -> Results:
    rows = _locate_judgements(context)
    factors, claims, counts, effects = [], [], list[pd.DataFrame](), []
    for history in histories(context):
        judged, tail = _judged(history, rows), history.pool.setting("ultimate.tail", lambda one: one.ultimate.tail)
        ultimates = _ultimates(history, list(judged.values()), tail.factor if tail else 1.0)
        pooled = _factors(context, history, judged, tail)
        factors += [pooled.assign(segment=segment) for segment in history.pool.members]
        known = history.claims[["segment", "claim_id", "origin", "closed"]]
        claims.append(known.assign(ultimate=ultimates, large=ultimates >= history.threshold))
        counts += _counts(context, history, pooled)
        effects += [{"segment": history.pool.name} | one for one in _effects(history, judged, tail, ultimates.sum())]
    return {
        ULTIMATE_FACTORS: ULTIMATE_FACTORS.of(factors),
        ULTIMATE_CLAIMS: pd.concat(claims).sort_index(),
        ULTIMATE_COUNTS: ULTIMATE_COUNTS.of(counts),
        ULTIMATE_JUDGEMENTS: ULTIMATE_JUDGEMENTS.of(effects),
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
