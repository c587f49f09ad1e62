"""The `[inputs]` sections: where each file is, and what to make of it."""

import codecs
from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from cedant.schemas.errors import suggestion
from cedant.schemas.fields import FACTOR, INPUTS, Fields
from cedant.schemas.fields import Field as InputField
from cedant.schemas.settings.base import Name, OneOrMore, Positive, Section, Text, Year, Zone
from cedant.schemas.words import _

Accumulation = Literal["cumulative", "incremental"]
Measure = Literal["paid", "outstanding", "incurred", "recoveries", "count", "closed_count", "new_incurred"]


def frame_name(kind: str) -> str:
    """What stands for a file's name when an input is given as a data frame."""
    return f"{kind} (DataFrame)"


class Input(Section):
    """One file, or several with the same fields."""

    kind: ClassVar[str]

    path: Annotated[OneOrMore[Text], Field(min_length=1)] = []
    """A file, a pattern with `*`, or a list of them, relative to the closing file. It may hold `{valuation_date}`.

    It is needed unless the input is given from Python as a data frame.
    """
    columns: dict[str, OneOrMore[Name]] = {}
    """The header of each field. Listed amounts are summed, listed texts joined with "/"; `[]` leaves a field unread."""
    sheet: Name | None = None
    """The workbook's sheet; needed when several have the columns."""
    header_row: Annotated[int, Field(ge=1, le=1000)] | None = None
    """The row of the header; by default the first that has the columns."""
    encoding: Text | None = None
    """By default UTF-8 or UTF-16 where the file is valid as such, else Windows-1252."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """Detected by default."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark; needed when the numbers can be read both ways."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Needed when the dates can be read both ways."""
    unit: Positive | None = None
    """What one in the file's amounts or rates stands for: 1000 for thousands, 0.01 for percentages."""
    units: dict[str, Positive] = {}
    """The same for single amounts, in place of `unit`: `{ premium = 1000 }`."""
    currency: Text | None = None
    """The currency of the amounts, where no column gives it; by default the closing's."""
    signs: dict[str, Literal[1, -1]] = {}
    """`{ recoveries = -1 }` reverses an amount that the file books with a minus sign."""
    negative_when: dict[str, OneOrMore[Name]] = {}
    """Reverse the amounts of the rows whose column holds one of these values, as in `{ Sens = "C" }`."""
    ignore: OneOrMore[Name] = []
    """Columns that seem to change the amounts' meaning, such as a limit or a share, but do not."""
    timezone: Zone | None = None
    """Where days are counted, for times that carry a zone."""
    blank_amounts: Literal["missing", "zero"] = "missing"
    """What an empty amount means."""
    keep: dict[str, OneOrMore[Name]] = {}
    """Read only the rows whose column holds one of these values."""
    drop: dict[str, OneOrMore[Name]] = {}
    """Leave out the rows whose column holds one of these values."""
    from_file_name: Literal["segment", "valuation", "component", "table", "currency"] | None = None
    """Take this field from each file's name: the date or currency code in it, else the name without its extension."""

    @property
    def contents(self) -> Fields:
        """The fields that its files may have."""
        return INPUTS[self.kind]

    @property
    def headers(self) -> dict[str, list[str]]:
        """The headers that the closing file gives, by field."""
        return self.columns

    @property
    def factors_of_amounts(self) -> dict[str, float]:
        """What some amounts are multiplied by, once `unit` has been applied to all."""
        names, unit = {*self.signs, *self.units}, self.unit or 1.0
        return {name: self.signs.get(name, 1) * self.units.get(name, unit) / unit for name in sorted(names)}

    @property
    def tables(self) -> dict[str, Measure]:
        """The sheets, blocks or files that the closing file names, with what each holds."""
        return {}

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        fields = INPUTS[self.kind].fields
        for name in [*self.columns, *([self.from_file_name] if self.from_file_name else [])]:
            if name not in fields:
                raise ValueError(_("unknown field {name!r}. {hint}", name=name, hint=suggestion(name, fields)))
            headers = self.columns.get(name, [])
            if len(headers) > 1 and fields[name].kind not in ("text", "amount"):
                raise ValueError(_("columns.{name} takes one column; only amounts and texts take a list.", name=name))
            if len(set(headers)) < len(headers):
                raise ValueError(_("columns.{name} lists a column twice.", name=name))
        amounts = [name for name, field in fields.items() if field.kind == "amount"]
        for name in {*self.signs, *self.units} - set(amounts):
            raise ValueError(
                _(
                    "signs or units names {name!r}, which is not an amount. {hint}",
                    name=name,
                    hint=suggestion(name, amounts),
                )
            )
        if self.currency and "currency" not in fields:
            raise ValueError(_("this input has no currency."))
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
        except LookupError:
            raise ValueError(
                _("{name!r} is not an encoding. Try 'utf-8', 'windows-1252' or 'cp850'.", name=name)
            ) from None
        return codecs.lookup(name).name


class DevelopingInput(Input, ABC):
    """An input whose amounts are seen at successive dates."""

    development_unit: Literal["years", "quarters", "months"] | None = None
    """What `development` counts. By default origin periods if it rises by 1, and months if by 3 or more."""
    recoveries: Accumulation | None = None
    """Whether `recoveries` is the total so far or the period's amount; by default as `paid` is."""
    history_from: date | None = None
    """The first day whose payments the file has, if origins are older. Those are reserved from their increments."""

    @abstractmethod
    def is_incremental(self, measure: str) -> bool:
        """Whether each row holds a measure's change, and not its level."""

    def key_of(self, measure: str, *, incremental: bool) -> str:
        """The line that says how a measure is given."""
        words = ("balance", "movement") if measure == "outstanding" else ("cumulative", "incremental")
        return f'{measure} = "{words[incremental]}"'


class ClaimsInput(DevelopingInput):
    """Claim histories."""

    kind = "claims"

    layout: Literal["snapshots", "transactions", "wide"] | None = None
    """A row for each claim and date, for each movement, or for each claim. Only transactions must be declared."""
    paid: Accumulation | None = None
    """Whether `paid` is the total so far or the period's payment.

    Cumulative by default, incremental in transactions.
    """
    outstanding: Literal["balance", "movement"] | None = None
    """Whether `outstanding` is the reserve or its change. A balance by default; transactions must say."""
    incurred: Accumulation | None = None
    """Whether `incurred` is the total so far or its change; by default as `outstanding` is."""
    segment_changes: Literal["move", "apart"] | None = None
    """Whether an identifier in several segments is one claim, which moves whole to its latest, or several claims.

    By default, snapshots move if the claim leaves one segment as it comes into the other.
    """
    missing_rows: Literal["zero", "unchanged"] | None = None
    """What a claim's absence at a year-end says about its outstanding."""
    first_origin: Year | None = None
    """The first origin year with complete data; earlier claims are set aside."""

    @property
    def incremental(self) -> bool:
        """Whether each row holds the period's payment alone."""
        return self.paid == "incremental" or (self.paid is None and self.layout == "transactions")

    def is_incremental(self, measure: str) -> bool:
        if stated := {"recoveries": self.recoveries, "incurred": self.incurred}.get(measure):
            return stated == "incremental"
        return self.incremental if measure in ("paid", "recoveries") else self.outstanding == "movement"

    @property
    def absent_is_zero(self) -> bool:
        """Whether a claim with no row at a date has nothing outstanding then."""
        return self.missing_rows == "zero" and self.layout != "transactions"


class TrianglesInput(DevelopingInput):
    """Triangles, as a row for each cell or as a matrix."""

    kind = "triangles"

    paid: Accumulation = "cumulative"
    """Whether `paid` is the total so far or each period's amount."""
    incurred: Accumulation = "cumulative"
    """The same for `incurred`."""
    count: Accumulation = "cumulative"
    """The same for `count`."""
    closed_count: Accumulation = "cumulative"
    """The same for `closed_count`."""
    new_incurred: Accumulation = "incremental"
    """The same for `new_incurred`."""
    premium: Accumulation = "cumulative"
    """The same for `premium`: repeated on each of an origin's rows, or given once with its later changes."""
    outstanding: Literal["balance", "movement"] = "balance"
    """Whether `outstanding` is the reserve or its change."""
    measure: Literal["paid", "incurred", "count"] | None = None
    """What a bare matrix or a `value` column holds; paid by default."""
    measures: dict[str, Measure] = {}
    """What each of several bare matrices holds, by its file's name, its sheet's or its title, unless those say so.

    As in `{ Feuil1 = "paid", Feuil2 = "incurred" }`. Other sheets and blocks are then left unread.
    """
    diagonals: Literal["valuation_month", "period_ends", "as_labelled"] | None = None
    """For ages at a valuation within a period: all diagonals are at its time of year, or only the last, or none.

    By default the first for columns 1, 2, 3, and the second for 12, 24, 36.
    """

    @property
    def tables(self) -> dict[str, Measure]:
        return self.measures

    def is_incremental(self, measure: str) -> bool:
        return (getattr(self, measure) or self.paid) in ("incremental", "movement")


class LossesInput(Input):
    """A plain list of large losses."""

    kind = "losses"

    first_origin: Year | None = None
    """The first year that the list covers; by default that of its earliest loss."""
    last_origin: Year | None = None
    """The last year that the list covers; by default that of the valuation."""


class PremiumsInput(Input):
    """Premium by origin."""

    kind = "premiums"


class CostIndexInput(Input):
    """The cost index."""

    kind = "cost_index"


class ExposureInput(Input):
    """Exposure by origin year."""

    kind = "exposure"


class AllocationInput(Input):
    """Keys to finer segments."""

    kind = "allocation"


class FrequencyIndexInput(Input):
    """National accidents and fleet by year."""

    kind = "frequency_index"


class LifeTablesInput(Input):
    """Life tables."""

    kind = "life_tables"


class CurveInput(Input):
    """The risk-free curve."""

    kind = "curve"

    layout: Literal["table", "eiopa"] = "table"
    """`eiopa` reads the term-structure workbook as it is published; it needs `sheet`."""
    curve: Text = "Euro"
    """The column to take from that workbook."""


class Ifrs17CurveInput(CurveInput):
    """The curve for IFRS 17."""

    kind = "ifrs17_curve"


class AnnuitiesInput(Input):
    """Annuities in payment."""

    kind = "annuities"


class PoliciesInput(Input):
    """Premiums written."""

    kind = "policies"


class RiskProfileInput(Input):
    """Premium by sum insured."""

    kind = "risk_profile"


class EventLossesInput(Input):
    """A catastrophe model's event loss table."""

    kind = "event_losses"


class YearLossesInput(Input):
    """A catastrophe model's year loss table."""

    kind = "year_losses"

    years: Annotated[int, Field(ge=1, le=10_000_000)]
    """How many years the model simulated, those with no loss included."""


class RatingInput(Input):
    """The experience behind a tariff."""

    kind = "rating"

    factors: Annotated[OneOrMore[Name], Field(min_length=1)]
    """The header of each rating factor."""

    @property
    def contents(self) -> Fields:
        factors = {FACTOR + name: InputField("text", "A rating factor.") for name in self.factors}
        return replace(INPUTS[self.kind], fields={**INPUTS[self.kind].fields, **factors})

    @property
    def headers(self) -> dict[str, list[str]]:
        return self.columns | {FACTOR + name: [name] for name in self.factors}


class Inputs(Section):
    """The data files."""

    claims: ClaimsInput | None = None
    triangles: TrianglesInput | None = None
    premiums: PremiumsInput | None = None
    losses: LossesInput | None = None
    cost_index: CostIndexInput | None = None
    exposure: ExposureInput | None = None
    frequency_index: FrequencyIndexInput | None = None
    life_tables: LifeTablesInput | None = None
    curve: CurveInput | None = None
    ifrs17_curve: Ifrs17CurveInput | None = None
    annuities: AnnuitiesInput | None = None
    policies: PoliciesInput | None = None
    rating: RatingInput | None = None
    allocation: AllocationInput | None = None
    risk_profile: RiskProfileInput | None = None
    event_losses: EventLossesInput | None = None
    year_losses: YearLossesInput | None = None

    def given(self) -> dict[str, Input]:
        """The inputs that the closing file names."""
        return {name: spec for name, spec in self if spec is not None}
