"""The programme on the past years' claims, as a check on the model."""

import numpy as np
import pandas as pd

from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.portfolio import MARKS, Claims, Programme
from cedant.schemas.tables.fit import COUNTS, SAMPLE
from cedant.tasks.pricing.soundness import reached_from
from cedant.tasks.stage import Context

_NEARLY = 0.97
REPEATS = 200  # of the history, where a treaty depends on what it does not record: order, sum insured, lifetime


def _claims(context: Context, programme: Programme, volumes: pd.DataFrame, repeats: int) -> list[Claims]:
    sample, claims = context.read(SAMPLE), []
    for model in programme.models:
        own = sample[(sample.segment == model.name) & (model.name in volumes)]
        year = volumes.index.get_indexer(pd.Index(own.origin))
        rows = np.tile(np.flatnonzero(year >= 0), repeats)
        weight = 1 / volumes[model.name].to_numpy()[year[rows]] if len(rows) else np.zeros(0)
        marks = stream(context.closing.seed, "burning cost", model.name).random((len(rows), MARKS))
        as_it_fell = model.splits is not None and not context.settings.of(model.name).portfolio.event_splits
        years = year[rows] + len(volumes) * np.arange(repeats).repeat(len(rows) // repeats)
        claims.append(
            Claims(
                years,
                own.filter(["amount", "limit"]).min(axis=1).to_numpy()[rows],
                marks if programme.needs_marks else None,
                weight,
                rows if as_it_fell else None,
            )
        )
    return claims


def _stops_short(context: Context, programme: Programme, place: int) -> bool:
    """Whether a past claim stopped at a limit that is under today's, and under the top of the cover."""
    cover, claims = programme.covers[place], context.read(SAMPLE).query("censored")
    top = cover.terms.layer.retention + cover.terms.layer.limit if isinstance(cover.terms, Excess) else np.inf
    claims = claims[claims.segment.isin([programme.models[one].name for one in cover.segments])]
    return bool((claims.amount < _NEARLY * claims.limit.fillna(np.inf).clip(upper=top)).any())


def burning_cost(context: Context, programme: Programme, place: int) -> pd.DataFrame | None:
    """A cover's recovery in each origin year that all its segments have; None if one has a given model.

    Each claim counts for the target year's exposure over its own year's, and for those still to be reported. A year
    whose threshold is too high for the cover is left out. `volume` is each year's worth in target years.
    """
    models, counts = [programme.models[segment] for segment in programme.covers[place].segments], context.read(COUNTS)
    if not {model.name for model in models} <= set(counts.segment):
        return None
    needed = {
        programme.models[one].name: reached_from(programme, place, one) for one in programme.covers[place].segments
    }
    is_known = (counts.exposure > 0) & (counts.threshold <= counts.segment.map(needed))
    counts = counts.assign(volume=(counts.exposure / counts.to_ultimate).where(is_known))
    volumes = counts.pivot(index="origin", columns="segment", values="volume")[
        [model.name for model in models]
    ].dropna()
    if volumes.empty or _stops_short(context, programme, place):
        return None
    repeats = REPEATS if programme.needs_marks else 1
    ceded = programme.apply(_claims(context, programme, volumes, repeats), repeats * len(volumes))[1][place].yearly
    worth = np.average(volumes, axis=1, weights=[model.frequency.mean for model in models])
    by_year = {"origin": volumes.index, "ceded": ceded.reshape(repeats, -1).mean(axis=0)}
    return pd.DataFrame(by_year).assign(weight=worth / worth.sum(), volume=worth)
