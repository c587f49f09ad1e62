"""The section on treaty prices."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.source import Stored
from cedant.reports.words import Figure, Phrase, Style, _
from cedant.schemas.settings.closing import Closing
from cedant.schemas.tables.pricing import TREATIES


def sections(stored: Stored, closing: Closing) -> Iterator[Section]:
    if TREATIES not in stored:
        return
    prices, pricing = stored[TREATIES], closing.pricing
    columns: dict[str, tuple[Phrase, Style]] = {
        "treaty": (_("Treaty"), "text"),
        "expected_loss": (_("Expected loss"), "amount"),
        "standard_error": (_("Standard error"), "amount"),
        "standard_deviation": (_("Standard deviation"), "amount"),
        "premium": (_("Premium"), "amount"),
        "premium_error": (_("Standard error"), "amount"),
        "reinstatement_premium": (_("Reinstatement premium"), "amount"),
    }
    lead = _(
        "Prices come from {years} simulated years, on the {principle} principle with a loading of {loading}. Standard "
        "errors measure the simulation's noise, not the model's uncertainty.",
        years=Figure(pricing.years, "count"),
        principle=Figure(pricing.principle, "term"),
        loading=Figure(pricing.loading, "number"),
    )
    bars = [
        Series(columns[name][0], prices.treaty[:12], prices[name][:12], "bars") for name in ("expected_loss", "premium")
    ]
    blocks: list[Block] = [
        Grid(_("Prices"), TREATIES, prices, columns),
        Chart(
            _("Expected loss and premium"), TREATIES, Axis(_("Treaty")), Axis(_("Amount ({currency})"), "amount"), bars
        ),
    ]
    yield Section("prices", _("Treaty prices"), [lead], blocks)
