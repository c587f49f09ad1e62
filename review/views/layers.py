"""A treaty's terms against its price and its burning cost."""

from typing import Any

import pandas as pd

from cedant.flows.memory import Held
from cedant.reports.blocks import Axis, Chart, Series
from cedant.reports.sections.shared import YEAR
from cedant.review.entries import Entries
from cedant.review.pools import TERMS, priced, terms_of
from cedant.review.session import Session
from cedant.review.views.shared import to_look_at
from cedant.schemas.errors import InputError
from cedant.schemas.findings import findings_table
from cedant.schemas.tables.pricing import BURNING_COST, CHECKS, TREATIES
from cedant.schemas.words import _


def _prices(held: Held | InputError) -> pd.DataFrame:
    """By treaty; no rows if the stage refuses."""
    prices, checks = (table.empty() if isinstance(held, InputError) else held[table] for table in (TREATIES, CHECKS))
    burning = checks.query("method == 'burning_cost'").set_index("treaty").expected_loss
    return prices.set_index("treaty").assign(burning_cost=burning)


def price_moves(session: Session) -> pd.DataFrame:
    """Each treaty's figures under the draft, beside its `saved` premium."""
    treaties = list(priced(session.saved.settings.closing.treaties, session))
    return _prices(session.prices()).reindex(treaties).assign(saved=_prices(session.prices(())).premium)


def view(session: Session, entries: Entries) -> dict[str, Any]:
    settings, now = session.large_claim_settings(), session.prices()
    treaties = priced(settings.closing.treaties, session)
    treaty = treaties[entries.pick("treaty", treaties)]
    values = {
        "treaty": treaty,
        "terms": {key: getattr(treaty, key) for key in terms_of(treaty)},
        "labels": TERMS,
        "prices": price_moves(session).to_dict("index"),
        "year": settings.closing.target_year,
        "covers_the_past": session.has_reserves and treaty.covers(settings.closing.target_year - 1),
    }
    if isinstance(now, InputError):
        return values | {"refused": now.message, "has_history": False, "findings": []}
    simulated = session.saved.memory.stage("simulate", settings)
    return values | {
        "refused": None,
        "has_history": (now[BURNING_COST].treaty == treaty.name).any(),
        "findings": to_look_at([simulated[findings_table("simulate")], now[findings_table("price")]], session.words),
    }


def burning_cost(session: Session, entries: Entries) -> Chart:
    held = session.saved.memory.stage("price", session.large_claim_settings())
    name = entries.one_of("treaty", (prices := _prices(held)).index)
    rows = held[BURNING_COST][held[BURNING_COST].treaty == name]
    years = rows.origin.dt.year
    ends = [years.min() - 0.5, years.max() + 0.5]
    series = [
        Series(_("Each past year"), years, rows.ceded, "bars"),
        Series(_("Burning cost"), ends, [prices.burning_cost[name]] * 2, "dashes"),
        Series(_("Expected loss"), ends, [prices.expected_loss[name]] * 2),
    ]
    return Chart(_("Burning cost"), BURNING_COST, YEAR, Axis(_("Amount ({currency})"), "amount"), series)
