"""The cover that one insured would choose, by expected utility, for the stage `tariff`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats
from cedant.actuarial.treaties.layer import excess
from cedant.schemas.settings.tariff import NO_COVER, Insured
from cedant.schemas.settings.utility import Cara, Power
from cedant.schemas.tables.tariff import COVERS
from cedant.schemas.words import _
from cedant.tasks.decisions.attitudes import given_utility
from cedant.tasks.stage import Context


@dataclass(frozen=True)
class Outcomes:
    """What can happen to the insured in a year. Both arrays are by outcome, and the chances add up to 1."""

    losses: Floats
    chances: Floats


def _outcomes(insured: Insured) -> Outcomes:
    """The losses that are given, and no loss with the chance that they leave."""
    losses = [loss.amount for loss in insured.losses]
    chances = [loss.chance for loss in insured.losses]
    chance_left = 1 - math.fsum(chances)
    if chance_left > 1e-12:
        losses.append(0.0)
        chances.append(chance_left)
    return Outcomes(np.array(losses, float), np.array(chances, float))


def _cover_row(context: Context, insured: Insured, outcomes: Outcomes, name: str, paid: Floats) -> dict[str, Any]:
    """What a cover is worth to the insured. `paid` is what it pays in each outcome."""
    premium = (1 + insured.loading) * (paid * outcomes.chances).sum()
    wealth = insured.wealth - premium - outcomes.losses + paid
    if wealth.min() < 0 and not isinstance(insured.utility, Cara):
        message = _("With cover {name!r} the insured's wealth can be negative, which counts as none.", name=name)
        context.findings.warning("wealth_negative", message)
    utility = given_utility(insured.utility)
    equivalent = utility.equivalents(wealth, np.zeros(1), outcomes.chances)
    # A power utility is its exponent times the CRRA utility that stands for it.
    scale = insured.utility.exponent if isinstance(insured.utility, Power) else 1.0
    expected_utility = scale * utility.of(equivalent)[0]
    return {"cover": name, "premium": premium, "expected_utility": expected_utility, "equivalent": equivalent[0]}


def compare_covers(context: Context, insured: Insured) -> pd.DataFrame:
    """The table `tariff/covers`: going without cover, then each cover on offer. The best has the highest equivalent."""
    outcomes = _outcomes(insured)
    payments = {NO_COVER: np.zeros_like(outcomes.losses)}
    for cover in insured.covers:
        payments[cover.name] = cover.share * excess(outcomes.losses, cover.deductible, cover.limit or math.inf)
    rows = COVERS.of(_cover_row(context, insured, outcomes, name, paid) for name, paid in payments.items())
    rows = rows.replace(-math.inf, math.nan)
    return rows.assign(best=rows.equivalent == rows.equivalent.max())
