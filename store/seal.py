"""Signing a run off."""

from datetime import UTC, datetime

from cedant.schemas.errors import InputError
from cedant.schemas.findings import FAILED_CONTROL, findings_table
from cedant.schemas.table import FRENCH
from cedant.schemas.words import Language, _
from cedant.store.digests import file_digest
from cedant.store.records import SEAL, Seal
from cedant.store.run import Run
from cedant.store.verify import require_verified, stored_files


def failed_controls(run: Run, language: Language = "en") -> list[str]:
    """What each control that failed says. A seal records it in English."""
    if (name := findings_table("controls").name) not in run.tables:
        return []
    findings = run.table(name)
    failed = findings[findings.code == FAILED_CONTROL]
    messages = failed.get(f"message{FRENCH}", failed.message) if language == "fr" else failed.message
    return list((failed.segment + ": ").fillna("") + messages)


def seal_run(run: Run, by: str, note: str | None = None) -> Seal:
    """Record who signs a completed and verified run, once."""
    if not by.strip():
        raise InputError(_("A seal needs the signer's name: give --by."))
    if earlier := run.seal:
        raise InputError(
            _(
                "{run} was sealed by {by} at {at}, with digest {digest}.",
                run=run.folder.name,
                by=earlier.by,
                at=earlier.at,
                digest=earlier.digest,
            )
        )
    if run.status != "completed":
        raise InputError(_("{run} did not complete, so it cannot be sealed.", run=run.folder.name))
    require_verified(run, _("{run} does not verify, so it cannot be sealed:", run=run.folder.name))
    files = {name: file_digest(run.folder / name) for name in stored_files(run)}
    seal = Seal(
        by=by.strip(),
        at=datetime.now(UTC).isoformat(timespec="seconds"),
        note=note,
        failed_controls=failed_controls(run),
        files=files,
    )
    seal.digest = seal.computed_digest()
    seal.write(run.folder / SEAL)
    return seal
