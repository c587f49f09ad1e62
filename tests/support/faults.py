"""The made-up closings of tests/fixtures/faults, each of which once gave a wrong figure."""

import shutil
from pathlib import Path

from cedant.flows import run_closing

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"


def run_fault(desk, case, file="closing", until="best_estimate", shared=None):
    """With `shared`, the closing gets the public life table TV 88-90 as life.csv."""
    shutil.copytree(FAULTS / case, desk.folder, dirs_exist_ok=True)
    if shared:
        shutil.copyfile(shared / "data/market/freTV8890.csv", desk.folder / "life.csv")
    return run_closing(desk.folder / f"{file}.toml", until=until, direct=True)


def totals(run, column="undiscounted"):
    """Each component of the best estimate, over all the segments."""
    return run.table("best_estimate/components").groupby("component")[column].sum()


def sides(run, column="undiscounted"):
    return list(totals(run, column)[["gross", "ceded", "net"]])


def message(run, code, stage="best_estimate"):
    (found,) = run.table(f"{stage}/findings").query(f"code == '{code}' and severity == 'warning'").message
    return found


def account(run):
    """The technical account by line, over all the segments."""
    return run.table("accounts/technical").groupby("line", sort=False)[["gross", "net"]].sum(skipna=False)


def steps(run):
    return run.table("bridge/steps").groupby("step", sort=False)[["amount", "gross", "net"]].sum(skipna=False)
