"""Sharing an origin's future recoveries between its claims."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.reserving.prospects import Late
from cedant.actuarial.reserving.salvage import DEVELOPING, SETTLED, SIZED, Position, Recovering, fitted_rates
from cedant.tasks.reserving.following import Following


def shared_recoveries(
    following: Following,
    origin: int,
    losses: Ints,
    futures: Floats,
    late: Sequence[Late],
    total: float | None,
    ultimate: float,
    *,
    is_whole: bool = True,
) -> tuple[list[Recovering], float]:
    """How known losses with these `futures`, then each kind of late claims, recover their part of the `total`.

    The origin's `ultimate` may hold other claims. If the file `is_whole`, those are small ones yet to be reported.
    Otherwise they take what the file's claims leave of the total. With no total, each recovers what its like
    foretell. The second result is how far those that are followed recover more than that.
    """
    known, sizes = following.paid[losses, -1] + futures, [len(losses), *(len(one.counts) for one in late)]
    if not total and not following.received.any():
        return [Recovering.flat(size) for size in sizes], 0.0
    costs = np.concatenate([known, *(one.wholes for one in late)])
    expected = costs * np.concatenate([np.ones(len(known)), *(one.counts for one in late)])
    had = [ratio(following.received[losses, 1], known, 0.0)]
    had += [np.where(one.before.any(axis=1), np.nan, 0.0) for one in late]

    # The other claims come last, as one. What late claims have paid and had is in known ones too, and comes off there.
    histories, is_followed, others = following.histories, following.is_followed[losses], ultimate - expected.sum()
    paid = histories.payments[losses].sum(axis=1)
    incurred = paid + following.outstanding[losses]
    typical = np.median(incurred[~is_followed]) if not is_followed.all() else 0.0
    position = Position(
        size=np.concatenate([incurred, *(one.real_costs for one in late), [typical]]),
        paid=np.concatenate([paid, *(one.real_before for one in late), [0.0]]),
        had=np.concatenate([*had, [0.0]]),
        closed=np.pad(following.closing_ages(losses), (0, len(costs) + 1 - len(losses))),
    )
    states = np.where(histories.is_open[losses, -1], np.where(is_followed, DEVELOPING, SIZED), SETTLED)
    states = np.pad(states, (0, len(position.size) - len(losses)), constant_values=SIZED)
    outlook = following.salvage_record.outlook(position, states, following.periods.count - 1 - origin)
    outlook.rates[: len(losses)] *= following.histories.teaches[losses]  # exceptional claims count on none
    if total is None:
        total = float(outlook.rates @ np.append(expected, others))
    elif is_whole:
        total -= min(outlook.had[len(known) : -1] @ expected[len(known) :], max(total, 0.0) / 2)
    else:
        others = max(others, 0.0)
        outlook.rates[-1] = np.clip(ratio(total - outlook.rates[:-1] @ expected, np.array(others), 0.0), 0.0, 1.0)
    fitted = replace(outlook, rates=fitted_rates(outlook, np.append(expected, others), total))
    ends = np.cumsum(sizes).tolist()
    is_seen = np.pad(is_followed, (0, len(costs) - len(known)), constant_values=True)
    excess = (fitted.rates - outlook.rates)[:-1] @ (expected * is_seen) * bool(len(following.salvage_record.costs))
    return [fitted.take(slice(end - size, end)) for size, end in zip(sizes, ends, strict=True)], float(excess)
