"""Checking the names of segments. A mistyped one would silently split a segment in two, or override nothing."""

from collections.abc import Iterable

import pandas as pd

from cedant.readers.cells import plain
from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.words import _
from cedant.tasks.stage import Context


def _known_segments(context: Context, tables: Iterable[pd.DataFrame]) -> list[str]:
    """The segments of the data, and those that need none: that of a model, or one priced on a risk profile."""
    closing = context.closing
    of_data = {name for table in tables if "segment" in table for name in table.segment.dropna().unique()}
    of_models = {model.segment for model in closing.models}
    of_profiles = {name for name, keys in closing.segments.items() if "risk_profile" in keys.get("portfolio", {})}
    return sorted(of_data | of_models | of_profiles)


def check_segment_names(context: Context, tables: Iterable[pd.DataFrame]) -> None:
    """Warn of segments whose names are nearly the same, and refuse a name in [segments] that is no segment's."""
    known = _known_segments(context, tables)
    names = pd.Series(known, dtype="str")
    for _key, alike in names.groupby(names.map(lambda name: plain(name).rstrip(". "))):
        if len(alike) > 1:
            message = _(
                "These segments differ only by case, accents or a final point, and stay apart: {alike}.", alike=alike
            )
            context.findings.warning("segments_alike", message)
    if unknown := set(context.closing.segments) - set(known):
        name = min(unknown)
        raise InputError(
            _("[segments] names {name!r}, which is not a segment. {hint}", name=name, hint=suggestion(name, known))
        )
