"""Which input a file is, and the keys that it takes to read it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from cedant.readers.blocks import measure_named
from cedant.readers.cells import plain
from cedant.readers.grid import Source
from cedant.readers.headers import field_named
from cedant.readers.reading import Reading, read_tables
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import Doubt, InputError, NoHeader, listing
from cedant.schemas.fields import INPUTS
from cedant.schemas.settings.inputs import Inputs, TrianglesInput

# Of two that fit a file equally well, the first is taken. A tariff's factors cannot be guessed.
_KINDS = (
    "claims",
    "triangles",
    "annuities",
    "policies",
    "life_tables",
    "curve",
    "frequency_index",
    "exposure",
    "premiums",
    "cost_index",
    "losses",
)
_EIOPA = {"layout": "eiopa", "sheet": "RFR_spot_no_VA"}
_KEY_WORDS = {
    "valuation": r"valuation|calendar|calendaire|arrete|inventaire|eval|compta|as at|as of|transaction|booking",
    "origin": r"accident|origin|surv|occur|loss date|date.*sinistre",
    "development": r"\bdev|\blag\b",
    "claim_id": r"(?=.*(claim|sinistre|dossier|file))(?=.*\b(id|n[or]?|num\w*|ref\w*)\b)",
}
_MOST_TRIED = 20  # columns, as the one that tells rows apart
_BECAUSE = {
    "unit": "a title or a header announces it",
    "decimal": "the numbers can be read both ways",
    "date_order": "the dates can be read both ways",
    "sheet": "the first of several sheets that have the columns",
    "development_unit": "from the length of the rows",
}


@dataclass
class Guesses:
    """The keys of one section, each with the reason for it."""

    keys: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, key: str, value: Any, reason: str) -> None:
        """Set a key."""
        self.keys[key], self.reasons[key] = value, reason


@dataclass(frozen=True)
class Recognised:
    """A file as one `kind` of input."""

    kind: str
    name: str
    guesses: Guesses
    readings: list[Reading]

    @property
    def records(self) -> pd.DataFrame:
        return pd.concat([one.records for one in self.readings], ignore_index=True)

    @property
    def fit(self) -> tuple[bool, int]:
        """Whether every cell could be read, and how many fields it has."""
        fields = sum(what.startswith("column of") for what in self.readings[0].facts)
        return not any(one.unreadable for one in self.readings), fields


def _as_kind(kind: str, name: str, path: Path, given: Guesses) -> Recognised:
    """The file as one kind of input, with the likeliest answer to each doubt."""
    guesses, year_end = Guesses(dict(given.keys), dict(given.reasons)), date(date.today().year, 12, 31)
    while True:
        spec = getattr(Inputs.model_validate({kind: {"path": name, **guesses.keys}}), kind)
        try:
            return Recognised(kind, name, guesses, read_tables(Source(name, path, ""), spec, Calendar(), year_end))
        except Doubt as doubt:
            if doubt.guess.keys() <= guesses.keys.keys():
                raise
            for key, value in doubt.guess.items():
                guesses.add(key, value, _BECAUSE[key])


def _by_words(kind: str, headers: Sequence[str]) -> Guesses:
    """Columns for the fields that no header is known for, from a word in theirs."""
    known, found = {field_named(header, kind) for header in headers}, dict[str, list[str]]()
    known |= {"valuation", "development"} if known & {"valuation", "development"} else set()
    for header in (one.strip() for one in headers if one.strip() and not field_named(one, kind)):
        words = re.sub(r"[\W_]+", " ", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))
        as_key = next((field for field, pattern in _KEY_WORDS.items() if re.search(pattern, words)), None)
        if (field := as_key or measure_named(header, TrianglesInput(path=["-"]))) in set(INPUTS[kind].fields) - known:
            found.setdefault(str(field), []).append(header)
    guesses, others = Guesses(), [repr(header) for some in found.values() for header in some[1:]]
    if found:
        reason = "from words in the headers" + (f"; a list could add {listing(others)}" if others else "")
        guesses.add("columns", {field: some[0] for field, some in found.items()}, reason)
    return guesses


def _repeats(found: Recognised) -> bool:
    keys = ["segment", "origin", "valuation", "measure", "currency"]
    return any(one.records.duplicated(list(one.records.filter(keys))).any() for one in found.readings)


def _with_segments(found: Recognised, path: Path) -> Recognised:
    """Triangles whose cells repeat, with the unread column that tells them apart in the fewest segments."""
    facts, tried = found.readings[0].facts, []
    unread = facts.get("columns not read", "").split(", ")[:_MOST_TRIED]
    for header in filter(None, unread) if found.kind == "triangles" and _repeats(found) else ():
        guesses = Guesses(dict(found.guesses.keys), dict(found.guesses.reasons))
        segment = [*filter(None, [facts.get("column of segment")]), header]
        reason = "; ".join(filter(None, [guesses.reasons.get("columns"), "cells repeat without that segment"]))
        guesses.add("columns", guesses.keys.get("columns", {}) | {"segment": segment}, reason)
        with suppress(InputError):
            if not _repeats(one := _as_kind(found.kind, found.name, path, guesses)):
                tried.append(one)
    return min(tried, key=lambda one: one.records.segment.nunique(), default=found)


def _with_units(found: Recognised, path: Path) -> Recognised:
    """Each column in its own unit, where their headers differ."""
    facts = found.readings[0].facts
    fields = {header: what.removeprefix("column of ") for what, header in facts.items() if what.startswith("column of")}
    units = {field: int(facts[key]) for header, field in fields.items() if (key := f"unit ({header})") in facts}
    if len(set(units.values())) < 2:
        return found
    guesses = Guesses({key: one for key, one in found.guesses.keys.items() if key != "unit"}, found.guesses.reasons)
    guesses.add("units", units, _BECAUSE["unit"])
    return _as_kind(found.kind, found.name, path, guesses)


def recognise(name: str, path: Path) -> Recognised:
    """The input whose fields the file has most of. If it has the columns of one and cannot be read, that says why."""
    eiopa = Guesses(dict(_EIOPA), dict.fromkeys(_EIOPA, "the workbook is EIOPA's"))
    with suppress(InputError):
        return _as_kind("curve", name, path, eiopa)
    found, refusals, lacks = [], [], []
    for kind in _KINDS:
        try:
            found.append(_as_kind(kind, name, path, Guesses()))
        except NoHeader as lack:
            lacks.append(lack)
            if kind in _KINDS[:2] and (guesses := _by_words(kind, lack.names)).keys:
                with suppress(NoHeader):
                    found.append(_as_kind(kind, name, path, guesses))
        except InputError as refusal:
            refusals += [refusal] * (not found)
        if found and found[0].kind == "claims" and found[0].fit[0]:
            break
    if refusals:
        raise InputError(f"{refusals[0]}\nNo closing file is written. `cedant init FOLDER` gives one to fill in.")
    if not found:
        with suppress(InputError):
            dated = Guesses({"from_file_name": "valuation"}, {"from_file_name": "no column has it, and the name does"})
            return _as_kind("claims", name, path, dated)
        nearest = min(lacks[:2], key=lambda lack: str(lack).count("there is no column"))
        raise InputError(f"{name} has the columns of no input. As claims or triangles:\n{nearest}")
    return _with_segments(_with_units(max(found, key=lambda one: one.fit), path), path)
