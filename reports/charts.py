"""Charts as SVG."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cedant.reports.blocks import Axis, Chart, Series, Surface
from cedant.schemas.words import Phrase, Words, _

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cedant",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.edgecolor": "#888888",
    "grid.color": "#e6e6e6",
}
_LABEL = 22  # characters of a user's text in a legend or on an axis


def _short(text: str) -> str:
    text = "".join(letter if letter.isprintable() or letter.isspace() else "?" for letter in text)
    return text if len(text) <= _LABEL else text[: _LABEL - 1] + "…"


def _tick(value: float, axis: Axis, words: Words) -> str:
    if axis.style == "year":
        return f"{value:.0f}"
    if axis.style == "percent":
        return words.figure(round(value, 12), "chance")
    if axis.style == "amount":
        for size, suffix in ((1e9, _("bn")), (1e6, _("M")), (1e3, _("k"))):
            if abs(value) >= size:
                return words.figure(value / size, "number") + words(suffix)
    return words.figure(round(value, 12), "number")


def _dress(scale: Any, axis: Axis, words: Words) -> None:
    scale.set_label_text(words(axis.title))
    scale.set_major_formatter(ticker.FuncFormatter(lambda value, _place: _tick(value, axis, words)))
    scale.set_minor_locator(ticker.NullLocator())
    low, high = sorted(scale.get_view_interval())
    if axis.log and high / low > 3:
        scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,)))
    else:
        scale.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=axis.style in ("year", "count")))


def _draw(axes: Axes, series: Series, x: Any, colour: str, slot: tuple[int, int]) -> Any:
    y = np.asarray(series.y, float)
    if series.mark == "bars":
        place, count = slot
        height, bottom = (y, None) if series.top is None else (np.asarray(series.top) - y, y)
        width = 0.8 / count * (np.diff(x).min() if len(x) > 1 and count > 1 else 1)
        return axes.bar(x + (place - (count - 1) / 2) * width, height, width, bottom, color=colour)
    if series.mark == "band":
        return axes.fill_between(x, y, np.asarray(series.top, float), color=COLOURS[0], alpha=0.2, linewidth=0)
    if series.mark == "marker":
        return axes.plot(x, y, "D", color=COLOURS[1], markeredgecolor="white", markersize=8, clip_on=False)[0]
    line = {"line": "-", "dashes": "--", "points": "o"}[series.mark if len(x) > 1 else "points"]
    return axes.plot(x, y, line, color=colour, linewidth=1.5, markersize=3)[0]


def _paint(axes: Axes, surface: Surface, words: Words) -> None:
    values, box = surface.values.where(surface.values > 0), axes.get_position()
    axes.set_position((box.x0, box.y0, box.width - 0.16, box.height))
    levels = ticker.MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, values.max().max())
    colours = axes.contourf(values.columns, values.index, values, levels, cmap="Blues")
    scale = axes.figure.add_axes((box.x1 - 0.135, box.y0, 0.025, box.height))
    _dress(axes.figure.colorbar(colours, scale).ax.yaxis, surface.axis, words)


def _name(text: Phrase | str, words: Words) -> str:
    return words(text) if isinstance(text, Phrase) else _short(text)


def _figure(chart: Chart, words: Words) -> Figure:
    figure = Figure(figsize=(5.2, 3.3))
    names = [[_name(one, words) for one in series.x if isinstance(one, str | Phrase)] for series in chart.series]
    categories = list(
        dict.fromkeys(words(one) for series in chart.series for one in series.x if isinstance(one, str | Phrase))
    )
    shown = {
        words(one): name
        for series, some in zip(chart.series, names, strict=True)
        for one, name in zip(series.x, some, strict=False)
    }
    slanted = len(categories) * max(map(len, shown.values()), default=0) > 62
    legend_rows = 0 if len(chart.series) == 1 else -(-len(chart.series) // 3)
    bottom = 0.38 if slanted else 0.14
    axes = figure.add_axes((0.15, bottom, 0.82, 0.97 - bottom - 0.06 * legend_rows))
    axes.set_xscale("log" if chart.x.log else "linear")
    axes.set_yscale("log" if chart.y.log else "linear")

    if chart.surface:
        _paint(axes, chart.surface, words)
    bars = [series for series in chart.series if series.mark == "bars" and series.top is None]
    handles = []
    for number, series in enumerate(chart.series):
        x = np.array([categories.index(words(one)) for one in series.x] if categories else series.x, float)
        slot = next(((place, len(bars)) for place, one in enumerate(bars) if one is series), (0, 1))
        handles.append(_draw(axes, series, x, COLOURS[number % len(COLOURS)], slot))
    _dress(axes.xaxis, chart.x, words)
    _dress(axes.yaxis, chart.y, words)
    axes.grid(axis="y")
    if categories:
        axes.xaxis.set_major_formatter(ticker.NullFormatter())
        slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(categories)), [shown[name] for name in categories], **slant)
        axes.set_xlabel("")
    if legend_rows:
        labels = [_name(series.name, words) for series in chart.series]
        figure.legend(
            handles, labels, loc="upper center", ncols=3, frameon=False, borderaxespad=0, columnspacing=1.2, fontsize=8
        )
    return figure


def svg(chart: Chart, words: Words) -> bytes:
    """The chart as an image. The same chart always gives the same bytes."""
    image = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the reader's browser draws the text, with its own fonts
        _figure(chart, words).savefig(
            image, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return image.getvalue()
