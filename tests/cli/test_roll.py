"""`cedant roll`, and closings that find the one before by themselves."""

import tomllib
from datetime import date, datetime
from pathlib import Path

import pandas as pd
from pytest import approx

from cedant.flows import run_closing
from support.closings import codes, stakes

CLOSING = """\
# Notre arrêté
valuation_date = 2024-12-31  # the date
discount_rate = 0.0
inputs.triangles.path = "t.csv"
inputs.policies.path = "policies.csv"

[reserves]
loss_ratio = 0.5

[[reserves.judgements]]  # on the young year
action = "select"
origins = 2024
weights = { bornhuetter_ferguson = 1 }
reason = "It is too young."

[[reserves.judgements]]
action = "exclude_ratio"
origin = 2021
age = 12
reason = "A strike."

[accounts]
opening_own_funds = 5_000
opening_reserves = 700
"""


def files():
    rows = [
        (year, year + age, [500, 800, 1000][min(age, 2)], 2_000)
        for year in range(2019, 2027)
        for age in range(2027 - year)
    ]
    return {
        "t": pd.DataFrame(rows, columns=["origin", "valuation", "paid", "premium"]),
        "policies": pd.DataFrame({"start": ["2024-01-01", "2025-01-01", "2026-01-01"], "premium": 2_000}),
    }


def rolled(desk, run, *arguments):
    result = desk.command("roll", run.folder, *arguments)
    assert result.status == 0, result.err
    return Path(result.out.splitlines()[-1])


def test_the_next_file_keeps_comments_marks_what_has_aged_and_runs(desk):
    first = desk.write(CLOSING.replace("\n", "\r\n"), **files()).run("accounts")
    file = rolled(desk, first, "--to", "2025-12-31")
    text = file.read_bytes().decode()
    assert all(comment in text for comment in ("# Notre arrêté\r\n", "# the date", "# on the young year"))
    written = tomllib.loads(text)
    assert (written["valuation_date"], written["previous"]) == (date(2025, 12, 31), "runs/2024-12-31_001")
    assert ["aged" in one for one in written["reserves"]["judgements"]] == [True, False]
    assert written["accounts"] == {"opening_own_funds": 5_000 + 1_000}

    second = run_closing(file, until="controls", direct=True)
    assert "judgement_aged" in codes(second, "reserves")
    assert second.table("accounts/balance").query("line == 'own_funds'").gross.item() == approx(7_000)
    elsewhere = rolled(desk, second, "--to", "2026-12-31", "--output", desk.folder / "2026 é" / "closing.toml")
    assert elsewhere.read_text(encoding="utf-8").count("# roll: from run") == 1
    assert run_closing(elsewhere, until="bridge", direct=True).table("bridge/link").run[0] == second.folder.name


def test_roll_refuses_what_it_cannot_do_and_overwrites_nothing(desk):
    run = desk.write(CLOSING, **files()).run("reserves")
    for arguments, cause in (
        (["--to", "2025-03-15"], "last day of a month"),
        (["--to", "2024-12-31"], "valued before 2024-12-31"),
        (["--to", "2025-12-31", "--output", desk.file], "will not overwrite"),
    ):
        result = desk.command("roll", run.folder, *arguments)
        assert (result.status, cause in result.err) == (2, True)
    assert desk.file.read_text(encoding="utf-8") == CLOSING


def test_a_scheduled_closing_follows_the_latest_sealed_run(desk):
    sealed = desk.write(CLOSING, **files()).run("best_estimate")
    desk.edit("discount_rate = 0.0", "discount_rate = 0.01").run("best_estimate")
    desk.edit("valuation_date = 2024-12-31", 'previous = "latest_sealed"\nvaluation_date = "last_year_end"')
    assert (
        "no sealed run valued before 2025-12-31"
        in desk.command("run", desk.file, "--as-of", "2026-01-15", "--direct").err
    )
    desk.command("seal", sealed.folder, "--by", "The actuary")
    run = desk.run("bridge", as_of=datetime(2026, 1, 15))
    assert run.table("bridge/link").run[0] == sealed.folder.name
    assert "identical" in desk.command("replay", run.folder).out


def at_september(judgement):
    """Each origin has paid 10 for each of its first 24 months, but 2021 paid 300 more in June 2022."""
    rows = [
        (year, day.date(), 10 * min(12 * (day.year - year) + day.month, 24) + 300 * (year == 2021 and day.year > 2021))
        for year in range(2020, 2025)
        for day in pd.date_range(f"{year}-09-30", "2024-12-31", freq="QE")
        if day.month in (9, 12)
    ]
    closing = f"""
    valuation_date = 2024-09-30
    inputs.triangles.path = "t.csv"
    triangles.development_period = "year"
    reserves.judgements = [{{ {judgement}, age = 9, reason = "One large claim." }}]
    """
    return {"closing": closing, "t": pd.DataFrame(rows, columns=["origin", "valuation", "paid"])}


def test_an_exclusion_follows_its_ratio_to_the_year_end_and_a_set_factor_stops_the_run(desk):
    september = desk.write(**at_september("action = 'exclude_ratio', origin = 2021")).run("reserves")
    december = run_closing(rolled(desk, september, "--to", "2024-12-31"), until="reserves", direct=True)
    assert december.table("reserves/parts").reserve.sum() == approx(120)
    assert stakes(december, "reserves", "judgement_aged") == [("warning", -75)]  # 300 over four origins

    september = desk.write(**at_september("action = 'set_factor', value = 2.5")).run("reserves")
    file = rolled(desk, september, "--to", "2024-12-31", "--output", desk.folder / "set.toml")
    assert "set the factor from 12 months instead" in file.read_text(encoding="utf-8")
    refused = desk.command("run", file, "--direct", "--until", "reserves")
    assert (refused.status, "Ages are 12, 24" in refused.err) == (2, True)
