"""The pandera checks that input rows must pass, each with its cause and its remedy."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import NDArray

from cedant.schemas.fields import FACTOR


@dataclass(frozen=True)
class Rule:
    """`breaks` marks the offending rows. A rule is skipped where the file lacks its field."""

    field: str
    problem: str
    remedy: str
    breaks: Callable[[pd.DataFrame], pd.Series]

    def check(self, name: str) -> pa.Check:
        """The pandera check."""
        return pa.Check(lambda rows: ~self.breaks(rows), name=name, ignore_na=False, n_failure_cases=1)


def present(field: str, remedy: str = "Fill it in, or remove the row.") -> Rule:
    """The field has a value."""
    return Rule(field, "the value is missing", remedy, lambda rows: rows[field].isna())


def positive(field: str) -> Rule:
    """The field is above zero."""
    return Rule(field, "the value must be positive", "Correct it.", lambda rows: rows[field] <= 0)


def not_negative(field: str) -> Rule:
    """The field is zero or more."""
    return Rule(field, "the value cannot be negative", "Correct it.", lambda rows: rows[field] < 0)


def whole(field: str) -> Rule:
    """The field is a whole number from zero."""
    return Rule(
        field, "the value must be a whole number", "Correct it.", lambda rows: (rows[field] % 1 > 0) | (rows[field] < 0)
    )


def unique(field: str, key: Sequence[str], what: str) -> Rule:
    """No two rows share the key."""

    def breaks(rows: pd.DataFrame) -> pd.Series:
        return rows.duplicated([name for name in key if name in rows], keep=False) & rows[field].notna()

    return Rule(
        field,
        f"duplicate: another row has the same {what}",
        "Keep one, or map the column that tells them apart.",
        breaks,
    )


def broken_rules(rows: pd.DataFrame, rules: Sequence[Rule]) -> Iterator[tuple[Rule, NDArray[np.bool_]]]:
    """Every rule that is broken, with the rows that break it."""
    rules = [rule for rule in rules if rule.field in rows]
    schema = pa.DataFrameSchema(checks=[rule.check(str(number)) for number, rule in enumerate(rules)])
    try:
        schema.validate(rows, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as failure:
        for error in failure.schema_errors:
            if error.check_output is None:  # the check itself failed, which says nothing of the data
                raise
            yield rules[int(error.check.name)], ~error.check_output.to_numpy(bool)


# The rules on claims read `claim`, a number for each claim, on rows sorted by claim and valuation.


def _repeats_a_date(rows: pd.DataFrame) -> pd.Series:
    same = (rows.claim.diff() == 0) & (rows.valuation == rows.valuation.shift())
    return same | same.shift(-1, fill_value=False)


def _changes(field: str) -> Callable[[pd.DataFrame], pd.Series]:
    def breaks(rows: pd.DataFrame) -> pd.Series:
        before = rows[field].shift()
        return (rows.claim.diff() == 0) & rows[field].notna() & before.notna() & (rows[field] != before)

    return breaks


def _event_spans_years(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(["segment", "event_id"]).origin_year.transform("nunique") > 1


_IN_PERCENT = "Write 0.025 for 2.5%, or set unit = 0.01 if the column is in percent."
_BLANK_AMOUNT = 'Fill it in, or set blank_amounts = "zero" if a blank means nothing.'

AFTER_ORIGIN = Rule(
    "valuation",
    "the valuation is before the origin",
    "Correct one of the two.",
    lambda rows: rows.valuation < rows.origin,
)

CLAIMS = [
    *map(present, ("segment", "claim_id", "origin", "valuation")),
    AFTER_ORIGIN,
    Rule(
        "origin",
        "the claim has another origin on its previous row",
        "Give the claim one origin, or two claims two identifiers.",
        _changes("origin"),
    ),
    Rule("currency", "the claim has another currency on its previous row", "Give it one.", _changes("currency")),
    Rule("event_id", "the claim has another event on its previous row", "Give it one event.", _changes("event_id")),
    Rule("event_id", "the event's claims have different origin years", "Correct the origins.", _event_spans_years),
]

SNAPSHOTS = [
    *(present(field, _BLANK_AMOUNT) for field in ("paid", "outstanding", "incurred", "recoveries")),
    Rule(
        "valuation",
        "duplicate: another row has the same claim and valuation",
        'Keep one, or set layout = "transactions" if each row is a movement.',
        _repeats_a_date,
    ),
]

TRANSACTIONS = [
    Rule(
        "paid",
        "the row has no amount",
        _BLANK_AMOUNT,
        lambda rows: rows.filter(["paid", "outstanding", "incurred", "recoveries", "status"]).isna().all(axis=1),
    )
]

LOSSES = [
    *map(present, ("segment", "claim_id", "origin", "amount")),
    unique("claim_id", ("segment", "claim_id"), "identifier"),
    *map(not_negative, ("limit", "threshold")),
]

TRIANGLES = [
    *map(present, ("segment", "origin", "valuation", "measure")),
    AFTER_ORIGIN,
    unique("valuation", ("segment", "origin", "valuation", "measure", "currency"), "segment, origin and valuation"),
]

PREMIUMS = [
    *map(present, ("segment", "origin", "premium")),
    unique("origin", ("segment", "origin", "currency"), "origin"),
]

COST_INDEX = [
    *map(present, ("segment", "component", "period", "value", "rate")),
    unique("period", ("segment", "component", "period"), "period"),
    positive("value"),
    Rule(
        "rate",
        "a yearly change must lie between −100% and 100%",
        _IN_PERCENT,
        lambda rows: rows.rate.abs() >= 1,
    ),
]

EXPOSURE = [
    *map(present, ("segment", "origin", "exposure")),
    unique("origin", ("segment", "origin"), "origin"),
    Rule("exposure", "an exposure cannot be negative", "Correct it.", lambda rows: rows.exposure < 0),
]

ALLOCATION = [
    *map(present, ("segment", "subsegment", "origin", "weight", "outstanding")),
    Rule("weight", "a key cannot be negative", "Correct it.", lambda rows: rows.weight < 0),
]

FREQUENCY_INDEX = [
    *map(present, ("origin", "accidents", "fleet")),
    *map(positive, ("accidents", "fleet")),
    unique("origin", ("origin",), "year"),
]

LIFE_TABLES = [  # on rows sorted by table and age
    *map(present, ("table", "age", "survivors")),
    whole("age"),
    Rule(
        "age",
        "it does not follow the age before",
        "Give each age once.",
        lambda rows: rows.groupby("table").age.diff().fillna(1) != 1,
    ),
    Rule(
        "survivors",
        "survivors cannot be negative or rise with age",
        "Give l(x), not death rates.",
        lambda rows: (rows.groupby("table").survivors.diff() > 0) | (rows.survivors < 0),
    ),
]

CURVE = [
    *map(present, ("maturity", "rate")),
    positive("maturity"),
    unique("maturity", ("maturity",), "maturity"),
    Rule("rate", "a rate must lie between −50% and 50%", _IN_PERCENT, lambda rows: rows.rate.abs() >= 0.5),
]

ANNUITIES = [
    *map(present, ("segment", "origin", "birth", "amount")),
    *map(whole, ("first_year", "last_year")),
    Rule(
        "revaluation",
        "a rate must lie between −50% and 50%",
        "Write 0.02 for 2%.",
        lambda rows: rows.revaluation.abs() >= 0.5,
    ),
]

POLICIES = [
    *map(present, ("segment", "start", "premium")),
    Rule("end", "the cover ends before it starts", "Correct one of the two.", lambda rows: rows.end < rows.start),
]

RISK_PROFILE = [
    *map(present, ("sum_insured", "premium")),
    positive("sum_insured"),
    Rule(
        "segment", "other rows have one", "Fill it in.", lambda rows: rows.segment.isna() & (rows.segment.count() > 0)
    ),
    *map(not_negative, ("premium", "pml", "loss_ratio", "c")),
    Rule("pml", "it exceeds the sum insured", "Correct one of the two.", lambda rows: rows.pml > rows.sum_insured),
    Rule(
        "pml",
        "it must be an amount",
        "Multiply a share by the sum insured.",
        lambda rows: rows.pml.between(1e-9, 1e-4 * rows.sum_insured),
    ),
    Rule("loss_ratio", "it is over 1,000%", "Write 0.6 for 60%.", lambda rows: rows.loss_ratio > 10),
    Rule("c", "it must lie between 0 and 10", "Correct it.", lambda rows: rows.c > 10),
]

DEVIATIONS = ["deviation", "independent_deviation", "correlated_deviation"]


def event_deviations(rows: pd.DataFrame) -> pd.Series:
    """Each event's standard deviation: as it is given, or the sum of its two parts."""
    return rows.filter(DEVIATIONS[:1] if "deviation" in rows else DEVIATIONS).sum(axis=1).astype(float)


def _in_two_perils(*same: str) -> Rule:
    def breaks(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(["event_id", *same]).segment.transform("nunique") > 1

    remedy = "Add up each event's losses in one segment. portfolio.shared_between can share them out."
    return Rule("event_id", "the event is in another segment too, and the two would be drawn apart", remedy, breaks)


EVENT_LOSSES = [
    *map(present, ("segment", "rate", "mean")),
    *map(not_negative, ("rate", "mean", *DEVIATIONS)),
    unique("event_id", ("segment", "event_id"), "event"),
    _in_two_perils("rate"),
    Rule("exposure", "it is under the mean loss", "Correct one of the two.", lambda rows: rows.exposure < rows["mean"]),
    Rule(
        "exposure",
        "no loss between nil and this amount has that mean and standard deviation",
        "Correct them, or leave the column unread with columns.exposure = [].",
        lambda rows: (
            (event_deviations(rows) ** 2 > rows["mean"] * (rows.exposure - rows["mean"]))
            & (rows.exposure >= rows["mean"])
            & (rows["mean"] > 0)
        ),
    ),
]

YEAR_LOSSES = [
    *map(present, ("segment", "year", "amount", "day")),
    whole("year"),
    not_negative("amount"),
    Rule("day", "it must lie between 1 and 366", "Correct it.", lambda rows: (rows.day < 1) | (rows.day > 366)),
    _in_two_perils("year"),
]


def rating(columns: Iterable[str]) -> list[Rule]:
    """The rules of rating experience with these columns."""
    levels = (present(name, "Give it a level, such as `unknown`.") for name in columns if name.startswith(FACTOR))
    return [
        *map(present, ("segment", "exposure")),
        present("cost", 'Fill it in, or set blank_amounts = "zero".'),
        *levels,
    ]
