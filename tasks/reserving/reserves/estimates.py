"""The tables of estimates, payments and indicators."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Bools, Floats, ratio, widened
from cedant.actuarial.triangles.developed import Developed
from cedant.actuarial.triangles.fitted import FITTED
from cedant.actuarial.triangles.methods import METHODS, recovery_rates, tail_recovery_rates, ultimates
from cedant.actuarial.triangles.tails import tail_timing, with_tail_as
from cedant.schemas.calendar import last_day
from cedant.schemas.words import _, term
from cedant.tasks.reserving.basis import Choices
from cedant.tasks.reserving.cube import Cube
from cedant.tasks.reserving.selection import Selection

_LONG_TAIL = 0.1  # of the segment's reserve, from which the timing that is assumed matters


def whole_segments(cube: Cube, good: Bools) -> Bools:
    """The series whose segment has nothing but good series: a total that lacks a part is not given."""
    return ~np.isin(cube.segments, cube.segments[~good]) if not good.all() else good


def methods_run(selection: Selection) -> list[str]:
    """Every method, but for the fitted ones that no series asks for."""
    return [one for one in METHODS if one not in FITTED or any(one in own for own in selection.basis.models)]


def side_by_side(cube: Cube, selection: Selection) -> Iterator[tuple[str, Floats, Bools]]:
    """Each method's future increments and proxy marks, with large and exceptional claims as selected."""
    for method in methods_run(selection):
        future = np.where(cube.is_main[:, None, None], selection.by(method), selection.future)
        yield method, future, np.where(cube.is_main[:, None], method.startswith("proxy"), selection.proxy)
    yield "selected", selection.future, selection.proxy


def _amounts(selection: Selection, future: Floats) -> dict[str, Floats]:
    latest, reserve = selection.basis.main.latest, future.sum(axis=2)
    return {"latest": latest, "ultimate": latest + reserve, "reserve": reserve}


def _complete(cube: Cube, amounts: dict[str, Floats]) -> Bools:
    return cube.exists & whole_segments(cube, (np.isfinite(amounts["ultimate"]) | ~cube.exists).all(axis=1))[:, None]


def estimates(cube: Cube, selection: Selection) -> pd.DataFrame:
    """The rows of `reserves/estimates`."""
    parts = []
    for method, future, proxy in side_by_side(cube, selection):
        if (where := _complete(cube, amounts := _amounts(selection, future))).any():
            left_out = selection.not_occurred
            if method != "selected":
                own = selection.occurred.left_out(method, selection.basis, future)
                left_out = np.where(cube.is_main[:, None], own, left_out)
            rows = cube.rows(where, origin=cube.origin_dates, proxy=proxy, not_occurred=left_out, **amounts)
            parts.append(rows.assign(method=method))
    if not parts:
        return pd.DataFrame(columns=["segment", "method"])
    rows = (
        pd.concat(parts).drop(columns="part").groupby(["segment", "method", "origin"], as_index=False, sort=False).sum()
    )
    order = {method: place for place, method in enumerate([*METHODS, "selected"])}
    rows = rows.sort_values(
        ["segment", "method", "origin"], key=lambda column: column.map(order) if column.name == "method" else column
    )
    return rows.assign(proxy=rows.proxy > 0)


def selected_parts(cube: Cube, selection: Selection, unjudged: Floats) -> pd.DataFrame:
    """The rows of `reserves/parts`."""
    basis, reserves = selection.basis, selection.reserves
    amounts = {"latest": basis.main.latest, "ultimate": basis.main.latest + reserves, "reserve": reserves}
    return cube.rows(
        _complete(cube, amounts),
        origin=cube.origin_dates,
        **amounts,
        proxy=selection.proxy,
        choice=selection.choice,
        incurred=basis.incurred.latest,
        unjudged=unjudged,
        recoveries=Developed.plain(cube.values["recoveries"]).latest,
        occurred_share=selection.occurred.share(basis, basis.main),
        not_occurred=selection.not_occurred,
    )


def _record_uninflated(choices: Choices, selection: Selection, recoveries: Floats) -> None:
    """Recoveries are a share of what is paid, so a change of inflation reaches them only through the payments."""
    cube, prices, position = choices.cube, selection.basis.prices, selection.basis.paid.position
    is_explicit = np.isin(selection.choice, ["constant_money", "payment_ratio"]) & cube.exists
    for row in np.flatnonzero(is_explicit.any(axis=1) & recoveries.any(axis=(1, 2))).tolist():
        oldest = int(position[row].argmax())
        levels, last = prices[row, oldest], max(int(position[row, oldest]), 1)
        ahead = np.arange(prices.shape[2]) - position[row, :, None]
        as_before = levels[last] * (levels[last] / levels[0]) ** (ahead / last)
        if abs(gap := np.nansum(recoveries[row] * (prices[row] / as_before - 1))) > 0.01 * abs(recoveries[row].sum()):
            message = _(
                "Recoveries are a share of payments, so future inflation reaches them only through those. Salvage "
                "that is sold at the prices of its day would differ by up to {amount:+,.0f}.",
                amount=gap,
            )
            choices.context.findings.warning("recoveries_not_inflated", message, cube.segments[row])


def recoveries(choices: Choices, selection: Selection) -> tuple[Floats, Floats]:
    """Ultimate recoveries, from their ratio to paid developed by chain ladder; and the future increments of
    those on claims that have occurred.
    """
    cube, paid = choices.cube, selection.basis.paid
    received = choices.developed("recoveries")
    rates = recovery_rates(received.on(np.where(received.values == 0, 0.0, ratio(received.values, paid.values))))
    whole = paid.latest + selection.future.sum(axis=2)
    by_last_age = np.cumsum(selection.basis.pattern_to(whole), axis=1)[np.arange(len(whole)), paid.observed, None]
    in_tail = np.where(by_last_age < 1, np.clip(whole * (1 - by_last_age), 0, np.maximum(whole - paid.latest, 0)), 0.0)
    on_tail = tail_recovery_rates(received, paid, rates) * in_tail
    ultimate = rates * (whole - in_tail) + on_tail
    ultimate = np.where(cube.is_exceptional[:, None], received.latest, ultimate)
    given = ~np.isnan(received.values).all(axis=(1, 2))
    for segment in sorted(set(cube.segments[given & (np.isnan(ultimate) & cube.exists).any(axis=1)])):
        message = _(
            "The ratio of recoveries to paid cannot be developed for some origins, which count on none to come."
        )
        choices.context.findings.warning("recoveries_not_projected", message, segment)
    ultimate = np.where(np.isnan(ultimate), received.latest, ultimate)
    on_tail = np.where(ultimate == received.latest, 0.0, on_tail)
    after_last_age = np.arange(paid.beyond.shape[1]) == paid.observed[:, None, None] + 1
    within = (ultimate - received.latest - on_tail)[..., None] * received.timing()
    future = np.nan_to_num(within + on_tail[..., None] * after_last_age)
    occurred = selection.occurred
    leaning = np.nan_to_num(ratio(1 - occurred.recoveries, 1 - occurred.paid), nan=1.0)  # of the claims yet to occur
    on_occurred = future.sum(axis=2) - np.nan_to_num(rates * selection.not_occurred * leaning)
    _record_uninflated(choices, selection, future)
    return ultimate, selection.occurred.flows(future, on_occurred, received.position)


def _with_timed_tails(choices: Choices, selection: Selection) -> Floats:
    """The selected increments, with what lies beyond the last age paid over as many years as the pace calls for.

    A tail that has its `years`, a curve or the market's pattern is timed already.
    """
    cube, paying, future = choices.cube, selection.basis.paying, selection.future
    per_year, amounts = 12 // cube.grid.development_months, (future * paying.beyond[:, None]).sum(axis=2)
    ultimates = paying.latest + future.sum(axis=2)
    patterns, timings = selection.basis.pattern_to(ultimates), {}
    for row in np.flatnonzero((amounts > 1e-9 * np.abs(ultimates)).any(axis=1)).tolist():
        settings, last = choices.settings[row], int(paying.observed[row])
        tail = settings.tail if choices.has_paid[row] else settings.incurred_tail
        by_market = (settings.selected or "").startswith("proxy") and settings.market.pattern
        if by_market or (tail and (tail.years or tail.method != "given")) or not last:
            continue
        shares = tail_timing(patterns[row, : last + 1], patterns[row, last + 1 :].sum(), per_year)
        timings[row], beyond = (last + 1, shares), np.nansum(amounts[row])
        message = _(
            "The {part} triangle leaves {amount:,.0f} to pay after its last age. That is spread over {years} "
            "years, from the pace of the last ages; reserves.tail can give its `years`.",
            part=term(cube.parts[row]),
            amount=beyond,
            years=len(shares) // per_year,
        )
        findings, reserve = choices.context.findings, np.abs(np.nansum(future[cube.segments == cube.segments[row]]))
        (findings.warning if beyond > _LONG_TAIL * reserve else findings.note)(
            "tail_timed", message, cube.segments[row]
        )
    ages = max([future.shape[2], *(first + len(shares) for first, shares in timings.values())])
    timed = widened(future, ages)
    for row, (first, shares) in timings.items():
        timed[row, :, first:] = widened(amounts[row, :, None] * shares, ages - first)
    return timed


def payments(choices: Choices, selection: Selection, received: Floats) -> pd.DataFrame:
    """The rows of `reserves/payments`. What is due at an age that has already passed falls in the next period."""
    cube, grid, future = choices.cube, choices.cube.grid, _with_timed_tails(choices, selection)
    received = with_tail_as(widened(received, future.shape[2]), future, selection.basis.paid.observed)
    claims = selection.occurred.flows(
        future, future.sum(axis=2) - selection.not_occurred, selection.basis.main.position
    )
    months = np.maximum(cube.valuations(future.shape[2]), grid.valuation + grid.development_months)
    where = _complete(cube, _amounts(selection, future))[..., None] & ((future != 0) | (claims != 0) | (received != 0))
    amounts = {
        "claims": claims,
        "recoveries": received,
        "not_occurred": (future - claims) * (selection.not_occurred != 0)[..., None],
    }
    rows = cube.rows(where, origin=cube.origin_dates[..., None], valuation=months, **amounts)
    return (
        rows.assign(valuation=last_day(rows.valuation))
        .groupby(["segment", "part", "origin", "valuation"], as_index=False)
        .sum()
    )


def indicators(choices: Choices, selection: Selection, recovered: Floats) -> pd.DataFrame:
    """The rows of `reserves/indicators`."""
    cube, basis, amounts = choices.cube, selection.basis, _amounts(selection, selection.future)
    counts = np.where(cube.is_exceptional[:, None], basis.count.latest, ultimates(basis.count))
    late = basis.premium - Developed.plain(cube.values["premium"]).latest
    columns = {"ultimate": amounts["ultimate"], "claims": counts, "recoveries": recovered}
    shared = {"premium": basis.premium, "late_premium": late, "exposure": choices.exposure()}
    groups = cube.rows(_complete(cube, amounts), origin=cube.origin_dates, **columns, **shared).groupby(
        ["segment", "origin"]
    )
    rows = groups[list(columns)].sum(skipna=False).join(groups[list(shared)].first())
    rows["recoveries"] = groups.recoveries.sum(min_count=1)  # a part that gives none has none
    pairs = {
        "loss_ratio": ("ultimate", "premium"),
        "frequency": ("claims", "exposure"),
        "average_cost": ("ultimate", "claims"),
        "recovery_rate": ("recoveries", "ultimate"),
    }
    ratios = {name: ratio(rows[top].to_numpy(), rows[bottom].to_numpy()) for name, (top, bottom) in pairs.items()}
    return rows.assign(**ratios).drop(columns=["ultimate", "exposure"]).reset_index()
