"""The entry point: the commands, and the exit status of each kind of failure."""

import gc
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from cyclopts import App, CycloptsError, Parameter

from cedant.cli import auditing, keeping, running
from cedant.cli.display import say, showing_progress, speak
from cedant.schemas.errors import CedantError, InputError
from cedant.schemas.words import _

app = App(
    name="cedant",
    help="The yearly reserving and reinsurance cycle of a non-life insurer, as one auditable pipeline.",
    version=lambda: version("cedant"),
    default_parameter=Parameter(negative=()),
    suppress_keyboard_interrupt=False,
    result_action="return_value",
)
_COMMANDS: tuple[Any, ...] = (*running.COMMANDS, *auditing.COMMANDS, *keeping.COMMANDS)
for place, command in enumerate(_COMMANDS):
    app.command(command, sort_key=place)


def status_of(arguments: Sequence[str]) -> int:
    """Run a command line. 0: done; 1: a stage or a verification failed; 2: the command or its inputs are wrong."""
    try:
        with showing_progress():
            return int(app(list(arguments), exit_on_error=False, print_error=False) or 0)
    except CycloptsError as error:
        say(f"{error} See `cedant --help`.", "red")
        return 2
    except CedantError as error:
        say(error.message, "red")
        return 2 if isinstance(error, InputError) else 1
    except OSError as error:
        say(str(error), "red")
        return 1
    except KeyboardInterrupt:
        say(_("Interrupted. Finished stages are kept, and the same command resumes."), "yellow")
        return 130
    finally:
        speak("en")


def collect_seldom() -> None:
    """Prefect and pandas make many small objects, which Python by default stops to scan after every 700."""
    gc.set_threshold(50_000)


def main() -> None:
    """Run the process's command line."""
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe cannot hold every character
            stream.reconfigure(errors="backslashreplace")
    sys.exit(status_of(sys.argv[1:]))
