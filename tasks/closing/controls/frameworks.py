"""Controls that tie Solvency II's templates and IFRS 17's balances to the best estimate."""

from collections.abc import Iterator

from cedant.schemas.solvency import ANNUITIES_LINE
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables.valuation import CASH_FLOWS, COMPONENTS
from cedant.schemas.words import _, term
from cedant.tasks.closing.controls.check import Check, by_segment, overall_check, rounding_of
from cedant.tasks.previous import last_closing
from cedant.tasks.stage import Context
from cedant.tasks.valuation.filing import component

FRAMEWORK_TABLES = (
    COMPONENTS,
    CASH_FLOWS,
    tables.TEMPLATES,
    tables.PROVISIONS,
    tables.IFRS17_TOTALS,
    tables.ROLL_FORWARD,
    tables.RECONCILED,
)
_LAST_DIAGONAL = 450  # in S.19.01's best estimate, the sum of the codes of a row and of its latest column


def _without_annuities(context: Context, name: str, column: str) -> float:
    """The total `gross` or `ceded` best estimate, less the annuities in payment, which no non-life template has."""
    flows = context.read(CASH_FLOWS)
    in_payment = flows[flows.in_payment].groupby("component")[column].sum()
    return component(context, name, column).sum() - in_payment.get("annuities" if name == "gross" else name, 0.0)


def _templates(context: Context) -> Iterator[Check]:
    """S.17.01 and S.19.01 have the best estimate's claims provision, and S.28.01 has the net that S.17.01 has."""
    cells = context.read(tables.TEMPLATES)
    provisions = context.read(tables.PROVISIONS)
    gross = _without_annuities(context, "gross", "discounted")
    reinstatements = provisions.reinstatements[provisions.line != ANNUITIES_LINE].sum()
    ceded = _without_annuities(context, "ceded", "discounted") + reinstatements
    meaning = _("the template has {left}, and the best estimate {right}")

    s17 = cells[cells.template == "S.17.01"].set_index(["row", "column"]).value
    yield overall_check("s17_gross", meaning, s17["R0160", "C0180"], gross)
    yield overall_check("s17_ceded", meaning, s17["R0200", "C0180"], ceded)

    s19 = cells[cells.template == "S.19.01"]
    if len(s19):
        row = s19.row.str[1:].astype(int)
        column = s19.column.str[1:].astype(int)
        last_diagonal = s19.value[column.between(200, 350) & (row + column == _LAST_DIAGONAL)]
        undiscounted = _without_annuities(context, "gross", "undiscounted")
        yield overall_check("s19_undiscounted", meaning, last_diagonal.sum(), undiscounted)
        yield overall_check("s19_discounted", meaning, s19.value[(row == 260) & (column == 360)].sum(), gross)

    net_in_s17 = s17["R0270"].drop("C0180").clip(lower=0).sum()
    net_in_s28 = cells.value[(cells.template == "S.28.01") & (cells.column == "C0020")].sum()
    meaning = _("S.28.01 has a net best estimate of {left}, and S.17.01 of {right}")
    yield overall_check("s28_net", meaning, net_in_s28, net_in_s17)


def _roll_forward(context: Context) -> Iterator[Check]:
    """The steps lead to today's balances, from those that the last closing stored if it has any."""
    rows = context.read(tables.ROLL_FORWARD)
    rows = rows.assign(amount=rows.present_value + rows.risk_adjustment)
    now = context.read(tables.IFRS17_TOTALS).set_index("segment")
    before = last_closing(context).table(tables.IFRS17_TOTALS).set_index("segment")
    for side, steps in rows.groupby("side"):
        balance = "liability" if side == "issued" else "asset"
        opening = before[balance] if len(before) else by_segment(steps[steps.step == "opening"], "amount")
        moves = by_segment(steps[steps.goes_to != "balance"], "amount")
        reached = opening.reindex(moves.index, fill_value=0.0) + moves
        closing = now[balance].reindex(moves.index, fill_value=0.0)
        meaning = _(
            "the last closing's {side} and the steps add up to {left}, and this one's is {right}", side=term(balance)
        )
        yield Check(f"roll_forward_{side}", meaning, reached, closing, rounding_of(steps, "amount"))


def _reconciliations(context: Context) -> Iterator[Check]:
    """The last step of each reconciliation is the sum of those before it."""
    meaning = _("the local provisions and the steps add up to {left}, and the net provisions are {right}")
    for framework, steps in context.read(tables.RECONCILED).groupby("framework", sort=False):
        reached = steps.net.iloc[:-1].sum(skipna=False)
        yield overall_check(f"local_to_{framework}", meaning, reached, steps.net.iloc[-1], steps.gross.abs().sum())


def framework_checks(context: Context) -> Iterator[Check]:
    """The controls on Solvency II and on IFRS 17, as far as those stages have run."""
    if context.has(tables.TEMPLATES):
        yield from _templates(context)
    if context.has(tables.IFRS17_TOTALS):
        in_liability = by_segment(context.read(tables.IFRS17_TOTALS), "undiscounted")
        meaning = _("IFRS 17 has cash flows of {left}, and the best estimate of {right}")
        yield Check("ifrs17_cash_flows", meaning, in_liability, component(context, "gross"))
        yield from _roll_forward(context)
    yield from _reconciliations(context)
