"""Following a guide as its reader would: writing its files, typing its commands, and comparing what they print.

A block named after a file writes it; with "+" it adds to it, and with "=" it replaces the line that sets the same key.
"""

import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from cedant.cli.main import status_of

BLOCK = re.compile(r"```(\w+)([^\n]*)\n(.*?)```", re.DOTALL)


def printed_by(action, *arguments):
    """Both streams together, as a terminal shows them, with paths from the current folder."""
    screen = io.StringIO()
    with redirect_stdout(screen), redirect_stderr(screen):
        status = action(*arguments)
    assert not status, screen.getvalue()
    return screen.getvalue().replace("\\", "/").replace(f"{Path.cwd().as_posix()}/", "")


def typed(command):
    program, *arguments = shlex.split(command)
    assert program == "cedant"
    return printed_by(status_of, arguments)


def edit(name, how, text):
    path = Path(name)
    before = path.read_text(encoding="utf-8") if how else ""
    if how == "=":
        text, count = re.subn(rf"(?m)^{text.partition('=')[0]}=.*\n", text, before)
        assert count == 1
    elif how == "+":
        text = before + ("\n" if path.suffix == ".toml" else "") + text
    path.write_text(text, encoding="utf-8")


def assert_shows(shown, printed):
    """But for spaces and rules, all that is printed must be shown, or be where "…" stands."""
    shown, printed = (" ".join(text.replace("─", "").split()) for text in (shown, printed))
    pattern = ".*".join(re.escape(part.strip()) for part in shown.split("…"))
    assert re.fullmatch(pattern, printed), f"the page shows:\n{shown}\nand the command prints:\n{printed}"


def follow(page):
    """In the current folder. It gives the number of outputs that it compared."""
    compared, variables, from_python = 0, {}, None
    for language, about, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, _, shown = step.partition("\n")
                assert_shows(shown, typed(command))
                compared += 1
        elif language == "python":
            from_python = printed_by(exec, text, variables)
        elif language == "text":
            assert_shows(text, from_python)
            compared += 1
        else:
            name, _, how = about.strip().partition(" ")
            edit(name, how, text)
    return compared
