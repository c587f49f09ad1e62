"""The board's topics on what is owed: the reserves, their range, the best estimate, Solvency II and IFRS 17."""

import math

import pandas as pd

from cedant.reports.blocks import Axis, Chart, Series
from cedant.reports.board.topic import Cause, KeyFigure, Topic, compared, differences, parts_chart
from cedant.reports.headlines import segments_without_reserve
from cedant.reports.source import Closings, Stored
from cedant.schemas.tables import valuation
from cedant.schemas.tables.frameworks import IFRS17_TOTALS, SOLVENCY_TOTALS
from cedant.schemas.tables.ranges import INDIVIDUAL_COMPARISON, PORTFOLIO
from cedant.schemas.tables.reserves import PARTS
from cedant.schemas.words import Figure, Phrase, _, joined, term

_SEGMENTS = 3  # shown by name
_ORIGINS = 6  # years shown one by one
_PROVED = ("calibrated", "changing_settlement")  # the ranges that held on real outcomes, the best first


def _split(stored: Stored) -> dict[str, float]:
    """Case reserves and IBNR are NaN unless every segment has both paid and incurred."""
    if PARTS not in stored:
        return {}
    parts = stored[PARTS]
    case = (parts.incurred - parts.latest).sum(skipna=False)
    case = math.nan if (stored.findings.code == "no_paid").any() else case
    return {"reserve": parts.reserve.sum(), "case_reserves": case, "ibnr": parts.reserve.sum() - case}


def _by_segment(closings: Closings) -> list[KeyFigure]:
    """The largest segments, then the others together."""
    now = closings.now[PARTS].groupby("segment").reserve.sum().sort_values(ascending=False)
    before = closings.before[PARTS].groupby("segment").reserve.sum()
    if len(now) == 1:
        return []
    named = list(now.index if len(now) <= _SEGMENTS + 1 else now.index[:_SEGMENTS])
    figures = [
        KeyFigure(
            "segment_reserve",
            _("in {name}", name=name),
            now[name],
            before.get(name, math.nan),
            detail=True,
            subject=name,
        )
        for name in named
    ]
    if len(others := now.drop(named)):
        label = _("in {count:,} other segments", count=len(others))
        others_before = before.drop(named, errors="ignore").sum(min_count=1)
        figures.append(KeyFigure("other_segments_reserve", label, others.sum(), others_before, detail=True))
    return figures


def _reserve_causes(closings: Closings, change: float) -> list[Cause]:
    """By the bridge if there is one. Without it, payments cannot be told from a new estimate."""
    now = closings.now
    if valuation.GAINS not in now:
        parts = now[PARTS]
        new = parts.reserve[parts.origin > pd.Timestamp(closings.then or closings.closing.valuation_date)].sum()
        return [(_("the new origins"), new), (_("the earlier origins"), change - new)]
    costs = now[valuation.GAINS].query("component == 'claims'")[["new_claims", "scope", "gain"]].sum()
    is_revalued = now[valuation.STEPS].step.isin(["exchange", "restated"]).any()
    revised = _("new estimates, rates or data") if is_revalued else _("re-estimating old claims")
    return [
        (_("payments"), change - costs.new_claims - costs.scope + costs.gain),
        (_("new claims"), costs.new_claims),
        (revised, -costs.gain),
        (_("a change of scope"), costs.scope),
    ]


def _reserve_cautions(stored: Stored) -> list[Phrase]:
    parts, cautions = stored[PARTS], []
    if missing := segments_without_reserve(stored):
        cautions.append(_("Segments with no estimate, and not counted: {count:,}.", count=missing))
    totals = parts.groupby("segment").reserve.sum()
    negative = totals[totals < -0.005]
    if len(negative):
        cautions.append(
            _(
                "It counts negative reserves of {amount}, the largest in {segment}.",
                amount=Figure(negative.sum()),
                segment=negative.idxmin(),
            )
        )
    if to_occur := parts.not_occurred.sum():
        cautions.append(_("Claims yet to occur in open origins, {amount}, are not in it.", amount=Figure(to_occur)))
    if (stored.findings.code == "no_paid").any():
        cautions.append(_("Where there is no paid triangle, it leaves out the case reserves."))
    if parts.proxy.any():
        cautions.append(_("The reserve rests on a proxy."))
    return cautions


def claim_by_claim(stored: Stored) -> list[Phrase]:
    """The simulated reserve beside the triangle methods on the same claims, if the closing has it."""
    by_method = stored[INDIVIDUAL_COMPARISON].pivot_table("reserve", "method", "segment", sort=False).dropna()
    views = [_("{method} {amount}", method=term(name), amount=Figure(row.sum())) for name, row in by_method.iterrows()]
    return [_("On the claims file alone: {views}.", views=joined(views, ", "))] if views else []


def _by_year(parts: pd.DataFrame) -> Chart:
    years = parts.groupby(parts.origin.dt.year).reserve.sum().iloc[::-1]
    bars: list[tuple[Phrase | str, float]] = [(str(year), amount) for year, amount in years.items()]
    if len(bars) > _ORIGINS + 1:
        bars = [*bars[:_ORIGINS], (_("earlier"), years.iloc[_ORIGINS:].sum())]
    return parts_chart(_("Reserve by year of origin"), PARTS, bars)


def reserves(closings: Closings) -> Topic | None:
    if PARTS not in closings.now:
        return None
    labels = {"reserve": _("Claims reserve"), "case_reserves": _("of which case reserves"), "ibnr": _("of which IBNR")}
    figures = compared(labels, _split(closings.now), _split(closings.before), details=("case_reserves", "ibnr"))
    return Topic(
        "reserves",
        _("What are the reserves?"),
        figures + _by_segment(closings),
        [PARTS, valuation.GAINS] if valuation.GAINS in closings.now else [PARTS],
        _by_year(closings.now[PARTS]),
        _reserve_causes(closings, figures[0].now - figures[0].before),
        cautions=_reserve_cautions(closings.now),
        notes=[_("Gross of reinsurance and undiscounted, before recoveries and handling expenses.")],
        commentary=closings.closing.commentary.reserves,
    )


def _final_ranges(stored: Stored) -> pd.DataFrame:
    return stored[PORTFOLIO].query("dependence == 'stated' and not method.str.endswith('one_year')")


def _range_method(ranges: pd.DataFrame) -> str:
    """One that held on outcomes, if it covers as many segments as the usual one."""
    covered = ranges.groupby("method", sort=False).segments.first()
    usual = "mack" if "mack" in covered else str(covered.index[0])
    proved = [method for method in _PROVED if covered.get(method, 0) >= covered[usual]]
    return max(proved, key=lambda method: covered[method], default=usual)


def _points(rows: pd.DataFrame) -> dict[str, float]:
    if rows.empty:
        return {}
    at = rows.set_index("level").value_at_risk
    mean = rows.reserve.iloc[0]
    points = {"reserve_at_95": at[0.95], "reserve_at_5": at[0.05], "reserve_at_99_5": at[0.995]}
    return points | {"mean": mean, "margin": at[0.95] - mean}


def reserve_range(closings: Closings) -> Topic | None:
    ranges, earlier = _final_ranges(closings.now), _final_ranges(closings.before)
    if ranges.empty:
        return None
    method = _range_method(ranges)
    rows = ranges[ranges.method == method]
    now, before = _points(rows), _points(earlier[earlier.method == method])
    labels = {
        "reserve_at_95": _("Reserve at 95%"),
        "reserve_at_5": _("Reserve at 5%"),
        "reserve_at_99_5": _("Reserve at 99.5%"),
    }

    cautions = []
    if missing := rows.segments_missing.iloc[0]:
        cautions.append(_("Segments with no range, and not counted: {count:,}.", count=missing))
    if method not in _PROVED:
        cautions.append(_("On real outcomes, such ranges prove too narrow."))
    notes = [
        _(
            "Nine times in ten, what is still to pay will be from {low} to {high}. The mean is {mean} ({method}).",
            method=term(method),
            low=Figure(now["reserve_at_5"]),
            high=Figure(now["reserve_at_95"]),
            mean=Figure(now["mean"]),
        )
    ]
    net = closings.now[valuation.CALIBRATED_TOTAL].query("view == 'net'").set_index("level").value_at_risk
    if method == "calibrated" and len(net):
        notes.append(
            _("Net best estimate, undiscounted: {low} to {high}.", low=Figure(net[0.05]), high=Figure(net[0.95]))
        )
    curve = Series(term(method), rows.value_at_risk, rows.level)
    axes = Axis(_("Reserve ({currency})"), "amount"), Axis(_("Chance"), "percent")
    return Topic(
        "uncertainty",
        _("How sure are we?"),
        compared(labels, now, before),
        [PORTFOLIO],
        Chart(_("Chance that a reserve is enough"), PORTFOLIO, *axes, [curve]),
        differences({"mean": _("the expected cost"), "margin": _("the uncertainty")}, now, before),
        cautions,
        notes,
    )


def _components(stored: Stored) -> dict[str, float]:
    """The reinsurers' share and the net are left out unless every segment has them."""
    groups = stored[valuation.COMPONENTS].groupby("component").discounted
    totals, counts = groups.sum(), groups.size()
    return {
        f"best_estimate_{name}": totals[name]
        for name in ("gross", "ceded", "net")
        if name in totals and counts[name] == counts["gross"]
    }


def best_estimate(closings: Closings) -> Topic | None:
    if valuation.COMPONENTS not in closings.now:
        return None
    components = closings.now[valuation.COMPONENTS]
    labels = {
        "best_estimate_gross": _("Best estimate, gross"),
        "best_estimate_ceded": _("reinsurers' share"),
        "best_estimate_net": _("Best estimate, net"),
    }
    figures = compared(labels, _components(closings.now), _components(closings.before), ["best_estimate_ceded"])
    is_reinsured = any(figure.now or figure.before > 0 for figure in figures if figure.detail)
    causes = {
        "scope": _("a change of scope"),
        "exchange": _("exchange rates"),
        "restated": _("restated data"),
        "payments": _("payments on old claims"),
        "unwinding": _("the passing of time"),
        "experience": _("claims experience"),
        "method": _("a change of method"),
        "assumptions": _("new assumptions"),
        "curve": _("interest rates"),
        "new_year": _("unpaid new claims"),
    }
    steps = closings.now[valuation.STEPS].reindex(columns=["step", "gross"]).groupby("step").gross.sum()
    cautions = []
    if components.proxy.any():
        cautions.append(_("The best estimate rests on a proxy."))
    if len(figures) == 1:
        cautions.append(_("The reinsurers' share is not known for every segment, so there is no net figure."))
    return Topic(
        "best-estimate",
        _("What are the claims worth today?"),
        figures if is_reinsured else figures[:1],
        [valuation.COMPONENTS, valuation.STEPS] if len(steps) else [valuation.COMPONENTS],
        _cash_flows(closings.now),
        [(label, steps.get(name, 0.0)) for name, label in causes.items()],
        cautions,
        [_("Discounted claims, annuities and handling expenses, less recoveries.")],
    )


def _cash_flows(stored: Stored) -> Chart:
    flows = stored[valuation.CASH_FLOWS].query("component == 'claims'")
    years = flows.groupby(flows.valuation.dt.year).undiscounted.sum()
    bars: list[tuple[Phrase | str, float]] = [(str(year), amount) for year, amount in years.items()]
    if len(bars) > _ORIGINS + 1:
        bars = [*bars[:_ORIGINS], (_("later"), years.iloc[_ORIGINS:].sum())]
    return parts_chart(_("When the claims will be paid"), valuation.CASH_FLOWS, bars)


def _items(stored: Stored) -> dict[str, float]:
    totals = stored[SOLVENCY_TOTALS]
    return dict(zip(totals["item"], totals.value, strict=True))


def solvency(closings: Closings) -> Topic | None:
    if SOLVENCY_TOTALS not in closings.now:
        return None
    now, before = _items(closings.now), _items(closings.before)
    parts = {
        "claims_provision": _("the claims provision"),
        "premium_provision": _("the premium provision"),
        "risk_margin": _("the risk margin"),
    }
    labels = {
        "technical_provisions": _("Solvency II provisions"),
        "risk_margin": _("of which risk margin"),
        "net_technical_provisions": _("Solvency II provisions, net"),
        **({"scr": _("SCR")} if "scr" in now else {"partial_capital": _("Capital, partial")}),
        "mcr": _("MCR"),
    }
    return Topic(
        "solvency",
        _("What does Solvency II call for?"),
        compared(labels, now, before, details=["risk_margin"]),
        [SOLVENCY_TOTALS],
        parts_chart(_("What it is made of"), SOLVENCY_TOTALS, [(label, now[name]) for name, label in parts.items()]),
        differences(parts, now, before),
        notes=[] if "scr" in now else [_("The capital is partial, and is not the SCR.")],
        commentary=closings.closing.commentary.solvency,
    )


def _liability(stored: Stored) -> dict[str, float]:
    totals = stored[IFRS17_TOTALS][["liability", "present_value", "risk_adjustment", "asset"]]
    return {f"ifrs17_{name}": value for name, value in totals.sum(skipna=False, min_count=1).items()}


def ifrs17(closings: Closings) -> Topic | None:
    if IFRS17_TOTALS not in closings.now:
        return None
    now, before = _liability(closings.now), _liability(closings.before)
    parts = {"ifrs17_present_value": _("the cash flows"), "ifrs17_risk_adjustment": _("the risk adjustment")}
    labels = {"ifrs17_liability": _("IFRS 17 liability"), "ifrs17_risk_adjustment": _("of which risk adjustment")}
    if now["ifrs17_asset"]:
        labels["ifrs17_asset"] = _("Reinsurance asset")
    return Topic(
        "ifrs17",
        _("What is the liability under IFRS 17?"),
        compared(labels, now, before, details=["ifrs17_risk_adjustment"]),
        [IFRS17_TOTALS],
        parts_chart(_("What it is made of"), IFRS17_TOTALS, [(label, now[name]) for name, label in parts.items()]),
        differences(parts, now, before),
        notes=[_("For incurred claims only.")],
    )
