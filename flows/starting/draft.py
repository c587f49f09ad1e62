"""A closing file for some recognised files, tried and mended until it runs."""

import json
import os
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from cedant.flows.preview import preview
from cedant.flows.request import load_request
from cedant.flows.starting.recognise import Guesses, Recognised, recognise
from cedant.schemas.calendar import last_day, month_of
from cedant.schemas.errors import InputError
from cedant.schemas.fields import INPUTS
from cedant.tasks.reserving.grid import own_grain

_MAIN = ("claims", "triangles", "losses")
_ROUNDS = 4
_SUGGESTED = re.compile(r"set (\w+ = .+?) in \[inputs\.(\w+)\]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ASKED = {
    "missing_rows": ("zero", 'claims stop having rows, and are taken as settled; or "unchanged"'),
    "blank_amounts": ("zero", "some amounts are blank"),
}
_HEAD = """# A closing file, written by `cedant init`. Read each line marked "guess": a wrong one gives a wrong figure.
# `cedant check` says how each file is read. Paths are relative to this file.
"""
_FURTHER = """# discount_rate = 0.025  # for a best estimate, unless there is an [inputs.curve]
# language = "fr"        # for the pack and the terminal
"""


@dataclass
class Draft:
    """The guesses by section, the top of the file being "". Each section that is `left_out` has its reason."""

    sections: dict[str, Guesses] = field(default_factory=lambda: {"": Guesses()})
    left_out: dict[str, str] = field(default_factory=dict)
    foreign: list[str] = field(default_factory=list)

    def section(self, name: str) -> Guesses:
        """One section, made if need be."""
        return self.sections.setdefault(name, Guesses())

    def text(self) -> str:
        """The closing file."""
        parts = [_HEAD]
        for name, guesses in self.sections.items():
            lines = [f"[{name}]"] * bool(name)
            lines += [f"{key} = {_toml(value)}  # guess: {guesses.reasons[key]}" for key, value in guesses.keys.items()]
            if name in self.left_out:
                lines = [f"# {line}" for line in (f"Left out: {self.left_out[name]}", *lines)]
            if not name and self.foreign:
                lines.append(
                    f"# exchange_rates = {{ {', '.join(f'{one} = ?' for one in self.foreign)} }}  # to fill in"
                )
            parts.append("".join(_CONTROL.sub(" ", line) + "\n" for line in lines) + _FURTHER * (not name))
        return "\n".join(parts)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(inner)}' for key, inner in value.items())} }}"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _latest_date(one: Recognised) -> tuple[pd.Timestamp, str]:
    """The valuation that a file suggests, and why."""
    rows = one.records.dropna(subset="origin")
    if one.kind == "losses":
        return rows.origin.max() + pd.offsets.YearEnd(0), "the end of the last loss's year"
    rows = rows[rows.filter(INPUTS[one.kind].wide).fillna(0).ne(0).any(axis=1)].dropna(subset="valuation")
    if rows.empty:
        return pd.Timestamp.min, ""
    months, origins = month_of(rows.valuation), month_of(rows.origin)
    ages, step, last = months - origins, own_grain(months), int(months.max())
    if one.kind == "triangles" and len(set(origins)) > 1 and ages[origins == origins.max()].max() == ages.max():
        last, why = int(origins.max()) + own_grain(origins) - 1, "the triangles are full, so the end of the last origin"
    else:
        last += (step - 1) * (one.kind == "triangles" and len(set(months)) > 1 and last % step == 0)
        why = "the latest period that has an amount"
    return pd.Timestamp(last_day([last])[0]), why


def _valuation_date(files: Sequence[Recognised], top: Guesses) -> None:
    day, why = max((_latest_date(one) for one in files if one.kind in _MAIN), default=(pd.Timestamp.min, ""))
    is_known = why and not pd.isna(day)
    top.add("valuation_date", day.date() if is_known else "last_year_end", why if is_known else "no file says")


def _currencies(files: Sequence[Recognised], draft: Draft) -> None:
    """A rate is never guessed: with several currencies, the file waits for them."""
    counts, marked = pd.Series(dtype=float), dict[str, set[str]]()
    for one in files:
        marks = {value for each in one.readings for what, value in each.facts.items() if what.startswith("currency")}
        if "currency" in one.records:
            counts = counts.add(one.records.currency.str.upper().value_counts(), fill_value=0)
        elif len(marks) == 1:
            counts = counts.add(pd.Series(float(len(one.records)), list(marks)), fill_value=0)
            marked[one.kind] = marked.get(one.kind, set()) | marks
    if len(counts):
        draft.section("").add("currency", str(counts.idxmax()), "the one that most amounts are in")
        draft.foreign = sorted(set(counts.index) - {counts.idxmax()})
    for kind, marks in marked.items():
        if len(marks) > 1:
            draft.section(f"inputs.{kind}").add("from_file_name", "currency", "the files are marked differently")
        elif len(marks) == 1 and marks <= set(draft.foreign) and "currency" in INPUTS[kind].fields:
            draft.section(f"inputs.{kind}").add("currency", marks.pop(), "its amounts are marked so")


def _claims_layout(rows: pd.DataFrame, guesses: Guesses) -> None:
    repeats = rows.duplicated(list(rows.filter(["segment", "claim_id", "valuation"]))).mean()
    if repeats > 0.05 or rows.valuation.dt.day.lt(28).mean() > 0.5:
        guesses.add("layout", "transactions", "rows are at any date, or share one")
        for name in list(rows.filter(["outstanding", "incurred"]))[:1]:
            is_movement = (rows[name] < 0).mean() > 0.05
            guesses.add("outstanding", "movement" if is_movement else "balance", f"from the signs of `{name}`")


def _losses(rows: pd.DataFrame, draft: Draft) -> None:
    smallest = float(f"{rows.amount[rows.amount > 0].min() * 0.9999:.6g}")
    is_indexed = "inputs.cost_index" in draft.sections
    section, key = ("asif", "reporting_threshold") if is_indexed else ("fit", "threshold")
    draft.section(section).add(key, smallest, "just under the smallest loss; the list must be complete above it")


def _first_draft(files: Sequence[Recognised]) -> Draft:
    draft = Draft()
    _valuation_date(files, draft.section(""))
    for kind in dict.fromkeys(one.kind for one in files):
        own, section = [one for one in files if one.kind == kind], draft.section(f"inputs.{kind}")
        names, about = [one.name for one in own], INPUTS[kind].about.partition(",")[0].rstrip(".")
        section.add("path", names if names[1:] else names[0], about[0].lower() + about[1:])
        for one, key in [(each, key) for each in own for key in each.guesses.keys]:
            if key in ("unit", "sheet") and any(other.guesses.keys.get(key) != one.guesses.keys[key] for other in own):
                raise InputError(f"{', '.join(names)} are all {kind}, but differ in `{key}`. Give them one form.")
            section.add(key, one.guesses.keys[key], one.guesses.reasons[key])
        measures = {reading.measure for one in own for reading in one.readings}
        if len(measures) == 1 and measures <= {"incurred", "count"}:
            section.add("measure", measures.pop(), "from its name or its title")
        elif len(own) > 1 and len(measures) == 1 and kind == "triangles" and "segment" not in own[0].records:
            section.add("from_file_name", "segment", "several files of one measure")
        if kind == "claims":
            _claims_layout(pd.concat(one.records for one in own), section)
    _currencies(files, draft)
    if any(one.kind in ("claims", "triangles") for one in files):
        draft.section("reserves").add(
            "selected", "blend", 'paid, incurred and premium together; or "chain_ladder_paid"'
        )
    if losses := [one.records for one in files if one.kind == "losses"]:
        _losses(pd.concat(losses), draft)
    return draft


def _mend_from_findings(draft: Draft, findings: pd.DataFrame) -> bool:
    """Take the keys that the shapes of the amounts call for. Says whether there was any."""
    before = draft.text()
    for message in findings.message[findings.code.str.contains("_looks_")]:
        if found := _SUGGESTED.search(message):
            section, ((key, value),) = draft.section(f"inputs.{found[2]}"), tomllib.loads(found[1]).items()
            if isinstance(value, dict):
                section.add(key, value | section.keys.get(key, {}), "those amounts are mostly negative")
            elif key not in section.keys:
                section.add(key, value, "from the shape of the amounts")
    if (findings.code == "basis_in_doubt").any():
        draft.section("triangles").add("basis", "underwriting", "from the origins' header")
    return draft.text() != before


def _mend_from_refusal(draft: Draft, refusal: str) -> bool:
    claims = draft.sections.get("inputs.claims", Guesses())
    for key, (value, reason) in _ASKED.items():
        if key in refusal and claims.keys and key not in claims.keys:
            claims.add(key, value, reason)
            return True
    return False


def _tried(draft: Draft, file: Path) -> str | None:
    """Mend the draft as far as trying it tells how; give the refusal that remains, if any."""
    refusal = None
    for _ in range(_ROUNDS + 1):
        try:
            findings, refusal = preview(load_request(file, content=draft.text().encode())).findings, None
            is_mended = _mend_from_findings(draft, findings)
        except InputError as error:
            is_mended = _mend_from_refusal(draft, refusal := str(error))
        if not is_mended:
            break
    return refusal


def _relative(path: Path, folder: Path) -> str:
    """A file that shares no folder with the closing file is named in full."""
    path, folder = path.resolve(), folder.resolve()
    is_near = path.parts[:2] == folder.parts[:2]
    return (Path(os.path.relpath(path, folder)) if is_near else path).as_posix()


def draft_closing(paths: Sequence[Path], file: Path) -> tuple[str, str | None]:
    """The text of a closing file to be stored as `file`, and why it cannot run yet, if it cannot.

    A lesser input that needs more than the files can tell is written as a comment.
    """
    for path in (path for path in paths if not path.is_file()):
        raise InputError(f"{path} is not a file.")
    draft = _first_draft([recognise(_relative(path, file.parent), path) for path in paths])
    if (refusal := _tried(draft, file)) is None or draft.foreign:
        return draft.text(), refusal
    lesser = [name for name in draft.sections if name.startswith("inputs.") and name[7:] not in _MAIN]
    for names in [*([name] for name in lesser), *[lesser] * (len(lesser) > 1)]:
        without = replace(draft, left_out=dict.fromkeys(names, " ".join(refusal.split())[:400]))
        if _tried(without, file) is None:
            return without.text(), None
    return draft.text(), refusal
