"""Stage `price`: each treaty's premium from its simulated years."""

from dataclasses import asdict
from typing import Any

import numpy as np

from cedant.actuarial.treaties.premium import price
from cedant.actuarial.treaties.simulation import Cover
from cedant.schemas.errors import InputError
from cedant.schemas.tables.pricing import CEDED, TREATIES, YEARS
from cedant.tasks.large_claims import programme
from cedant.tasks.stage import Context, Results, Stage

FEW_YEARS = 100  # with a recovery


def _price(context: Context, name: str, cover: Cover, tail_index: float) -> dict[str, Any]:
    pricing, findings = context.closing.pricing, context.findings
    loads_variance = pricing.principle != "expected_value" and pricing.loading > 0
    if tail_index <= 2 and loads_variance:
        raise InputError(
            f"Treaty {name!r} is unlimited, and the severity has an infinite variance (tail index "
            f"{tail_index:.3g}), so "
            f'the {pricing.principle} principle gives no premium. Give it a limit, or use principle = "expected_value".'
        )
    ceded = context.read(YEARS, [CEDED + name]).iloc[:, 0].to_numpy()
    reinstated = cover.layer.reinstatement_premium(ceded) if cover.layer.reinstatements else None
    row = {"treaty": name, **asdict(price(ceded, pricing.principle, pricing.loading, reinstated))}
    if (struck := np.count_nonzero(ceded)) < FEW_YEARS:
        findings.warning(
            "few_recoveries", f"Treaty {name!r} pays in {struck} simulated years only. Raise pricing.years."
        )
    if tail_index <= 2:
        findings.warning(
            "infinite_variance", f"Treaty {name!r} has an infinite variance, so its simulated mean is unreliable."
        )
        return row | dict.fromkeys(("standard_deviation", "standard_error", "premium_error"))
    if tail_index <= 4 and loads_variance:
        message = f"Treaty {name!r} has an infinite fourth moment, so the premium's Monte Carlo error is understated."
        findings.warning("unstable_deviation", message)
    return row


def run(context: Context) -> Results:
    models = programme.models(context)
    covers = programme.covers(context, models)
    return {
        TREATIES: TREATIES.of(
            _price(context, name, cover, programme.tail_index(cover, models)) for name, cover in covers.items()
        )
    }


STAGE = Stage(
    name="price",
    about="Turns each treaty's simulated years into a premium.",
    run=run,
    reads=(YEARS, *programme.PROGRAMME_TABLES),
    settings=(*programme.PROGRAMME_SETTINGS, "pricing.principle", "pricing.loading"),
    needs=((YEARS,),),
    sections=("pricing",),
    writes=(TREATIES,),
)
