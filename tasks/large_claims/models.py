"""Models to and from the rows of `fit/model`."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from cedant.actuarial.laws.frequency import FREQUENCIES, Frequency
from cedant.actuarial.laws.severity import SEVERITIES, Severity


def model_rows(segment: str, part: str, law: str, parameters: dict[str, float]) -> list[dict[str, Any]]:
    """One law, a row for each parameter."""
    place = {"segment": segment, "part": part, "law": law}
    return [place | {"parameter": name, "value": value} for name, value in parameters.items()]


def law_rows(segment: str, law: Frequency | Severity) -> list[dict[str, Any]]:
    """A fitted law, a row for each parameter."""
    return model_rows(segment, "frequency" if isinstance(law, Frequency) else "severity", law.name, asdict(law))


def stored_laws(table: pd.DataFrame) -> dict[str, tuple[Frequency, Severity]]:
    """Each segment's two laws."""

    def law(rows: pd.DataFrame, laws: dict[str, Any]) -> Any:
        return laws[rows.law.iloc[0]](**dict(zip(rows.parameter, rows.value.tolist(), strict=True)))

    return {
        str(segment): (law(rows[rows.part == "frequency"], FREQUENCIES), law(rows[rows.part == "severity"], SEVERITIES))
        for segment, rows in table.groupby("segment")
    }
