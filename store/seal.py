"""Signing a run off."""

from datetime import UTC, datetime

from cedant.schemas.errors import InputError
from cedant.schemas.findings import FAILED_CONTROL, findings_table
from cedant.store.digests import file_digest
from cedant.store.records import SEAL, Seal
from cedant.store.run import Run
from cedant.store.verify import require_verified, stored_files


def _failed_controls(run: Run) -> list[str]:
    if (name := findings_table("controls").name) not in run.tables:
        return []
    failed = (rows := run.table(name))[rows.code == FAILED_CONTROL]
    return list((failed.segment + ": ").fillna("") + failed.message)


def seal_run(run: Run, by: str, note: str | None = None) -> Seal:
    """Record who signs a completed and verified run, once."""
    if not by.strip():
        raise InputError("A seal needs the signer's name: give --by.")
    if earlier := run.seal:
        raise InputError(f"{run.folder.name} was sealed by {earlier.by} at {earlier.at}, with digest {earlier.digest}.")
    if run.status != "completed":
        raise InputError(f"{run.folder.name} did not complete, so it cannot be sealed.")
    require_verified(run, "sealed")
    files = {name: file_digest(run.folder / name) for name in stored_files(run)}
    seal = Seal(
        by=by.strip(),
        at=datetime.now(UTC).isoformat(timespec="seconds"),
        note=note,
        failed_controls=_failed_controls(run),
        files=files,
    )
    seal.digest = seal.computed_digest()
    seal.write(run.folder / SEAL)
    return seal
