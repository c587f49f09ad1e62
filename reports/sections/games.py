"""The sections on buying together, and on treaties between two parties."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, Series, Surface
from cedant.reports.sections.shared import AMOUNT, DETAILED, Columns, amounts
from cedant.reports.source import Stored
from cedant.schemas.settings.closing import Closing
from cedant.schemas.tables.games import CHOICES, COALITIONS, CORE, DEALS, PLAYERS, SHARING, STABILITY, SURFACES
from cedant.schemas.words import Figure, Phrase, _, term

_PLAYER: Columns = {"player": (_("Player"), "text")}
_RULE: Columns = {"rule": (_("Rule"), "term")}
_GAME: Columns = {"kind": (_("Treaty"), "term"), "cedant": (_("Cedant"), "text"), "reinsurer": (_("Reinsurer"), "text")}
_TERMS: Columns = {**amounts(retention=_("Retention")), "loading": (_("Loading"), "number")}


def _together(stored: Stored) -> Section:
    shares, core, every = stored[SHARING], stored[CORE], stored[COALITIONS]
    saving, stable = every.saving.iloc[-1], list(core.rule[core.in_core])
    if saving <= 0:
        lead = _("Buying the layer together saves nothing.")
    elif stable:
        lead = _(
            "Buy the layer together and share the saving of {saving} {currency} by the rule “{rule}”, under which no "
            "coalition gains by leaving, if reinsurers charge the premiums below.",
            saving=Figure(saving),
            rule=term(stable[0]),
        )
    else:
        lead = _(
            "Buying the layer together saves {saving} {currency}, but under each rule some coalition gains by leaving.",
            saving=Figure(saving),
        )
    bars = [
        Series(term(rule), list(own.player), own.saving, "bars") for rule, own in shares.groupby("rule", sort=False)
    ]
    members: Columns = {"members": (_("Coalition"), "text")}
    paid = amounts(alone=_("Premium alone"), saving=_("Saving"), premium=_("Premium"))
    tests: Columns = {
        **_RULE,
        "in_core": (_("In the core"), "flag"),
        **members,
        **amounts(gain=_("Its gain by leaving")),
    }
    blocks: list[Block] = [
        Chart(_("Shares of the saving"), SHARING, Axis(_("Player")), AMOUNT, bars),
        Grid(_("Stability of each rule"), CORE, core, tests),
        Grid(_("What each pays"), SHARING, shares, _RULE | _PLAYER | paid),
        Grid(
            _("Coalitions"),
            COALITIONS,
            every[::-1],
            members | amounts(premium=_("Premium"), saving=_("Saving")),
            most=15,
        ),
    ]
    return Section("together", _("Buying together"), [lead], blocks, [COALITIONS, CORE])


def _partner(name: Any) -> Phrase | str:
    return _("the market") if pd.isna(name) else str(name)


def _shown(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(reinsurer=rows.reinsurer.map(_partner))


def _best_deals(stored: Stored) -> pd.DataFrame:
    """Each cedant's deal with the largest gain, among the paired ones and the market's."""
    deals = stored[DEALS].query("deal and (paired or reinsurer.isna())")
    gains = deals.cedant_gain + deals.side_payment.fillna(0.0)
    return deals.loc[gains.groupby(deals.cedant).idxmax()]


def _advice(deal: Any) -> Phrase:
    advice = _(
        "{cedant} gains most from an unlimited {kind} on its large claims above {retention} {currency} with "
        "{partner}, at a loading of "
        "{loading}, given the utilities and own funds stated and no other treaty.",
        cedant=deal.cedant,
        kind=term(deal.kind),
        retention=Figure(deal.retention),
        partner=_partner(deal.reinsurer),
        loading=Figure(deal.loading, "number"),
    )
    return _("{advice} That is on the edge of the grid.", advice=advice) if deal.on_edge else advice


def _surfaces(stored: Stored, best: pd.DataFrame) -> Iterator[Chart]:
    axes = Axis(_("Retention ({currency})"), "amount"), Axis(_("Loading"))
    for place in best.index[: DETAILED // 2]:
        deal, rows = best.loc[[place]], stored[SURFACES].merge(best.loc[[place], list(_GAME)])
        names = {
            "cedant": deal.cedant.iloc[0],
            "partner": _partner(deal.reinsurer.iloc[0]),
            "kind": term(deal.kind.iloc[0]),
        }
        titles = {
            "cedant_gain": _("Gain of {cedant}: {kind} with {partner}", **names),
            "reinsurer_gain": _("Gain of {partner}: {kind} with {cedant}", **names),
        }
        for column, title in titles.items():
            values = rows.pivot(index="loading", columns="retention", values=column)
            if len(values.columns) > 1 and (values > 0).any(axis=None):
                surface = Surface(Axis(_("Gain ({currency})"), "amount"), values)
                yield Chart(
                    title, SURFACES, *axes, [Series(_("Deal"), deal.retention, deal.loading, "marker")], surface
                )


def _stability(stored: Stored) -> Grid:
    games = stored[DEALS].query("paired or reinsurer.isna()")[[*_GAME, *_TERMS]]
    spans = (
        stored[STABILITY]
        .groupby([*_GAME, "change"], dropna=False, sort=False, as_index=False)
        .agg(
            tried=("setting", "size"),
            signed=("retention", "count"),
            low=("retention", "min"),
            high=("retention", "max"),
            least=("loading", "min"),
            most=("loading", "max"),
        )
    )
    columns: Columns = {
        **_GAME,
        "change": (_("Changed"), "term"),
        "tried": (_("Games"), "count"),
        "signed": (_("Deals"), "count"),
        **amounts(low=_("Lowest retention"), high=_("Highest retention")),
        "least": (_("Lowest loading"), "number"),
        "most": (_("Highest loading"), "number"),
    }
    return Grid(
        _("The same games on other years, and at other aversions"), STABILITY, _shown(games.merge(spans)), columns
    )


def _deals(stored: Stored, closing: Closing) -> Section:
    best = _best_deals(stored)
    lead = [_advice(deal) for deal in best.head(DETAILED).itertuples()] or [_("No treaty of the grid is signed.")]
    lead.append(
        _(
            "Gains are in certainty equivalent, on {years} simulated years. A surface is blank where its party does "
            "not gain, and the diamond marks the deal.",
            years=Figure(closing.games.years, "count"),
        )
    )
    gains = amounts(premium=_("Premium"), cedant_gain=_("Cedant's gain"), reinsurer_gain=_("Reinsurer's gain"))
    flags: Columns = {"on_edge": (_("On the edge"), "flag"), "paired": (_("Paired"), "flag")}
    choices: Columns = {
        **_GAME,
        **amounts(inside_gain=_("Gain inside"), market_gain=_("Gain on the market")),
        "choice": (_("Choice"), "term"),
    }
    payments = amounts(
        side_payment=_("Side payment"),
        cedant_converted=_("Cedant's converted gain"),
        reinsurer_converted=_("Reinsurer's converted gain"),
        converted_payment=_("Side payment on those"),
    )
    start: Columns = {
        **_PLAYER,
        "role": (_("Role"), "term"),
        **amounts(surplus=_("Mean surplus"), equivalent=_("Certainty equivalent")),
        "solvent": (_("Solvent"), "flag"),
    }
    blocks: list[Block] = [
        Grid(_("Inside the group or on the market"), CHOICES, stored[CHOICES], choices),
        *_surfaces(stored, best),
        Grid(_("Every game"), DEALS, _shown(stored[DEALS]), _GAME | _TERMS | gains | flags),
        Grid(_("Side payments to the cedant"), DEALS, stored[DEALS].query("paired"), _GAME | payments),
        _stability(stored),
        Grid(_("With no treaty"), PLAYERS, stored[PLAYERS], start),
    ]
    return Section("games", _("Retentions within the group"), lead, blocks, [DEALS])


def sections(stored: Stored, closing: Closing) -> Iterator[Section]:
    if SHARING in stored:
        yield _together(stored)
    if len(stored[DEALS]):
        yield _deals(stored, closing)
