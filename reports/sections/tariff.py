"""The sections on tariffs, and on covers for one insured."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series
from cedant.reports.sections.shared import SEGMENT, Columns, amounts
from cedant.reports.source import Stored
from cedant.schemas.settings.tariff import NO_COVER
from cedant.schemas.tables.tariff import COVERS, RATES, TERMS
from cedant.schemas.words import Figure, _

_DRAWN = 300  # cells, those with the most exposure


def _tariffs(stored: Stored) -> Section:
    terms, rates = stored[TERMS], stored[RATES]
    names = {"additive": _("Additive"), "multiplicative": _("Multiplicative")}
    gaps = {name: (rates.exposure * (rates[name] - rates.observed).abs()).sum(skipna=False) for name in names}
    lead = _(
        "Both tariffs meet the cost of every level. Cell by cell, the additive one misplaces {additive} {currency} and "
        "the multiplicative one {multiplicative}, out of {cost}. They are pure premiums, on past experience.",
        cost=Figure(rates.cost.sum()),
        **{name: Figure(gap) for name, gap in gaps.items()},
    )
    columns: Columns = {
        **SEGMENT,
        "factor": (_("Rating factor"), "text"),
        "level": (_("Level"), "text"),
        **amounts(exposure=_("Exposure"), cost=_("Cost")),
        **{name: (heading, "number") for name, heading in names.items()},
    }
    cells = rates.nlargest(_DRAWN, "exposure").sort_values("observed")
    series = [Series(heading, cells.observed, cells[name], "points") for name, heading in names.items()]
    series.append(Series(_("Equality"), cells.observed, cells.observed, "dashes"))
    axes = Axis(_("Cost over exposure ({currency})"), "amount"), Axis(_("Rate ({currency})"), "amount")
    blocks: list[Block] = [
        Grid(_("Base rate, and the term of each level"), TERMS, terms, columns, exact=True),
        Chart(_("Tariff against experience, by cell"), RATES, *axes, series),
    ]
    return Section("tariff", _("Tariffs"), [lead], blocks, [RATES])


def _covers(stored: Stored) -> Section:
    rows = stored[COVERS].assign(
        cover=stored[COVERS].cover.map(lambda name: _("no cover") if name == NO_COVER else name)
    )
    columns: Columns = {
        "cover": (_("Cover"), "text"),
        **amounts(premium=_("Premium")),
        "expected_utility": (_("Expected utility"), "number"),
        **amounts(equivalent=_("Certainty equivalent")),
        "best": (_("Best"), "flag"),
    }
    lead = _(
        "With the wealth, utility and loading given, the best choice is: {cover}.", cover=rows.cover[rows.best].iloc[0]
    )
    return Section(
        "covers", _("Covers for one insured"), [lead], [Grid(_("Covers compared"), COVERS, rows, columns, exact=True)]
    )


def sections(stored: Stored) -> Iterator[Section]:
    if RATES in stored:
        yield _tariffs(stored)
    if COVERS in stored:
        yield _covers(stored)
