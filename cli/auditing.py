"""The commands that look into stored runs: runs, show, explain and diff. None imports Prefect."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cedant.cli.display import answer, say, show_table
from cedant.schemas.errors import CedantError, InputError

if TYPE_CHECKING:
    import pandas as pd

    from cedant.store.runs import Runs


def runs_in(where: Path, runs: Path | None) -> "Runs":
    """The runs folder that a closing file, its folder or the runs folder itself stands for."""
    from cedant.store.lapses import lapses
    from cedant.store.runs import Runs

    folder = where.parent if where.is_file() else where
    for candidate in [runs] if runs else [folder, folder / "runs"]:
        if (found := Runs(candidate.resolve())).folders() or lapses(found):
            return found
    raise InputError(f"There is no run in {runs or where}. Name a closing file or a runs folder.")


def _show_frame(frame: "pd.DataFrame") -> None:
    show_table(list(frame.columns), frame.itertuples(index=False))


def runs(where: Path = Path(), /, *, runs: Path | None = None) -> None:
    """List the runs of a closing file or of a runs folder, and the scheduled closings that are still owed.

    Parameters
    ----------
    runs
        The runs folder, if it is not beside the closing file.
    """
    from cedant.store.lapses import lapses, make_up_command, still_owed
    from cedant.store.run import open_run

    found, rows = runs_in(where, runs), []
    for folder in found.folders():
        try:
            run = open_run(folder)
            record, seal = run.record, run.seal
        except CedantError as error:
            rows.append([folder.name, "unreadable", "", "", str(error)])
            continue
        status = "interrupted" if run.status == "running" and not found.is_alive(folder.name) else run.status
        failed = [name for name, stage in record.stages.items() if stage.status == "failed"]
        notes = {
            f"sealed by {seal.by}" if seal else "": seal,
            f"in {', '.join(failed)}": failed,
            f"until {record.until}": record.until,
            f"replay of {record.replay_of}": record.replay_of,
            "scheduled": record.scheduled,
        }
        started = f"{record.started.astimezone():%Y-%m-%d %H:%M}"
        rows.append([folder.name, status, started, record.closing_file.name, ", ".join(filter(notes.get, notes))])
    owed = still_owed(found)
    for lapse in (one for one in lapses(found) if (one.closing_path, one.scheduled) in owed):
        due, note = f"{lapse.scheduled.astimezone():%Y-%m-%d %H:%M}", f"scheduled. {lapse.cause}".strip()
        rows.append(["no folder", lapse.status, due, Path(lapse.closing_path).name, note])
    show_table(["run", "status", "started", "closing file", "note"], rows)
    for closing, scheduled in owed:
        answer(f"To make up for {scheduled.astimezone():%Y-%m-%d %H:%M}: {make_up_command(closing, found, scheduled)}")
    answer(f"In {found.folder}")


def show(
    run: Path,
    table: str | None = None,
    /,
    *,
    output: Path | None = None,
    separator: Literal[",", ";"] = ",",
    rows: int = 50,
) -> None:
    """Print or export a table, such as price/treaties. With no table, list them.

    Parameters
    ----------
    output
        Export the whole table to a .csv, .xlsx or .parquet file; "-" prints it as CSV.
    separator
        For CSV. With ";" the decimal mark is a comma, as French Excel expects.
    rows
        How many rows to print.
    """
    from cedant.reports.export import as_csv, as_workbook
    from cedant.schemas.tables import table_named
    from cedant.store.run import open_run

    stored = open_run(run)
    if table is None:
        sizes = {name: file.rows for manifest in stored.manifests.values() for name, file in manifest.tables.items()}
        return show_table(
            ["table", "rows", "holds"],
            [(name, size, getattr(table_named(name), "about", "")) for name, size in sizes.items()],
        )
    frame = stored.table(name := stored.full_name(table))
    if output is None:
        _show_frame(frame.head(rows))
        return say(f"{rows:,} of {len(frame):,} rows. See --rows and --output.") if len(frame) > rows else None
    if str(output) == "-":
        sys.stdout.buffer.write(as_csv(frame, separator).encode())
        return None
    if output.resolve().is_relative_to(stored.folder) or output.exists():
        raise InputError(f"{output} exists or lies in the run's folder. Choose a new file, elsewhere.")
    match output.suffix.lower():
        case ".csv":
            output.write_bytes(as_csv(frame, separator).encode("utf-8-sig"))  # the mark tells Excel that it is UTF-8
        case ".xlsx":
            output.write_bytes(as_workbook(name, frame))
        case ".parquet":
            shutil.copyfile(stored.folder / f"{name}.parquet", output)
        case _:
            raise InputError(f"--output {output}: the name must end in .csv, .xlsx or .parquet.")
    return say(f"Wrote {len(frame):,} rows to {output}.")


def explain(run: Path, table: str | None = None, /, *, claim: str | None = None, segment: str | None = None) -> None:
    """Trace a table back to the input files, or follow one claim through every step.

    Parameters
    ----------
    claim
        A claim's identifier.
    segment
        Its segment, if several have that identifier.
    """
    from cedant.store.lineage import ancestry, claim_rows
    from cedant.store.run import open_run

    stored = open_run(run)
    if claim is not None:
        for name, rows in claim_rows(stored, claim, segment).items():
            answer(name)
            _show_frame(rows)
        for name in (name for name in stored.tables if name.endswith("/judgements")):
            if len(judged := (rows := stored.table(name))[rows.subject.str.split(", age").str[0] == f"claim {claim}"]):
                answer(name)
                _show_frame(judged)
        return
    if table is None:
        raise InputError("Name a table, such as price/treaties, or give --claim.")
    answer(f"{(name := stored.full_name(table))} of {stored.folder.name}")
    copies = {(one.input, one.name): one.stored for one in stored.record.inputs}
    for recipe in ancestry(stored, name):
        stage = stored.record.stages.get(recipe.stage)
        answer(
            f"\n{recipe.stage}: "
            f"{f'reused from {stage.reused_from}' if stage and stage.reused_from else 'computed'}, key {recipe.key}"
        )
        for read in recipe.reads:
            answer(f"  reads {read}")
        for kind, file, digest in ((kind, *one) for kind, files in recipe.inputs.items() for one in files.items()):
            answer(f"  reads {file}, kept as {copies[kind, file]}, SHA-256 {digest}")
        for key, value in recipe.settings.items():
            answer(f"  {key} = {value!r}")
        if (judgements := f"{recipe.stage}/judgements") in stored.tables and len(rows := stored.table(judgements)):
            _show_frame(rows)


def diff(before: Path, after: Path, /) -> None:
    """Say which inputs, settings and code differ between two runs, and how far each headline figure moved."""
    from cedant.flows.summary import stored_tables
    from cedant.reports.headlines import headlines
    from cedant.store.compare import cause_changes
    from cedant.store.run import open_run

    first, second = open_run(before), open_run(after)
    names = [first.folder.name, second.folder.name]
    causes = [
        [
            kind,
            change.what,
            *("(none)" if one is None else str(one)[: 12 if kind in ("input", "code") else None] for one in change[1:]),
        ]
        for kind, changes in cause_changes(first, second).items()
        for change in changes
    ]
    if causes:
        show_table(["differs", "what", *names], causes)
    else:
        answer("The inputs, settings and code are the same.\n")
    old, new = (headlines(stored_tables(run)) for run in (first, second))
    both = old.merge(new, on=["table", "figure", "subject"], how="outer")
    moved = both.value_y - both.value_x
    shares = (moved / both.value_x.abs().where(both.value_x != 0)).map("{:+.2%}".format, na_action="ignore")
    show_table(
        ["figure", "subject", *names, "change", "share"],
        zip(both.figure, both.subject, both.value_x, both.value_y, moved, shares, strict=True),
    )


COMMANDS = (runs, show, explain, diff)
