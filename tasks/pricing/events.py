"""Stage `events`: a catastrophe model's tables, as models of the target year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cedant.actuarial.events import YearTable, event_sizes
from cedant.actuarial.laws.frequency import Poisson
from cedant.actuarial.laws.tabulated import Tabulated
from cedant.actuarial.treaties import exceedance
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.errors import InputError, listing
from cedant.schemas.rules import event_deviations
from cedant.schemas.tables.events import EVENT_SIZES, GROSS_EXCEEDANCE, PERILS
from cedant.schemas.tables.inputs import EVENT_LOSSES, YEAR_LOSSES
from cedant.schemas.words import _
from cedant.tasks.stage import Context, Results, Stage

PERIL_TABLES = (PERILS, EVENT_SIZES, YEAR_LOSSES)
_DAYS = 366


def _year_tables(context: Context, years: int) -> dict[str, YearTable]:
    """The perils' tables keep their years in step."""
    rows = context.read(YEAR_LOSSES)
    rows = rows.assign(year=pd.factorize(rows.year, sort=True)[0]).query("amount > 0")
    return {
        str(segment): YearTable(
            years,
            own.year.to_numpy(),
            own.amount.to_numpy(),
            (own.day.to_numpy() - 0.5) / _DAYS if "day" in own else None,
        )
        for segment, own in rows.groupby("segment")
    }


def peril_models(context: Context) -> dict[str, Model]:
    """By segment, from this stage's tables."""
    perils, models = context.read(PERILS), {}
    tables = _year_tables(context, int(perils.years.max())) if perils.years.notna().any() else {}
    for segment, frequency in zip(perils.segment, perils.frequency, strict=True):
        points = context.read_segment(EVENT_SIZES, segment)
        sizes = Tabulated(0.0, points.amount.to_numpy(), points.chance.to_numpy())
        models[segment] = Model(segment, Poisson(frequency), sizes, source="events", table=tables.get(segment))
    return models


def _from_events(context: Context) -> Iterator[tuple[Model, int, float]]:
    """Each peril's model, with its number of rows and its mean yearly loss."""
    for segment, every in context.read(EVENT_LOSSES).groupby("segment"):
        rows = every[every.rate * every["mean"] > 0].reindex(columns=list({*every.columns, "exposure"}))
        if rows.empty:
            raise InputError(f"inputs.event_losses has no event with both a rate and a loss for {segment!r}.")
        if (rows.rate > 1).mean() > 0.5:
            message = _("Most events occur more than once a year. If `rate` holds return periods, give their inverses.")
            context.findings.warning("rates_look_like_periods", message, str(segment))
        if not (deviations := event_deviations(rows)).any():
            message = _(
                "The events have no standard deviation, so each costs its mean. High layers are then too cheap."
            )
            context.findings.warning("no_secondary_uncertainty", message, str(segment))
        elif rows.exposure[deviations > 0].hasnans:
            message = _("An event with no `exposure` follows a gamma law, which has no upper bound.")
            context.findings.note("events_unbounded", message, str(segment))
        sizes = event_sizes(*(one.to_numpy(float) for one in (rows.rate, rows["mean"], deviations, rows.exposure)))
        yield Model(str(segment), Poisson(rows.rate.sum()), sizes), len(every), float(rows.rate @ rows["mean"])


def _from_years(context: Context) -> Iterator[tuple[Model, int, float]]:
    if (spec := context.closing.inputs.year_losses) is None:
        return
    rows = context.read(YEAR_LOSSES)
    if (span := int(rows.year.max() - rows.year.min()) + 1) > spec.years or not rows.amount.any():
        raise InputError(
            f"inputs.year_losses.years is {spec.years:,}, but the table spans {span:,} years, with "
            f"{rows.amount.sum():,.0f} of losses."
        )
    if rows.year.nunique() / span * (spec.years - span) > 20:
        message = _(
            "The table spans {span:,} of its {years:,} years, and the rest count as loss-free.",
            span=span,
            years=spec.years,
        )
        context.findings.warning("years_without_losses", message)
    if "event_id" in rows and (
        twice := int(
            rows.dropna(subset="event_id").duplicated(list(rows.filter(["segment", "year", "event_id", "day"]))).sum()
        )
    ):
        message = _(
            "{count:,} rows repeat an event within its year. Each counts as an event of its own: add up any that are "
            "parts of one.",
            count=twice,
        )
        context.findings.warning("events_repeated", message)
    for segment, table in _year_tables(context, spec.years).items():
        model = Model(segment, Poisson(len(table.amounts) / table.years), table.sizes(), table=table)
        yield model, len(table.amounts), table.amounts.sum() / table.years


def run(context: Context) -> Results:
    if both := set(context.read(EVENT_LOSSES).segment) & set(context.read(YEAR_LOSSES).segment):
        raise InputError(
            f"{listing(map(repr, both))} is in inputs.event_losses and in inputs.year_losses. Give each peril its own "
            "`segment`."
        )
    perils, points, curves = [], [], []
    for model, events, mean in (*_from_events(context), *_from_years(context)):
        assert isinstance(model.severity, Tabulated)
        figures = {"events": events, "frequency": model.frequency.mean, "expected_loss": mean}
        perils.append({"segment": model.name, **figures, "years": model.table.years if model.table else np.nan})
        points.append(
            pd.DataFrame({"segment": model.name, "amount": model.severity.amounts, "chance": model.severity.chances})
        )
        occurrence, annual = (
            exceedance.from_years(model.table.largest_and_total())
            if model.table
            else exceedance.from_laws(Poisson(model.frequency.mean), model.severity)
        )
        curve = {"return_period": exceedance.RETURN_PERIODS, "occurrence": occurrence, "annual": annual}
        curves.append(pd.DataFrame(curve).assign(segment=model.name))
    return {
        PERILS: PERILS.of(perils),
        EVENT_SIZES: EVENT_SIZES.of(points),
        GROSS_EXCEEDANCE: GROSS_EXCEEDANCE.of(curves),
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
