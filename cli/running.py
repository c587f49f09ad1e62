"""The commands that start a closing: demo, init, roll, check, review, run and serve."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cedant.cli.display import answer, say, show_table, words
from cedant.cli.language import speak_as_file, speak_as_run
from cedant.schemas.errors import InputError, listing
from cedant.schemas.words import _

if TYPE_CHECKING:
    from cedant.flows.readings import FileAccount

_FILES = 40  # that `check` describes
_HEADING = 8  # characters, at least, before what it says of each
_ACTIONS = {"reuse": _("reuse"), "compute": _("compute"), "skip": _("skip")}


def _write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files that are not there; never change one that is."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    if differing := [
        name for name, data in files.items() if (folder / name).exists() and (folder / name).read_bytes() != data
    ]:
        raise InputError(
            f"{folder} already has its own {listing(differing)}, which cedant will not overwrite. Name another folder, "
            f"or run what is there: cedant run {folder / 'closing.toml'}"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        if not (folder / name).exists():
            (folder / name).write_bytes(data)


def demo(folder: Path = Path("cedant-demo"), /, *, direct: bool = False) -> int:
    """Write a synthetic example to FOLDER, and run it.

    Parameters
    ----------
    direct
        Run in this process, without Prefect.
    """
    from cedant.data.example import example_files
    from cedant.flows import run_closing

    _write_new(folder, example_files())
    say(f"The synthetic example is in {folder}.")
    if not (folder / "previous").exists():
        say("First, the closing of the year before, which it follows.")
        run_closing(folder / "previous.toml", runs=folder / "previous", until="reconciliation", direct=True)
    return run(folder / "closing.toml", direct=direct)


def init(
    folder: Path | None = None,
    /,
    *,
    files: Annotated[list[Path] | None, Parameter(name="--from", consume_multiple=True)] = None,
) -> int:
    """Write a commented closing file to FOLDER: with input templates, or for your own files.

    Parameters
    ----------
    files
        Your data files. Each guess about them is a comment in the closing file; FOLDER is by default this one.
    """
    from cedant.data.example import template_files
    from cedant.flows.starting.draft import draft_closing

    if not files:
        if folder is None:
            raise InputError("Name a folder for the templates, or your own files: cedant init --from FILE...")
        _write_new(folder, templates := template_files())
        say(f"Wrote {listing(templates)} in {folder}. Fill them in, then: cedant check {folder / 'closing.toml'}")
        return 0
    file = (folder or Path()) / "closing.toml"
    _write_new(file.parent, {})
    text, refusal = draft_closing(files, file)
    _write_new(file.parent, {file.name: text.encode()})
    say(text)
    if refusal:
        say(f"Wrote {file}, but it cannot run yet. {refusal}", "red")
    else:
        say(f"Wrote {file}. Read its guesses, then: cedant check {file}")
    answer(file)
    return 2 if refusal else 0


def roll(run: Path, /, *, to: date, output: Path | None = None) -> None:
    """Write the closing file that follows a run, linked to it. The last line printed is the file.

    Parameters
    ----------
    to
        The next valuation date, as 2026-03-31.
    output
        The file to write; by default closing-DATE.toml, beside the run's own closing file.
    """
    from cedant.flows.roll import roll_run

    speak_as_run(run)
    rolled = roll_run(run, to, output)
    for remark in rolled.remarks:
        say(remark, "yellow")
    answer(rolled.path)


def _show_account(account: "FileAccount") -> None:
    answer(_("{file}, for inputs.{kind}", file=account.file, kind=account.input))
    lines = [(words()(heading), words()(text)) for heading, text in account.lines.items()]
    width = max(_HEADING, *(len(heading) for heading, _text in lines))
    for heading, text in lines:
        answer(f"  {heading:<{width}} {text}")
    answer("")


def check(file: Path, /, *, runs: Path | None = None) -> None:
    """Say how each input is read, what a run would compute and why, and what it would refuse.

    Parameters
    ----------
    runs
        The runs folder; by default `runs` beside FILE.
    """
    from cedant.cli.results import show_findings
    from cedant.flows.preview import preview
    from cedant.flows.request import load_request

    speak_as_file(file)
    request = load_request(file, runs)
    found = preview(request)
    for one in found.files[:_FILES]:
        _show_account(one)
    if len(found.files) > _FILES:
        answer(_("… and {count:,} more files, which a run lists in ingest/detected.", count=len(found.files) - _FILES))
        answer("")
    show_findings(found.findings, most=50, grouped=False)
    show_table(
        [_("stage"), _("would"), _("why")], [(step.stage, _ACTIONS[step.action], step.why) for step in found.steps]
    )
    answer(_("The closing file and its inputs are valid at {day}.", day=request.settings.closing.valuation_date))


def review(
    file: Path, /, *, port: int = 0, no_browser: bool = False, runs: Path | None = None, direct: bool = False
) -> None:
    """Choose judgements in a local page, and see their effect at once. The first line printed is its address.

    Parameters
    ----------
    port
        The port on this machine; by default a free one.
    no_browser
        Do not open the page.
    runs
        The runs folder; by default `runs` beside FILE.
    direct
        Start the page's runs without Prefect.
    """
    import webbrowser

    from cedant.review.server import serve_review
    from cedant.review.session import Session

    def announce(address: str) -> None:
        answer(address)
        say(_("The page is served until you press Ctrl+C. Nothing is written until you save."))
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    speak_as_file(file)
    session = Session(file, runs, direct)
    with suppress(KeyboardInterrupt):
        serve_review(session, port, announce)
    unsaved = len(session.draft.choices)
    say(_("Stopped. Choices that were not saved: {count}.", count=unsaved) if unsaved else _("Stopped."))


def run(
    file: Path,
    /,
    *,
    runs: Path | None = None,
    from_stage: Annotated[str | None, Parameter(name="--from")] = None,
    until: str | None = None,
    direct: bool = False,
    dask: str | None = None,
    as_of: datetime | None = None,
) -> int:
    """Run a closing, reusing every stage that an earlier run has. The last line printed is the run's folder.

    Parameters
    ----------
    runs
        The runs folder; by default `runs` beside FILE.
    from_stage
        Compute this stage again, and those that follow from it.
    until
        Stop after this stage.
    direct
        Run in this process, without Prefect.
    dask
        The address of a Dask scheduler whose workers see the runs folder.
    as_of
        The time from which a relative valuation date is resolved, to make up for a missed closing.
    """
    from cedant.cli.results import show_results
    from cedant.flows import ClosingFailed, run_closing

    speak_as_file(file)
    try:
        stored = run_closing(file, runs=runs, from_stage=from_stage, until=until, direct=direct, dask=dask, as_of=as_of)
    except ClosingFailed as failure:
        say(failure.message, "red")
        answer(failure.folder)
        return 2 if failure.bad_input else 1
    show_results(stored)
    answer(stored.folder)
    return 0


def serve(file: Path, /, *, runs: Path | None = None, port: int = 4200) -> None:
    """Run a closing on its schedule until stopped, with Prefect's server and UI on this machine.

    Parameters
    ----------
    runs
        The runs folder; by default `runs` beside FILE.
    port
        The port of the server, unless PREFECT_API_URL names one that is already up.
    """
    from cedant.flows.run import serve_schedule

    speak_as_file(file)
    with suppress(KeyboardInterrupt):
        serve_schedule(file, runs, port)
    say(_("Stopped. The schedule stays on for the next `cedant serve`."))


COMMANDS = (demo, init, roll, check, review, run, serve)
