"""The tables of `capital`."""

from cedant.schemas.table import SEGMENT, TREATY, Column, Table

_PROGRAMME = Column("text", "`gross`, `current` for the closing's treaties, or an alternative's name.")
_RESULT = Column("amount", "Premiums less expenses and mean losses, net of reinsurance and of its cost.")
_CAPITAL = Column("amount", "The mean deficit in the worst years, discounted one year. Negative if they make a profit.")
_RORAC = Column("number", "The expected result over the capital.", null="the capital is not positive")

FRONTIER = Table(
    "capital/frontier",
    "The company at each proportional-hazard exponent, under the current programme.",
    {
        "exponent": Column("number", "The company's.", minimum=0, maximum=1),
        "premium": Column("amount", "What the groups then collect, expenses included."),
        "expected_result": _RESULT,
        "capital": _CAPITAL,
        "rorac": _RORAC,
        "optimal": Column("flag", "Whether its RoRAC is the highest found."),
        "on_edge": Column("flag", "Whether it is optimal only because the scan, or the need for capital, ends there."),
    },
    key=("exponent",),
)

ALLOCATION = Table(
    "capital/allocation",
    "Each group under the current programme. Results and capital add up to the company's.",
    {
        "basis": Column("text", "`today` for today's premiums, or `optimal`."),
        "segment": SEGMENT,
        "exponent": Column("number", "The group's.", null="the premium is today's"),
        "price": Column("number", "The premium of a contract, against today's."),
        "contract_premium": Column("amount", "That premium.", null="`portfolio.contracts` is not given"),
        "volume": Column("number", "The number of contracts, against today's."),
        "premium": Column("amount", "What the group collects, expenses included."),
        "expected_result": _RESULT,
        "capital": Column("amount", "Its mean deficit in the company's worst years, discounted one year."),
        "rorac": _RORAC,
    },
    key=("basis", "segment"),
)

PROGRAMMES = Table(
    "capital/programmes",
    "Each programme at today's premiums, on the same years.",
    {
        "programme": _PROGRAMME,
        "cost": Column("amount", "Its premiums, less its mean recoveries and commissions."),
        "expected_result": _RESULT,
        "capital": _CAPITAL,
        "rorac": _RORAC,
        "capital_saved": Column("amount", "Against `gross`.", null="the gross mean is infinite"),
        "cost_of_saving": Column("number", "The cost over the capital saved.", null="none is saved"),
        "best_exponent": Column("number", "Its own optimum.", null="there is none inside the scan"),
        "best_rorac": Column("number", "The RoRAC there.", null="there is none inside the scan"),
    },
    key=("programme",),
)

SHARES = Table(
    "capital/reinsurance",
    "Each treaty's mean recovery and cost, by group.",
    {
        "programme": _PROGRAMME,
        "treaty": TREATY,
        "segment": SEGMENT,
        "recovery": Column("amount", "On the group's own losses, and its share of events."),
        "premium": Column("amount", "Its share of the premium, with reinstatements and less commissions."),
    },
    key=("programme", "treaty", "segment"),
)

AGGREGATIONS = Table(
    "capital/aggregations",
    "The capital at today's premiums under the current programme, by each way of adding the groups.",
    {
        "method": Column("text", "`fft` if they are independent, `simulated` as their years were drawn, or `gumbel`."),
        "capital": _CAPITAL,
        "chosen": Column("flag", "Whether the other tables use it."),
    },
    key=("method",),
)

_NO_VARIANCE = "the variance is infinite or zero"

RUIN = Table(
    "capital/ruin",
    "Ruin within the year, at today's premiums. Stored if every group has `portfolio.own_funds`.",
    {
        "programme": _PROGRAMME,
        "own_funds": Column("amount", "Those of all the groups."),
        "expected_result": _RESULT,
        "standard_deviation": Column("amount", "Of the result.", null=_NO_VARIANCE),
        "safety_coefficient": Column("number", "(Own funds + expected result) over it.", null=_NO_VARIANCE),
        "normal_chance": Column("number", "The chance of ruin, were the result normal.", null=_NO_VARIANCE),
        "simulated_chance": Column("number", "The share of the simulated years that end in ruin."),
        "simulated_error": Column("number", "Its Monte Carlo error.", null="no simulated year does, or all do"),
        "underwriting_limit": Column(
            "amount",
            "The largest sum insured kept on `capital.new_risk` that leaves the coefficient at its target.",
            null="there is no such risk, no coefficient or no limit",
        ),
    },
    key=("programme",),
)
