"""The `[review]` section, which `cedant review` writes."""

from datetime import date, datetime

from cedant.schemas.settings.base import Name, Reasoned, Section, Text


class Mark(Section):
    """Someone has reviewed a segment's reserve. It lapses when the segment's figures change."""

    segment: Name
    """The segment."""
    reserve: float
    """Its selected reserve then."""
    figures: Text
    """A digest of its paid, incurred and reserve then, by part and origin."""
    by: Text
    """Who reviewed it."""
    at: datetime | date
    """When."""


class Change(Reasoned):
    """The record of a setting that was changed, or of a judgement that was withdrawn. It moves no figure itself."""

    key: Text
    """What was changed."""
    before: Text | None = None
    """What the file had, if anything."""
    after: Text | None = None
    """What it was given, if anything."""


class Review(Section):
    """What was done in `cedant review`, beside the judgements."""

    marks: list[Mark] = []
    changes: list[Change] = []
