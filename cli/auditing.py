"""The commands that look into stored runs: runs, show, explain and diff. None imports Prefect."""

import shutil
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from cedant.cli.display import answer, say, show_table, words
from cedant.cli.language import speak_as_file, speak_as_run
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import Phrase, _, french, joined, term

if TYPE_CHECKING:
    import pandas as pd

    from cedant.store.records import Recipe
    from cedant.store.run import Run
    from cedant.store.runs import Runs

_CAUSES = {"input": _("input"), "setting": _("setting"), "code": _("code"), "machine": _("machine")}
_DIGEST = 12  # characters that `diff` shows


def runs_in(where: Path, runs: Path | None) -> "Runs":
    """The runs folder that a closing file, its folder or the runs folder itself stands for.

    The command takes the language of that file, or else of the last run.
    """
    from cedant.store.lapses import lapses
    from cedant.store.runs import Runs

    speak_as_file(where)
    folder = where.parent if where.is_file() else where
    for candidate in [runs] if runs else [folder, folder / "runs"]:
        if (found := Runs(candidate.resolve())).folders() or lapses(found):
            if found.folders() and not where.is_file():
                speak_as_run(found.folders()[-1])
            return found
    raise InputError(_("There is no run in {folder}. Name a closing file or a runs folder.", folder=runs or where))


def _local_time(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"


def _show_frame(frame: "pd.DataFrame") -> None:
    from cedant.reports.source import in_language

    rows = in_language(frame, words())
    show_table(list(rows.columns), rows.itertuples(index=False))


def _run_row(folder: Path, runs: "Runs") -> list[Phrase | str]:
    from cedant.store.records import STATUSES
    from cedant.store.run import open_run

    try:
        run = open_run(folder)
        record, seal = run.record, run.seal
    except CedantError as error:
        return [folder.name, _("unreadable"), "", "", error.message]
    is_interrupted = run.status == "running" and not runs.is_alive(folder.name)
    status = _("interrupted") if is_interrupted else STATUSES[run.status]
    notes = []
    if seal:
        notes.append(_("sealed by {by}", by=seal.by))
    if failed := [name for name, stage in record.stages.items() if stage.status == "failed"]:
        notes.append(_("in {stages}", stages=", ".join(failed)))
    if record.until:
        notes.append(_("until {stage}", stage=record.until))
    if record.replay_of:
        notes.append(_("replay of {run}", run=record.replay_of))
    if record.scheduled:
        notes.append(_("scheduled"))
    return [folder.name, status, _local_time(record.started), record.closing_file.name, joined(notes, ", ")]


def runs(where: Path = Path(), /, *, runs: Path | None = None) -> None:
    """List the runs of a closing file or of a runs folder, and the scheduled closings that are still owed.

    Parameters
    ----------
    runs
        The runs folder, if it is not beside the closing file.
    """
    from cedant.store.lapses import lapses, make_up_command, still_owed
    from cedant.store.records import STATUSES

    found = runs_in(where, runs)
    rows = [_run_row(folder, found) for folder in found.folders()]
    owed = still_owed(found)
    for lapse in (one for one in lapses(found) if (one.closing_path, one.scheduled) in owed):
        note = words()(_("scheduled. {cause}", cause=lapse.cause)).strip()
        file = Path(lapse.closing_path).name
        rows.append([_("no folder"), STATUSES[lapse.status], _local_time(lapse.scheduled), file, note])
    show_table([_("run"), _("status"), _("started"), _("closing file"), _("note")], rows)
    for closing, scheduled in owed:
        command = make_up_command(closing, found, scheduled)
        answer(_("To make up for {time}: {command}", time=_local_time(scheduled), command=command))
    answer(_("In {folder}", folder=found.folder))


def _about(table: str) -> str:
    """What a table holds, if this version of cedant knows it."""
    from cedant.schemas.tables import table_named

    if table.endswith("/findings"):
        return words()(_("What the stage assumed, set aside or fell back on."))
    english = getattr(table_named(table), "about", "")
    return french("tables").get(table, english) if words().language == "fr" else english


def show(
    run: Path,
    table: str | None = None,
    /,
    *,
    output: Annotated[Path | None, Parameter(allow_leading_hyphen=True)] = None,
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
    from cedant.store.run import open_run

    speak_as_run(run)
    stored = open_run(run)
    if table is None:
        sizes = {name: file.rows for manifest in stored.manifests.values() for name, file in manifest.tables.items()}
        return show_table(
            [_("table"), _("rows"), _("holds")],
            [(name, size, _about(name)) for name, size in sizes.items()],
        )
    frame = stored.table(name := stored.full_name(table))
    if output is None:
        _show_frame(frame.head(rows))
        return (
            say(_("{shown:,} of {count:,} rows. See --rows and --output.", shown=rows, count=len(frame)))
            if len(frame) > rows
            else None
        )
    if str(output) == "-":
        sys.stdout.buffer.write(as_csv(frame, separator).encode())
        return None
    if output.resolve().is_relative_to(stored.folder) or output.exists():
        raise InputError(_("{path} exists or lies in the run's folder. Choose a new file, elsewhere.", path=output))
    match output.suffix.lower():
        case ".csv":
            output.write_bytes(as_csv(frame, separator).encode("utf-8-sig"))  # the mark tells Excel that it is UTF-8
        case ".xlsx":
            output.write_bytes(as_workbook(name, frame))
        case ".parquet":
            shutil.copyfile(stored.folder / f"{name}.parquet", output)
        case _:
            raise InputError(_("--output {path}: the name must end in .csv, .xlsx or .parquet.", path=output))
    return say(_("Wrote {count:,} rows to {path}.", count=len(frame), path=output))


def _show_recipe(run: "Run", recipe: "Recipe") -> None:
    stage = run.record.stages.get(recipe.stage)
    how = _("reused from {run}", run=stage.reused_from) if stage and stage.reused_from else _("computed")
    answer("")
    answer(_("{stage}: {how}, key {key}", stage=recipe.stage, how=how, key=recipe.key))
    lines: list[Phrase | str] = [_("reads {table}", table=table) for table in recipe.reads]
    copies = {(one.input, one.name): one.stored for one in run.record.inputs}
    for kind, files in recipe.inputs.items():
        lines += [
            _("reads {file}, kept as {copy}, SHA-256 {digest}", file=file, copy=copies[kind, file], digest=digest)
            for file, digest in files.items()
        ]
    lines += [f"{key} = {value!r}" for key, value in recipe.settings.items()]
    for line in lines:
        answer(f"  {words()(line)}")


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

    speak_as_run(run)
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
        raise InputError(_("Name a table, such as price/treaties, or give --claim."))
    name = stored.full_name(table)
    answer(_("{table} of {run}", table=name, run=stored.folder.name))
    for recipe in ancestry(stored, name):
        _show_recipe(stored, recipe)
        if (judgements := f"{recipe.stage}/judgements") in stored.tables and len(rows := stored.table(judgements)):
            _show_frame(rows)


def _side(kind: str, value: object) -> Phrase | str:
    """One run's side of a difference. Inputs and code differ by their digests, whose start is enough."""
    if value is None:
        return _("(none)")
    return str(value)[:_DIGEST] if kind in ("input", "code") else str(value)


def diff(before: Path, after: Path, /) -> None:
    """Say which inputs, settings and code differ between two runs, and how far each headline figure moved."""
    from cedant.flows.summary import stored_tables
    from cedant.reports.headlines import headlines
    from cedant.store.compare import cause_changes
    from cedant.store.run import open_run

    speak_as_run(after)
    first, second = open_run(before), open_run(after)
    names = [first.folder.name, second.folder.name]
    causes = [
        [_CAUSES[kind], change.what, _side(kind, change.before), _side(kind, change.after)]
        for kind, changes in cause_changes(first, second).items()
        for change in changes
    ]
    if causes:
        show_table([_("differs"), _("what"), *names], causes)
    else:
        answer(_("The inputs, settings and code are the same."))
        answer("")
    old, new = (headlines(stored_tables(run)) for run in (first, second))
    both = old.merge(new, on=["table", "figure", "subject"], how="outer")
    moved = both.value_y - both.value_x
    relative = moved / both.value_x.abs().where(both.value_x != 0)
    shares = relative.map(lambda share: words().digits(f"{share:+.2%}"), na_action="ignore")
    is_users_name = both.table.str.startswith(("price/", "fit/", "capital/", "games/"))
    subjects = both.subject.where(is_users_name, both.subject.map(term))
    show_table(
        [_("figure"), _("subject"), *names, _("change"), _("share")],
        zip(both.figure.map(term), subjects, both.value_x, both.value_y, moved, shares, strict=True),
    )


COMMANDS = (runs, show, explain, diff)
