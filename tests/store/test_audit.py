import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cedant.store import open_run
from cedant.store.digests import file_digest
from cedant.store.verify import problems
from support import known_law
from support.closings import Desk, computed
from support.triangles import START, cells

FIXTURES = Path(__file__).parents[1] / "fixtures"
TAIL = '[ultimate]\ntail = { factor = 1.02, reason = "=late annuities" }'


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return known_law.write_small(Desk(tmp_path_factory.mktemp("closing"))).add(TAIL).run()


@pytest.fixture
def run(original, tmp_path):
    """A copy, far from its closing file and inputs."""
    return open_run(shutil.copytree(original.folder, tmp_path / "archive" / original.folder.name))


def test_one_changed_byte_in_any_stored_file_fails_verify(desk, run, monkeypatch):
    assert desk.command("verify", run.folder).status == 0
    monkeypatch.setattr("cedant.store.verify._schemas", lambda *_: [])  # they pass above, and would be slow here
    files = [path for path in run.folder.rglob("*") if path.is_file() and path.name != "run.json"]
    assert len(files) > len(run.tables)
    for path in files:
        data = bytearray(good := path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
        assert any(path.relative_to(run.folder).as_posix() in one for one in problems(open_run(run.folder)))
        path.write_bytes(good)
    (run.folder / "fit/model.parquet").unlink()
    (run.folder / "fit/other.parquet").touch()
    result = desk.command("verify", run.folder)
    assert (result.status, "model.parquet is missing" in result.err, "other.parquet is not part" in result.err) == (
        1,
        True,
        True,
    )


def forge(run, table, change):
    """Rewrite a table, with the digests in its manifest and in run.json made to match."""
    path, stage = run.folder / f"{table}.parquet", table.split("/")[0]
    stored = pq.read_table(path)
    pq.write_table(pa.Table.from_pandas(change(stored.to_pandas()), stored.schema), path)
    manifest = run.manifests[stage]
    manifest.files[path.name].sha256 = file_digest(path)
    manifest.write(run.folder / stage / "manifest.json")
    run.record.stages[stage].manifest = file_digest(run.folder / stage / "manifest.json")
    run.record.write(run.folder / "run.json")
    return open_run(run.folder)


def test_matching_digests_do_not_hide_a_broken_link_or_schema(run):
    found = problems(forge(run, "price/treaties", lambda rows: rows.assign(premium=-1.0)))
    assert "report was not computed from this run's price/treaties" in found
    assert any("price/treaties breaks its schema" in one for one in found)


def test_a_seal_covers_everything(desk, run):
    digest = desk.command("seal", run.folder, "--by", "Chief actuary").out.strip()
    assert desk.command("verify", run.folder, "--digest", digest).status == 0
    assert desk.command("verify", run.folder, "--digest", "0" * 64).status == 1
    assert desk.command("seal", run.folder, "--by", "Another").status == 2
    for name, old, new in [("seal.json", "Chief", "Thief"), ("run.json", '"direct"', '"dask"')]:
        good = (run.folder / name).read_text()
        (run.folder / name).write_text(good.replace(old, new))
        assert desk.command("verify", run.folder).status == 1
        (run.folder / name).write_text(good)


def test_a_damaged_run_cannot_be_sealed_shown_or_replayed(desk, run):
    (run.folder / "price/treaties.parquet").write_bytes(b"")
    for command in (["seal", run.folder, "--by", "x"], ["show", run.folder, "price/treaties"], ["replay", run.folder]):
        assert desk.command(*command).status == 1


def test_replay_needs_only_the_folder_and_reuses_nothing(desk, run):
    result = desk.command("replay", run.folder)
    assert (result.status, "identical" in result.out) == (0, True)
    assert computed(open_run(result.folder)) == computed(run)


@pytest.mark.parametrize(
    ("factor", "processor", "status", "words"),
    [
        (1 + 1e-13, "other", 0, "Only the last digits moved"),
        (1.01, "other", 1, "more than rounding"),
        (1 + 1e-13, None, 1, "are the same"),
    ],
)
def test_replay_says_when_another_machine_explains_a_difference(desk, run, factor, processor, status, words):
    run.record.machine["processor"] = processor or run.record.machine["processor"]
    forge(run, "report/headlines", lambda rows: rows.assign(value=rows.value * factor))
    result = desk.command("replay", run.folder)
    assert (result.status, words in result.out, "report/headlines" in result.out) == (status, True, True)


def test_explain_traces_a_table_and_a_claim(desk, run):
    trace = desk.command("explain", run.folder, "price/treaties").out
    wanted = [
        "pricing.loading = 0.2",
        "reads fit/model",
        "late annuities",
        "inputs/claims.csv",
        run.record.inputs[0].sha256,
    ]
    assert [one for one in wanted if one not in trace] == []
    claim = run.table("cadence/claims").iloc[0]
    trace = desk.command("explain", run.folder, "--claim", claim.claim_id).out
    source = pd.read_csv(run.folder / "inputs/claims.csv", dtype=str)
    assert any(
        line.split()[:2] == ["claims.csv", str(source.index[source.claim_id == claim.claim_id][0] + 2)]
        for line in trace.splitlines()
    )
    assert all(one in trace for one in ["asif/claims", "ultimate/claims", f"{claim.inflated:,.0f}"])
    assert desk.command("explain", run.folder, "--claim", "nobody").status == 2


def test_diff_names_causes_and_movements(desk, run):
    other = known_law.write_small(desk, seed=2).add(TAIL).edit("loading = 0.2", "loading = 0.5").run()
    out = desk.command("diff", run.folder, other.folder).out
    before, after = (one.table("price/treaties").premium[0] for one in (run, other))
    assert all(one in out for one in ["claims: claims.csv", "pricing.loading", f"{after / before - 1:+.2%}"])
    assert "ultimate.tail" not in out


def test_show_exports_figures_in_full_and_text_as_text(desk, run):
    assert "price/treaties" in desk.command("show", run.folder).out
    printed = pd.read_csv(io.StringIO(desk.command("show", run.folder, "fit/model", "--output=-").out))
    assert list(printed.value) == pytest.approx(list(run.table("fit/model").value), rel=1e-15)
    for name in ("out.csv", "out.xlsx"):
        assert (
            desk.command(
                "show", run.folder, "ultimate/judgements", "--output", desk.folder / name, "--separator", ";"
            ).status
            == 0
        )
    assert pd.read_csv(desk.folder / "out.csv", sep=";", decimal=",").reason[0] == "'=late annuities"
    cell = openpyxl.load_workbook(desk.folder / "out.xlsx").active["F2"]
    assert (cell.value, cell.data_type) == ("=late annuities", "s")
    assert desk.command("show", run.folder, "fit/model", "--output", desk.folder / "out.csv").status == 2


def test_prune_spares_sealed_referred_and_recent_runs(desk):
    known_law.write_small(desk)
    runs = [desk.run() for _ in range(5)]
    desk.command("seal", runs[0].folder, "--by", "x")
    (desk.folder / "next").mkdir()
    closing = f"previous = '{runs[1].folder}'\ndiscount_rate = 0.0\n" + START.replace("2023", "2024")
    Desk(desk.folder / "next").write(closing, triangles=cells("[1 2] [1]", last=2024)).run("validate")
    desk.command("prune", desk.file, "--keep", 1, "--dry-run")
    assert all(one.folder.exists() for one in runs)
    desk.command("prune", desk.file, "--keep", 1)
    assert [one.folder.exists() for one in runs] == [True, True, False, False, True]
    assert problems(runs[4]) == []


def test_no_audit_command_imports_prefect(run):
    folder = str(run.folder)
    commands = [
        ["runs", str(run.folder.parent)],
        ["show", folder],
        ["explain", folder, "fit/model"],
        ["diff", folder, folder],
    ]
    commands += [
        ["verify", folder],
        ["replay", folder],
        ["seal", folder, "--by", "x"],
        ["prune", str(run.folder.parent)],
    ]
    script = (
        f"import sys; from cedant.cli.main import status_of; print([status_of(c) for c in {commands}], 'prefect' "
        "in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-P", "-c", script], text=True).splitlines()[-1] == f"{[0] * 8} False"
    )


def test_a_later_format_asks_for_an_upgrade(desk, run):
    record = json.loads((run.folder / "run.json").read_text())
    (run.folder / "run.json").write_text(json.dumps(record | {"format": 2}))
    assert "Upgrade cedant" in desk.command("verify", run.folder).err


def test_the_stored_format_1_run_always_opens_and_verifies():
    """Never regenerate this fixture: it stands for the runs that users have signed."""
    run = open_run(FIXTURES / "format-1")
    assert (run.record.format, problems(run)) == (1, [])
    assert run.seal.by == "The cedant maintainers"
    assert [len(run.table(name)) for name in run.tables] == [
        file.rows for one in run.manifests.values() for file in one.tables.values()
    ]
    assert list(run.table("price/treaties").treaty) == ["layer"]


def test_its_closing_file_still_gives_every_table_and_column(desk, tmp_path):
    old = open_run(shutil.copytree(FIXTURES / "format-1", tmp_path / "runs" / "2023-12-31_001"))
    new = open_run(desk.command("replay", old.folder).folder)
    assert new.status == "completed"
    assert [name for name in old.tables if not set(old.table(name)) <= set(new.table(name))] == []


def test_it_serves_as_the_previous_closing(desk, tmp_path):
    old = open_run(shutil.copytree(FIXTURES / "format-1", tmp_path / "old"))
    rows = pd.read_csv(old.folder / "inputs" / "claims.csv")
    rows = pd.concat([rows, rows.query("valuation == 2023").assign(valuation=2024)])
    closing = f"valuation_date = 2024-12-31\ndiscount_rate = 0.02\nprevious = '{old.folder}'\n"
    closing += 'inputs.claims = { path = "claims.csv", first_origin = 2017 }'
    new = desk.write(closing, claims=rows).run("bridge")
    opening = old.table("best_estimate/components").query("component == 'claims'").discounted.sum()
    assert new.table("bridge/steps").query("step == 'opening'").amount.sum() == pytest.approx(opening)


def test_a_run_of_the_first_release_opens_the_roll_forward(tmp_path):
    old = open_run(shutil.copytree(FIXTURES / "format-1", tmp_path / "old"))
    desk, opening = Desk(tmp_path), old.table("best_estimate/components").query("component == 'gross'")
    rows = old.table("triangles/cells").pivot_table("value", ["segment", "origin", "valuation"], "measure", "sum")
    rows = rows.reset_index()
    later = rows[rows.valuation == rows.valuation.max()].assign(valuation=pd.Timestamp("2024-12-31"))
    run = desk.write(
        """
        valuation_date = 2024-12-31
        previous = "old"
        discount_rate = 0.03
        inputs.triangles.path = "t.csv"
        uncertainty.draws = 200
        solvency = { line = "fire", earned_premium = 0 }
        ifrs17.confidence = 0.75
        """,
        t=pd.concat([rows, later]),
    ).run("controls")
    steps = run.table("ifrs17/roll_forward").query("side == 'issued' and step == 'opening'")
    assert steps.present_value.sum() == pytest.approx(opening.discounted.sum())
    assert "opening_assumed" in set(run.table("ifrs17/findings").code)
    assert run.table("controls/checks").holds.all()
