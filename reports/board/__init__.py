"""The board's part: a few topics, each with its figures beside the last closing's, then what needs a decision."""

from collections.abc import Sequence

import pandas as pd

from cedant.reports.board import provisions, ranges, reserves, results
from cedant.reports.board.topic import Topic
from cedant.reports.source import Closings
from cedant.schemas.tables.report import KEY_FIGURES

_TOPICS = (
    reserves.reserves,
    ranges.reserve_range,
    provisions.best_estimate,
    results.technical_result,
    provisions.solvency,
    provisions.ifrs17,
    results.reinsurance,
    results.capital,
)


def all_topics(closings: Closings) -> list[Topic]:
    """Those that the closing has figures for."""
    topics = (topic_of(closings) for topic_of in _TOPICS)
    return [topic for topic in topics if topic]


def size_of(topics: Sequence[Topic]) -> float:
    """The largest amount among them, from which the pack's units follow."""
    return max((topic.size for topic in topics), default=0.0)


def key_figures(topics: Sequence[Topic]) -> pd.DataFrame:
    """The rows of `report/key_figures`."""
    rows = [
        (figure.name, figure.subject, figure.label, figure.now, figure.before, topic.sources[0].name)
        for topic in topics
        for figure in topic.figures
    ]
    return (
        pd.DataFrame(rows, columns=["figure", "subject", "label", "value", "previous", "table"])
        if rows
        else KEY_FIGURES.empty()
    )
