"""The tables that a closing copies from earlier runs."""

from cedant.schemas.tables import capital, events, fit, frameworks, pricing, ranges, reserves, valuation

CARRIED_ALL_YEAR = (valuation.COMPONENTS, valuation.CEDED, valuation.HISTORY, valuation.PREMIUMS, reserves.PARTS)
"""From the run that ended the last financial year, through every closing since."""

CARRIED = (
    *CARRIED_ALL_YEAR,
    reserves.LAYOUT,
    reserves.PAYMENTS,
    reserves.CELLS,
    reserves.FACTORS,
    reserves.BLEND,
    valuation.TOTALS,
    valuation.CASH_FLOWS,
    valuation.DISCOUNTING,
    valuation.TECHNICAL,
    valuation.OPENING,
    frameworks.RULE_SETS,
    frameworks.VOLUMES,
    frameworks.CAPITAL_RUN_OFF,
    frameworks.SOLVENCY_HISTORY,
    frameworks.IFRS17_TOTALS,
    frameworks.IFRS17_CURVE_USED,
    frameworks.LOCKED_CURVES,
    frameworks.LOCKED_VALUES,
    events.PERILS,
    fit.MODEL,
    fit.COUNTS,
    pricing.TREATIES,
    pricing.RENEWAL,
    pricing.EXPOSURE_BANDS,
    ranges.PORTFOLIO,
    frameworks.SOLVENCY_TOTALS,
    capital.ALLOCATION,
)
"""From the run that `previous` names."""
