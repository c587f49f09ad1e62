"""The board's topics on what the reserves are worth: the best estimate, Solvency II and IFRS 17."""

from cedant.reports.blocks import Chart
from cedant.reports.board.reserves import approximate_split, construction_apart, left_out
from cedant.reports.board.topic import Topic, compared, differences, parts_chart, years_chart
from cedant.reports.source import Closings, Stored
from cedant.schemas.tables import valuation
from cedant.schemas.tables.frameworks import IFRS17_TOTALS, SOLVENCY_TOTALS
from cedant.schemas.words import Phrase, _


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
        "payments": _("old claims paid or reported") if closings.now.without_paid else _("payments on old claims"),
        "unwinding": _("the passing of time"),
        "experience": _("claims experience"),
        "method": _("a change of method"),
        "assumptions": _("new assumptions or timing"),
        "curve": _("interest rates"),
        "new_year": _("unpaid new claims"),
    }
    steps = closings.now[valuation.STEPS].reindex(columns=["step", "gross"]).groupby("step").gross.sum()
    if (closings.now.findings.code == "pace_unknown").any():
        steps["experience"] += steps.pop("assumptions")
        causes["experience"] = _("experience and assumptions together")
    cautions = [*left_out(closings.now), *construction_apart(closings.now), *approximate_split(closings.now)]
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
    return years_chart(_("When the claims will be paid"), valuation.CASH_FLOWS, years, _("later"))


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
        left_out(closings.now),
        notes=[] if "scr" in now else [_("The capital is partial, and is not the SCR.")],
        commentary=closings.closing.commentary.solvency,
    )


def _liability(stored: Stored) -> dict[str, float]:
    totals = stored[IFRS17_TOTALS][["liability", "present_value", "risk_adjustment", "asset"]]
    return {f"ifrs17_{name}": value for name, value in totals.sum(skipna=False, min_count=1).items()}


def _adjustment_changed(closings: Closings) -> list[Phrase]:
    today, then = closings.closing.ifrs17, closings.last and closings.last.ifrs17
    if today and then and today.confidence != then.confidence:
        return [_("The risk adjustment's confidence level is not the last closing's.")]
    return []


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
        [*left_out(closings.now), *_adjustment_changed(closings)],
        notes=[_("For incurred claims only.")],
    )
