"""The choices on large claims, their model and the treaties' terms."""

from collections.abc import Callable, Hashable
from typing import Any, get_args

from cedant.review.actions.shared import put, withdrawn
from cedant.review.draft import Choice, Choices
from cedant.review.edits import Add, Drop, Edit, Named, value_at
from cedant.review.entries import Entries, Refusal
from cedant.review.judgements import ON_CLAIMS, on_claims
from cedant.review.pools import TERMS, all_pools, is_amount, pool_of, priced, terms_of
from cedant.review.session import Session
from cedant.schemas.settings.large_claims import ClaimJudgement, Fit
from cedant.schemas.settings.treaties import Treaty
from cedant.schemas.tables.fit import MODEL
from cedant.schemas.words import Figure, Phrase, _, term
from cedant.tasks.large_claims.pools import Pool
from cedant.tasks.large_claims.ultimate import claim_judged

CLAIM_ACTIONS = get_args(ClaimJudgement.model_fields["action"].annotation)
LAWS = {key: get_args(Fit.model_fields[key].annotation) for key in ("severity", "frequency")}


def _choose(
    session: Session,
    slot: Hashable,
    words: tuple[Phrase, Phrase],
    edits: tuple[Edit, ...],
    try_out: Callable[[Choices], object],
    field: str | None = None,
) -> None:
    chosen = (Choice("large_claims", slot, None, *words, edits),) if edits else ()
    session.choose(session.draft.without(slot) + chosen, try_out, field)


def judge_claim(session: Session, entries: Entries) -> None:
    """Set, leave out or take back one claim's ratio; or with no age, all its ratios."""
    segment = entries.one_of("segment", pool_of(session, entries).members)
    claim, age, action = entries["claim"], entries.whole("age"), entries.one_of("judgement", ("keep", *CLAIM_ACTIONS))
    saved = [
        (table, one)
        for table, one in on_claims(session.saved)
        if (one.claim_id, one.segment or segment, one.age) == (claim, segment, age)
    ]
    names = {"claim_id": claim, "segment": None if segment == "all" else segment, "age": age}
    table = {key: one for key, one in names.items() if one is not None}
    edits: tuple[Edit, ...] = ()
    if action == "keep":
        edits = tuple(edit for written, _one in saved for edit in withdrawn(ON_CLAIMS, written))
    elif not any(one.action == action for _table, one in saved):
        edits = (
            *(Drop(ON_CLAIMS, one) for one, _one in saved),
            Add(ON_CLAIMS, table | {"action": action}, signed=True),
        )
    subject = claim_judged(ClaimJudgement.model_construct(claim_id=claim, age=age, action="exclude", reason=""))
    done = _("withdrawn: {action}", action=term(saved[0][1].action)) if action == "keep" and saved else term(action)

    def try_out(choices: Choices) -> None:
        session.saved.memory.stage("ultimate", session.large_claim_settings(choices))

    _choose(session, ("claim", segment, claim, age), (subject, done), edits, try_out)


def _fit_edits(session: Session, pool: Pool, key: str, value: Any) -> tuple[Edit, ...]:
    """In `[fit]` if that is this pool's alone, and otherwise for each of its segments."""
    document, own = session.saved.document, [("segments", name, "fit", key) for name in pool.members]
    if all(getattr(pool.settings.of(name).fit, key) == value for name in pool.members):
        return ()
    if len(all_pools(session)) == 1 and all(value_at(document, path) is None for path in own):
        return put(document, ("fit", key), value)
    if value is None and value_at(document, ("fit", key)) is not None:
        raise Refusal(_("[fit] sets one for every segment, so this pool needs a value."), key)
    return tuple(edit for path in own for edit in put(document, path, value))


def _fit(session: Session, pool: Pool, key: str, value: Any, action: Phrase) -> None:
    def try_out(choices: Choices) -> None:
        memory, settings = session.saved.memory, session.large_claim_settings(choices)
        if not memory.stage("fit", settings, pool.members)[MODEL].segment.isin(pool.members).any():
            raise Refusal(_("No model can be fitted with that: the claims above the threshold are too few."), key)

    words = _("{parts}", parts=[pool.name, term(key)]), action
    _choose(session, ("fit", pool.name, key), words, _fit_edits(session, pool, key, value), try_out, key)


def threshold(session: Session, entries: Entries) -> None:
    value = entries.positive("threshold", is_amount=True)
    action = _("set to {amount}", amount=Figure(value)) if value else _("the lowest that the data allows")
    _fit(session, pool_of(session, entries), "threshold", value, action)


def law(session: Session, entries: Entries) -> None:
    key = entries.one_of("key", LAWS)
    _fit(session, pool_of(session, entries), key, name := entries.one_of(key, LAWS[key]), term(name))


def _reinstatements(entries: Entries) -> list[float] | None:
    """Percentages between semicolons. Nothing means unlimited and free ones, and a dash none at all."""
    if (text := entries["value"].strip()) in ("", "-"):
        return [] if text else None
    rates = [entries.number("value", text=one.strip().removesuffix("%")) for one in text.split(";")]
    return [round(rate / 100, 12) for rate in rates if rate is not None]


def _term(entries: Entries, treaty: Treaty, key: str) -> tuple[Any, Phrase]:
    if key == "reinstatements":
        rates = _reinstatements(entries)
        listed = _("{parts}", parts=[Figure(rate, "chance") for rate in rates or ()])
        return rates, listed if rates else _("unlimited and free") if rates is None else _("none")
    value = entries.number("value", is_amount(treaty, key))
    if value is None and type(treaty).model_fields[key].is_required():
        raise Refusal(_("The treaty needs it."), "value")
    if value is not None and value < 0:
        raise Refusal(_("It cannot be negative."), "value")
    return value, _("none") if value is None else _("set to {amount}", amount=Figure(value))


def treaty_term(session: Session, entries: Entries) -> None:
    treaties = priced(session.saved.settings.closing.treaties, session)
    treaty = treaties[entries.one_of("treaty", treaties) if entries["treaty"] else next(iter(treaties))]
    value, action = _term(entries, treaty, key := entries.one_of("key", terms_of(treaty)))
    path = ("treaties", Named(treaty.name), key)
    edits = () if value == getattr(treaty, key) else put(session.saved.document, path, value)
    words = _("{parts}", parts=[treaty.name, TERMS[key]]), action

    def try_out(choices: Choices) -> None:
        """It may take several terms to mend a programme that is refused."""
        session.large_claim_settings(choices)
        if refused := session.new_refusal(choices, session.draft.choices):
            raise refused

    _choose(session, path, words, edits, try_out, "value")


ACTIONS = (judge_claim, threshold, law, treaty_term)
