"""What the treaties cost and give back in the year so far, claims apart. Each treaty year is settled by itself."""

from collections.abc import Mapping

import pandas as pd

from cedant.schemas.settings.treaties import ExcessOfLoss, QuotaShare, Surplus
from cedant.schemas.tables.valuation import TREATY_ACCOUNTS
from cedant.tasks.stage import Context
from cedant.tasks.valuation.accounts.layers import premium_rows, reinstatement_rows
from cedant.tasks.valuation.accounts.premiums import Premiums
from cedant.tasks.valuation.accounts.programme import Programme
from cedant.tasks.valuation.accounts.proportional import proportional_rows


def treaty_accounts(context: Context, premiums: Mapping[str, Premiums]) -> pd.DataFrame:
    """The rows of `accounts/treaties`, for the segments whose `premiums` are given."""
    programme = Programme(context, premiums)
    rows = [row for segment in premiums for row in premium_rows(programme, segment)]
    for treaty in context.closing.treaties:
        if not programme.segments(treaty):
            continue
        if isinstance(treaty, QuotaShare | Surplus):
            rows += proportional_rows(programme, treaty)
        elif isinstance(treaty, ExcessOfLoss) and any(treaty.reinstatements or ()):
            rows += reinstatement_rows(programme, treaty)
    return TREATY_ACCOUNTS.of(rows)
