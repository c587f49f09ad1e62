"""The tables of `solvency`, `ifrs17` and `reconciliation`."""

from cedant.schemas.table import ORIGIN, SEGMENT, VALUATION, Column, Table
from cedant.schemas.tables.valuation import DISCOUNTING

_LINE = Column("text", "The line of business, or `annuities` for those in payment.")
_PROVISION = Column("text", "`claims` or `premium`.")
_ITEM = Column("text", "The figure's name; the manual lists them.")


def _amounts(**abouts: str) -> dict[str, Column]:
    return {name: Column("amount", about) for name, about in abouts.items()}


SOLVENCY_TOTALS = Table(
    "solvency/totals",
    "The technical provisions and the capital, under the rules in use.",
    {"item": _ITEM, "value": Column("amount", "Its amount.")},
    key=("item",),
)

RULE_SETS = Table(
    "solvency/rules",
    "The same under each set of rules that is in use, in force, or close to the valuation date.",
    {
        "rules": Column("text", "The set."),
        "in_use": Column("flag", "Whether the other tables follow it."),
        "item": _ITEM,
        **_amounts(value="Its amount.", difference="That less the amount under the rules in use."),
    },
    key=("rules", "item"),
)

PROVISIONS = Table(
    "solvency/provisions",
    "The discounted best estimate of each segment, before and after reinsurance.",
    {
        "segment": SEGMENT,
        "line": _LINE,
        "provision": _PROVISION,
        **_amounts(
            gross="The best estimate.",
            ceded="The reinsurers' share.",
            reinstatements="The reinstatement premiums still to pay on it, as a negative amount.",
            default="The adjustment for their default, as a negative amount.",
            net="The gross, less those three.",
        ),
    },
    key=("segment", "line", "provision"),
)

LINES_TABLE = Table(
    "solvency/lines",
    "The technical provisions of each line of business.",
    {
        "line": _LINE,
        **_amounts(
            claims="The gross claims provision.",
            premium="The gross premium provision.",
            risk_margin="Its part of the risk margin.",
            gross="The sum of the three.",
            recoverable="From reinsurers, after their default.",
            net="The gross less that.",
        ),
    },
    key=("line",),
)

VOLUMES = Table(
    "solvency/volumes",
    "Each segment's premiums, as given or found.",
    {
        "segment": SEGMENT,
        "line": _LINE,
        "region": Column("text", "Its region.", null="none is given"),
        **_amounts(
            earned="Net, in the last twelve months.",
            next="Net, in the next twelve.",
            later="Net, after those.",
            written="Net, in the last twelve months.",
            gross_earned="Gross, in the last twelve months.",
            unearned="Gross.",
            future_premium="Gross, on contracts that are binding and not yet written.",
        ),
    },
    key=("segment",),
)

_NO_ERROR = "no range gives one"
LINE_RISKS = Table(
    "solvency/risks",
    "The standard formula's premium and reserve risk by line, beside the closing's own errors.",
    {
        "line": _LINE,
        **_amounts(premium_volume="Net.", reserve_volume="The net claims provision, and at least nil."),
        "diversification": Column("number", "DIV: the sum of the regions' squared shares."),
        "premium_sigma": Column("number", "After the factor for non-proportional cover."),
        "reserve_sigma": Column("number", "The standard one."),
        "capital": Column("amount", "For this line alone."),
        "own_sigma": Column("number", "The calibrated one-year error over the reserve, net.", null=_NO_ERROR),
        "merz_wuthrich": Column("number", "That method's error over the chain ladder's reserve.", null=_NO_ERROR),
        "credibility": Column("number", "The weight that Annex XVII gives it."),
        "specific_sigma": Column("number", "The two weighed so: method 2's undertaking-specific parameter."),
    },
    key=("line",),
)

CAPITAL_RUN_OFF = Table(
    "solvency/run_off",
    "The capital that the risk margin is charged on: that of an insurer who takes over the provisions, and no more.",
    {
        "year": Column("integer", "Years from the valuation date.", minimum=0),
        **_amounts(
            capital="Before any time factor.",
            underwriting="Its premium and reserve risk, before diversification with the other risks.",
            default="Its risk of reinsurers' default, likewise.",
            operational="Its operational risk.",
        ),
        "time_factor": Column("number", "1 under the rules of 2016."),
        "rate": Column("number", "The basic spot rate to the end of that year."),
        "cost": Column("amount", "That year's part of the risk margin."),
    },
    key=("year",),
)

COUNTERPARTIES = Table(
    "solvency/counterparties",
    "What each reinsurer owes, and the adjustment for its default.",
    {
        "reinsurer": Column("text", "Its name.", null="it stands for the shares that no reinsurer is given"),
        "segment": SEGMENT,
        "line": _LINE,
        "provision": _PROVISION,
        "default_probability": Column("number", "Within a year."),
        "recoverable": Column("amount", "The present value, less reinstatement premiums."),
        "duration": Column("number", "Its modified duration.", null="it is not positive"),
        "default": Column("amount", "The adjustment, as a negative amount."),
    },
)

SOLVENCY_HISTORY = Table(
    "solvency/history",
    "The undiscounted gross claims provision of each origin year, at each linked year-end and now.",
    {"segment": SEGMENT, "origin": ORIGIN, "valuation": VALUATION, **_amounts(undiscounted="Without annuities.")},
    key=("segment", "origin", "valuation"),
)

TEMPLATES = Table(
    "solvency/templates",
    "The cells of S.17.01, S.19.01 and S.28.01, which the workbook lays out.",
    {
        "template": Column("text", "Its code."),
        "line": Column("text", "The line of business, in S.19.01.", null="the template has them all"),
        "row": Column("text", "The row's code."),
        "column": Column("text", "The column's code."),
        "value": Column("amount", "The amount."),
    },
    bulky=True,
)

_UNKNOWN = "the reinsurers' share is not known"
_SIDE = Column("text", "`issued` for the liability, or `held` for the asset that reinsurance is.")

IFRS17_TOTALS = Table(
    "ifrs17/totals",
    "The liability for incurred claims, and the asset for them on reinsurance held.",
    {
        "segment": SEGMENT,
        **_amounts(
            undiscounted="Claims, annuities and handling expenses, less recoveries.",
            present_value="The same on the IFRS 17 curve.",
            risk_adjustment="The segment's part of the diversified total.",
            liability="The sum of those two.",
        ),
        **{
            name: Column("amount", about, null=_UNKNOWN)
            for name, about in {
                "ceded": "The present value of the reinsurers' share.",
                "reinstatements": "That of the reinstatement premiums still to pay, as a negative amount.",
                "default": "The allowance for reinsurers' default, as a negative amount.",
                "held_risk_adjustment": "The risk that they take.",
                "asset": "The sum of those four.",
            }.items()
        },
    },
    key=("segment",),
)

RISK_ADJUSTMENT = Table(
    "ifrs17/risk_adjustment",
    "What the risk adjustment on the contracts issued rests on, in one row.",
    {
        "method": Column("text", "`confidence`, `cost_of_capital` or `given`."),
        **_amounts(
            present_value="That of the flows that have a range: all but annuities in payment.",
            standard_error="Its error to ultimate, after diversification.",
            risk_adjustment="The total.",
        ),
        "confidence": Column("number", "The level that is asked for, or the equivalent one.", null="there is no error"),
        "capital": Column("amount", "The capital of the first year.", null="no cost of capital is asked for"),
    },
)

IFRS17_CURVE_USED = Table("ifrs17/curve", "The curve used, with the illiquidity premium.", DISCOUNTING.columns)

ROLL_FORWARD = Table(
    "ifrs17/roll_forward",
    "From the last closing's balances to this one's.",
    {
        "segment": SEGMENT,
        "side": _SIDE,
        "step": Column("text", "The step; the manual lists them."),
        "goes_to": Column("text", "`service`, `finance`, `cash` or `scope`; or `balance` at each end."),
        **_amounts(present_value="In the cash flows.", risk_adjustment="In the risk adjustment."),
    },
    key=("segment", "side", "step"),
)

IFRS17_RESULT = Table(
    "ifrs17/result",
    "What those steps charge on the contracts issued, and credit on those held, since the last closing.",
    {
        "segment": SEGMENT,
        "side": _SIDE,
        **_amounts(
            service="In the insurance service result.",
            finance="Finance, in profit or loss.",
            other_income="Finance, in other comprehensive income; nil unless curves are locked in.",
        ),
    },
    key=("segment", "side"),
)

LOCKED_CURVES = Table(
    "ifrs17/locked_curves",
    "Each origin period's locked-in curve.",
    {"origin": ORIGIN, "valuation": Column("date", "The day that its maturities run from."), **DISCOUNTING.columns},
    bulky=True,
)

LOCKED_VALUES = Table(
    "ifrs17/locked_values",
    "The cash flows on the locked-in curves.",
    {
        "segment": SEGMENT,
        "side": _SIDE,
        **_amounts(
            locked="Their present value on those curves.",
            accumulated="That on today's curve less this: what stands in other comprehensive income.",
        ),
    },
    key=("segment", "side"),
)

RECONCILED = Table(
    "reconciliation/provisions",
    "From the local accounts' provisions to Solvency II's and to IFRS 17's, step by step.",
    {
        "framework": Column("text", "`solvency` or `ifrs17`."),
        "step": Column("text", "`local`, each change, then `closing`."),
        "gross": Column("amount", "Before reinsurance."),
        "ceded": Column("amount", "The reinsurers' share.", null=_UNKNOWN),
        "net": Column("amount", "The first less the second.", null=_UNKNOWN),
    },
    key=("framework", "step"),
)
