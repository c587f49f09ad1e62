"""The commands that vouch for runs and keep them: verify, replay, seal and prune. None imports Prefect."""

from pathlib import Path
from typing import TYPE_CHECKING

from cedant.cli.auditing import runs_in
from cedant.cli.display import answer, say, show_table, words
from cedant.cli.language import speak_as_run
from cedant.schemas.words import _, joined

if TYPE_CHECKING:
    from cedant.store.run import Run


def _say_failed(run: "Run", recorded: list[str]) -> None:
    from cedant.store.seal import failed_controls

    if recorded:
        controls = recorded if words().language == "en" else failed_controls(run, words().language)
        say(joined([_("The seal records that these controls had failed:"), *controls], "\n  "), "red")


def verify(run: Path, /, *, digest: str | None = None) -> int:
    """Check every digest, schema and link between stages of a run, wherever its folder is.

    Parameters
    ----------
    digest
        The digest that `cedant seal` printed, to prove that the seal itself was not replaced.
    """
    from cedant.store.run import open_run
    from cedant.store.verify import problems

    speak_as_run(run)
    stored = open_run(run)
    found = problems(stored, words().language)
    seal = None if found else stored.seal
    if digest and not found and (seal is None or seal.digest != digest.lower()):
        found.append(words()(_("it is not sealed with that digest")))
    if found:
        say(joined([_("{run} does not verify:", run=stored.folder.name), *found], "\n  "), "red")
        return 1
    verdict = _(
        "{run} verifies: {tables} tables and {inputs} inputs.",
        run=stored.folder.name,
        tables=len(stored.tables),
        inputs=len(stored.record.inputs) + 1,
    )
    if stored.status == "failed":
        verdict = joined([verdict, _("The run itself failed; what it stored is intact.")])
    answer(verdict)
    if seal:
        answer(_("Sealed by {by} at {at}, with digest {digest}", by=seal.by, at=seal.at, digest=seal.digest))
        _say_failed(stored, seal.failed_controls)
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

    speak_as_run(run)
    result = replay_run(open_run(run), runs)
    changes = [
        _("{what} ({before} to {after})", what=what, before=str(before)[:24], after=str(after)[:24])
        for what, before, after in result.changes
    ]
    if not result.gaps:
        answer(_("Every table is identical."))
    else:
        # Here the last digits are the subject, so they are not rounded away as noise.
        gaps = [(gap.table, words().digits(f"{gap.relative:.6g}"), gap.description) for gap in result.gaps]
        show_table([_("table"), _("relative"), _("largest difference")], gaps)
        if result.only_last_digits:
            answer(
                _(
                    "Only the last digits moved, as other versions or processors cause. These changed: {changes}.",
                    changes=changes,
                )
            )
        elif changes:
            answer(_("The results differ by more than rounding. These changed: {changes}.", changes=changes))
        else:
            answer(_("The results differ, although the code and the machine are the same."))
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

    speak_as_run(run)
    stored = open_run(run)
    made = seal_run(stored, by, note)
    _say_failed(stored, made.failed_controls)
    say(
        _(
            "Sealed by {by} at {at}. Keep this digest outside the run, in the signed report for instance:",
            by=made.by,
            at=made.at,
        )
    )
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
    gone = _("would be removed") if dry_run else _("removed")
    show_table(
        [_("run"), _("fate")],
        [(name, _("kept: {reason}", reason=reason) if reason else gone) for name, reason in verdicts.items()],
    )


COMMANDS = (verify, replay, seal, prune)
