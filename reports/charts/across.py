"""A chart with a row of bars for each category, each with its amount, so that it needs no axis."""

import math
from dataclasses import dataclass

from cedant.reports.blocks import Chart
from cedant.reports.charts.canvas import COLOURS, RULE, Canvas, label_of, width_of
from cedant.schemas.words import Phrase, Words

_TALLEST_BAR = 20
_BARS_FILL = 0.72  # of a row's height


@dataclass(frozen=True)
class _Bar:
    row: int
    place: int  # among the bars of its row
    start: float
    end: float
    label: str
    colour: str


def _bars(chart: Chart, categories: list[Phrase | str], words: Words) -> list[_Bar]:
    """A series with a `top` is a waterfall: its balances start from zero, and its steps are coloured by their sign."""
    bars = []
    for place, series in enumerate(chart.series):
        for row, (category, value) in enumerate(zip(series.x, series.y, strict=True)):
            if series.top is None:
                label = words.figure(value, chart.y.style)
                bars.append(_Bar(categories.index(category), place, 0.0, value, label, COLOURS[place % len(COLOURS)]))
                continue
            end = series.top[row]
            is_balance = row in (0, len(series.x) - 1)
            label = words.figure(end - value, "amount" if is_balance else "change")
            colour = COLOURS[0] if is_balance else COLOURS[4] if end > value else COLOURS[5]
            bars.append(_Bar(row, place, value, end, label, colour))
    return [bar for bar in bars if math.isfinite(bar.end)]


def draw_across(canvas: Canvas, chart: Chart, words: Words) -> None:
    categories = list(chart.series[0].x)
    bars = _bars(chart, categories, words)
    names = [label_of(category, words) for category in categories]

    top = canvas.legend(chart.series, words) + 4
    left = 10 + min(max(map(width_of, names)), canvas.width * 0.55)
    right = canvas.width - 12 - 1.1 * max((width_of(bar.label) for bar in bars), default=0)
    ends = [0.0, *(end for bar in bars for end in (bar.start, bar.end))]
    pixels = (right - left) / (max(ends) - min(ends) or 1.0)
    zero = left - min(ends) * pixels

    row_height = min((canvas.height - top - 4) / len(categories), len(chart.series) * _TALLEST_BAR / _BARS_FILL)
    bar_height = _BARS_FILL * row_height / len(chart.series)
    for row, name in enumerate(names):
        canvas.text(left - 8, top + (row + 0.5) * row_height, name, "end")
    for bar in bars:
        upper = top + (bar.row + (1 - _BARS_FILL) / 2) * row_height + bar.place * bar_height
        start, end = sorted((zero + bar.start * pixels, zero + bar.end * pixels))
        canvas.box(start, upper, max(end, start + 1), upper + bar_height, bar.colour)
        canvas.text(end + 5, upper + bar_height / 2, bar.label, "start")
    bottom = top + len(categories) * row_height
    canvas.line([(zero, top), (zero, bottom)], RULE)
    canvas.height = math.ceil(bottom) + 4  # a few rows need no more
