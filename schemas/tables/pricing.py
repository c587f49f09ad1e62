"""The tables of `simulate` and `price`."""

from cedant.schemas.table import AGE, AUTHOR, ORIGIN, REASON, RECORDED, SEGMENT, TREATY, Column, Table
from cedant.schemas.tables.events import ANNUAL, OCCURRENCE, RETURN_PERIOD

CEDED, USED, WORTH, REINSTATED = "ceded: ", "used: ", "worth: ", "reinstated: "

YEARS = Table(
    "simulate/years",
    "One row for each simulated year. Net is gross less every ceded column, or its worth where it has one.",
    {
        "gross": Column("amount", "The year's modelled losses, attritional included where it is given."),
        f"{CEDED}*": Column("amount", "For each treaty: the year's recovery."),
        f"{USED}*": Column(
            "amount", "For each treaty with a stability clause: that at 100%, in the money of its bounds."
        ),
        f"{WORTH}*": Column(
            "amount",
            "For each follow-up treaty: the recovery's mean over lifetimes, with instalments discounted to the award "
            "as in the gross loss.",
        ),
        f"{REINSTATED}*": Column(
            "number", "For each treaty pro rata temporis: its reinstatements, for a premium of 1."
        ),
    },
    bulky=True,
)

CEDED_PATTERN = Table(
    "simulate/pattern",
    "When each treaty pays. Stored only where claims have a payment pattern.",
    {
        "treaty": TREATY,
        "age": AGE,
        "paid_share": Column("number", "The share of its expected loss that is paid by then."),
    },
    key=("treaty", "age"),
)

_NO_VARIANCE = "the variance is infinite"
_EXPECTED = Column("amount", "The mean yearly recovery.")

TREATIES = Table(
    "price/treaties",
    "Each treaty's price, for the share placed.",
    {
        "treaty": TREATY,
        "expected_loss": _EXPECTED,
        "standard_deviation": Column("amount", "Of the yearly recovery.", null=_NO_VARIANCE),
        "standard_error": Column("amount", "The Monte Carlo error of the expected loss.", null=_NO_VARIANCE),
        "premium": Column("amount", "The up-front premium; for a proportional treaty, the premium ceded.", minimum=0),
        "premium_error": Column("amount", "Its Monte Carlo error.", null=_NO_VARIANCE),
        "reinstatement_premium": Column("amount", "The mean yearly cost of reinstatements.", minimum=0),
        "value_at_risk": Column("amount", "The yearly recovery's quantile at `pricing.level`."),
        "tail_value_at_risk": Column("amount", "Its mean beyond that level."),
        "attachment_chance": Column("number", "The chance that the treaty pays in a year.", minimum=0, maximum=1),
        "full_limit_chance": Column(
            "number", "The chance that it pays at least one whole limit.", null="it has no limit"
        ),
        "exhaustion_chance": Column(
            "number", "The chance that it pays all that it can in a year.", minimum=0, maximum=1
        ),
        "rate_on_line": Column("number", "The premium over the limit.", null="it has no limit"),
        "rate_on_premium": Column(
            "number", "The premium over that of the segments covered.", null="theirs is not given"
        ),
        "hazard_premium": Column("amount", "The proportional-hazard premium, up front.", null="it is infinite"),
        "present_value": Column("amount", "The expected loss, discounted.", null="there is no rate or no pattern"),
        "retention": Column("amount", "As an amount, after indexation.", null="it is proportional"),
        "limit": Column("amount", "As an amount, after indexation.", null="it has none"),
        "parameter_loading": Column("amount", "The part of the premium that is for parameter risk.", optional=True),
    },
    key=("treaty",),
)

PROPORTIONAL = Table(
    "price/proportional",
    "The mean yearly account of each proportional treaty.",
    {
        "treaty": TREATY,
        "premium": Column("amount", "The premium ceded."),
        "expected_loss": Column("amount", "Ceded losses, after any loss participation."),
        "commission": Column("amount", "Fixed or sliding."),
        "profit_commission": Column("amount", "After losses carried forward."),
        "margin": Column("amount", "What the reinsurer keeps."),
    },
    key=("treaty",),
)

DISTRIBUTIONS = Table(
    "price/distributions",
    "The year's losses before and after the whole programme.",
    {
        "view": Column("text", "`gross`, `ceded` or `net`."),
        "level": Column("number", "The probability."),
        "value_at_risk": Column("amount", "The loss that is not exceeded with it."),
        "tail_value_at_risk": Column("amount", "The mean loss beyond.", null="the mean is infinite"),
        "mean": Column("amount", "The same at every level.", null="it is infinite"),
        "standard_deviation": Column("amount", "The same at every level.", null=_NO_VARIANCE),
    },
    key=("view", "level"),
)

CHECKS = Table(
    "price/checks",
    "Each expected loss, found in other ways.",
    {
        "treaty": TREATY,
        "method": Column("text", "`closed_form`, `fft` or `burning_cost`."),
        "expected_loss": _EXPECTED,
        "gap": Column("amount", "The simulated expected loss less this one."),
        "gap_error": Column("amount", "Its standard error, with the burning cost's own.", null="there is none"),
    },
    key=("treaty", "method"),
)

BURNING_COST = Table(
    "price/burning_cost",
    "What each treaty would have paid on each past year's claims.",
    {
        "treaty": TREATY,
        "origin": ORIGIN,
        "ceded": Column("amount", "On inflated as-if claims, at the target year's exposure and with late claims."),
        "weight": Column("number", "The year's share in the mean: that of its exposure known so far.", minimum=0),
    },
    key=("treaty", "origin"),
)

INTERVALS = Table(
    "price/intervals",
    "Parameter uncertainty: the 5% and 95% points of each price, over resampled claims, factors, cadences and trends.",
    {
        "treaty": TREATY,
        "figure": Column("text", "`expected_loss` or `premium`."),
        "low": Column("amount", "The 5% point.", null="it is infinite"),
        "high": Column("amount", "The 95% point.", null="it is infinite"),
        "resamples": Column("integer", "How many refits it rests on."),
    },
    key=("treaty", "figure"),
)

SENSITIVITIES = Table(
    "price/sensitivities",
    "Each price under one other assumption. A threshold above the retention gives no row.",
    {
        "treaty": TREATY,
        "change": Column("text", "`inflation`, `threshold` or `law`."),
        "setting": Column("text", "The points added to future inflation, the threshold's multiple, or the law."),
        "expected_loss": _EXPECTED.or_null("it is infinite"),
        "premium": Column("amount", "The premium.", null="it is infinite"),
    },
    key=("treaty", "change", "setting"),
)

EXPOSURE_RATES = Table(
    "price/exposure",
    "Each layer's cost on the risk profile, for the share placed.",
    {
        "treaty": TREATY,
        "expected_loss": Column("amount", "The mean yearly recovery, with all its terms."),
        "before_terms": Column("amount", "That of its retention and limit alone, on the gross risks."),
        "claims_a_year": Column("number", "How many gross claims exceed its retention."),
    },
    key=("treaty",),
)

EXPOSURE_BANDS = Table(
    "price/bands",
    "The risk profile as it is rated. More than 200 rows are grouped.",
    {
        "segment": SEGMENT,
        "sum_insured": Column("amount", "That of one risk."),
        "largest_loss": Column("amount", "What the curve is on: the probable maximum loss, or else the sum insured."),
        "premium": Column("amount", "Scaled to `portfolio.premium`, if that is given."),
        "expected_loss": Column("amount", "The premium times the loss ratio."),
    },
)

RENEWAL = Table(
    "price/renewal",
    "Each layer's expected loss in three ways, and the price that is selected.",
    {
        "treaty": TREATY,
        "burning_cost": Column("amount", "On past claims.", null="there are none that are complete at its retention"),
        "model": Column("amount", "On the fitted, given or catastrophe model.", null="there is none"),
        "exposure": Column("amount", "On the risk profile.", null="it is not rated"),
        "credibility": Column("number", "The burning cost's weight against the exposure rate.", null="one is missing"),
        "indicated": Column("amount", "Their blend; failing one of them, the simulated expected loss."),
        "expected_loss": Column("amount", "The one selected: that, or a judgement."),
        "premium": Column("amount", "The up-front premium for it."),
        "basis": Column("text", "`simulation`, `credibility` or `judgement`."),
        "reason": REASON.or_null("there is no judgement"),
        "author": AUTHOR,
        "recorded": RECORDED,
    },
    key=("treaty",),
)

PRICE_CHANGE = Table(
    "price/change",
    "From each layer's selected price in the `previous` closing to today's.",
    {
        "treaty": TREATY,
        "step": Column("text", "`opening`, `exposure`, `claims`, `assumptions`, `terms` or `closing`."),
        "expected_loss": Column("amount", "The step's part of the expected loss."),
        "premium": Column("amount", "Its part of the premium."),
    },
    key=("treaty", "step"),
)

EXCEEDANCE = Table(
    "price/exceedance",
    "The simulated exceedance curves of all the perils together. The net is before reinstatement premiums.",
    {
        "view": Column("text", "`gross` or `net`."),
        "return_period": RETURN_PERIOD,
        "occurrence": OCCURRENCE,
        "annual": ANNUAL,
    },
    key=("view", "return_period"),
)
