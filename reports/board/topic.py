"""One subject of the board's part, and the sentence and chart that say why its figure moved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import pandas as pd

from cedant.reports.blocks import Axis, Chart, Series, waterfall
from cedant.reports.units import Unit, board_unit
from cedant.schemas.table import Table
from cedant.schemas.words import Figure, Phrase, _

Cause = tuple[Phrase | str, float]

_OTHER = _("other causes")
_NAMED = 3  # causes in the sentence
_YEARS = 6  # drawn one by one
_NEGLIGIBLE = 5e-5  # of the figure: a cause that no rounded amount would show
_HARDLY = 5e-4  # of the figure: a change that may be rounded to nil


@dataclass(frozen=True)
class KeyFigure:
    """`before` is NaN if the last closing has no such figure. A `detail` is a part of the figure above it."""

    name: str
    label: Phrase | str
    now: float
    before: float = math.nan
    style: Literal["amount", "percent"] = "amount"
    detail: bool = False
    subject: str | None = None

    @property
    def change(self) -> Phrase | Figure:
        """In percentage points for a ratio."""
        if self.style == "percent" and math.isfinite(self.now - self.before):
            return _("{points:+.1f} pts", points=round(100 * (self.now - self.before), 1) + 0.0)
        return Figure(self.now - self.before, "change")


def compared(
    labels: Mapping[str, Phrase], now: Mapping[str, float], before: Mapping[str, float], details: Sequence[str] = ()
) -> list[KeyFigure]:
    """A key figure for each label that this closing has a value for. The `details` are parts of another."""
    return [
        KeyFigure(name, label, now[name], before.get(name, math.nan), detail=name in details)
        for name, label in labels.items()
        if math.isfinite(now.get(name, math.nan))
    ]


@dataclass(frozen=True)
class Topic:
    """The first of its `figures` is the one that it explains, by the `causes` of its change.

    With no last closing to start from, its `composition` is drawn instead. `cautions` are what the figures leave out,
    which must go wherever they do; `notes` only say what they are. Flows have the `months` that they cover, now and at
    the last closing. Two figures that are not `comparable` stand side by side with no change between them. `anchor` is
    that of the section with the detail.
    """

    anchor: str
    question: Phrase
    figures: Sequence[KeyFigure]
    sources: Sequence[Table]
    composition: Chart
    causes: Sequence[Cause] = ()
    cautions: Sequence[Phrase] = ()
    notes: Sequence[Phrase] = ()
    commentary: str | None = None
    months: tuple[int, int] | None = None
    comparable: bool = True

    @property
    def lead(self) -> KeyFigure:
        return self.figures[0]

    @property
    def size(self) -> float:
        return max(abs(figure.now) for figure in self.figures if figure.style == "amount")

    def unit(self, usual: Unit) -> Unit:
        """The board's usual unit, unless this topic's figures are too small for it."""
        return usual if self.size >= usual.size * 10 ** (1 - usual.decimals) else board_unit(self.size)

    @property
    def has_earlier(self) -> bool:
        """Whether the last closing has any of these figures."""
        return any(math.isfinite(figure.before) for figure in self.figures)

    @property
    def has_moved_from_known(self) -> bool:
        """Whether the leading figure has a change to explain."""
        return self.comparable and math.isfinite(self.lead.before)

    def steps(self) -> list[Cause]:
        """The causes that count, then whatever they leave unexplained, so that the steps add up to the change."""
        least = _NEGLIGIBLE * max(abs(self.lead.now), abs(self.lead.before))
        steps = [(label, amount) for label, amount in self.causes if abs(amount) > least]
        rest = self.lead.now - self.lead.before - sum(amount for _label, amount in steps)
        return [*steps, (_OTHER, rest)] if abs(rest) > least else steps

    def chart(self, then: date | None) -> Chart:
        if not self.has_moved_from_known:
            return self.composition
        steps = [(_("last closing"), self.lead.before), *self.steps(), (_("this closing"), self.lead.now)]
        series = waterfall([label for label, _amount in steps], [amount for _label, amount in steps])
        return bars_chart(_("From {date} to this closing", date=then), self.sources[-1], [series])

    def why(self, then: date) -> Phrase:
        """One sentence on the change of the leading figure."""
        if not self.comparable:
            return _("The two accounts cover periods of different lengths, so only their ratios can be compared.")
        if not self.has_moved_from_known:
            return _("The closing at {date} did not compute this figure.", date=then)
        steps = self.steps()
        if not steps:
            return _("It has not moved since {date}.", date=then)
        change = self.lead.now - self.lead.before
        values = {"change": Figure(abs(change)), "date": then, "causes": _in_words(steps)}
        if abs(change) < _HARDLY * abs(self.lead.before):
            return _("It has hardly moved since {date}: {causes}.", **values)
        if change < 0:
            return _("It has fallen by {change} since {date}: {causes}.", **values)
        return _("It has risen by {change} since {date}: {causes}.", **values)


def _clause(cause: Phrase | str, amount: float) -> Phrase:
    if amount < 0:
        return _("{cause} took off {amount}", cause=cause, amount=Figure(-amount))
    return _("{cause} added {amount}", cause=cause, amount=Figure(amount))


def _in_words(steps: Sequence[Cause]) -> Phrase:
    """The largest causes by name, and the others together."""
    ranked = sorted(steps, key=lambda step: (step[0] is _OTHER, -abs(step[1])))
    if len(ranked) > _NAMED + 1:
        ranked = [*ranked[:_NAMED], (_OTHER, sum(amount for _label, amount in ranked[_NAMED:]))]
    *first, last = (_clause(cause, amount) for cause, amount in ranked)
    return _("{first} and {last}", first=first, last=last) if first else last


def bars_chart(title: Phrase, source: Table, series: Sequence[Series]) -> Chart:
    """A chart of amounts by category."""
    return Chart(title, source, Axis(title), Axis(_("Amount ({currency})"), "amount"), series)


def parts_chart(title: Phrase, source: Table, parts: Sequence[Cause]) -> Chart:
    """One bar for each part."""
    return bars_chart(title, source, [Series(title, [part[0] for part in parts], [part[1] for part in parts], "bars")])


def differences(labels: Mapping[str, Phrase], now: Mapping[Any, float], before: Mapping[Any, float]) -> list[Cause]:
    """The change in each part of a figure, as the causes of its own."""
    return [(label, now.get(name, 0.0) - before.get(name, 0.0)) for name, label in labels.items()]


def years_chart(title: Phrase, source: Table, amounts: pd.Series, others: Phrase) -> Chart:
    """A bar for each of the first few years, and one for the `others`."""
    bars: list[Cause] = [(str(year), amount) for year, amount in amounts.items()]
    if len(bars) > _YEARS + 1:
        bars = [*bars[:_YEARS], (others, amounts.iloc[_YEARS:].sum())]
    return parts_chart(title, source, bars)
