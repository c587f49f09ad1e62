"""Controls that tie Solvency II's templates and IFRS 17's balances to the best estimate."""

from collections.abc import Iterator

import pandas as pd

from cedant.schemas.solvency import ANNUITIES_LINE
from cedant.schemas.tables import frameworks as tables
from cedant.schemas.tables.valuation import CASH_FLOWS, COMPONENTS
from cedant.schemas.words import Phrase, _, term
from cedant.tasks.closing.controls.check import Check, by_segment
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


def _whole(name: str, meaning: Phrase, left: float, right: float, size: float = 0.0) -> Check:
    return Check(name, meaning, pd.Series([left]), pd.Series([right]), 1e-9 * size)


def _templates(context: Context) -> Iterator[Check]:
    cells, provisions, flows = (context.read(one) for one in (tables.TEMPLATES, tables.PROVISIONS, CASH_FLOWS))
    annuities = flows[flows.in_payment].groupby("component")[["undiscounted", "discounted"]].sum()
    annuities = annuities.reindex(["annuities", "ceded"], fill_value=0.0)
    gross = {name: component(context, "gross", name).sum() - annuities[name]["annuities"] for name in annuities.columns}
    ceded = component(context, "ceded", "discounted").sum() - annuities.discounted["ceded"]
    ceded += provisions.reinstatements[provisions.line != ANNUITIES_LINE].sum()
    meaning = _("the template has {left}, and the best estimate {right}")

    own = cells[cells.template == "S.17.01"].set_index(["row", "column"]).value
    yield _whole("s17_gross", meaning, own["R0160", "C0180"], gross["discounted"])
    yield _whole("s17_ceded", meaning, own["R0200", "C0180"], ceded)
    if len(claims := cells[cells.template == "S.19.01"]):
        rows, columns = (claims[name].str[1:].astype(int) for name in ("row", "column"))
        latest = claims.value[columns.between(200, 350) & (rows + columns == _LAST_DIAGONAL)]
        yield _whole("s19_undiscounted", meaning, latest.sum(), gross["undiscounted"])
        yield _whole(
            "s19_discounted", meaning, claims.value[(rows == 260) & (columns == 360)].sum(), gross["discounted"]
        )
    net = own["R0270"].drop("C0180").clip(lower=0).sum()
    in_minimum = cells.value[(cells.template == "S.28.01") & (cells.column == "C0020")].sum()
    yield _whole("s28_net", _("S.28.01 has a net best estimate of {left}, and S.17.01 of {right}"), in_minimum, net)


def _roll_forward(context: Context) -> Iterator[Check]:
    rows, totals = context.read(tables.ROLL_FORWARD), context.read(tables.IFRS17_TOTALS).set_index("segment")
    rows, before = (
        rows.assign(amount=rows.present_value + rows.risk_adjustment),
        last_closing(context).table(tables.IFRS17_TOTALS),
    )
    for side, own in rows.groupby("side"):
        balance = "liability" if side == "issued" else "asset"
        opening = (
            before.set_index("segment")[balance] if len(before) else by_segment(own[own.step == "opening"], "amount")
        )
        moves = by_segment(own[own.goes_to != "balance"], "amount")
        reached = opening.reindex(moves.index, fill_value=0.0) + moves
        meaning = _(
            "the last closing's {side} and the steps add up to {left}, and this one's is {right}", side=term(balance)
        )
        scale = 1e-9 * by_segment(own.assign(size=own.amount.abs()), "size")
        yield Check(
            f"roll_forward_{side}", meaning, reached, totals[balance].reindex(moves.index, fill_value=0.0), scale
        )


def framework_checks(context: Context) -> Iterator[Check]:
    """Those whose stages have run."""
    yield from _templates(context) if context.has(tables.TEMPLATES) else ()
    if context.has(tables.IFRS17_TOTALS):
        in_liability = by_segment(context.read(tables.IFRS17_TOTALS), "undiscounted")
        meaning = _("IFRS 17 has cash flows of {left}, and the best estimate of {right}")
        yield Check("ifrs17_cash_flows", meaning, in_liability, component(context, "gross"))
        yield from _roll_forward(context)
    for framework, own in context.read(tables.RECONCILED).groupby("framework", sort=False):
        meaning = _("the local provisions and the steps add up to {left}, and the net provisions are {right}")
        reached = own.net.iloc[:-1].sum(skipna=False)
        yield _whole(f"local_to_{framework}", meaning, reached, own.net.iloc[-1], own.gross.abs().sum())
