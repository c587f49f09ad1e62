"""One treaty's figures, and the whole programme's distributions, from the simulated years."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial import risk
from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.covers import Cover, Excess
from cedant.actuarial.treaties.exceedance import RETURN_PERIODS, from_years
from cedant.actuarial.treaties.portfolio import Programme
from cedant.actuarial.treaties.premium import price
from cedant.actuarial.treaties.simulation import event_years
from cedant.schemas.errors import InputError
from cedant.schemas.settings.treaties import ProportionalTreaty
from cedant.schemas.tables.pricing import CEDED, CEDED_PATTERN, REINSTATED, USED, WORTH, YEARS
from cedant.schemas.words import _
from cedant.tasks.pricing.commissions import commissions
from cedant.tasks.pricing.programme import Placed
from cedant.tasks.pricing.segments import premium_of
from cedant.tasks.pricing.soundness import FEW_YEARS, check_loading, net_tail_index, tail_index
from cedant.tasks.stage import Context
from cedant.tasks.valuation.discounting import discount_factors

LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
_FULL = 1 - 1e-9


def simulated(context: Context, column: str) -> Floats:
    """One column of the simulated years: reading one at a time keeps ten million years in memory."""
    return context.read(YEARS, [column]).iloc[:, 0].to_numpy()


def _discount(context: Context, name: str) -> float:
    """The present value of 1 paid on the treaty's pattern, each year's payments at its middle; NaN if unknown."""
    shares = (rows := context.read(CEDED_PATTERN)).paid_share[rows.treaty == name].to_numpy()
    factors = discount_factors(context, np.arange(len(shares)) + 0.5) if len(shares) else None
    if factors is None and context.closing.pricing.discounted:
        raise InputError(f"pricing.discounted needs a discount rate, and a payment pattern under which {name!r} pays.")
    return math.nan if factors is None else float((np.diff(shares, prepend=0.0) * factors).sum())


def _layer_figures(cover: Cover, ceded: Floats, used: Floats) -> dict[str, float]:
    if not isinstance(cover.terms, Excess):
        return {"exhaustion_chance": 0.0} | dict.fromkeys(("full_limit_chance", "retention", "limit"), math.nan)
    layer = cover.terms.layer
    limits = (
        1 if cover.terms.per == "year" else math.inf if layer.reinstatements is None else 1 + len(layer.reinstatements)
    )
    exhausted = (used >= limits * layer.limit * _FULL) | (ceded >= layer.annual_limit * cover.placed * _FULL)
    limit = layer.limit if layer.limit < math.inf else math.nan
    full = math.nan if math.isnan(limit) else float(np.mean(used >= limit * _FULL))
    return {
        "exhaustion_chance": float(exhausted.mean()),
        "full_limit_chance": full,
        "retention": layer.retention,
        "limit": limit,
    }


def _record_doubts(context: Context, name: str, index: float, loads_variance: bool, struck: int) -> None:
    findings = context.findings
    if loads_variance:
        check_loading(name, index)
    if struck < FEW_YEARS:
        findings.warning(
            "few_recoveries",
            _("Treaty {name!r} pays in {struck} simulated years only. Raise pricing.years.", name=name, struck=struck),
        )
    if index <= 2:
        findings.warning(
            "infinite_variance",
            _("Treaty {name!r} has an infinite variance, so its simulated mean is unreliable.", name=name),
        )
    elif index <= 4 and loads_variance:
        message = _(
            "Treaty {name!r} has an infinite fourth moment, so the premium's Monte Carlo error is understated.",
            name=name,
        )
        findings.warning("unstable_deviation", message)
    if 1 < index * context.closing.pricing.hazard_exponent < 3:
        message = _(
            "Treaty {name!r} has a tail that the simulated years cut short, so its proportional-hazard premium "
            "is too low.",
            name=name,
        )
        findings.note("hazard_premium_low", message)


def treaty_figures(context: Context, placed: Placed, place: int) -> dict[str, Any]:
    """A row of `price/treaties`."""
    treaty, cover, pricing = placed.treaties[place], placed.programme.covers[place], context.closing.pricing
    loading, index = pricing.loading_of(treaty.name), tail_index(placed.programme, cover)
    ceded, discount = simulated(context, CEDED + treaty.name), _discount(context, treaty.name)
    layer = cover.terms.layer if isinstance(cover.terms, Excess) else None
    _record_doubts(
        context,
        treaty.name,
        index,
        bool(layer) and pricing.principle != "expected_value" and loading > 0,
        int(np.count_nonzero(ceded)),
    )

    used = simulated(context, USED + treaty.name) if getattr(treaty, "stability", None) else ceded / cover.placed
    row: dict[str, Any] = {"treaty": treaty.name, **_layer_figures(cover, ceded, used)}
    reinstated = layer.reinstatement_premium(used) if layer and layer.reinstatements else None
    if place in placed.programme.timed:
        reinstated = simulated(context, REINSTATED + treaty.name)
    del used
    row |= asdict(price(ceded, pricing.principle, loading, reinstated))
    basis = discount if pricing.discounted else 1.0
    if pricing.discounted:
        present = asdict(price(ceded * discount, pricing.principle, loading, reinstated))
        row |= {name: present[name] for name in ("premium", "premium_error", "reinstatement_premium")}
    if place in placed.ceded_premiums:
        row |= {"premium": placed.ceded_premiums[place], "premium_error": 0.0}
    if tables := [one.table.years for one in (placed.programme.models[at] for at in cover.segments) if one.table]:
        repeats = math.sqrt(max(len(ceded) / min(tables), 1.0))  # going round a table again tells nothing new
        row |= {name: row[name] * repeats for name in ("standard_error", "premium_error")}
    if index <= 2:
        row |= dict.fromkeys(("standard_deviation", "standard_error", "premium_error"), math.nan)

    up_front = basis / (1 + (0.0 if reinstated is None else float(reinstated.mean())))
    del reinstated
    ordered = np.sort(ceded)
    subject = np.array([premium_of(context, placed.programme.models[one].name) for one in cover.segments], float).sum()
    finite_hazard = index * pricing.hazard_exponent > 1
    return row | {
        "value_at_risk": risk.value_at_risk(ordered, pricing.level),
        "tail_value_at_risk": risk.tail_value_at_risk(ordered, pricing.level),
        "attachment_chance": float(np.mean(ceded > 0)),
        "hazard_premium": risk.hazard_premium(ordered, pricing.hazard_exponent) * up_front
        if finite_hazard
        else math.nan,
        "rate_on_line": row["premium"] / (row["limit"] * cover.placed),
        "rate_on_premium": row["premium"] / (subject or math.nan),
        "present_value": row["expected_loss"] * discount,
    }


def proportional_accounts(context: Context, placed: Placed) -> Iterator[dict[str, Any]]:
    """The rows of `price/proportional`."""
    for place, premium in sorted(placed.ceded_premiums.items()):
        treaty = placed.treaties[place]
        assert isinstance(treaty, ProportionalTreaty)
        ceded = simulated(context, CEDED + treaty.name)
        means = [float(one.mean()) for one in (ceded, *commissions(treaty, premium, ceded))]
        costs = dict(zip(("expected_loss", "commission", "profit_commission"), means, strict=True))
        yield {"treaty": treaty.name, "premium": premium, **costs, "margin": premium - sum(means)}


def exceedance_curves(context: Context, programme: Programme) -> Iterator[pd.DataFrame]:
    """The rows of `price/exceedance`."""
    if perils := [place for place, model in enumerate(programme.models) if model.source == "events"]:
        years = event_years(programme, perils, context.closing.pricing.years, context.closing.seed)
        for view, (occurrence, annual) in zip(("gross", "net"), from_years(years), strict=True):
            yield pd.DataFrame(
                {"view": view, "return_period": RETURN_PERIODS, "occurrence": occurrence, "annual": annual}
            )


def distributions(context: Context, placed: Placed) -> Iterator[dict[str, Any]]:
    """The rows of `price/distributions`."""
    programme, gross = placed.programme, simulated(context, "gross")
    ceded = np.zeros_like(gross)
    for place, treaty in enumerate(placed.treaties):
        ceded += simulated(context, (WORTH if place in programme.follow_ups else CEDED) + treaty.name)
    segments = range(len(programme.models))
    views: dict[str, tuple[Callable[[], Floats], float]] = {
        "gross": (gross.copy, min(net_tail_index(programme, one, -math.inf) for one in segments)),
        "ceded": (ceded.copy, min(tail_index(programme, cover) for cover in programme.covers)),
        "net": (lambda: gross - ceded, min(net_tail_index(programme, one) for one in segments)),
    }
    for view, (values, index) in views.items():
        (ordered := values()).sort()
        spread = {
            "mean": ordered.mean() if index > 1 else math.nan,
            "standard_deviation": ordered.std(ddof=1) if index > 2 else math.nan,
        }
        for level in sorted({*LEVELS, context.closing.pricing.level}):
            tail = risk.tail_value_at_risk(ordered, level) if index > 1 else math.nan
            yield {
                "view": view,
                "level": level,
                "value_at_risk": risk.value_at_risk(ordered, level),
                "tail_value_at_risk": tail,
                **spread,
            }
