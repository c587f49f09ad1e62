"""The commands that vouch for runs and keep them: verify, replay, seal and prune. None imports Prefect."""

from pathlib import Path

from cedant.cli.auditing import runs_in
from cedant.cli.display import answer, say, show_table
from cedant.schemas.errors import listing


def _say_failed(controls: list[str]) -> None:
    if controls:
        say("\n  ".join(["The seal records that these controls had failed:", *controls]), "red")


def verify(run: Path, /, *, digest: str | None = None) -> int:
    """Check every digest, schema and link between stages of a run, wherever its folder is.

    Parameters
    ----------
    digest
        The digest that `cedant seal` printed, to prove that the seal itself was not replaced.
    """
    from cedant.store.run import open_run
    from cedant.store.verify import problems

    found = problems(stored := open_run(run))
    seal = None if found else stored.seal
    if digest and not found and (seal is None or seal.digest != digest.lower()):
        found.append("it is not sealed with that digest")
    if found:
        say("\n  ".join([f"{stored.folder.name} does not verify:", *found]), "red")
        return 1
    failed = " The run itself failed; what it stored is intact." if stored.status == "failed" else ""
    answer(
        f"{stored.folder.name} verifies: {len(stored.tables)} tables and {len(stored.record.inputs) + 1} "
        f"inputs.{failed}"
    )
    if seal:
        answer(f"Sealed by {seal.by} at {seal.at}, with digest {seal.digest}")
        _say_failed(seal.failed_controls)
    return 0


def replay(run: Path, /, *, runs: Path | None = None) -> int:
    """Compute a run again from its own stored inputs, reusing nothing, and compare the tables.

    Parameters
    ----------
    runs
        Where to store the new run; by default beside the old one.
    """
    from cedant.flows.replay import replay_run
    from cedant.store.run import open_run

    result = replay_run(open_run(run), runs)
    changes = listing(f"{what} ({str(before)[:24]} to {str(after)[:24]})" for what, before, after in result.changes)
    if not result.gaps:
        answer("Every table is identical.")
    else:
        show_table(["table", "relative", "largest difference"], result.gaps)
        if result.only_last_digits:
            answer(f"Only the last digits moved, as other versions or processors cause. These changed: {changes}.")
        elif changes:
            answer(f"The results differ by more than rounding. These changed: {changes}.")
        else:
            answer("The results differ, although the code and the machine are the same.")
    answer(result.run.folder)
    return int(bool(result.gaps) and not result.only_last_digits)


def seal(run: Path, /, *, by: str, note: str | None = None) -> None:
    """Record who signs a run off, and print one digest that covers all of it.

    Parameters
    ----------
    by
        The signer's name.
    note
        Anything to record with it.
    """
    from cedant.store.run import open_run
    from cedant.store.seal import seal_run

    made = seal_run(open_run(run), by, note)
    _say_failed(made.failed_controls)
    say(f"Sealed by {made.by} at {made.at}. Keep this digest outside the run, in the signed report for instance:")
    answer(made.digest)


def prune(where: Path = Path(), /, *, keep: int = 3, dry_run: bool = False, runs: Path | None = None) -> None:
    """Remove old runs, but never a sealed one or one that another closing refers to.

    Parameters
    ----------
    keep
        How many complete runs to keep for each closing file and valuation date.
    dry_run
        Say what would go, and remove nothing.
    runs
        The runs folder, if it is not beside the closing file.
    """
    from cedant.store.prune import prune_runs

    verdicts = prune_runs(runs_in(where, runs), keep, dry_run=dry_run)
    gone = "would be removed" if dry_run else "removed"
    show_table(["run", "fate"], [(name, f"kept: {reason}" if reason else gone) for name, reason in verdicts.items()])


COMMANDS = (verify, replay, seal, prune)
