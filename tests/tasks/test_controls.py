"""Each control holds on a sound closing, and fails when an error is planted in a table that it reads."""

from datetime import UTC, datetime
from functools import partial

import pandas as pd
import pytest

from cedant.readers.closing_file import read_closing
from cedant.readers.grid import Source
from cedant.tasks.closing.controls.stage import STAGE
from cedant.tasks.stage import Context
from support.closings import Desk
from support.known_closings import Company
from support.known_insurer import Insurer
from support.triangles import reserved

PRICED = """
asif.reporting_threshold = 100_000
fit = { severity = "lognormal", frequency = "poisson", resamples = 0 }
pricing.years = 20_000
capital.years = 20_000
portfolio = { premium = 15_000_000, attritional_ratio = 0.5 }
inputs.premiums.path = "premiums.csv"
"""


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    insurer = Insurer(seed=2, segments=("motor",), first_year=2017)
    company, desk = Company(insurer), Desk(tmp_path_factory.mktemp("controls"))
    files = company.files() | {"premiums": insurer.premiums_file()}
    first = desk.write(company.closing(insurer.now - 12, "chain_ladder_incurred"), **files).run("best_estimate")
    closing = company.closing(insurer.now, "chain_ladder_incurred").replace("opening_", "# ")
    return desk.write(f"previous = '{first.folder}'{PRICED}{closing}").run("controls")


def failing(run, table=None, change=None):
    """The controls that fail on a run's tables, once one of them is changed."""

    def load(name, columns):
        rows = run.table(name, columns)
        return change(rows) if name == table else rows

    record = run.record
    settings = read_closing((run.folder / record.closing_file.stored).read_bytes(), "closing.toml", datetime.now(UTC))
    previous = [
        Source(one.name, run.folder / one.stored, one.sha256) for one in record.inputs if one.input == "previous"
    ]
    tables = {one: partial(load, one.name) if one.name in run.tables else None for one in STAGE.reads}
    (checks,) = STAGE.run(Context(settings.only(STAGE.settings), tables, {"previous": previous})).values()
    return set(checks.control[~checks.holds])


def scaled(column, factor, where=None):
    def change(rows):
        chosen = rows.eval(where) if where else pd.Series(True, rows.index)
        return rows.assign(**{column: rows[column].where(~chosen, rows[column] * factor)})

    return change


PLANTED = {
    "inputs_to_triangles_paid": ("validate/claims", lambda rows: rows[rows.claim_id != "2018-3"]),
    "inputs_to_triangles_incurred": ("validate/claims", scaled("outstanding", 1.001)),
    "inputs_to_triangles_recoveries": ("triangles/cells", scaled("value", 1.001, "measure == 'recoveries'")),
    "triangles_to_reserves": ("reserves/parts", scaled("latest", 0.999)),
    "origins_to_reserves": ("reserves/parts", lambda rows: rows.iloc[1:]),
    "loss_ratio": ("reserves/indicators", scaled("premium", 1_000)),
    "cash_flows_to_reserves": ("best_estimate/cash_flows", lambda rows: rows[rows.years < 2]),
    "claims_within_reserves": ("best_estimate/claims", scaled("ultimate", 1.5)),
    "gross_less_ceded": ("best_estimate/ceded", scaled("reserve", 1.001, "treaty == 'layer'")),
    "result_to_balance_gross": ("accounts/technical", lambda rows: rows[rows.line != "handling_expenses"]),
    "result_to_balance_net": ("accounts/balance", scaled("net", 1.001, "line == 'claims_reserves'")),
    "year_loss_ratio": ("accounts/premiums", scaled("loss_ratio", 100)),
    "premiums_agree": ("accounts/premiums", scaled("earned", 2)),
    "bridge_gross": ("bridge/steps", lambda rows: rows[rows.step != "unwinding"]),
    "bridge_net": ("best_estimate/components", scaled("discounted", 1.001, "component == 'net'")),
    "result_to_run_off_gross": ("bridge/gains", scaled("new_claims", 1.001)),
    "result_to_run_off_net": ("accounts/technical", scaled("net", 1.001, "line == 'claims_paid'")),
    "asif_to_ultimate": ("ultimate/claims", lambda rows: rows.iloc[1:]),
    "ultimate_to_cadence": ("cadence/claims", lambda rows: rows.iloc[1:]),
    "price_to_capital": ("capital/reinsurance", scaled("recovery", 1.1)),
}


def test_every_control_runs_and_holds(sound):
    assert (set(sound.table("controls/checks").control), failing(sound)) == (set(PLANTED), set())


@pytest.mark.parametrize("control", PLANTED)
def test_a_planted_error_fails_its_control(sound, control):
    assert control in failing(sound, *PLANTED[control])


def test_a_failed_control_leads_the_terminal_and_the_report_and_stays_in_the_seal(desk):
    in_thousands = pd.DataFrame({"origin": [2021, 2022, 2023], "premium": 0.3})
    reserved(desk, "[100 150 165] [200 300] [100]", 'inputs.premiums.path = "premiums.csv"', premiums=in_thousands)
    result = desk.command("run", desk.file, "--direct")
    findings = [line for line in result.err.splitlines() if line.startswith(("error", "warning"))]
    assert (result.status, "The control loss_ratio fails" in findings[0]) == (0, True)
    page = (result.folder / "report/report.html").read_text(encoding="utf-8")
    assert page.index("Controls that fail: 1") < page.index("Claims reserve")

    assert "loss_ratio fails" in desk.command("seal", result.folder, "--by", "The actuary").err
    assert "loss_ratio fails" in desk.command("verify", result.folder).err
    seal = result.folder / "seal.json"
    seal.write_text(seal.read_text(encoding="utf-8").replace("loss_ratio fails", "loss_ratio holds"), encoding="utf-8")
    assert desk.command("verify", result.folder).status == 1


def test_findings_are_ranked_by_the_amount_at_stake(desk):
    rows = "segment,origin,valuation,paid\n" + "".join(
        f"{name},{origin},{origin + age},{unit * (1 + age)}\n"
        for name, unit in (("a", 10), ("b", 1_000))
        for origin in (2020, 2021, 2023)
        for age in range(2024 - origin)
    )
    desk.write('valuation_date = 2023-12-31\ninputs.triangles.path = "t.csv"', t=rows)
    result = desk.command("run", desk.file, "--direct")
    warnings = pd.read_parquet(result.folder / "report/all_findings.parquet").query("severity == 'warning'")
    assert warnings.amount.dropna().is_monotonic_decreasing
    assert list(warnings.query("code == 'origin_missing'").segment) == ["b", "a"]
    assert result.err.count("have no cell") == 1
    assert "(b): Origins 2022 have no cell, and so no reserve. (and 1 alike)" in result.err
