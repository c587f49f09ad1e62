"""The tables of `best_estimate`, `bridge` and `accounts`."""

from cedant.schemas.table import AGE, CLAIM_ID, ORIGIN, SEGMENT, TREATY, VALUATION, Column, Table
from cedant.schemas.tables.ranges import QUANTILE, SPREAD

_VALUES = {
    "undiscounted": Column("amount", "The sum of the cash flows."),
    "discounted": Column("amount", "Their present value."),
}
_PROXY = Column("flag", "Whether it rests on a proxy.")
_COMPONENT = "`claims`, `annuities`, `expenses`, `recoveries`, `ceded`, `psnem` or `not_occurred`"

CASH_FLOWS = Table(
    "best_estimate/cash_flows",
    "Future cash flows by calendar period. Recoveries and ceded amounts are positive when they come in.",
    {
        "segment": SEGMENT,
        "component": Column("text", f"{_COMPONENT}."),
        "origin": ORIGIN,
        "valuation": Column("date", "Last day of the period."),
        "years": Column("number", "The time over which it is discounted.", minimum=0),
        "undiscounted": Column("amount", "The cash flow."),
        "discounted": Column("amount", "Its present value."),
        "in_payment": Column("flag", "Whether it is an annuity in payment, or the ceded share of one.", optional=True),
    },
)

TOTALS = Table(
    "best_estimate/totals",
    "The best estimate of claims: gross, before recoveries and expenses.",
    {
        "segment": SEGMENT,
        **_VALUES,
        "duration": Column("number", "The discounted flows' mean time, in years.", null="they add up to nothing"),
        "inflation": Column("text", "`explicit` where the method puts future inflation back, else `implicit`."),
        "proxy": _PROXY,
        "expense_ratio": Column(
            "number",
            "Handling expenses over claims paid and recoveries received.",
            null="they are not set",
            optional=True,
        ),
    },
    key=("segment",),
)

COMPONENTS = Table(
    "best_estimate/components",
    "Each component apart. Gross is claims + annuities + expenses − recoveries, and net is gross − ceded. PSNEM "
    "and the claims yet to occur in open origins are in neither.",
    {"segment": SEGMENT, "component": Column("text", f"{_COMPONENT}; `gross`; `net`."), **_VALUES, "proxy": _PROXY},
    key=("segment", "component"),
)

CEDED = Table(
    "best_estimate/ceded",
    "Each treaty's share of each origin year's claims, undiscounted.",
    {
        "segment": SEGMENT,
        "treaty": TREATY,
        "origin": ORIGIN,
        "paid": Column("amount", "Its share of what is paid so far."),
        "paid_in_year": Column(
            "amount",
            "The part of that which fell in this financial year.",
            null="the data has no row at its start",
        ),
        "reserve": Column("amount", "Its share of what is still to pay."),
        "late": Column("amount", "The part of that which is on claims not yet known to be large."),
        "reinstated": Column(
            "number", "The reinstatement premiums that its whole share costs, for a premium of 1.", optional=True
        ),
        "reinstated_paid": Column("number", "Those that its share of what is paid has cost.", optional=True),
    },
    key=("segment", "treaty", "origin"),
)

CLAIMS = Table(
    "best_estimate/claims",
    "Each known claim that a treaty sees, projected inside the selected reserve. Amounts are undiscounted means.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "paid": Column("amount", "Paid so far, less recoveries received."),
        "outstanding": Column("amount", "Its case reserve."),
        "ultimate": Column("amount", "Its whole cost, in the money of the days it is paid, less all its recoveries."),
        "ceded": Column("amount", "The treaties' whole share of that, what they owe so far included."),
    },
    bulky=True,
)

CESSIONS = Table(
    "best_estimate/cessions",
    "The same by treaty. A small claim has no row for a treaty that takes nothing of it.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "treaty": TREATY,
        "ceded": Column("amount", "The treaty's whole share of the claim."),
    },
    bulky=True,
)

_RANGE = {"view": Column("text", "`gross`, `ceded` or `net`."), **SPREAD, **QUANTILE}

RANGES = Table(
    "best_estimate/ranges",
    "Where treaties cover the reserves: each segment's simulated outcomes. Their mean is the undiscounted component.",
    {"segment": SEGMENT, **_RANGE},
    key=("segment", "view", "level"),
)

PORTFOLIO = Table("best_estimate/portfolio", "The same for all the segments together.", _RANGE, key=("view", "level"))
CALIBRATED_RANGES = Table(
    "best_estimate/calibrated_ranges",
    "`best_estimate/ranges` with the model's error of the calibrated range.",
    RANGES.columns,
    key=RANGES.key,
)
CALIBRATED_TOTAL = Table(
    "best_estimate/calibrated_total", "The same for all the segments together.", _RANGE, key=PORTFOLIO.key
)

SENSITIVITIES = Table(
    "best_estimate/sensitivities",
    "The discounted claims when rates, or future inflation, move by one point.",
    {
        "segment": SEGMENT,
        "change": Column("text", "`rates` or `inflation`."),
        "shift": Column("number", "The move."),
        "discounted": _VALUES["discounted"],
        "effect": Column("amount", "That less the best estimate."),
    },
    key=("segment", "change", "shift"),
)

DISCOUNTING = Table(
    "best_estimate/curve",
    "The curve used. A flat rate is one point.",
    {"maturity": Column("number", "In years."), "rate": Column("number", "The yearly spot rate.")},
    key=("maturity",),
)

GUIDANCE = Table(
    "best_estimate/guidance",
    "Each segment that has a class of business, against what the class calls for.",
    {
        "segment": SEGMENT,
        "business_class": Column("text", "The class."),
        "history": Column("number", "Years of history."),
        "history_expected": Column("integer", "The least that is called for.", null="the guidance gives none"),
        "methods": Column("integer", "Methods that give an estimate, proxies apart."),
        "methods_expected": Column("integer", "The least that is called for.", null="the guidance gives none"),
    },
    key=("segment",),
)

CONSTRUCTION = Table(
    "best_estimate/construction",
    "Construction cover by site-opening year (DROC), undiscounted.",
    {
        "segment": SEGMENT,
        "origin": Column("date", "First day of the site-opening year."),
        "occurred": Column("amount", "The ultimate of the claims that have occurred."),
        "psap": Column("amount", "What is still to pay on them."),
        "psnem": Column("amount", "The cost of the claims still to appear."),
    },
    key=("segment", "origin"),
)

HISTORY = Table(
    "best_estimate/history",
    "This closing and those that it is linked to, by origin, for triangles laid out as in Solvency II's S.19.01.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "valuation": VALUATION,
        "age": AGE,
        "paid": Column("amount", "Cumulative paid.", null="it is not known"),
        "case_reserves": Column("amount", "Reported but not settled.", null="they are not known"),
        "best_estimate": Column(
            "amount", "The undiscounted best estimate of claims.", null="no linked closing was at that date"
        ),
        "chained": Column("flag", "Whether that came from the chain ladder on paid."),
    },
    key=("segment", "origin", "valuation"),
)

_UNKNOWN_SHARE = "a closing lacks the reinsurers' share"

STEPS = Table(
    "bridge/steps",
    "From the last closing's discounted best estimate to this one's. The steps add up, with no balancing item.",
    {
        "segment": SEGMENT,
        "step": Column(
            "text",
            "`opening`, `scope`, `payments`, `unwinding`, `experience`, `assumptions`, `curve`, `new_year` or "
            "`closing`; and where there is any, `exchange`, `restated` or `method`.",
        ),
        "amount": Column("amount", "The balance, or the change, in claims alone."),
        "gross": Column("amount", "The same with annuities and expenses, less recoveries.", optional=True),
        "net": Column("amount", "That less the reinsurers' share.", null=_UNKNOWN_SHARE, optional=True),
    },
    key=("segment", "step"),
)

RISK_MARGIN_STEPS = Table(
    "bridge/risk_margin",
    "From the last closing's Solvency II risk margin to this one's, where both have one.",
    {
        "step": Column("text", "`opening`, `run_off`, `capital`, `curve`, `rules` or `closing`."),
        "amount": Column("amount", "The balance, or the change."),
    },
    key=("step",),
)

GAINS = Table(
    "bridge/gains",
    "What each component has cost since the last closing, undiscounted: its payments and the change in its reserve "
    "are `new_claims` + `scope` − `gain`.",
    {
        "segment": SEGMENT,
        "component": Column("text", "`claims`, `annuities`, `expenses`, `recoveries` or `ceded`; `gross`; `net`."),
        "new_claims": Column("amount", "On the claims that have occurred since.", null=_UNKNOWN_SHARE),
        "scope": Column("amount", "On what only one closing has.", null=_UNKNOWN_SHARE),
        "gain": Column("amount", "The run-off gain on earlier claims.", null=_UNKNOWN_SHARE),
    },
    key=("segment", "component"),
)

EXPECTED = Table(
    "bridge/expected",
    "Actual against expected since the last closing, on the origins that both have.",
    {
        "segment": SEGMENT,
        "measure": Column("text", "`paid`, `incurred` or `count`."),
        "expected": Column("number", "The movement that was expected."),
        "actual": Column("number", "The movement."),
        "low": Column("number", "The bottom of its 99% range.", null="the history gives no error"),
        "high": Column("number", "The top.", null="the history gives no error"),
        "outside": Column("flag", "Whether the movement is outside it, and needs a look."),
    },
    key=("segment", "measure"),
)

MOVERS = Table(
    "bridge/claims",
    "Each segment's ten claims whose incurred has moved most since the last closing.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": Column("date", "Its own origin date."),
        "new": Column("flag", "Whether it was not in the file then."),
        "opening": Column("amount", "Its incurred then; its paid, if the file has no case reserve."),
        "closing": Column("amount", "The same now."),
        "change": Column("amount", "Closing less opening."),
        "paid": Column("amount", "Paid in between."),
    },
    key=("segment", "claim_id"),
)

RUN_OFF = Table(
    "bridge/run_off",
    "Actual against expected, and the run-off gain, on the claims that had occurred by the last closing. Undiscounted.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "opening": Column("amount", "The last closing's reserve."),
        "expected": Column("amount", "The payments that it expected by now."),
        "paid": Column("amount", "Those made."),
        "closing": Column("amount", "This closing's reserve."),
        "gain": Column("amount", "Opening − paid − closing: boni if positive, mali if negative."),
    },
    key=("segment", "origin"),
)

LINK = Table(
    "bridge/link",
    "The run that this closing follows, in one row.",
    {
        "run": Column("text", "Its name."),
        "valuation": Column("date", "Its latest diagonal."),
        "sha256": Column("text", "The digest of its run.json."),
    },
)

PREMIUMS = Table(
    "accounts/premiums",
    "Premiums, and the provisions for cover still to run.",
    {
        "segment": SEGMENT,
        **{
            name: Column("amount", about)
            for name, about in {
                "written": "In the year.",
                "earned": "In the year.",
                "unearned": "PPNA, pro rata temporis.",
                "deferred_acquisition": "Acquisition costs carried with it.",
                "unexpired_risk": "PREC.",
                "undiscounted": "The premium best estimate: future claims and administration on unearned premium.",
                "discounted": "Its present value.",
            }.items()
        },
        "loss_ratio": Column("number", "The one expected on unearned premium."),
    },
    key=("segment",),
)

OPENING = Table(
    "accounts/opening",
    "The balances at the start of the financial year.",
    {
        "segment": SEGMENT,
        "item": Column("text", "`reserves`, `ceded` or `unexpired_risk`."),
        "amount": Column("amount", "The balance.", null="it is not known"),
        "source": Column("text", "`given`; `linked`, from the run that ended last year; or `assumed`."),
    },
    key=("segment", "item"),
)

TREATY_ACCOUNTS = Table(
    "accounts/treaties",
    "What each treaty year adds to the account of the year so far. Income is positive.",
    {
        "segment": SEGMENT,
        "treaty": TREATY.or_null("it is accounts.reinsurance_premium"),
        "origin": Column("date", "First day of the treaty year."),
        "premium": Column("amount", "The premium ceded, as it is earned."),
        "commission": Column("amount", "The commissions due by now, less those due at the start of the year."),
        "reinstatement": Column("amount", "The same for reinstatement premiums, on paid and unpaid claims."),
        "owed": Column("amount", "The reinstatement premiums on claims still unpaid: a balance, not income."),
    },
)

_SIDES = {
    "gross": Column("amount", "Before reinsurance."),
    "net": Column("amount", "After it.", null="the reinsurers' share is not known"),
}

TECHNICAL = Table(
    "accounts/technical",
    "The technical account of the year so far, undiscounted. Income is positive, and the lines add up to `result`.",
    {"segment": SEGMENT, "line": Column("text", "The line."), **_SIDES},
    key=("segment", "line"),
)

BALANCE = Table(
    "accounts/balance",
    "The simplified balance sheet, before investment income and tax.",
    {"side": Column("text", "`assets` or `liabilities`."), "line": Column("text", "The line."), **_SIDES},
    key=("side", "line"),
)
