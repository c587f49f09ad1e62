"""The sections on what has changed since the last closing, and on the accounts."""

from collections.abc import Iterator

from cedant.reports.blocks import Axis, Block, Chart, Grid, Section, waterfall
from cedant.reports.sections.shared import AMOUNT, LISTED, ORIGIN, SEGMENT, TREATY, Columns, amounts, with_total
from cedant.reports.source import Stored
from cedant.schemas.tables import valuation as tables
from cedant.schemas.words import Figure, _, term

_SIDES: Columns = {"line": (_("Line"), "term"), **amounts(gross=_("Gross"), net=_("Net"))}
_CLAIMS = 10  # shown of those that moved


def _against_expected(stored: Stored) -> Iterator[Grid]:
    figures = amounts(expected=_("Expected"), actual=_("Actual"), low=_("From"), high=_("To"))
    columns: Columns = {**SEGMENT, "measure": (_("Measure"), "term"), **figures, "outside": (_("Needs a look"), "flag")}
    rows = stored[tables.EXPECTED].sort_values("outside", ascending=False, kind="stable")
    title = _("Actual against expected, with its 99% range")
    yield Grid(title, tables.EXPECTED, rows[rows.measure != "count"], columns, most=LISTED)
    in_numbers: Columns = columns | {name: (heading, "count") for name, (heading, _style) in figures.items()}
    yield Grid(
        _("The same in numbers of claims"), tables.EXPECTED, rows[rows.measure == "count"], in_numbers, most=LISTED
    )
    moved = stored[tables.MOVERS].sort_values("change", key=lambda change: -change.abs()).head(_CLAIMS)
    figures = amounts(opening=_("Opening"), closing=_("Closing"), change=_("Change"), paid=_("Paid"))
    columns = {**SEGMENT, "claim_id": (_("Claim"), "text"), "new": (_("New"), "flag"), **figures}
    yield Grid(_("The claims whose incurred moved most"), tables.MOVERS, moved, columns)


def _bridge(stored: Stored) -> Section:
    steps, link = stored[tables.STEPS].groupby("step", sort=False).amount.sum(), stored[tables.LINK].iloc[0]
    steps = steps[(steps != 0) | (steps.index != "scope")]
    bars = [waterfall([term(name) for name in steps.index], steps.tolist())]
    run_off = amounts(
        opening=_("Opening"), expected=_("Expected"), paid=_("Paid"), closing=_("Closing"), gain=_("Gain")
    )
    by_origin = stored[tables.RUN_OFF].groupby("origin", as_index=False)[list(run_off)].sum()
    sides = amounts(amount=_("Claims"), gross=_("Gross"), net=_("Net"))
    by_side = stored[tables.STEPS].groupby("step", sort=False)[list(sides)].sum(skipna=False)
    costs = amounts(new_claims=_("New claims"), gain=_("Run-off gain"))
    gains = stored[tables.GAINS].groupby("component", as_index=False, sort=False)[list(costs)].sum(skipna=False)
    blocks: list[Block] = [
        Chart(_("From the last closing to this one"), tables.STEPS, Axis(_("Step")), AMOUNT, bars),
        Grid(_("Steps"), tables.STEPS, by_side.loc[steps.index].reset_index(), {"step": (_("Step"), "term"), **sides}),
        *_against_expected(stored),
        Grid(
            _("Cost since the last closing, undiscounted"),
            tables.GAINS,
            gains,
            {"component": (_("Component"), "term"), **costs},
        ),
        Grid(
            _("Run-off, undiscounted"),
            tables.RUN_OFF,
            with_total(by_origin, "origin", list(run_off)),
            ORIGIN | run_off,
            total=True,
        ),
    ]
    lead = _(
        "Discounted claims went from {opening} in run {run} to {closing}.",
        opening=Figure(steps["opening"]),
        closing=Figure(steps["closing"]),
        run=link.run,
    )
    return Section("bridge", _("Since the last closing"), [lead], blocks, [tables.STEPS, tables.LINK])


def _accounts(stored: Stored) -> Section:
    premiums = amounts(
        written=_("Written"),
        earned=_("Earned"),
        unearned=_("Unearned"),
        deferred_acquisition=_("Deferred acquisition"),
        unexpired_risk=_("Unexpired risk"),
        discounted=_("Premium best estimate"),
    )
    account = stored[tables.TECHNICAL].groupby("line", sort=False)[["gross", "net"]].sum(skipna=False).reset_index()
    terms = amounts(premium=_("Premium"), commission=_("Commission"), reinstatement=_("Reinstatements"))
    treaties = stored[tables.TREATY_ACCOUNTS].groupby("treaty", as_index=False, dropna=False)[list(terms)].sum()
    opening = (
        stored[tables.OPENING].groupby(["item", "source"], as_index=False, sort=False)[["amount"]].sum(skipna=False)
    )
    balances: Columns = {"item": (_("Balance"), "term"), "source": (_("Source"), "term"), **amounts(amount=_("Amount"))}
    blocks = [
        Grid(_("Technical account"), tables.TECHNICAL, account, _SIDES, total=True),
        Grid(_("Balance sheet"), tables.BALANCE, stored[tables.BALANCE], {"side": (_("Side"), "term"), **_SIDES}),
        Grid(_("Opening balances"), tables.OPENING, opening, balances),
        Grid(_("Treaties, before their claims"), tables.TREATY_ACCOUNTS, treaties, TREATY | terms),
        Grid(
            _("Premiums"),
            tables.PREMIUMS,
            with_total(stored[tables.PREMIUMS], "segment", list(premiums)),
            SEGMENT | premiums,
            total=True,
        ),
    ]
    return Section("accounts", _("Accounts"), [_("Undiscounted, and before investment income and tax.")], blocks)


def sections(stored: Stored) -> Iterator[Section]:
    for table, section in ((tables.STEPS, _bridge), (tables.TECHNICAL, _accounts)):
        if table in stored:
            yield section(stored)
