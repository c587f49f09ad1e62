"""Sharing an origin's future recoveries between its claims."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cedant.actuarial.arrays import Floats, Ints, ratio
from cedant.actuarial.reserving.prospects import Late
from cedant.actuarial.reserving.salvage import DEVELOPING, SETTLED, SIZED, Position, Recovering, fitted_rates
from cedant.tasks.reserving.following import Following


class SharedRecoveries(NamedTuple):
    """How an origin's claims will recover."""

    groups: list[Recovering]  # the known losses, and then each kind of late claims
    excess: float  # how much more the claims that are followed recover than settled ones like them foretell


def _outlook(following: Following, origin: int, losses: Ints, costs: Floats, late: Sequence[Late]) -> Recovering:
    """What settled losses foretell for the known `losses`, whose whole `costs` are given, and for the late claims.

    One more claim comes last. It stands for all the other claims of the origin, at the size of a typical small one.
    """
    histories = following.histories
    is_followed = following.is_followed[losses]
    paid = histories.payments[losses].sum(axis=1)
    incurred = paid + following.outstanding[losses]
    typical_size = 0.0 if is_followed.all() else np.median(incurred[~is_followed])
    known_had = ratio(following.received[losses, 1], costs, 0.0)
    late_had = [np.where(claims.before.any(axis=1), np.nan, 0.0) for claims in late]  # NaN takes the peers' share
    unknown_count = sum(len(claims.counts) for claims in late) + 1
    position = Position(
        size=np.concatenate([incurred, *(claims.real_costs for claims in late), [typical_size]]),
        paid=np.concatenate([paid, *(claims.real_before for claims in late), [0.0]]),
        had=np.concatenate([known_had, *late_had, [0.0]]),
        closed=np.pad(following.closing_ages(losses), (0, unknown_count)),
    )
    known_states = np.where(histories.is_open[losses, -1], np.where(is_followed, DEVELOPING, SIZED), SETTLED)
    states = np.pad(known_states, (0, unknown_count), constant_values=SIZED)
    outlook = following.salvage_record.outlook(position, states, following.periods.count - 1 - origin)
    outlook.rates[: len(losses)] *= histories.teaches[losses]  # exceptional claims count on none
    return outlook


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
) -> SharedRecoveries:
    """Share a `total` of future recoveries between known `losses`, which have `futures` to pay, and `late` claims.

    The origin's `ultimate` may hold other claims. If the file `is_whole`, those are small ones yet to be reported.
    Otherwise they take what the file's claims leave of the total. With no total, each claim recovers what the settled
    claims like it foretell.
    """
    group_sizes = [len(losses), *(len(claims.counts) for claims in late)]
    if not total and not following.received.any():
        return SharedRecoveries([Recovering.flat(size) for size in group_sizes], 0.0)
    known_costs = following.paid[losses, -1] + futures
    expected_costs = np.concatenate([known_costs, *(claims.wholes * claims.counts for claims in late)])
    other_costs = ultimate - expected_costs.sum()
    outlook = _outlook(following, origin, losses, known_costs, late)

    if total is None:
        total = float(outlook.rates @ np.append(expected_costs, other_costs))
    elif is_whole:
        # What late claims have paid and recovered so far is among the known claims too, and comes off there.
        late_received = outlook.had[len(losses) : -1] @ expected_costs[len(losses) :]
        total -= min(late_received, max(total, 0.0) / 2)
    else:
        other_costs = max(other_costs, 0.0)
        left_over = total - outlook.rates[:-1] @ expected_costs
        outlook.rates[-1] = np.clip(ratio(left_over, np.array(other_costs), 0.0), 0.0, 1.0)
    fitted = replace(outlook, rates=fitted_rates(outlook, np.append(expected_costs, other_costs), total))

    excess = 0.0
    if len(following.salvage_record.costs):
        is_followed = np.pad(following.is_followed[losses], (0, sum(group_sizes[1:])), constant_values=True)
        excess = float((fitted.rates - outlook.rates)[:-1] @ (expected_costs * is_followed))
    ends = np.cumsum(group_sizes).tolist()
    groups = [fitted.take(slice(end - size, end)) for size, end in zip(group_sizes, ends, strict=True)]
    return SharedRecoveries(groups, excess)
