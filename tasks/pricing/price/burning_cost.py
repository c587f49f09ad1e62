"""The programme on the past years' claims, as a check on the model."""

import numpy as np
import pandas as pd

from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.burning import replayed
from cedant.actuarial.treaties.covers import Excess
from cedant.actuarial.treaties.portfolio import Claims, Model, Programme
from cedant.actuarial.treaties.reach import reached_from
from cedant.schemas.tables.fit import COUNTS, SAMPLE
from cedant.tasks.stage import Context

_NEARLY = 0.97  # of a limit, from which a claim is as good as at that limit
REPEATS = 200  # of the history, where a treaty depends on what it does not record: order, sum insured, lifetime


def _volumes(context: Context, programme: Programme, place: int) -> pd.DataFrame | None:
    """Each origin year's worth in target years, with a column for each of a cover's segments.

    A year is kept if every segment has exposure in it, and a threshold low enough to list all the claims that matter to
    the cover. There is no table if a segment has no fitted counts.
    """
    reached = {
        programme.models[segment].name: reached_from(programme, place, segment)
        for segment in programme.covers[place].segments
    }
    counts = context.read(COUNTS)
    if not set(reached) <= set(counts.segment):
        return None
    is_usable = (counts.exposure > 0) & (counts.threshold <= counts.segment.map(reached))
    counts = counts.assign(volume=(counts.exposure / counts.to_ultimate).where(is_usable))
    by_segment = counts.pivot(index="origin", columns="segment", values="volume")
    return by_segment[list(reached)].dropna()


def _stops_short(sample: pd.DataFrame, programme: Programme, place: int) -> bool:
    """Whether a past claim stopped at a limit that is under today's, and under the top of the cover."""
    terms = programme.covers[place].terms
    top = terms.layer.retention + terms.layer.limit if isinstance(terms, Excess) else np.inf
    segments = [model.name for model in programme.models_under(place)]
    stopped = sample[sample.censored & sample.segment.isin(segments)]
    could_reach = stopped.limit.fillna(np.inf).clip(upper=top)
    return bool((stopped.amount < _NEARLY * could_reach).any())


def _past_claims(
    context: Context, sample: pd.DataFrame, model: Model, volumes: pd.DataFrame, needs_marks: bool
) -> Claims:
    """A segment's fitted claims, each cut at its limit. A segment that is not in `volumes` is given none."""
    is_covered = model.name in volumes
    claims = sample[sample.segment == model.name] if is_covered else sample.iloc[:0]
    has_past_splits = model.splits is not None and not context.settings.of(model.name).portfolio.event_splits
    return replayed(
        amounts=claims.filter(["amount", "limit"]).min(axis=1).to_numpy(),
        year=volumes.index.get_indexer(pd.Index(claims.origin)),
        volumes=volumes[model.name].to_numpy() if is_covered else np.ones(len(volumes)),
        repeats=REPEATS if needs_marks else 1,
        generator=stream(context.closing.seed, "burning cost", model.name) if needs_marks else None,
        keeps_splits=has_past_splits,
    )


def burning_cost(context: Context, programme: Programme, place: int) -> pd.DataFrame | None:
    """A cover's recovery in each past origin year; None if the past cannot tell, as when a model is given.

    Each claim counts for the target year's exposure over its own year's, and for those still to be reported.
    The columns are the `origin`, the recovery `ceded`, the year's `volume` in target years, and its `weight`, which is
    its share of all the volume.
    """
    volumes = _volumes(context, programme, place)
    if volumes is None or volumes.empty:
        return None
    sample = context.read(SAMPLE)
    if _stops_short(sample, programme, place):
        return None
    repeats = REPEATS if programme.needs_marks else 1
    claims = [_past_claims(context, sample, model, volumes, programme.needs_marks) for model in programme.models]
    _gross, cessions = programme.apply(claims, repeats * len(volumes))
    ceded = cessions[place].yearly.reshape(repeats, len(volumes)).mean(axis=0)
    volume = np.average(volumes, axis=1, weights=[model.frequency.mean for model in programme.models_under(place)])
    return pd.DataFrame({"origin": volumes.index, "ceded": ceded, "weight": volume / volume.sum(), "volume": volume})
