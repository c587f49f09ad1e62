"""A pool's large claims: those that drive its factors, and the threshold and the law of its model."""

from typing import Any

import pandas as pd

from cedant.flows.memory import Held
from cedant.reports.blocks import Axis, Chart, Series
from cedant.review.actions.large_claims import CLAIM_ACTIONS, LAWS
from cedant.review.entries import Entries
from cedant.review.pools import all_pools, pool_of
from cedant.review.session import Session
from cedant.review.views.shared import records, to_look_at
from cedant.schemas.findings import findings_table
from cedant.schemas.settings.view import Settings
from cedant.schemas.table import Table
from cedant.schemas.tables.fit import COMPARISON, CURVES, MODEL, SAMPLE, THRESHOLDS
from cedant.schemas.tables.large_claims import CADENCE_THRESHOLDS, ULTIMATE_CLAIMS, ULTIMATE_FACTORS
from cedant.schemas.words import _, term
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.large_claims.ultimate import drivers

_LISTED = 30  # ratios, besides those that are judged


def _of_pool(held: Held, table: Table, pool: Pool) -> pd.DataFrame:
    """The rows of a table that repeats them for each of a pool's segments."""
    rows = held.of_segments(table, pool.members)
    return rows[rows.segment == rows.segment.iloc[0]] if len(rows) else rows


def _with_judgements(ratios: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Each ratio's `judgement` and its `reason`. One that `is_whole` is on every age of the claim."""
    rows = ratios.assign(judgement="keep", reason="", is_whole=False).reset_index(drop=True)
    for one in settings.closing.ultimate.judgements:
        named = (rows.claim_id == one.claim_id) & (rows.segment == (one.segment or rows.segment))
        named &= rows.age == (one.age or rows.age)
        rows.loc[named, "judgement"], rows.loc[named, "reason"] = one.action, one.reason
        rows.loc[named, "is_whole"] = one.age is None
    return rows


def _factors(session: Session, entries: Entries, pool: Pool) -> dict[str, Any]:
    memory, settings = session.saved.memory, session.large_claim_settings()
    saved, now = (memory.stage("ultimate", one) for one in (session.saved.settings, settings))
    factors = _of_pool(now, ULTIMATE_FACTORS, pool).assign(saved=_of_pool(saved, ULTIMATE_FACTORS, pool).factor)
    context = memory.context("ultimate", settings, memory.upstream("ultimate", settings))
    ratios = _with_judgements(drivers(context, pool.name), settings)
    age = entries.pick("age", ["", *map(str, factors.age)])
    ratios = ratios[ratios.age == int(age)] if age else ratios
    ratios = ratios.assign(size=ratios.stake.abs(), gap=(ratios.factor - ratios.without).abs())
    unjudged = ratios[ratios.judgement == "keep"].sort_values(["size", "gap"], ascending=False, kind="stable")
    return {
        "factors": records(factors),
        "age": age,
        "ratios": records(pd.concat([ratios[ratios.judgement != "keep"], unjudged.head(_LISTED)])),
        "unlisted": len(unjudged[_LISTED:]),
        "claim_actions": ("keep", *CLAIM_ACTIONS),
        "ultimate": now.of_segments(ULTIMATE_CLAIMS, pool.members).ultimate.sum(),
        "saved": saved.of_segments(ULTIMATE_CLAIMS, pool.members).ultimate.sum(),
        "findings": to_look_at([now.of_segments(findings_table("ultimate"), [pool.name])], session.words),
    }


def _fitted(session: Session, pool: Pool) -> Held:
    return session.saved.memory.stage("fit", session.large_claim_settings(), pool.members)


def _lowest(session: Session, pool: Pool) -> float | None:
    """The amount above which the claims are complete, unless they are a plain list."""
    if "cadence" not in session.saved.plan.stages:
        return None
    held = session.saved.memory.stage("cadence", session.large_claim_settings())
    return float(held.of_segments(CADENCE_THRESHOLDS, pool.members).threshold.max())


def _threshold(session: Session, pool: Pool) -> float | None:
    return session.large_claim_settings().of(pool.members[0]).fit.threshold or _lowest(session, pool)


def _model(session: Session, pool: Pool) -> dict[str, Any]:
    held = _fitted(session, pool)
    laws = _of_pool(held, COMPARISON, pool).query("part == 'severity'").sort_values("aic")
    model = held.of_segments(MODEL, pool.members)
    return {
        "settings": session.large_claim_settings().of(pool.members[0]).fit,
        "choices": LAWS,
        "threshold": _threshold(session, pool),
        "lowest": _lowest(session, pool),
        "claims": len(held.of_segments(SAMPLE, pool.members)),
        "laws": records(laws),
        "parameters": records(_of_pool(held, MODEL, pool).query("part == 'severity' and parameter != 'threshold'")),
        "frequencies": records(model.query("part == 'frequency'")),
        "findings": to_look_at([held.of_segments(findings_table("fit"), [pool.name, *pool.members])], session.words),
    }


def view(session: Session, entries: Entries) -> dict[str, Any]:
    pool, tabs = pool_of(session, entries), ["factors"] * ("ultimate" in session.saved.plan.stages) + ["model"]
    tab = entries.pick("tab", tabs)
    own = _factors(session, entries, pool) if tab == "factors" else _model(session, pool)
    return {"pool": pool, "pools": list(all_pools(session)), "tabs": tabs, "tab": tab} | own


def mean_excess(session: Session, entries: Entries) -> Chart:
    pool = pool_of(session, entries)
    rows, threshold = _of_pool(_fitted(session, pool), THRESHOLDS, pool), _threshold(session, pool)
    low, high = (rows.mean_excess + errors * rows.mean_excess_error for errors in (-1.96, 1.96))
    series = [
        Series(_("Mean excess"), rows.threshold, rows.mean_excess),
        Series(_("Threshold"), [threshold] * 2, [low.min(), high.max()], "dashes"),
        Series(_("95% interval"), rows.threshold, low, "band", high),
    ]
    axes = Axis(_("Threshold ({currency})"), "amount"), Axis(_("Mean excess ({currency})"), "amount")
    return Chart(_("Mean excess"), THRESHOLDS, *axes, series)


def quantiles(session: Session, entries: Entries) -> Chart:
    """Of the law in use."""
    pool = pool_of(session, entries)
    held = _fitted(session, pool)
    law = _of_pool(held, COMPARISON, pool).query("part == 'severity' and chosen").law.iloc[0]
    rows = (every := _of_pool(held, CURVES, pool))[every.law == law]
    series = [Series(term(law), rows.amount, rows["quantile"], "points")]
    series.append(Series(_("Equality"), ends := [rows.amount.min(), rows.amount.max()], ends, "dashes"))
    claims, fitted = _("Inflated cost ({currency})"), _("The law's quantile ({currency})")
    return Chart(_("Quantiles"), CURVES, Axis(claims, "amount", log=True), Axis(fitted, "amount", log=True), series)
