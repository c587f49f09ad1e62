"""What the board is told of the controls, and what it is asked to decide."""

import math
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from cedant.reports.sections.capital import advice_on_prices
from cedant.reports.sections.shared import choice_in_words
from cedant.reports.source import NO_SEGMENT, Closings, Stored, in_language
from cedant.reports.units import MILLIONS, Rounded
from cedant.schemas.findings import FAILED_CONTROL, one_of_each_kind
from cedant.schemas.tables.capital import PROGRAMMES
from cedant.schemas.tables.controls import CHECKS
from cedant.schemas.tables.large_claims import ULTIMATE_JUDGEMENTS
from cedant.schemas.tables.pricing import RENEWAL
from cedant.schemas.tables.reserves import JUDGEMENTS, PARTS
from cedant.schemas.tables.reviews import MARKS
from cedant.schemas.words import Figure, Phrase, Words, _, joined, listed

_SHOWN = 3  # methods, judgements or kinds of finding, in each list
_LONGEST_REASON = 160  # characters
_HALF_A_CENT = 0.005
# A name that a finding quotes, in either language; or else a number of at least a million, written out in full.
_QUOTED_OR_LONG = re.compile(r"(?<!\w)'.*?'(?!\w)|«.*?»|(?<![\d,.])(\d{1,3}(?:[,\u202f]\d{3}){2,})(?![\d])")


@dataclass(frozen=True)
class Point:
    """A line of a list: what it is `about`, in a word or two, then its text."""

    about: Phrase
    text: Phrase | str


@dataclass(frozen=True)
class Controls:
    """The `verdict` in a sentence, then what a control is or the largest `failures`."""

    hold: bool
    verdict: Phrase
    failures: list[Phrase]
    meaning: Phrase | None = None


def in_millions(message: str, words: Words) -> str:
    """A stored finding, with its long amounts rounded.

    >>> in_millions("Treaty '2,000,000 xs 1' costs 11,472,887, not 950,000.", Words())
    "Treaty '2,000,000 xs 1' costs 11.5M, not 950,000."
    """
    rounded = Rounded.of(words, MILLIONS, alone=True)

    def shorter(found: re.Match[str]) -> str:
        return rounded.figure(float(re.sub(r"\D", "", found[1])), "amount") if found[1] else found[0]

    return _QUOTED_OR_LONG.sub(shorter, message)


def _largest(findings: pd.DataFrame, words: Words) -> Iterator[tuple[Phrase, float]]:
    """The first few kinds of finding, each with all the money that is at stake in it."""
    kinds = one_of_each_kind(findings).reindex(columns=["segment", "message", "others", "amount"])
    for segment, stored_message, others, amount in kinds.head(_SHOWN).to_numpy():
        message = in_millions(stored_message, words)
        is_named = pd.notna(segment) and segment != NO_SEGMENT
        line = _("{segment}: {text}", segment=segment, text=message) if is_named else _("{text}", text=message)
        yield (_("{text} (and {count:,} alike)", text=line, count=others) if others else line), amount


def controls(stored: Stored, words: Words) -> Controls:
    checks = stored[CHECKS]
    failed = int((~checks.holds).sum())
    if checks.empty:
        return Controls(True, _("This closing has no figure that a control checks."), [])
    if not failed:
        meaning = _("Each reaches a figure by a second route, or checks that it is plausible.")
        return Controls(True, _("Every control holds, out of {count:,}.", count=len(checks)), [], meaning)
    findings = in_language(stored.findings, words)
    failures = [line for line, _amount in _largest(findings[findings.code == FAILED_CONTROL], words)]
    return Controls(
        False, _("Controls that fail: {failed:,} of {count:,}.", failed=failed, count=len(checks)), failures
    )


def _methods(stored: Stored) -> Iterator[Point]:
    """The methods that most of the reserve rests on, each with its part of it."""
    reserves = stored[PARTS].groupby("choice").reserve.sum().sort_values(key=abs, ascending=False)
    reserves = reserves[reserves.abs() > _HALF_A_CENT]
    methods = [
        _("{method} for {amount}", method=choice_in_words(str(choice)), amount=Figure(reserve))
        for choice, reserve in reserves.head(_SHOWN).items()
    ]
    if len(reserves) > _SHOWN:
        methods.append(_("others for {amount}", amount=Figure(reserves.iloc[_SHOWN:].sum())))
    if methods:
        yield Point(_("Approve"), _("The reserve's methods: {methods}.", methods=joined(methods, ", ")))


def _judgement(rows: pd.DataFrame) -> Phrase:
    """One judgement in a line, from its row of `reserves/judgements` for each segment."""
    first, effect = rows.iloc[0], rows.effect.sum(skipna=False)
    on_reserve = _("{effect} on the reserve", effect=Figure(effect, "change"))
    text = _(
        "{subject}, {action} ({effect}). {reason}",
        subject=first.subject,
        action=first.action,
        effect=on_reserve if pd.notna(effect) else _("no reserve to compare with"),
        reason=textwrap.shorten(first.reason, _LONGEST_REASON, placeholder=" …"),
    )
    if list(rows.segment) == [NO_SEGMENT]:
        return text
    return _("{segment}: {text}", segment=listed(rows.segment, _SHOWN + 1), text=text)


def _judgements(stored: Stored, words: Words) -> Iterator[Point]:
    """Those that weigh most on the reserves, and how many others there are. One with no known effect comes first."""
    rows = in_language(stored[JUDGEMENTS], words).sort_values("effect", key=abs, ascending=False)
    each = [own for _key, own in rows.groupby(["subject", "action", "reason"])]
    ranked = sorted(each, key=lambda own: own.effect.abs().fillna(math.inf).sum(), reverse=True)
    for own in ranked[:_SHOWN]:
        yield Point(_("Approve"), _judgement(own))
    if len(ranked) > _SHOWN:
        text = _("Smaller judgements on the reserves, which the file lists: {count:,}.", count=len(ranked) - _SHOWN)
        yield Point(_("Approve"), text)
    if count := len(stored[ULTIMATE_JUDGEMENTS]) + int((stored[RENEWAL].basis == "judgement").sum()):
        yield Point(_("Approve"), _("Judgements behind the treaties' prices: {count:,}.", count=count))


def _reviews(stored: Stored) -> Iterator[Point]:
    marks, segments = stored[MARKS], stored[PARTS].segment.nunique()
    if waiting := segments - marks.segment[marks.holds].nunique():
        text = _(
            "Segments not marked as reviewed as they now stand: {count:,} of {all:,}.", count=waiting, all=segments
        )
        yield Point(_("Have reviewed"), text)


def _findings(stored: Stored, words: Words) -> Iterator[Point]:
    findings = in_language(stored.findings, words).query("severity != 'note' and code != @FAILED_CONTROL")
    for line, _amount in _largest(findings[findings.severity == "error"], words):
        yield Point(_("Missing figure"), line)
    for line, amount in _largest(findings[findings.severity == "warning"], words):
        yield Point(_("{amount} at stake", amount=Figure(amount)) if pd.notna(amount) else _("Look into"), line)
    if len(findings):
        errors = int((findings.severity == "error").sum())
        text = _("Missing figures: {errors:,}. Warnings: {warnings:,}.", errors=errors, warnings=len(findings) - errors)
        yield Point(_("In the file"), text)


def decisions(closings: Closings, words: Words) -> Iterator[Point]:
    """The user's own requests first, then what the closing itself raises."""
    stored = closings.now
    if not stored[CHECKS].holds.all():
        yield Point(_("Before signing"), _("Have the controls that fail explained or mended."))
    for request in closings.closing.commentary.decisions:
        yield Point(_("Decide"), request)
    yield from _methods(stored)
    yield from _judgements(stored, words)
    yield from _reviews(stored)
    if PROGRAMMES in stored:
        yield Point(_("Prices"), advice_on_prices(stored, closings.closing))
    yield from _findings(stored, words)
