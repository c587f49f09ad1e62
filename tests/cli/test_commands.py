import json

import pyarrow.parquet as pq
import pytest

from cedant.data.example import example_files
from support import known_law

CONTRACT = {
    "asif/claims": "segment claim_id origin valuation paid outstanding incurred",
    "ultimate/factors": "segment age factor count_factor",
    "ultimate/claims": "segment claim_id origin closed large ultimate",
    "cadence/pattern": "segment age paid_share",
    "cadence/claims": "segment claim_id inflated",
    "fit/model": "segment part law parameter value",
    "reserves/estimates": "segment method origin latest ultimate reserve",
    "uncertainty/totals": "segment method reserve standard_error outcome_percentile",
    "best_estimate/totals": "segment undiscounted discounted",
    "price/treaties": "treaty expected_loss standard_deviation standard_error premium",
    "games/sharing": "rule player saving",
    "capital/frontier": "exponent expected_result capital rorac optimal",
}


def test_the_demo_keeps_the_contract(desk):
    result = desk.command("demo", desk.folder / "démo [1]", "--direct")
    assert result.status == 0, result.err
    assert str(result.folder / "report" / "report.html") in result.out
    record = json.loads((result.folder / "run.json").read_text(encoding="utf-8"))
    assert (record["format"], record["status"]) == (1, "completed")
    assert [name for name, stage in record["stages"].items() if stage["status"] != "computed"] == ["events", "reviews"]
    for name in set(example_files()) - {"previous.toml"}:
        assert (result.folder / "inputs" / name).read_bytes() == example_files()[name]
    for table, columns in CONTRACT.items():
        assert set(columns.split()) <= set(pq.read_schema(result.folder / f"{table}.parquet").names)
    assert str(pq.read_schema(result.folder / "asif/claims.parquet").field("origin").type) == "date32[day]"
    assert (result.folder / "report" / "closing.xlsx").is_file()
    optimal = pq.read_table(result.folder / "capital/frontier.parquet")["optimal"].to_pylist()
    assert (sum(optimal), optimal[0], optimal[-1]) == (1, False, False)
    assert all(pq.read_table(result.folder / "controls/checks.parquet")["holds"].to_pylist())
    steps = pq.read_table(result.folder / "bridge/steps.parquet").to_pandas().groupby("step").net.sum()
    assert "method" not in steps
    assert steps[["experience", "assumptions"]].abs().max() < 0.1 * steps.opening


@pytest.mark.parametrize("command", ["demo", "init"])
def test_a_users_file_is_never_overwritten(desk, command):
    desk.write("mine")
    assert desk.command(command, desk.folder).status == 2
    assert [path.read_text() for path in desk.folder.iterdir()] == ["mine"]


def test_the_template_runs_once_it_is_filled_in(desk):
    assert desk.command("init", desk.folder).status == 0
    assert "claims.csv: it has no data below its header" in desk.command("check", desk.file).err
    for name in ("claims.csv", "cost_index.csv", "exposure.csv"):
        (desk.folder / name).write_bytes(example_files()[name])
    desk.edit('"last_year_end"', "2025-12-31").edit("1_000_000", "1_000").edit("# pool", "pool")
    assert desk.command("run", desk.file, "--direct", "--until", "price").status == 0


@pytest.mark.parametrize(
    "arguments", [["run"], ["runn"], ["run", "absent.toml"], ["verify", "absent"], ["run", "x", "--drect"]]
)
def test_a_wrong_command_exits_2(desk, arguments):
    result = desk.command(*arguments)
    assert (result.status, result.out, bool(result.err)) == (2, "", True)


def test_users_text_is_not_terminal_markup(desk):
    known_law.write_small(desk).edit('"layer"', r'"[bold]x[/red]\u001b[2J"')
    result = desk.command("run", desk.file, "--direct", "--until", "price")
    assert r"[bold]x[/red]\x1b[2J" in result.out
