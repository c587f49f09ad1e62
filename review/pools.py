"""The pools of large claims, and the treaties that are priced."""

from cedant.review.entries import Entries, Refusal
from cedant.review.session import Session
from cedant.schemas.settings.treaties import Treaty
from cedant.schemas.tables.inputs import LOSSES
from cedant.schemas.tables.large_claims import ASIF_SEGMENTS
from cedant.schemas.words import _
from cedant.tasks.large_claims.pools import Pool, pools

_AMOUNTS = {
    "retention": _("Retention"),
    "limit": _("Limit"),
    "annual_deductible": _("Annual deductible"),
    "annual_limit": _("Annual limit"),
    "line": _("Retained line"),
    "capacity": _("Capacity"),
}
TERMS = _AMOUNTS | {"reinstatements": _("Reinstatements"), "share": _("Share ceded"), "placed": _("Share placed")}


def has_experience(session: Session) -> bool:
    """Whether there are large claims to look at."""
    saved = session.saved
    return "fit" in saved.plan.stages and ("asif" in saved.plan.stages or bool(saved.settings.closing.inputs.losses))


def all_pools(session: Session) -> dict[str, Pool]:
    if not has_experience(session):
        raise Refusal(_("This closing has no large claims."))
    saved = session.saved
    table = ASIF_SEGMENTS if "asif" in saved.plan.stages else LOSSES
    segments = saved.memory.stage(table.stage, saved.settings)[table].segment.unique()
    return {pool.name: pool for pool in pools(saved.settings, segments)}


def pool_of(session: Session, entries: Entries) -> Pool:
    every = all_pools(session)
    return every[entries.pick("pool", every)]


def priced(treaties: list[Treaty], session: Session) -> dict[str, Treaty]:
    """Those that cover the target year, by name."""
    if "price" not in session.saved.plan.stages:
        raise Refusal(_("This closing prices no treaty."))
    return {one.name: one for one in treaties if one.covers(session.saved.settings.closing.target_year)}


def terms_of(treaty: Treaty) -> list[str]:
    """The keys that the page can change."""
    return [key for key in TERMS if key in type(treaty).model_fields]


def is_amount(treaty: Treaty, key: str) -> bool:
    return key in _AMOUNTS and treaty.kind != "stop_loss"
