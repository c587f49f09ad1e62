"""The section on treaty prices."""

from collections.abc import Iterator
from typing import Any

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import AGE, AMOUNT, DETAILED, TREATY, Columns
from cedant.reports.source import Stored
from cedant.schemas.settings.closing import Closing
from cedant.schemas.tables.pricing import (
    CEDED_PATTERN,
    CHECKS,
    DISTRIBUTIONS,
    INTERVALS,
    PROPORTIONAL,
    SENSITIVITIES,
    TREATIES,
)
from cedant.schemas.words import Figure, _, term

_COST: Columns = {"expected_loss": (_("Expected loss"), "amount"), "premium": (_("Premium"), "amount")}
_PRICES: Columns = TREATY | {
    "expected_loss": _COST["expected_loss"],
    "standard_error": (_("Standard error"), "amount"),
    "present_value": (_("Present value"), "amount"),
    "premium": _COST["premium"],
    "premium_error": (_("Standard error"), "amount"),
    "parameter_loading": (_("For parameter risk"), "amount"),
    "reinstatement_premium": (_("Reinstatement premium"), "amount"),
    "rate_on_line": (_("Rate on line"), "percent"),
    "rate_on_premium": (_("Rate on premium"), "percent"),
}
_RISKS: Columns = TREATY | {
    "standard_deviation": (_("Standard deviation"), "amount"),
    "value_at_risk": (_("VaR"), "amount"),
    "tail_value_at_risk": (_("TVaR"), "amount"),
    "attachment_chance": (_("Pays"), "percent"),
    "full_limit_chance": (_("Pays a whole limit"), "percent"),
    "exhaustion_chance": (_("Is exhausted"), "percent"),
    "hazard_premium": (_("Proportional-hazard premium"), "amount"),
}
_ACCOUNTS: Columns = (
    TREATY
    | _COST
    | {
        "commission": (_("Commission"), "amount"),
        "profit_commission": (_("Profit commission"), "amount"),
        "margin": (_("Reinsurer's margin"), "amount"),
    }
)
_CHECKS: Columns = TREATY | {
    "method": (_("Method"), "term"),
    "expected_loss": _COST["expected_loss"],
    "gap": (_("Simulated less this"), "amount"),
    "gap_error": (_("Standard error"), "amount"),
}
_INTERVALS: Columns = TREATY | {
    "figure": (_("Figure"), "term"),
    "low": (_("5% point"), "amount"),
    "high": (_("95% point"), "amount"),
}


def _charts(stored: Stored) -> Iterator[Chart]:
    views = stored[DISTRIBUTIONS].query("level >= 0.5").groupby("view", sort=False)
    curves = [Series(term(view), 1 / (1 - rows.level), rows.value_at_risk) for view, rows in views]
    yield Chart(_("The year's losses"), DISTRIBUTIONS, Axis(_("Return period (years)"), log=True), AMOUNT, curves)
    patterns = list(stored[CEDED_PATTERN].query("age <= 600").groupby("treaty", sort=False))[:DETAILED]
    lines = [Series(str(name), rows.age, rows.paid_share) for name, rows in patterns]
    yield Chart(_("When the reinsurers pay"), CEDED_PATTERN, AGE, Axis(_("Share paid"), "percent"), lines)


def _sensitivities(stored: Stored) -> Grid:
    rows, names = stored[SENSITIVITIES], list(stored[TREATIES].treaty[:DETAILED])
    wide = rows.pivot_table("expected_loss", ["change", "setting"], "treaty", sort=False).reindex(columns=names)
    wide = wide.set_axis(range(len(names)), axis=1).reset_index()
    columns: dict[Any, tuple[Any, Any]] = {"change": (_("Assumption"), "term"), "setting": (_("Setting"), "term")}
    return Grid(
        _("Expected loss under other assumptions"),
        SENSITIVITIES,
        wide,
        columns | {at: (name, "amount") for at, name in enumerate(names)},
    )


def sections(stored: Stored, closing: Closing) -> Iterator[Section]:
    if TREATIES not in stored:
        return
    prices, pricing = stored[TREATIES], closing.pricing
    lead = _(
        "Prices come from {years} simulated years, on the {principle} principle with a loading of {loading}. Standard "
        "errors measure the simulation's noise; the intervals below, what the claims leave uncertain.",
        years=Figure(pricing.years, "count"),
        principle=Figure(pricing.principle, "term"),
        loading=Figure(pricing.loading, "number"),
    )
    own = [
        _("{treaty} has a loading of {loading}.", treaty=name, loading=Figure(one, "number"))
        for name, one in pricing.loadings.items()
    ]
    basis = [_("Premiums are on the present value of the recoveries.")] * pricing.discounted
    blocks: list[Block] = [
        Grid(_("Prices"), TREATIES, prices, {name: one for name, one in _PRICES.items() if name in prices}),
        Grid(_("Risk in a year, at {level}", level=Figure(pricing.level, "percent")), TREATIES, prices, _RISKS),
        Grid(_("Proportional treaties"), PROPORTIONAL, stored[PROPORTIONAL], _ACCOUNTS),
        *_charts(stored),
        Grid(_("Independent checks"), CHECKS, stored[CHECKS], _CHECKS),
        Grid(_("Parameter uncertainty"), INTERVALS, stored[INTERVALS], _INTERVALS),
        _sensitivities(stored),
    ]
    yield Section("prices", _("Treaty prices"), [lead, *own, *basis], blocks)
