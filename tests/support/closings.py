"""Writing a closing in a scratch folder, and running commands on it."""

import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pandas as pd

from cedant.cli.main import status_of
from cedant.flows import run_closing

CEDANT = [sys.executable, "-P", "-m", "cedant.cli"]


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def folder(self):
        return Path(self.out.splitlines()[-1])


class Desk:
    """A folder with a closing file and its inputs."""

    def __init__(self, folder, capsys=None):
        self.folder, self.capsys = folder, capsys
        self.file = folder / "closing.toml"

    def write(self, closing=None, **inputs):
        """`claims=` writes claims.csv, from text or a frame."""
        if closing is not None:
            self.file.write_text(dedent(closing), encoding="utf-8")
        for name, content in inputs.items():
            text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else dedent(content).lstrip("\n")
            (self.folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="")
        return self

    def edit(self, old, new, name="closing.toml"):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
        return self

    def add(self, text):
        return self.write(self.file.read_text(encoding="utf-8") + "\n" + dedent(text))

    def run(self, until=None, **options):
        return run_closing(self.file, until=until, direct=True, **options)

    def command(self, *arguments):
        """A command line, in this process."""
        self.capsys.readouterr()
        status = status_of([str(one) for one in arguments])
        return Result(status, *self.capsys.readouterr())

    def refusal(self, until=None):
        """The message of a run that must exit with status 2."""
        result = self.command("run", self.file, "--direct", *(["--until", until] if until else []))
        assert result.status == 2, result.err
        assert "Traceback" not in result.err
        return result.err


def cedant(*arguments, **options):
    """A command line, in a process of its own."""
    done = subprocess.run([*CEDANT, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options)
    return Result(done.returncode, done.stdout, done.stderr)


def codes(run, stage):
    return set(run.table(f"{stage}/findings").code)


def stakes(run, stage, code):
    """The severity and the amount, to the nearest unit, of each finding with that code."""
    rows = run.table(f"{stage}/findings")
    rows = rows[rows.code == code]
    return list(zip(rows.severity, rows.amount.round(), strict=True))


def statuses(run):
    return {name: stage.status for name, stage in run.record.stages.items() if stage.status != "skipped"}


def computed(run):
    return [name for name, status in statuses(run).items() if status == "computed"]


def digests(run):
    """The digest of every stored file, by stage."""
    return {stage: {name: file.sha256 for name, file in one.files.items()} for stage, one in run.manifests.items()}


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)
    return value
