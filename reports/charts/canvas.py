"""The shapes of an SVG image. Coordinates are in pixels, from the top left."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

from cedant.reports.blocks import Series
from cedant.schemas.words import Phrase, Words, capitalised

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
RULE = "#888888"
FAINT = "#e6e6e6"
LINE_HEIGHT = 16
_LETTER = 6.7  # the width of an average letter
_LONGEST_NAME = 24  # characters of a user's text

Point = tuple[float, float]


def width_of(text: str) -> float:
    """About how wide a text will be. The reader's browser chooses the font."""
    return _LETTER * len(text)


def label_of(name: Phrase | str, words: Words) -> str:
    """A name for a legend or an axis. A user's text is shortened, and loses what XML cannot hold."""
    if isinstance(name, Phrase):
        return capitalised(words(name))
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def colour_of(series: Series, place: int) -> str:
    """A band is a wash of the first colour, and a marker takes the second."""
    by_mark = {"band": COLOURS[0] + "33", "marker": COLOURS[1]}
    return by_mark.get(series.mark, COLOURS[place % len(COLOURS)])


def _steps(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


@dataclass
class Canvas:
    """An image being drawn."""

    width: int
    height: int
    _shapes: list[str] = field(default_factory=list)

    def line(self, points: Iterable[Point], colour: str, width: float = 1, dashed: bool = False) -> None:
        dashes = ' stroke-dasharray="6 4"' if dashed else ""
        self._shapes.append(
            f'<path d="{_steps(points)}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'
        )

    def area(self, outlines: Iterable[Iterable[Point]], colour: str) -> None:
        """What the outlines enclose; one inside another is a hole."""
        steps = "".join(_steps(outline) + "Z" for outline in outlines)
        self._shapes.append(f'<path d="{steps}" fill="{colour}" fill-rule="evenodd"/>')

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        self.area([[(left, top), (right, top), (right, bottom), (left, bottom)]], colour)

    def dots(self, points: Iterable[Point], colour: str, size: float = 4.5) -> None:
        steps = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points)
        self._shapes.append(f'<path d="{steps}" stroke="{colour}" stroke-width="{size}" stroke-linecap="round"/>')

    def diamond(self, x: float, y: float, colour: str) -> None:
        for radius, fill in ((8, "#fff"), (6.5, colour)):
            self.area([[(x - radius, y), (x, y - radius), (x + radius, y), (x, y + radius)]], fill)

    def text(self, x: float, y: float, text: str, anchor: str = "middle", upright: bool = False) -> None:
        """Text whose middle is at the height `y`."""
        printable = "".join(letter if letter.isprintable() or letter in "\xa0\u202f" else " " for letter in text)
        turned = f' transform="rotate(-90 {x:.1f} {y:.1f})"' if upright else ""
        self._shapes.append(
            f'<text x="{x:.1f}" y="{y:.1f}" dy="4" text-anchor="{anchor}"{turned}>{escape(printable)}</text>'
        )

    def _swatch(self, series: Series, colour: str, x: float, y: float) -> None:
        if series.mark in ("bars", "band"):
            self.box(x + 3, y - 5, x + 17, y + 5, colour)
        elif series.mark == "marker":
            self.diamond(x + 10, y, colour)
        elif series.mark == "points":
            self.dots([(x + 10, y)], colour)
        else:
            self.line([(x, y), (x + 18, y)], colour, 2, series.mark == "dashes")

    def legend(self, every: Sequence[Series], words: Words) -> float:
        """Name the series along the top, if there are several. It gives the height that this takes."""
        if len(every) < 2:
            return 0
        x, y = 4.0, LINE_HEIGHT / 2
        for place, series in enumerate(every):
            label = label_of(series.name, words)
            width = 34 + width_of(label)
            if x + width > self.width and place:
                x, y = 4, y + LINE_HEIGHT
            self._swatch(series, colour_of(series, place), x, y)
            self.text(x + 22, y, label, "start")
            x += width
        return y + LINE_HEIGHT / 2

    def image(self) -> bytes:
        size = f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}"'
        font = 'font-family="Segoe UI, Helvetica, Arial, sans-serif" font-size="12" fill="#1c2530"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{"".join(self._shapes)}</svg>'.encode()
