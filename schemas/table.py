"""The declaration of a stored table, from which its pandera schema, Parquet types and reference page derive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa

from cedant.schemas.errors import CedantError
from cedant.schemas.words import Words

Kind = Literal["text", "integer", "number", "amount", "date", "flag"]

FRENCH = "_fr"  # ends the name of a column's French twin

DTYPES: dict[Kind, tuple[str, str]] = {  # in memory: without nulls, and with
    "text": ("str", "str"),
    "integer": ("int64", "Int64"),
    "number": ("float64", "float64"),
    "amount": ("float64", "float64"),
    "date": ("datetime64[ms]", "datetime64[ms]"),
    "flag": ("bool", "boolean"),
}


class SchemaError(CedantError):
    """A table does not have the columns or values that it declares."""


@dataclass(frozen=True)
class Column:
    """`null` says what an empty cell means, and none is allowed without it. An `optional` column may be absent."""

    kind: Kind
    about: str
    null: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    optional: bool = False

    @property
    def dtype(self) -> Any:
        """The name of the pandas type."""
        return DTYPES[self.kind][self.null is not None]

    def or_null(self, meaning: str) -> "Column":
        """The same column, with empty cells allowed."""
        return replace(self, null=meaning)

    def typed(self, name: str, values: pd.Series) -> pd.Series:
        """The values in the column's type. No number may be infinite."""
        if values.dtype != self.dtype:
            values = values.astype(self.dtype)
        if self.dtype == "float64" and np.isinf(values.to_numpy()).any():
            raise ValueError(f"the column {name!r} is not finite")
        return values

    def schema(self) -> pa.Column:
        """The pandera checks on the column once it has its type."""
        checks = []
        if self.minimum is not None:
            checks.append(pa.Check.ge(self.minimum))
        if self.maximum is not None:
            checks.append(pa.Check.le(self.maximum))
        return pa.Column(checks=checks, nullable=self.null is not None)

    def can_fail(self, values: pd.Series) -> bool:
        """Whether those checks have anything to look at in some values: a bound, or a null that is not allowed."""
        return self.minimum is not None or self.maximum is not None or (self.null is None and values.hasnans)


@dataclass(frozen=True)
class Table:
    """A table named "stage/table". A column whose name ends in "*" stands for all that start as it does.

    A `bulky` table is working data, which the workbook points to instead of holding.
    """

    name: str
    about: str = field(compare=False)
    columns: Mapping[str, Column] = field(compare=False)
    key: tuple[str, ...] = field(default=(), compare=False)

    bulky: bool = field(default=False, compare=False)

    @cached_property
    def stage(self) -> str:
        """The stage that writes it."""
        return self.name.partition("/")[0]

    def column(self, name: str) -> Column | None:
        """The declaration that a column's name falls under."""
        patterns = (column for key, column in self.columns.items() if key.endswith("*") and name.startswith(key[:-1]))
        return self.columns.get(name) or next(patterns, None)

    def empty(self) -> pd.DataFrame:
        """The table with no rows."""
        return self._empty.copy()

    @cached_property
    def _empty(self) -> pd.DataFrame:
        fixed = {name: column for name, column in self.columns.items() if not name.endswith("*")}
        return pd.DataFrame({name: pd.Series(dtype=one.dtype) for name, one in fixed.items() if not one.optional})

    def of(self, parts: Iterable[pd.DataFrame | Mapping[str, Any]]) -> pd.DataFrame:
        """One frame from frames, or from single rows."""
        parts = list(parts)
        if not parts:
            return self.empty()
        if isinstance(parts[0], Mapping):
            return pd.DataFrame(parts)
        return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame with its columns in order and typed, once it has passed the schema."""
        return pd.DataFrame(self.conformed_columns(frame), copy=False)

    def conformed_columns(self, frame: pd.DataFrame) -> dict[str, pd.Series]:
        """The same, as a series for each column."""
        if frame.columns.has_duplicates:
            raise SchemaError(f"{self.name} has a column twice, among {list(frame.columns)}")
        given = {str(name): values for name, values in frame.reset_index(drop=True).items()}
        for name in [name for name in given if name + FRENCH in self.columns and name + FRENCH not in given]:
            given |= {name: given[name].map(Words("en")), name + FRENCH: given[name].map(Words("fr"))}
        missing = [name for name in self._empty.columns if name not in given]
        unknown = [name for name in given if self.column(name) is None]
        if missing or unknown:
            raise SchemaError(f"{self.name} lacks the columns {missing} and has the undeclared columns {unknown}")
        order = [name for name in self.columns if name in given] + [name for name in given if name not in self.columns]
        return self._validated({name: given[name] for name in order})

    def validate(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Type and check the declared columns that the frame has."""
        return pd.DataFrame(self._validated({str(name): values for name, values in frame.items()}), copy=False)

    def _validated(self, given: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
        """pandera takes milliseconds for each column, so it gets only those that can fail."""
        declared = {name: column for name in given if (column := self.column(name))}
        rows = max(map(len, given.values()), default=0)
        key = list(self.key) if rows > 1 and set(self.key) <= set(declared) else []
        try:
            typed = {name: column.typed(name, given[name]) for name, column in declared.items()}
            checks = {name: one.schema() for name, one in declared.items() if rows and one.can_fail(typed[name])}
            if checks or key:
                checked = pd.DataFrame({name: typed[name] for name in (*key, *checks)}, copy=False)
                pa.DataFrameSchema(checks, unique=key or None).validate(checked, inplace=True)
        except (pa.errors.SchemaError, pa.errors.SchemaErrors, ValueError, TypeError) as error:
            raise SchemaError(f"{self.name} breaks its schema: {str(error)[:500]}") from error
        return {**given, **typed}


@dataclass(frozen=True)
class Document:
    """A stored file that is not a table, named "stage/file". A name with a "*" stands for several, by number."""

    name: str
    about: str
    number: int | None = None

    @property
    def file(self) -> str:
        """Its name within the stage's folder."""
        return self.name.partition("/")[2].replace("*", str(self.number))


def worded(name: str, about: str) -> dict[str, Column]:
    """A column that a stage fills with phrases, and that is stored in each language."""
    return {name: Column("text", about), name + FRENCH: Column("text", "The same in French.")}


SEGMENT = Column("text", "The segment; `all` when the data has none.")
CLAIM_ID = Column("text", "The claim's identifier, as text.")
ORIGIN = Column("date", "First day of the origin period.")
VALUATION = Column("date", "Last day of the valuation period.")
AGE = Column("integer", "Months from the start of the origin period.", minimum=0)
TREATY = Column("text", "The treaty's name.")
FILE = Column("text", "The source file, as the closing file names it.")
ROW = Column("integer", "The row in that file, numbered as a spreadsheet does.", minimum=1)
INPUT = Column("text", "The input's name in the closing file.")
REASON = Column("text", "The reason given in the closing file.")
AUTHOR = Column("text", "Who made it.", null="the closing file does not say", optional=True)
RECORDED = Column("text", "When, in ISO form.", null="the closing file does not say", optional=True)
SIGNATURE = {"reason": REASON, "author": AUTHOR, "recorded": RECORDED}
