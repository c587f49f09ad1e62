"""Charts as SVG, written as text. A plotting library takes a tenth of a second for each, and a pack has dozens."""

from cedant.reports.blocks import Chart
from cedant.reports.charts.across import draw_across
from cedant.reports.charts.canvas import Canvas
from cedant.reports.charts.plot import draw_plot
from cedant.schemas.words import Phrase, Words

USUAL_SIZE = (520, 330)


def svg(chart: Chart, words: Words, size: tuple[int, int] = USUAL_SIZE) -> bytes:
    """The chart as an image. The same chart always gives the same bytes."""
    canvas = Canvas(*size)
    has_categories = any(isinstance(x, str | Phrase) for series in chart.series for x in list(series.x)[:1])
    draw = draw_across if has_categories else draw_plot
    draw(canvas, chart, words)
    return canvas.image()
