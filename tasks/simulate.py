"""Stage `simulate`: years of claims drawn from the models and passed through the treaties."""

import pandas as pd

from cedant.actuarial.treaties.simulation import Cover, Model, simulate_years
from cedant.schemas import limits
from cedant.schemas.errors import InputError
from cedant.schemas.tables.fit import MODEL
from cedant.schemas.tables.pricing import CEDED, YEARS
from cedant.tasks.large_claims import programme
from cedant.tasks.stage import Context, Results, Stage


def _check_size(models: dict[str, Model], covers: dict[str, Cover], years: int) -> None:
    claims = sum(model.frequency.mean for model in models.values())
    sizes = {
        "claims in a year": (claims, limits.CLAIMS_IN_A_YEAR),
        "claims": (claims * years, limits.SIMULATED_CLAIMS),
        "stored amounts": ((1 + len(covers)) * years, limits.SIMULATED_CELLS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"The simulation would have {size:,.0f} {what}, and the limit is {limit:,}. "
                "Lower pricing.years, or raise the model's threshold."
            )


def _check_cover(context: Context, name: str, cover: Cover, models: dict[str, Model]) -> None:
    if (index := programme.tail_index(cover, models)) <= 1:
        raise InputError(
            f"Treaty {name!r} is unlimited, and the severity has an infinite mean (tail index {index:.3g}), so it has "
            "no price. Give it a limit, or choose another law."
        )
    truncated = [
        models[segment] for segment in cover.segments if cover.aggregate and models[segment].severity.threshold > 0
    ]
    if any(not model.attritional for model in truncated):
        message = (
            f"Treaty {name!r} sees only the claims above the model's threshold: portfolio.attritional_ratio is not set."
        )
        context.findings.warning("attritional_missing", message)
    elif truncated:
        message = f"Treaty {name!r} sees attritional claims as a fixed amount, which understates its volatility."
        context.findings.note("attritional_fixed", message)


def run(context: Context) -> Results:
    closing, models = context.closing, programme.models(context)
    covers = programme.covers(context, models)
    _check_size(models, covers, closing.pricing.years)
    for name, cover in covers.items():
        _check_cover(context, name, cover, models)
    totals = simulate_years(models, list(covers.values()), closing.pricing.years, closing.seed, context.map)
    return {YEARS: pd.DataFrame(totals.T, columns=["gross", *(CEDED + name for name in covers)], copy=False)}


STAGE = Stage(
    name="simulate",
    about="Simulates years of claims and each treaty's recoveries.",
    run=run,
    reads=programme.PROGRAMME_TABLES,
    settings=(*programme.PROGRAMME_SETTINGS, "seed", "pricing.years"),
    needs=((MODEL,), ("treaties",)),
    sections=("treaties",),
    writes=(YEARS,),
)
