"""Each segment's risk profile, from the closing file or from a file, and its exposure curve."""

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exposure import Mbbefd, Profile, Riebesell
from cedant.actuarial.treaties.portfolio import Choice
from cedant.schemas.errors import InputError, listing
from cedant.schemas.settings.exposure import MbbefdCurve
from cedant.schemas.settings.portfolio import Band
from cedant.schemas.tables.inputs import RISK_PROFILE
from cedant.schemas.words import _
from cedant.tasks.stage import Context

_MOST_BANDS, _CLASSES = 200, 20  # beyond that many, bands are grouped in so many classes for each power of e


def _in_file(context: Context) -> pd.DataFrame:
    return context.once(RISK_PROFILE, lambda: context.read(RISK_PROFILE))


def _bands(context: Context, segment: str) -> pd.DataFrame:
    """By rising sum insured, with a column for each key of a band."""
    rows, given = _in_file(context), context.settings.of(segment).portfolio.risk_profile
    rows = rows[(rows.segment.isna() | (rows.segment == segment)) & (rows.premium > 0)]
    if given and len(rows):
        raise InputError(
            f"Give the profile of {segment!r} in portfolio.risk_profile or in [inputs.risk_profile], not both."
        )
    rows = pd.DataFrame([band.model_dump() for band in given]) if given else rows
    return rows.reindex(columns=list(Band.model_fields)).astype(float).sort_values(["sum_insured", "premium"])


def risk_profile(context: Context, segment: str) -> Choice | None:
    """The segment's sums insured in rising order, weighted by premium."""
    if not context.has(RISK_PROFILE) and not context.settings.of(segment).portfolio.risk_profile:
        return None
    bands = context.once(("bands", segment), lambda: _bands(context, segment))
    return Choice(bands.sum_insured.to_numpy(), bands.premium.to_numpy()) if len(bands) else None


def _grouped(bands: pd.DataFrame) -> pd.DataFrame:
    """Risks within 5% of one another, as one band. Its largest loss keeps their number of total losses."""
    sizes = [np.floor(_CLASSES * np.log(bands[name])) for name in ("sum_insured", "largest")]
    weighted = bands.assign(
        risks=bands.premium / bands.sum_insured, losses=bands.cost / bands.largest, c=bands.c * bands.cost
    )
    sums = weighted.groupby([*sizes, bands.c.round(1)]).sum().reset_index(drop=True).query("cost > 0")
    means = {"sum_insured": sums.premium / sums.risks, "largest": sums.cost / sums.losses, "c": sums.c / sums.cost}
    return sums.assign(**means).sort_values("sum_insured")


def _profile(context: Context, segment: str, bands: pd.DataFrame) -> Profile:
    settings = context.settings.of(segment)
    rating, total = settings.exposure_rating, bands.premium.sum()
    ratios = bands.loss_ratio if rating.loss_ratio is None else bands.loss_ratio.fillna(rating.loss_ratio)
    if ratios.hasnans or not ratios.any() or rating.curve is None:
        raise InputError(f"[exposure_rating] needs a `curve` and a `loss_ratio` above 0 for {segment!r}.")
    if context.has(RISK_PROFILE) and len(bands) > 3 and np.isclose(bands.premium, total / 2, rtol=1e-4).any():
        message = _("One row of the profile has half its premium. If that row is a total, remove it.")
        context.findings.warning("profile_has_total", message, segment)
    if planned := settings.portfolio.premium:
        if abs(planned / total - 1) > 0.01:
            message = _(
                "The profile's premium of {total:,.0f} is scaled to portfolio.premium, {planned:,.0f}.",
                total=total,
                planned=planned,
            )
            context.findings.note("profile_scaled", message, segment)
    elif min(abs(total - 1), abs(total / 100 - 1)) < 0.011:
        message = _(
            "The profile's premiums add up to {total:g}. If they are shares, give portfolio.premium.", total=total
        )
        context.findings.warning("profile_in_shares", message, segment)
    premiums = bands.premium * (planned or total) / total
    bands = bands.assign(
        premium=premiums,
        cost=premiums * ratios,
        largest=bands.pml.where(bands.pml > 0, bands.sum_insured),
        c=bands.c.fillna(rating.curve.c if isinstance(rating.curve, MbbefdCurve) else 0.0),
    )
    bands = _grouped(bands) if len(bands) > _MOST_BANDS else bands[bands.cost > 0]
    curve = Mbbefd(bands.c.to_numpy()) if isinstance(rating.curve, MbbefdCurve) else Riebesell(rating.curve.z)
    return Profile(
        bands.sum_insured.to_numpy(), bands.largest.to_numpy(), bands.premium.to_numpy(), bands.cost.to_numpy(), curve
    )


def rated_profiles(context: Context, with_claims: set[str]) -> dict[str, Profile]:
    """The profile of each segment that is rated on exposure: among those `with_claims`, or named for that."""
    settings, common = context.settings, context.closing
    own = {
        name
        for name, one in settings.by_segment.items()
        if one.portfolio.risk_profile != common.portfolio.risk_profile or one.exposure_rating != common.exposure_rating
    }
    names = sorted({*with_claims, *own, *_in_file(context).segment.dropna()}) or ["all"]
    asked = [name for name in names if settings.of(name).exposure_rating.model_fields_set]
    bands = {name: rows for name in asked if len(rows := _bands(context, name))}
    if asked and not bands:
        raise InputError("[exposure_rating] needs portfolio.risk_profile or [inputs.risk_profile].")
    unnamed = (name for name in bands if not (_in_file(context).segment == name).any())
    sharing = [name for name in unnamed if settings.of(name).portfolio.risk_profile == common.portfolio.risk_profile]
    if sharing[1:] and not all(settings.of(name).portfolio.premium for name in sharing):
        raise InputError(
            f"One risk profile would count once for each of {listing(map(repr, sharing))}. Give each its own, or its "
            "own portfolio.premium."
        )
    return {name: _profile(context, name, rows) for name, rows in bands.items()}
