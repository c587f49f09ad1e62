"""A chart on two axes of numbers."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike, NDArray

from cedant.reports.blocks import Chart, Series, Surface
from cedant.reports.charts.canvas import FAINT, LINE_HEIGHT, RULE, Canvas, Point, colour_of, width_of
from cedant.reports.charts.scales import Scale, round_values, tick_label
from cedant.schemas.words import Words

_BARS_FILL = 0.8  # of the room between two values of x
_KEY_WIDTH = 78  # of a surface's key to its colours


@dataclass(frozen=True)
class _Frame:
    """Where the axes stand on the canvas."""

    x: Scale
    y: Scale
    left: float
    top: float
    right: float
    bottom: float

    def across(self, x: ArrayLike) -> NDArray[np.float64]:
        return self.left + self.x.shares(x) * (self.right - self.left)

    def up(self, y: ArrayLike) -> NDArray[np.float64]:
        return self.bottom - self.y.shares(y) * (self.bottom - self.top)

    def points(self, x: ArrayLike, y: ArrayLike) -> list[Point]:
        """Those that can be shown."""
        pairs = np.column_stack([self.across(x), self.up(y)])
        return pairs[np.isfinite(pairs).all(axis=1)].tolist()


def _bar_room(chart: Chart) -> float:
    """The width along x that the bars at one value share."""
    places = [np.asarray(series.x, float) for series in chart.series if series.mark == "bars"]
    if not places:
        return 0.0
    gaps = np.diff(np.unique(np.concatenate(places)))
    return _BARS_FILL * (float(gaps.min()) if len(gaps) else 1.0)


def _scales(chart: Chart) -> tuple[Scale, Scale]:
    if chart.surface:
        grid = chart.surface.values
        return Scale.around(chart.x, grid.columns, margin=0), Scale.around(chart.y, grid.index, margin=0)
    xs = np.concatenate([np.zeros(0), *(np.asarray(series.x, float) for series in chart.series)])
    heights = [series.y for series in chart.series] + [series.top for series in chart.series if series.top is not None]
    ys = np.concatenate([np.zeros(0), *(np.asarray(values, float) for values in heights)])
    if room := _bar_room(chart):
        xs = np.concatenate([xs - room / 2, xs + room / 2])
        ys = np.append(ys, 0.0)
    return Scale.around(chart.x, xs), Scale.around(chart.y, ys)


def _draw_axes(canvas: Canvas, chart: Chart, words: Words) -> _Frame:
    x, y = _scales(chart)
    y_labels = {tick: tick_label(tick, chart.y, words) for tick in y.ticks()}
    frame = _Frame(
        x,
        y,
        left=LINE_HEIGHT + 12 + max(map(width_of, y_labels.values()), default=0),
        top=canvas.legend(chart.series, words) + 10,
        right=canvas.width - 16 - (_KEY_WIDTH if chart.surface else 0),
        bottom=canvas.height - 2 * LINE_HEIGHT - 6,
    )
    for height, label in zip(frame.up(list(y_labels)), y_labels.values(), strict=True):
        canvas.line([(frame.left, height), (frame.right, height)], FAINT)
        canvas.text(frame.left - 6, height, label, "end")
    for tick, place in zip(x.ticks(), frame.across(x.ticks()), strict=True):
        canvas.line([(place, frame.bottom), (place, frame.bottom + 4)], RULE)
        canvas.text(place, frame.bottom + 13, tick_label(tick, chart.x, words))
    canvas.line([(frame.left, frame.top), (frame.left, frame.bottom), (frame.right, frame.bottom)], RULE)
    canvas.text((frame.left + frame.right) / 2, canvas.height - LINE_HEIGHT / 2, words(chart.x.title))
    canvas.text(LINE_HEIGHT / 2, (frame.top + frame.bottom) / 2, words(chart.y.title), upright=True)
    return frame


def _blue(depth: float) -> str:
    """From nearly white at 0 to navy at 1."""
    pale, navy = (222, 235, 247), (8, 69, 148)
    return "#" + "".join(f"{round(low + depth * (high - low)):02x}" for low, high in zip(pale, navy, strict=True))


def _draw_surface(canvas: Canvas, frame: _Frame, surface: Surface, words: Words) -> None:
    """Bands of colour between round values, with their key on the right."""
    grid = surface.values
    positive = np.ma.masked_invalid(grid.where(grid > 0).to_numpy(float))
    levels = round_values(0, float(positive.max()))
    levels.append(levels[-1] + levels[1])
    heights = np.linspace(frame.bottom, frame.top, len(levels))
    key = frame.right + 10
    contours = contour_generator(grid.columns, grid.index, positive, name="serial", fill_type="OuterOffset")
    for band, (low, high) in enumerate(pairwise(levels)):
        colour = _blue(band / (len(levels) - 2))
        for corners, starts in zip(*contours.filled(low, high), strict=True):
            canvas.area((frame.points(*corners[start:end].T) for start, end in pairwise(starts)), colour)
        canvas.box(key, heights[band + 1], key + 12, heights[band], colour)
    for level, height in zip(levels, heights, strict=True):
        canvas.text(key + 16, height, tick_label(level, surface.axis, words), "start")
    canvas.text(canvas.width - LINE_HEIGHT / 2, heights.mean(), words(surface.axis.title), upright=True)


def _draw_bars(canvas: Canvas, frame: _Frame, chart: Chart, series: Series, colour: str) -> None:
    """Bars from zero stand side by side. One that has a `top` takes the whole width, so that such bars stack."""
    room, x = _bar_room(chart), np.asarray(series.x, float)
    if series.top is None:
        neighbours = [id(other) for other in chart.series if other.mark == "bars" and other.top is None]
        width = room / len(neighbours)
        starts, other_ends = x - room / 2 + neighbours.index(id(series)) * width, np.zeros(len(x))
    else:
        width = room
        starts, other_ends = x - room / 2, series.top
    boxes = np.column_stack(
        [frame.across(starts), frame.up(series.y), frame.across(starts + width), frame.up(other_ends)]
    )
    for left, top, right, bottom in boxes[np.isfinite(boxes).all(axis=1)].tolist():
        canvas.box(left, top, right, bottom, colour)


def draw_plot(canvas: Canvas, chart: Chart, words: Words) -> None:
    frame = _draw_axes(canvas, chart, words)
    if chart.surface and min(chart.surface.values.shape) > 1:
        _draw_surface(canvas, frame, chart.surface, words)
    for place, series in enumerate(chart.series):
        colour, points = colour_of(series, place), frame.points(series.x, series.y)
        if not points:
            continue
        if series.mark == "bars":
            _draw_bars(canvas, frame, chart, series, colour)
        elif series.mark == "band":
            canvas.area([points + frame.points(series.x, series.top)[::-1]], colour)
        elif series.mark == "marker":
            canvas.diamond(*points[0], colour)
        elif series.mark == "points" or len(points) == 1:
            canvas.dots(points, colour)
        else:
            canvas.line(points, colour, 2, dashed=series.mark == "dashes")
