"""Each segment's risk profile, from the closing file or from a file, and its exposure curve."""

import numpy as np
import pandas as pd

from cedant.actuarial.treaties.exposure import Mbbefd, Profile, Riebesell
from cedant.actuarial.treaties.portfolio import Choice
from cedant.schemas.errors import InputError
from cedant.schemas.settings.exposure import MbbefdCurve
from cedant.schemas.settings.portfolio import Band
from cedant.schemas.tables.inputs import RISK_PROFILE
from cedant.schemas.words import _
from cedant.tasks.large_claims.components import applying_to
from cedant.tasks.stage import Context

_MOST_BANDS = 200  # beyond that many, bands are grouped in classes
_CLASSES = 20  # for each power of e, so that a class is about 5% wide


def _file_rows(context: Context) -> pd.DataFrame:
    return context.once(RISK_PROFILE, lambda: context.read(RISK_PROFILE))


def _bands(context: Context, segment: str) -> pd.DataFrame:
    """A segment's bands by rising sum insured, with a column for each key that a band can have."""
    rows = applying_to(_file_rows(context), segment)
    rows = rows[rows.premium > 0]
    given = context.settings.of(segment).portfolio.risk_profile
    if given and len(rows):
        raise InputError(
            _(
                "Give the profile of {segment!r} in portfolio.risk_profile or in [inputs.risk_profile], not both.",
                segment=segment,
            )
        )
    if given:
        rows = pd.DataFrame([band.model_dump() for band in given])
    bands = rows.reindex(columns=list(Band.model_fields)).astype(float)
    return bands.sort_values(["sum_insured", "premium"])


def risk_profile(context: Context, segment: str) -> Choice | None:
    """The segment's sums insured in rising order, weighted by premium; None if it has no profile."""
    if not context.has(RISK_PROFILE) and not context.settings.of(segment).portfolio.risk_profile:
        return None
    bands = context.once(("bands", segment), lambda: _bands(context, segment))
    return Choice(bands.sum_insured.to_numpy(), bands.premium.to_numpy()) if len(bands) else None


def _grouped(bands: pd.DataFrame) -> pd.DataFrame:
    """Bands that are alike in sum insured, in largest loss and in curve, as one band.

    Its sum insured keeps their number of risks, its largest loss their number of total losses, and its curve's `c` is
    their mean by cost.
    """
    classes = [
        np.floor(_CLASSES * np.log(bands.sum_insured)),
        np.floor(_CLASSES * np.log(bands.largest)),
        bands.c.round(1),
    ]
    additive = bands.assign(
        risks=bands.premium / bands.sum_insured, total_losses=bands.cost / bands.largest, c=bands.c * bands.cost
    )
    sums = additive.groupby(classes).sum().reset_index(drop=True)
    sums = sums[sums.cost > 0]
    grouped = sums.assign(
        sum_insured=sums.premium / sums.risks, largest=sums.cost / sums.total_losses, c=sums.c / sums.cost
    )
    return grouped.sort_values("sum_insured")


def _target_premiums(context: Context, segment: str, premiums: pd.Series) -> pd.Series:
    """The bands' premiums, scaled to portfolio.premium if that is given. Those that look wrong get a finding."""
    total = premiums.sum()
    planned = context.settings.of(segment).portfolio.premium
    if context.has(RISK_PROFILE) and len(premiums) > 3 and np.isclose(premiums, total / 2, rtol=1e-4).any():
        message = _("One row of the profile has half its premium. If that row is a total, remove it.")
        context.findings.warning("profile_has_total", message, segment)
    if planned and abs(planned / total - 1) > 0.01:
        message = _(
            "The profile's premium of {total:,.0f} is scaled to portfolio.premium, {planned:,.0f}.",
            total=total,
            planned=planned,
        )
        context.findings.note("profile_scaled", message, segment)
    is_about_1_or_100 = min(abs(total - 1), abs(total / 100 - 1)) < 0.011
    if not planned and is_about_1_or_100:
        message = _(
            "The profile's premiums add up to {total:g}. If they are shares, give portfolio.premium.", total=total
        )
        context.findings.warning("profile_in_shares", message, segment)
    return premiums * (planned or total) / total


def _profile(context: Context, segment: str, bands: pd.DataFrame) -> Profile:
    """The bands with their expected cost and their curve. [exposure_rating] gives what a band does not."""
    rating = context.settings.of(segment).exposure_rating
    loss_ratios = bands.loss_ratio if rating.loss_ratio is None else bands.loss_ratio.fillna(rating.loss_ratio)
    if loss_ratios.hasnans or not loss_ratios.any() or rating.curve is None:
        raise InputError(
            _("[exposure_rating] needs a `curve` and a `loss_ratio` above 0 for {segment!r}.", segment=segment)
        )
    if bands.c.notna().any() and not isinstance(rating.curve, MbbefdCurve):
        message = _("The `c` of the profile's bands has no effect on a Riebesell curve.")
        context.findings.warning("setting_unused", message, segment)
    premiums = _target_premiums(context, segment, bands.premium)
    bands = bands.assign(
        premium=premiums,
        cost=premiums * loss_ratios,
        largest=bands.pml.where(bands.pml > 0, bands.sum_insured),
        c=bands.c.fillna(rating.curve.c if isinstance(rating.curve, MbbefdCurve) else 0.0),
    )
    bands = _grouped(bands) if len(bands) > _MOST_BANDS else bands[bands.cost > 0]
    return Profile(
        sums_insured=bands.sum_insured.to_numpy(),
        largest=bands.largest.to_numpy(),
        premiums=bands.premium.to_numpy(),
        costs=bands.cost.to_numpy(),
        curve=Mbbefd(bands.c.to_numpy()) if isinstance(rating.curve, MbbefdCurve) else Riebesell(rating.curve.z),
    )


def _segments_to_rate(context: Context, with_claims: set[str]) -> list[str]:
    """The segments for which [exposure_rating] is set. A closing that names no segment anywhere has one, "all"."""
    common = context.closing
    with_own_settings = {
        segment
        for segment, settings in context.settings.by_segment.items()
        if settings.portfolio.risk_profile != common.portfolio.risk_profile
        or settings.exposure_rating != common.exposure_rating
    }
    segments = sorted({*with_claims, *with_own_settings, *_file_rows(context).segment.dropna()}) or ["all"]
    return [segment for segment in segments if context.settings.of(segment).exposure_rating.model_fields_set]


def _check_not_counted_twice(context: Context, segments: list[str]) -> None:
    """Segments can share the common profile only if each scales it to a premium of its own."""
    named_in_file = set(_file_rows(context).segment.dropna())
    portfolios = {segment: context.settings.of(segment).portfolio for segment in segments}
    sharing = [
        segment
        for segment, portfolio in portfolios.items()
        if segment not in named_in_file and portfolio.risk_profile == context.closing.portfolio.risk_profile
    ]
    if len(sharing) > 1 and not all(portfolios[segment].premium for segment in sharing):
        raise InputError(
            _(
                "One risk profile would count once for each of {segments!r}. Give each its own, or its "
                "own portfolio.premium.",
                segments=sharing,
            )
        )


def rated_profiles(context: Context, with_claims: set[str]) -> dict[str, Profile]:
    """The profile of each segment that is rated on exposure: among those `with_claims`, or named for that."""
    asked = {segment: _bands(context, segment) for segment in _segments_to_rate(context, with_claims)}
    rated = {segment: bands for segment, bands in asked.items() if len(bands)}
    if asked and not rated:
        raise InputError(_("[exposure_rating] needs portfolio.risk_profile or [inputs.risk_profile]."))
    _check_not_counted_twice(context, list(rated))
    return {segment: _profile(context, segment, bands) for segment, bands in rated.items()}
