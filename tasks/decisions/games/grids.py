"""The retentions and the loadings among which a cedant's treaty is chosen."""

import numpy as np

from cedant.actuarial.decisions.games import Grid, Kind, Player
from cedant.actuarial.treaties.portfolio import Model
from cedant.schemas.words import _, term
from cedant.tasks.stage import Context

_RARE = 0.999  # the default grid ends at this quantile


def _highest_retention(context: Context, name: str, player: Player, kind: Kind) -> float:
    """As it is given, or else one that few years reach, rounded to two digits."""
    given = context.settings.of(name).games.highest_retention
    return given or float(f"{np.quantile(player.highest_reached(kind), _RARE):.2g}")


def grid_for(context: Context, model: Model, player: Player, kind: Kind) -> Grid | None:
    """The treaties of one kind that are on offer to a player; None if there are none, and a finding says why."""
    settings = context.closing.games
    findings = context.findings
    if model.severity.tail_index <= 2:
        message = _("Its severity has an infinite variance, so an unlimited treaty on it has no premium.")
        findings.error("no_game", message, model.name)
        return None
    retentions = np.linspace(0, _highest_retention(context, model.name, player, kind), settings.retentions)
    left_out = int((retentions < model.severity.threshold).sum())
    if left_out:
        message = _(
            "For the {kind}, {left_out} retentions under the model's threshold of {threshold:,.0f} are left out.",
            kind=term(kind),
            left_out=left_out,
            threshold=model.severity.threshold,
        )
        findings.note("retentions_left_out", message, model.name)
    if left_out == len(retentions) or retentions[-1] == 0:
        message = _("For the {kind}, no retention is left: raise games.highest_retention.", kind=term(kind))
        findings.error("no_grid", message, model.name)
        return None
    loadings = np.linspace(0, settings.highest_loading, settings.loadings).round(12)
    return Grid(kind, retentions[left_out:], loadings)
