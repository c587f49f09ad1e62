"""Removing old runs, but never one that is signed, in use or referred to."""

import shutil
from collections import Counter
from collections.abc import Iterator
from functools import partial

from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import Phrase, _
from cedant.store.links import referrers
from cedant.store.records import SEAL
from cedant.store.retries import patiently
from cedant.store.run import open_run
from cedant.store.runs import Runs
from cedant.store.stages import DRAFTS


def _reasons(runs: Runs, keep: int) -> Iterator[tuple[str, Phrase | None]]:
    """Each run's name and why it stays, newest first."""
    referred = {
        one.name.partition("/")[0]: run.folder.name
        for run in runs.opened()
        for one in run.record.inputs
        if one.input == "previous"
    }
    referred |= referrers(runs.folder)
    completed: Counter[tuple[str, object]] = Counter()
    dates = set()
    for folder in reversed(runs.folders()):
        try:
            record = open_run(folder).record
        except CedantError:
            yield folder.name, _("it cannot be read")
            continue
        closing, whole = (record.closing_path, record.valuation_date), record.status == "completed" and not record.until
        completed[closing] += whole and not record.replay_of
        reasons = [
            (_("sealed"), (folder / SEAL).exists()),
            (_("{other} refers to it", other=referred.get(folder.name)), folder.name in referred),
            (_("running"), runs.is_alive(folder.name)),
            (_("recent"), whole and not record.replay_of and completed[closing] <= keep),
            # It may be resumed, and without it its number would be given out again.
            (_("the last of its date"), record.valuation_date not in dates),
        ]
        dates.add(record.valuation_date)
        yield folder.name, next((reason for reason, holds in reasons if holds), None)


def prune_runs(runs: Runs, keep: int, *, dry_run: bool = False) -> dict[str, Phrase | None]:
    """Keep the last `keep` complete runs of each closing file and date. Gives why each run stays, or None."""
    if keep < 1:
        raise InputError(_("--keep must be at least 1."))
    with runs.lock():
        verdicts = dict(_reasons(runs, keep))
        for name in (name for name, reason in verdicts.items() if reason is None and not dry_run):
            bin_folder = runs.folder / DRAFTS / f"pruned_{name}"  # moved first, so that half a run is never seen
            bin_folder.parent.mkdir(exist_ok=True)
            patiently(partial((runs.folder / name).rename, bin_folder))
            shutil.rmtree(bin_folder)
    return dict(reversed(verdicts.items()))
