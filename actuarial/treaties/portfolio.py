"""A programme on modelled segments: what turns bare claim amounts into the losses that its treaties see."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.events import YearTable
from cedant.actuarial.indices import repeat_last
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.treaties.cession import Cession, cede
from cedant.actuarial.treaties.clauses import Annuity, FollowUp, Stability
from cedant.actuarial.treaties.covers import Cover, Excess, Losses, Proportional, View

MARKS = 4  # uniforms for each loss: its time, its split between risks, its sum insured and its victim's lifetime
_USUAL_YEARS = 40  # by which claims are paid; an index that falls for ever would otherwise leave no retention
FINAL = 10_000  # a development year by which everything is paid


@dataclass(frozen=True)
class Choice:
    """Rows to draw from, with their weights."""

    rows: Floats
    weights: Floats

    def pick(self, uniforms: Floats, first: Ints | int = 0) -> Ints:
        """A row for each uniform, among those from `first` on."""
        edges = np.append(0.0, np.cumsum(self.weights))
        return (
            np.minimum(
                np.searchsorted(edges, edges[first] + uniforms * (edges[-1] - edges[first]), "right"), len(edges) - 1
            )
            - 1
        )

    @property
    def small_weights(self) -> Floats:
        """Each row's part in the attritional claims."""
        return self.weights

    def at_least(self, amounts: Floats, uniforms: Floats) -> Floats:
        """For each claim, a sum insured that is at least its amount, or else the largest."""
        return self.rows[self.pick(uniforms, np.minimum(np.searchsorted(self.rows, amounts), len(self.rows) - 1))]


@dataclass(frozen=True)
class Model:
    """A segment's year. Claims cost `scale` times the severity, and are paid in the yearly shares of `cadence`.

    `splits` shares an event between its risks; `sums_insured` is the risk profile, in rising order. `volatility` is the
    attritional cost's coefficient of variation. With a `table`, years are read from it and not drawn from the laws.
    """

    name: str
    frequency: Frequency
    severity: Severity
    attritional: float = 0.0
    cadence: Floats = field(default_factory=lambda: np.ones(1))
    splits: Choice | None = None
    sums_insured: Choice | None = None
    scale: float = 1.0
    volatility: float = 0.0
    source: Literal["claims", "exposure", "events"] = "claims"
    table: YearTable | None = None


@dataclass(frozen=True)
class Clauses:
    """A treaty's clauses on one segment. `index` is the stability index by development year."""

    stability: Stability | None = None
    index: Floats = field(default_factory=lambda: np.ones(1))
    annuity: Annuity | None = None

    def schedule(self, cadence: Floats) -> tuple[Choice, Floats]:
        """For a claim of 1, what the treaty has counted by each year, and its bounds' multiplier then."""
        payments, chances = self.annuity.payments(cadence) if self.annuity else (cadence[None], np.ones(1))
        index = repeat_last(self.index, payments.shape[1])
        multipliers = self.stability.multipliers(payments, index) if self.stability else np.ones_like(payments)
        return Choice(np.cumsum(payments, axis=1), chances), multipliers

    def deflators(self, years: int) -> Floats:
        """What a payment of each development year is divided by."""
        return self.stability.counted(repeat_last(self.index, years)) if self.stability else np.ones(years)

    @cached_property
    def stretch(self) -> float:
        """The most by which the clauses can raise a claim against the bounds."""
        longest = self.annuity.payments(np.ones(1))[0].sum(axis=1).max() if self.annuity else 1.0
        return float(max(longest, 1.0) / min(self.deflators(_USUAL_YEARS).min(), 1.0))


@dataclass(frozen=True)
class Claims:
    """One segment's losses, with their marks where the programme needs them. `split` overrides the one drawn.

    `attritional` is each year's attritional cost over its mean.
    """

    year: Ints
    amounts: Floats
    marks: Floats | None = None
    weight: Floats | None = None
    split: Ints | None = None
    attritional: Floats | float = 1.0


@dataclass(frozen=True)
class Programme:
    """Covers on models. `clauses` is keyed by the positions of a cover and of a segment."""

    models: Sequence[Model]
    covers: Sequence[Cover]
    clauses: dict[tuple[int, int], Clauses] = field(default_factory=dict)

    @cached_property
    def schedules(self) -> dict[tuple[int, int], tuple[Choice, Floats]]:
        """Each clause's schedule."""
        return {key: clauses.schedule(self.models[key[1]].cadence) for key, clauses in self.clauses.items()}

    @cached_property
    def follow_ups(self) -> dict[int, dict[int, FollowUp]]:
        """By cover and segment, the worth of the instalments that a follow-up counts."""
        found: dict[int, dict[int, FollowUp]] = {}
        for (place, segment), clauses in self.clauses.items():
            if clauses.annuity and clauses.annuity.followed:
                multipliers = self.schedules[place, segment][1][:, -1]
                follow_up = FollowUp.of(clauses.annuity, self.models[segment].cadence, multipliers)
                found.setdefault(place, {})[segment] = follow_up
        return found

    @cached_property
    def splits_events(self) -> bool:
        """Whether a treaty needs the risks within each event."""
        per_risk = (cover for cover in self.covers if isinstance(cover.terms, Excess) and cover.terms.per == "risk")
        return any(self.models[segment].splits for cover in per_risk for segment in cover.segments)

    @cached_property
    def timed(self) -> list[int]:
        """The covers whose reinstatements are pro rata temporis."""
        terms = enumerate(cover.terms for cover in self.covers)
        return [place for place, one in terms if isinstance(one, Excess) and one.layer.pro_rata_temporis]

    @cached_property
    def needs_marks(self) -> bool:
        """Whether anything depends on more than each loss's amount."""
        surplus = any(isinstance(cover.terms, Proportional) and cover.terms.line for cover in self.covers)
        lifetimes = any(len(outcomes.weights) > 1 for outcomes, _ in self.schedules.values())
        ordered = len(self.models) > 1 and (
            len({cover.order for cover in self.covers}) > 1
            or any(
                len({one[1][0, -1] for key, one in self.schedules.items() if key[0] == place}) > 1
                for place in range(len(self.covers))
            )
        )
        return surplus or lifetimes or ordered or bool(self.timed) or self.splits_events

    @property
    def claims_a_year(self) -> float:
        """The mean number of modelled claims, over all the segments."""
        return sum(model.frequency.mean for model in self.models)

    def models_under(self, place: int) -> list[Model]:
        """The models of the segments that a cover applies to."""
        return [self.models[segment] for segment in self.covers[place].segments]

    @property
    def payment_years(self) -> int:
        """The development years until every treaty has paid all."""
        return max([len(model.cadence) for model in self.models] + [one.shape[1] for _, one in self.schedules.values()])

    def _columns(self, segment: int, claims: Claims, age: int) -> dict[str, Any]:
        model, marks = self.models[segment], claims.marks
        columns: dict[str, Any] = {
            "year": claims.year,
            "amounts": claims.amounts if model.scale == 1 else claims.amounts * model.scale,
        }
        columns |= {} if claims.weight is None else {"weight": claims.weight}
        if marks is not None:
            columns |= {"time": marks[:, 0], "band": marks[:, 2], "life": marks[:, 3]}
            if self.splits_events:
                splits = model.splits or Choice(np.ones((1, 1)), np.ones(1))
                shares = splits.rows[splits.pick(marks[:, 1]) if claims.split is None else claims.split]
                event, risk = np.nonzero(shares)
                columns = {name: values[event] for name, values in columns.items()}
                columns |= {
                    "amounts": columns["amounts"] * shares[event, risk],
                    "event": event * len(self.models) + segment,
                }
            profile = model.sums_insured or Choice(np.ones(1), np.ones(1))
            columns["sum_insured"] = profile.at_least(columns["amounts"], columns.pop("band"))
        if (paid := self._paid(segment, age)) != 1:
            columns["amounts"] = columns["amounts"] * paid
        return columns

    def _paid(self, segment: int, age: int) -> float:
        cadence = self.models[segment].cadence
        return 1.0 if age + 1 >= len(cadence) else max(float(cadence[: age + 1].sum()), 1e-12)

    def _view(self, place: int, parts: list[dict[str, Any]], age: int) -> View:
        pairs: dict[int, tuple[Any, Any]] = {}
        for segment in (segment for cover, segment in self.schedules if cover == place):
            outcomes, multipliers = self.schedules[place, segment]
            row = outcomes.pick(parts[segment]["life"]) if len(outcomes.weights) > 1 else 0
            column = min(age, multipliers.shape[1] - 1)
            scale = (
                outcomes.rows[row, column] / self._paid(segment, age) if self.clauses[place, segment].annuity else 1.0
            )
            pairs[segment] = scale, multipliers[row, column]

        def joined(which: int) -> Floats | float:
            values = [pair[which] for pair in pairs.values()] or [1.0]
            if all(np.ndim(value) == 0 and value == values[0] for value in values):
                return float(values[0])
            return np.concatenate(
                [np.broadcast_to(pairs.get(at, (1.0, 1.0))[which], len(part["year"])) for at, part in enumerate(parts)]
            )

        return View(joined(0), joined(1), self.follow_ups.get(place, {}))

    def losses(
        self, claims: Sequence[Claims], years: int, age: int = FINAL, by_segment: bool = False
    ) -> tuple[Losses, list[View] | None]:
        """What is paid by the end of development year `age`, and how each cover sees it."""
        parts = [self._columns(segment, own, age) for segment, own in enumerate(claims)]
        columns = {
            name: parts[0][name] if len(parts) == 1 else np.concatenate([part[name] for part in parts])
            for name in parts[0]
            if name != "life"
        }
        if by_segment or self.follow_ups or any(len(cover.segments) < len(parts) for cover in self.covers):
            columns["segment"] = np.arange(len(parts)).repeat([len(part["year"]) for part in parts])
        small = (
            np.atleast_1d(model.attritional * self._paid(segment, age) * own.attritional)
            for segment, (model, own) in enumerate(zip(self.models, claims, strict=True))
        )
        views = [self._view(place, parts, age) for place in range(len(self.covers))] if self.clauses else None
        return Losses(years, attritional=np.array(np.broadcast_arrays(*small)), **columns), views

    def apply(self, claims: Sequence[Claims], years: int, age: int = FINAL) -> tuple[Floats, list[Cession]]:
        """Each year's gross loss and each cover's cession, on what is paid by then."""
        losses, views = self.losses(claims, years, age)
        return losses.yearly(losses.amounts) + losses.attritional.sum(axis=0), cede(self.covers, losses, views)

    def worth(self, claims: Sequence[Claims], years: int) -> list[Floats]:
        """Each follow-up cover's yearly recovery, with instalments valued as the gross loss values them."""
        losses, views = self.losses(claims, years)
        ceded = cede(self.covers, losses, views, by_claim=True)
        return [losses.yearly(np.asarray(ceded[place].claims)) for place in sorted(self.follow_ups)]
