"""Buying one layer together, and sharing the saving."""

import math
from itertools import compress

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.decisions.coalitions import RULES, alone, blocking, membership, savings
from cedant.actuarial.treaties.layer import excess
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.settings.games import BuyingTogether, CoalitionQuote
from cedant.schemas.table import Table
from cedant.schemas.tables.games import COALITIONS, CORE, SHARING
from cedant.schemas.words import _
from cedant.tasks.decisions.games.players import large_claims, player_models
from cedant.tasks.pricing.soundness import FEW_YEARS
from cedant.tasks.stage import Context


def _coalitions(names: list[str]) -> list[str]:
    if not 2 <= len(names) <= limits.PLAYERS:
        raise InputError(f"games.together takes 2 to {limits.PLAYERS} players, and has {len(names)}.")
    return [" + ".join(compress(names, members)) for members in membership(2 ** len(names))]


def _quoted(quotes: list[CoalitionQuote]) -> tuple[list[str], Floats]:
    names = list(dict.fromkeys(name for quote in quotes for name in quote.members))
    coalitions = _coalitions(names)
    places = [sum(1 << names.index(name) for name in set(quote.members)) for quote in quotes]
    counts = np.bincount([0, *places], minlength=len(coalitions))
    for place in np.flatnonzero(counts != 1):
        raise InputError(f"games.together.quotes needs one premium for {coalitions[place]}, and has {counts[place]}.")
    return names, np.bincount(places, [quote.premium for quote in quotes]).astype(np.float64)


def _simulated(context: Context, layer: BuyingTogether) -> tuple[list[str], Floats]:
    """With no annual terms, a coalition recovers the sum of its members' recoveries."""
    models, years, retention = player_models(context), context.closing.games.years, layer.retention or 0.0
    names, ceded = [model.name for model in models], []
    members = membership(len(_coalitions(names))).astype(np.float64)
    for model in models:
        if retention < model.severity.threshold:
            raise InputError(
                f"games.together.retention is under {model.severity.threshold:,.2f}, and the model of {model.name!r} "
                "says nothing of claims below that."
            )
        if layer.limit is None and model.severity.tail_index <= 2:
            raise InputError(
                f"games.together needs a `limit`: the severity of {model.name!r} has an infinite variance."
            )
        amounts, year = large_claims(model, years, context.closing.seed)
        ceded.append(np.bincount(year, excess(amounts, retention, layer.limit or math.inf), years))
        if (struck := np.count_nonzero(ceded[-1])) < FEW_YEARS:
            message = _(
                "The layer bought together pays it in {struck} simulated years only. Raise games.years.", struck=struck
            )
            context.findings.warning("few_shared_recoveries", message, model.name)
    means = np.mean(ceded, axis=1)
    centred = np.array(ceded) - means[:, None]
    variances = np.einsum("ci,ij,cj->c", members, np.einsum("iy,jy->ij", centred, centred) / (years - 1), members)
    return names, (members * means).sum(axis=1) + layer.loading * np.sqrt(np.maximum(variances, 0.0))


def buying_together(context: Context, layer: BuyingTogether) -> dict[Table, pd.DataFrame]:
    """Every coalition's premium, each rule's shares, and the core test."""
    names, premiums = _quoted(layer.quotes) if layer.quotes else _simulated(context, layer)
    coalitions, own, shared, tests = _coalitions(names), alone(premiums), [], []
    for rule, share in RULES.items():
        shares = share(premiums)
        shared.append(
            pd.DataFrame({"rule": rule, "player": names, "alone": own, "saving": shares, "premium": own - shares})
        )
        block = blocking(premiums, shares)
        members, gain = (coalitions[block[0]], block[1]) if block else (None, math.nan)
        tests.append({"rule": rule, "in_core": block is None, "members": members, "gain": gain})
    sizes = membership(len(premiums)).sum(axis=1)
    every = pd.DataFrame({"members": coalitions, "size": sizes, "premium": premiums, "saving": savings(premiums)})
    return {COALITIONS: every[1:].sort_values("size", kind="stable"), SHARING: SHARING.of(shared), CORE: CORE.of(tests)}
