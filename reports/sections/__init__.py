"""The report's sections, in order. Each is left out if its stage did not run."""

from collections.abc import Iterator, Mapping

from cedant.reports.blocks import Section
from cedant.reports.sections import (
    accounts,
    capital,
    fit,
    frameworks,
    games,
    large_claims,
    pricing,
    ranges,
    record,
    renewal,
    reserves,
    tariff,
    valuation,
)
from cedant.reports.source import Closings


def all_sections(closings: Closings, code: Mapping[str, str], links: Mapping[str, str]) -> Iterator[Section]:
    """The sections that the run has tables for. `links` leads to each segment's exhibit."""
    stored, closing = closings.now, closings.closing
    yield from reserves.sections(closings, links)
    yield from ranges.sections(stored)
    yield from valuation.sections(stored)
    yield from accounts.sections(stored)
    yield from frameworks.sections(stored)
    yield from pricing.sections(stored, closing)
    yield from renewal.sections(stored)
    yield from capital.sections(stored, closing)
    yield from games.sections(stored, closing)
    yield from tariff.sections(stored)
    yield from large_claims.sections(stored)
    yield from fit.sections(stored)
    yield from record.sections(stored, closing, code)
