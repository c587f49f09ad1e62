"""The saved judgements, and the slot of each: what it is about, whatever it says of it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from cedant.review.edits import Document, value_at
from cedant.review.saved import Saved
from cedant.schemas.calendar import Calendar
from cedant.schemas.settings.large_claims import ClaimJudgement
from cedant.schemas.settings.reserves import Judgement
from cedant.tasks.reserving.grid import MAIN_PARTS
from cedant.tasks.reserving.places import months_named

ON_RESERVES, ON_CLAIMS = ("reserves", "judgements"), ("ultimate", "judgements")


@dataclass(frozen=True)
class Written:
    """A judgement as the settings have it, and the `table` that the closing file has for it."""

    number: int
    table: Document
    judgement: Judgement


def on_reserves(saved: Saved) -> Iterator[Written]:
    tables = value_at(saved.document, ON_RESERVES) or ()
    for number, pair in enumerate(zip(tables, saved.settings.closing.reserves.judgements, strict=True)):
        yield Written(number, *pair)


def on_claims(saved: Saved) -> Iterator[tuple[Document, ClaimJudgement]]:
    return zip(value_at(saved.document, ON_CLAIMS) or (), saved.settings.closing.ultimate.judgements, strict=True)


def slot_of(one: Judgement, calendar: Calendar, only_segment: str | None, usual_measure: str) -> Hashable:
    """It is the same for two judgements that name one place in other words."""
    named = getattr(one, "origins", None) or [getattr(one, key) for key in ("origin", "valuation") if hasattr(one, key)]
    return (
        one.action,
        one.segment or only_segment,
        None if one.part in MAIN_PARTS else one.part,
        (one.measure or usual_measure) if hasattr(one, "measure") else None,
        tuple(sorted((months.start, months.stop) for months in (months_named(period, calendar) for period in named))),
        getattr(one, "age", None),
    )
