"""The pandera checks that input rows must pass, each with its cause and its remedy."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import NDArray

from cedant.schemas.fields import FACTOR
from cedant.schemas.words import Phrase, _

RowTest = Callable[[pd.DataFrame], pd.Series]

_FILL_OR_REMOVE = _("Fill it in, or remove the row.")
_CORRECT_IT = _("Correct it.")
_CORRECT_EITHER = _("Correct one of the two.")
_IN_PERCENT = _("Write 0.025 for 2.5%, or set unit = 0.01 if the column is in percent.")
_BLANK_AMOUNT = _('Fill it in, or set blank_amounts = "zero" if a blank means nothing.')


@dataclass(frozen=True)
class Rule:
    """A condition on one field, whose `breaks` marks the offending rows. It is skipped if the file lacks the field."""

    field: str
    problem: Phrase
    remedy: Phrase
    breaks: RowTest

    def check(self, name: str) -> pa.Check:
        """The pandera check."""
        return pa.Check(lambda rows: ~self.breaks(rows), name=name, ignore_na=False, n_failure_cases=1)


class Breach(NamedTuple):
    """A rule that is broken, and a mask of the rows that break it."""

    rule: Rule
    rows: NDArray[np.bool_]


def broken_rules(rows: pd.DataFrame, rules: Sequence[Rule]) -> Iterator[Breach]:
    """Every rule that is broken, with the rows that break it."""
    applicable = {str(number): rule for number, rule in enumerate(rules) if rule.field in rows}
    schema = pa.DataFrameSchema(checks=[rule.check(name) for name, rule in applicable.items()])
    try:
        schema.validate(rows, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as failure:
        for error in failure.schema_errors:
            if error.check_output is None:  # the check itself failed, which says nothing of the data
                raise
            yield Breach(applicable[error.check.name], ~error.check_output.to_numpy(bool))


def present(field: str, remedy: Phrase = _FILL_OR_REMOVE) -> Rule:
    """The field has a value."""
    return Rule(field, _("the value is missing"), remedy, lambda rows: rows[field].isna())


def positive(field: str) -> Rule:
    """The field is above zero."""
    return Rule(field, _("the value must be positive"), _CORRECT_IT, lambda rows: rows[field] <= 0)


def not_negative(field: str) -> Rule:
    """The field is zero or more."""
    return Rule(field, _("the value cannot be negative"), _CORRECT_IT, lambda rows: rows[field] < 0)


def whole(field: str) -> Rule:
    """The field is a whole number from zero."""

    def breaks(rows: pd.DataFrame) -> pd.Series:
        return (rows[field] % 1 > 0) | (rows[field] < 0)

    return Rule(field, _("the value must be a whole number"), _CORRECT_IT, breaks)


def unique(field: str, key: Sequence[str], problem: Phrase) -> Rule:
    """No two rows share the key, or the part of it that the file has."""

    def breaks(rows: pd.DataFrame) -> pd.Series:
        return rows.duplicated([name for name in key if name in rows], keep=False) & rows[field].notna()

    return Rule(field, problem, _("Keep one, or map the column that tells them apart."), breaks)


# The rules on claims read `claim`, a number for each claim, on rows sorted by claim and valuation.


def _repeats_a_date(rows: pd.DataFrame) -> pd.Series:
    repeats_previous = (rows.claim.diff() == 0) & (rows.valuation == rows.valuation.shift())
    is_repeated_by_next = repeats_previous.shift(-1, fill_value=False)
    return repeats_previous | is_repeated_by_next


def _changes_within_a_claim(field: str) -> RowTest:
    def breaks(rows: pd.DataFrame) -> pd.Series:
        before = rows[field].shift()
        return (rows.claim.diff() == 0) & rows[field].notna() & before.notna() & (rows[field] != before)

    return breaks


def _event_spans_years(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(["segment", "event_id"]).origin_year.transform("nunique") > 1


def _says_nothing(rows: pd.DataFrame) -> pd.Series:
    return rows.filter(["paid", "outstanding", "incurred", "recoveries", "status"]).isna().all(axis=1)


AFTER_ORIGIN = Rule(
    "valuation", _("the valuation is before the origin"), _CORRECT_EITHER, lambda rows: rows.valuation < rows.origin
)

CLAIMS = [
    *map(present, ("segment", "claim_id", "origin", "valuation")),
    AFTER_ORIGIN,
    Rule(
        "origin",
        _("the claim has another origin on its previous row"),
        _("Give the claim one origin, or two claims two identifiers."),
        _changes_within_a_claim("origin"),
    ),
    Rule(
        "currency",
        _("the claim has another currency on its previous row"),
        _("Give it one."),
        _changes_within_a_claim("currency"),
    ),
    Rule(
        "event_id",
        _("the claim has another event on its previous row"),
        _("Give it one event."),
        _changes_within_a_claim("event_id"),
    ),
    Rule(
        "event_id", _("the event's claims have different origin years"), _("Correct the origins."), _event_spans_years
    ),
]

SNAPSHOTS = [
    *(present(field, _BLANK_AMOUNT) for field in ("paid", "outstanding", "incurred", "recoveries")),
    Rule(
        "valuation",
        _("duplicate: another row has the same claim and valuation"),
        _('Keep one, or set layout = "transactions" if each row is a movement.'),
        _repeats_a_date,
    ),
]

TRANSACTIONS = [Rule("paid", _("the row has no amount"), _BLANK_AMOUNT, _says_nothing)]

LOSSES = [
    *map(present, ("segment", "claim_id", "origin", "amount")),
    unique("claim_id", ("segment", "claim_id"), _("duplicate: another row has the same identifier")),
    *map(not_negative, ("limit", "threshold")),
]

TRIANGLES = [
    *map(present, ("segment", "origin", "valuation", "measure")),
    AFTER_ORIGIN,
    unique(
        "valuation",
        ("segment", "origin", "valuation", "measure", "currency"),
        _("duplicate: another row has the same segment, origin and valuation"),
    ),
]

_SAME_ORIGIN = _("duplicate: another row has the same origin")

PREMIUMS = [
    *map(present, ("segment", "origin", "premium")),
    unique("origin", ("segment", "origin", "currency"), _SAME_ORIGIN),
]

COST_INDEX = [
    *map(present, ("segment", "component", "period", "value", "rate")),
    unique("period", ("segment", "component", "period"), _("duplicate: another row has the same period")),
    positive("value"),
    Rule("rate", _("a yearly change must lie between −100% and 100%"), _IN_PERCENT, lambda rows: rows.rate.abs() >= 1),
]

EXPOSURE = [
    *map(present, ("segment", "origin", "exposure")),
    unique("origin", ("segment", "origin"), _SAME_ORIGIN),
    Rule("exposure", _("an exposure cannot be negative"), _CORRECT_IT, lambda rows: rows.exposure < 0),
]

ALLOCATION = [
    *map(present, ("segment", "subsegment", "origin", "weight", "outstanding")),
    Rule("weight", _("a key cannot be negative"), _CORRECT_IT, lambda rows: rows.weight < 0),
]

FREQUENCY_INDEX = [
    *map(present, ("origin", "accidents", "fleet")),
    *map(positive, ("accidents", "fleet")),
    unique("origin", ("origin",), _("duplicate: another row has the same year")),
]


# The rules on life tables read rows sorted by table and age.


def _age_is_out_of_step(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("table").age.diff().fillna(1) != 1


def _survivors_are_impossible(rows: pd.DataFrame) -> pd.Series:
    return (rows.groupby("table").survivors.diff() > 0) | (rows.survivors < 0)


LIFE_TABLES = [
    *map(present, ("table", "age", "survivors")),
    whole("age"),
    Rule("age", _("it does not follow the age before"), _("Give each age once."), _age_is_out_of_step),
    Rule(
        "survivors",
        _("survivors cannot be negative or rise with age"),
        _("Give l(x), not death rates."),
        _survivors_are_impossible,
    ),
]

_RATE_TOO_LARGE = _("a rate must lie between −50% and 50%")

CURVE = [
    *map(present, ("maturity", "rate")),
    positive("maturity"),
    unique("maturity", ("maturity",), _("duplicate: another row has the same maturity")),
    Rule("rate", _RATE_TOO_LARGE, _IN_PERCENT, lambda rows: rows.rate.abs() >= 0.5),
]

ANNUITIES = [
    *map(present, ("segment", "origin", "birth", "amount")),
    *map(whole, ("first_year", "last_year")),
    Rule("revaluation", _RATE_TOO_LARGE, _("Write 0.02 for 2%."), lambda rows: rows.revaluation.abs() >= 0.5),
]

POLICIES = [
    *map(present, ("segment", "start", "premium")),
    Rule("end", _("the cover ends before it starts"), _CORRECT_EITHER, lambda rows: rows.end < rows.start),
]


def _alone_lacks_a_segment(rows: pd.DataFrame) -> pd.Series:
    return rows.segment.isna() & bool(rows.segment.notna().any())


def _pml_looks_like_a_share(rows: pd.DataFrame) -> pd.Series:
    """A probable maximum loss that is not nil, but under a ten-thousandth of the sum insured."""
    return rows.pml.between(1e-9, 1e-4 * rows.sum_insured)


RISK_PROFILE = [
    *map(present, ("sum_insured", "premium")),
    positive("sum_insured"),
    Rule("segment", _("other rows have one"), _("Fill it in."), _alone_lacks_a_segment),
    *map(not_negative, ("premium", "pml", "loss_ratio", "c")),
    Rule("pml", _("it exceeds the sum insured"), _CORRECT_EITHER, lambda rows: rows.pml > rows.sum_insured),
    Rule("pml", _("it must be an amount"), _("Multiply a share by the sum insured."), _pml_looks_like_a_share),
    Rule("loss_ratio", _("it is over 1,000%"), _("Write 0.6 for 60%."), lambda rows: rows.loss_ratio > 10),
    Rule("c", _("it must lie between 0 and 10"), _CORRECT_IT, lambda rows: rows.c > 10),
]

DEVIATIONS = ["deviation", "independent_deviation", "correlated_deviation"]


def event_deviations(rows: pd.DataFrame) -> pd.Series:
    """Each event's standard deviation: as it is given, or the sum of its two parts."""
    return rows.filter(["deviation"] if "deviation" in rows else DEVIATIONS).sum(axis=1).astype(float)


def _variance_is_impossible(rows: pd.DataFrame) -> pd.Series:
    """A loss between nil and the exposure varies most when it is always one or the other."""
    mean = rows["mean"]
    largest_variance = mean * (rows.exposure - mean)
    return (event_deviations(rows) ** 2 > largest_variance) & (rows.exposure >= mean) & (mean > 0)


def _in_one_peril(same: str) -> Rule:
    """The rows that share an event's identifier, and the field `same`, are all in one segment."""

    def breaks(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(["event_id", same]).segment.transform("nunique") > 1

    return Rule(
        "event_id",
        _("the event is in another segment too, and the two would be drawn apart"),
        _("Add up each event's losses in one segment. portfolio.shared_between can share them out."),
        breaks,
    )


EVENT_LOSSES = [
    *map(present, ("segment", "rate", "mean")),
    *map(not_negative, ("rate", "mean", *DEVIATIONS)),
    unique("event_id", ("segment", "event_id"), _("duplicate: another row has the same event")),
    _in_one_peril(same="rate"),
    Rule("exposure", _("it is under the mean loss"), _CORRECT_EITHER, lambda rows: rows.exposure < rows["mean"]),
    Rule(
        "exposure",
        _("no loss between nil and this amount has that mean and standard deviation"),
        _("Correct them, or leave the column unread with columns.exposure = []."),
        _variance_is_impossible,
    ),
]

YEAR_LOSSES = [
    *map(present, ("segment", "year", "amount", "day")),
    whole("year"),
    not_negative("amount"),
    Rule("day", _("it must lie between 1 and 366"), _CORRECT_IT, lambda rows: (rows.day < 1) | (rows.day > 366)),
    _in_one_peril(same="year"),
]


def rating(columns: Iterable[str]) -> list[Rule]:
    """The rules of rating experience with these columns."""
    factors = [name for name in columns if name.startswith(FACTOR)]
    return [
        *map(present, ("segment", "exposure")),
        present("cost", _('Fill it in, or set blank_amounts = "zero".')),
        *(present(name, _("Give it a level, such as `unknown`.")) for name in factors),
    ]
