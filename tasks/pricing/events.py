"""Stage `events`: a catastrophe model's tables, as models of the target year."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.events import YearTable, event_sizes
from cedant.actuarial.laws.frequency import Poisson
from cedant.actuarial.laws.tabulated import Tabulated
from cedant.actuarial.treaties import exceedance
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError
from cedant.schemas.rules import event_deviations
from cedant.schemas.tables.events import EVENT_SIZES, GROSS_EXCEEDANCE, PERILS
from cedant.schemas.tables.inputs import EVENT_LOSSES, YEAR_LOSSES
from cedant.schemas.words import _
from cedant.tasks.stage import Context, Results, Stage

PERIL_TABLES = (PERILS, EVENT_SIZES, YEAR_LOSSES)
_DAYS = 366
_MANY_LOSSES = 20  # years with a loss that the years beyond a table's span would have had, at the table's own rate


@dataclass(frozen=True)
class Peril:
    """A segment's number of `events` in its input, their yearly `frequency`, their `sizes` and their mean yearly loss.

    `table` has its simulated years, if it comes from a year loss table.
    """

    segment: str
    events: int
    frequency: float
    sizes: Tabulated
    expected_loss: float
    table: YearTable | None = None

    def summary(self) -> dict[str, Any]:
        """Its row of the table of perils."""
        return {
            "segment": self.segment,
            "events": self.events,
            "frequency": self.frequency,
            "expected_loss": self.expected_loss,
            "years": self.table.years if self.table else np.nan,
        }

    def size_rows(self) -> pd.DataFrame:
        return pd.DataFrame({"segment": self.segment, "amount": self.sizes.amounts, "chance": self.sizes.chances})

    def exceedance_rows(self) -> pd.DataFrame:
        if self.table:
            occurrence, annual = exceedance.from_years(self.table.largest_and_total())
        else:
            occurrence, annual = exceedance.from_laws(Poisson(self.frequency), self.sizes)
        curves = {"return_period": exceedance.RETURN_PERIODS, "occurrence": occurrence, "annual": annual}
        return pd.DataFrame(curves).assign(segment=self.segment)


def _year_tables(context: Context, years: int) -> dict[str, YearTable]:
    """Each peril's year loss table. Years are numbered over all the perils together, which keeps them in step."""
    losses = context.read(YEAR_LOSSES)
    numbers, _labels = pd.factorize(losses.year, sort=True)
    losses = losses.assign(year=numbers).query("amount > 0")
    tables = {}
    for segment, rows in losses.groupby("segment"):
        times = (rows.day.to_numpy() - 0.5) / _DAYS if "day" in rows else None
        tables[str(segment)] = YearTable(years, rows.year.to_numpy(), rows.amount.to_numpy(), times)
    return tables


def peril_models(context: Context) -> dict[str, Model]:
    """Each peril's model by segment, from the tables that this stage has written."""
    perils = context.read(PERILS)
    tables = _year_tables(context, int(perils.years.max())) if perils.years.notna().any() else {}
    models = {}
    for segment, frequency in zip(perils.segment, perils.frequency, strict=True):
        points = context.read_segment(EVENT_SIZES, segment)
        sizes = Tabulated(0.0, points.amount.to_numpy(), points.chance.to_numpy())
        models[segment] = Model(segment, Poisson(frequency), sizes, source="events", table=tables.get(segment))
    return models


def _record_event_doubts(context: Context, segment: str, events: pd.DataFrame, deviations: pd.Series) -> None:
    if (events.rate > 1).mean() > 0.5:
        message = _("Most events occur more than once a year. If `rate` holds return periods, give their inverses.")
        context.findings.warning("rates_look_like_periods", message, segment)
    if not deviations.any():
        message = _("The events have no standard deviation, so each costs its mean. High layers are then too cheap.")
        context.findings.warning("no_secondary_uncertainty", message, segment)
    elif events.exposure[deviations > 0].hasnans:
        message = _("An event with no `exposure` follows a gamma law, which has no upper bound.")
        context.findings.note("events_unbounded", message, segment)


def _from_events(context: Context, segment: str, rows: pd.DataFrame) -> Peril:
    """A peril from its rows of the event loss table."""
    events = rows[rows.rate * rows["mean"] > 0]
    if events.empty:
        raise InputError(
            _("inputs.event_losses has no event with both a rate and a loss for {segment!r}.", segment=segment)
        )
    if "exposure" not in events:
        events = events.assign(exposure=np.nan)
    deviations = event_deviations(events)
    _record_event_doubts(context, segment, events, deviations)
    sizes = event_sizes(
        rates=events.rate.to_numpy(float),
        means=events["mean"].to_numpy(float),
        deviations=deviations.to_numpy(float),
        exposures=events.exposure.to_numpy(float),
    )
    return Peril(segment, len(rows), events.rate.sum(), sizes, float(events.rate @ events["mean"]))


def _check_span(context: Context, losses: pd.DataFrame, years: int) -> None:
    """Compare the years that a year loss table spans with the number of `years` that it is said to have."""
    span = int(losses.year.max() - losses.year.min()) + 1
    if span > years or not losses.amount.any():
        raise InputError(
            _(
                "inputs.year_losses.years is {years:,}, but the table spans {span:,} years, with {total:,.0f} of "
                "losses.",
                years=years,
                span=span,
                total=losses.amount.sum(),
            )
        )
    if losses.year.nunique() / span * (years - span) > _MANY_LOSSES:
        message = _(
            "The table spans {span:,} of its {years:,} years, and the rest count as loss-free.", span=span, years=years
        )
        context.findings.warning("years_without_losses", message)


def _record_repeated_events(context: Context, losses: pd.DataFrame) -> None:
    if "event_id" not in losses:
        return
    occurrences = losses.dropna(subset="event_id").filter(["segment", "year", "event_id", "day"])
    repeats = int(occurrences.duplicated().sum())
    if repeats:
        message = _(
            "{count:,} rows repeat an event within its year. Each counts as an event of its own: add up any that are "
            "parts of one.",
            count=repeats,
        )
        context.findings.warning("events_repeated", message)


def _from_years(context: Context) -> Iterator[Peril]:
    """The perils of the year loss table, if there is one."""
    spec = context.closing.inputs.year_losses
    if spec is None:
        return
    losses = context.read(YEAR_LOSSES)
    _check_span(context, losses, spec.years)
    _record_repeated_events(context, losses)
    for segment, table in _year_tables(context, spec.years).items():
        events = len(table.amounts)
        yield Peril(segment, events, events / table.years, table.sizes(), table.amounts.sum() / table.years, table)


def run(context: Context) -> Results:
    event_losses = context.read(EVENT_LOSSES)
    in_both = sorted(set(event_losses.segment) & set(context.read(YEAR_LOSSES).segment))
    if in_both:
        raise InputError(
            _(
                "{segments!r} is in inputs.event_losses and in inputs.year_losses. Give each peril its own `segment`.",
                segments=in_both,
            )
        )
    perils = [_from_events(context, str(segment), rows) for segment, rows in event_losses.groupby("segment")]
    perils += _from_years(context)
    return {
        PERILS: PERILS.of(peril.summary() for peril in perils),
        EVENT_SIZES: EVENT_SIZES.of(peril.size_rows() for peril in perils),
        GROSS_EXCEEDANCE: GROSS_EXCEEDANCE.of(peril.exceedance_rows() for peril in perils),
    }


STAGE = Stage(
    name="events",
    about="Turns event and year loss tables into models, with their exceedance curves.",
    run=run,
    reads=(EVENT_LOSSES, YEAR_LOSSES),
    settings=("inputs.year_losses.years",),
    needs=(("inputs.event_losses", "inputs.year_losses"),),
    writes=(PERILS, EVENT_SIZES, GROSS_EXCEEDANCE),
)
