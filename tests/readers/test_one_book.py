"""One book, written in random layouts, signs, units, currencies and formats, has one reserve or is refused."""

import io
import json
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st
from pytest import approx

from cedant.flows import ClosingFailed, run_closing
from support.spreadsheets import as_text, as_workbook

EXAMPLES = 30
SIZES, YEARS = {"a": 2000, "b": 4000}, range(2019, 2024)
GROWTH = dict(zip(YEARS, (1, 2, 1.5, 3, 2.5), strict=True))
PATTERN = {
    "paid": np.array([0.5, 0.75, 0.9, 0.975, 1.0]),
    "outstanding": np.array([0.4, 0.2, 0.1, 0.025, 0.0]),
    "recoveries": np.array([0.025, 0.075, 0.125, 0.175, 0.2]),
}
# Every claim follows the pattern, so what is to come is a plain sum.
TO_COME = sum(
    sum(SIZES.values()) * GROWTH[year] * (net[-1] - net[2023 - year])
    for net in [PATTERN["paid"] - PATTERN["recoveries"]]
    for year in YEARS
)
CASE_RESERVES = sum(sum(SIZES.values()) * GROWTH[year] * PATTERN["outstanding"][2023 - year] for year in YEARS)
FORMS = st.fixed_dictionaries(
    {
        "layout": st.sampled_from(["snapshots", "transactions", "cells", "measures", "files", "sheets", "blocks"]),
        "format": st.sampled_from(["csv", "french csv", "xlsx", "xls", "ods", "parquet"]),
        "incremental": st.sets(st.sampled_from(list(PATTERN))),
        "negative": st.sets(st.sampled_from(list(PATTERN))),
        "unit": st.sampled_from([1, 1000]),
        "currency": st.sampled_from([None, "column", "key"]),
        "lags": st.sampled_from(["{months}", "{lag}", "DY{lag}", "X{months}", "{before}-{months}"]),
        "forgotten": st.sampled_from([None, None, "signs", "accumulation", "unit", "rates"]),
    }
)


def book(form):
    """A row for each claim and year, with the amounts as the form has them."""
    scale = 1 / form["unit"] / (0.1 if form["currency"] else 1)
    written = {
        name: (np.diff(shares, prepend=0) if name in form["incremental"] else shares)
        * (-scale if name in form["negative"] else scale)
        for name, shares in PATTERN.items()
    }
    return pd.DataFrame(
        {"claim_id": f"{claim}{year}", "origin": year, "valuation": year + lag}
        | {name: round(size * GROWTH[year] * values[lag], 6) + 0.0 for name, values in written.items()}
        for claim, size in SIZES.items()
        for year in YEARS
        for lag in range(2024 - year)
    )


def as_rows(table, form):
    table = table.assign(currency="SEK") if form["currency"] == "column" else table
    unit = " (en milliers)" * (form["unit"] > 1)
    header = [f"{name}{unit}" if name in (*PATTERN, "value") else name for name in table.columns]
    return [header, *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def matrix(cells, name, form):
    wide = cells.assign(lag=cells.valuation - cells.origin).pivot(index="origin", columns="lag", values=name)
    wide.columns = [form["lags"].format(lag=lag, before=12 * lag, months=12 * lag + 12) for lag in wide.columns]
    rows = as_rows(wide.reset_index(), form)
    return [[name.title() + " en milliers" * (form["unit"] > 1)], [], *rows]


def tables(form):
    """The rows of each sheet of each file."""
    claims, layout = book(form), form["layout"]
    cells = claims.drop(columns="claim_id").groupby(["origin", "valuation"], as_index=False).sum().round(6)
    matrices = {name: matrix(cells, name, form) for name in PATTERN}
    if layout == "files":
        return {name: {"Sheet1": rows} for name, rows in matrices.items()}
    if layout == "sheets":
        return {"book": matrices}
    if layout == "blocks":
        return {"book": {"Sheet1": [row for rows in matrices.values() for row in (*rows, [])]}}
    table = {"cells": cells, "measures": cells.melt(["origin", "valuation"], var_name="measure")}.get(layout, claims)
    return {"book": {"Sheet1": as_rows(table, form)}}


def content(sheets, form):
    kind, rows = form["format"], next(iter(sheets.values()))
    if len(sheets) > 1 or kind in ("xlsx", "xls", "ods"):
        return as_workbook(sheets, kind if kind in ("xls", "ods") else "xlsx")
    if kind == "parquet" and len(set(map(len, rows))) == 1:
        pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(file := io.BytesIO())
        return file.getvalue()
    if kind == "french csv":
        rows = [[str(one).replace(".", ",") if isinstance(one, float) else one for one in row] for row in rows]
        return as_text(rows, ";", "cp1252", "\r\n")
    return as_text(rows)


def closing(form, files):
    keys = {"path": json.dumps(files)}
    if form["layout"] == "transactions":
        keys["layout"] = '"transactions"'
    if form["forgotten"] != "accumulation":
        for name in PATTERN:
            words = ("balance", "movement") if name == "outstanding" else ("cumulative", "incremental")
            keys[name] = json.dumps(words[name in form["incremental"]])
    if form["forgotten"] != "signs":
        keys["signs"] = "{" + ", ".join(f"{name} = -1" for name in sorted(form["negative"])) + "}"
    if form["forgotten"] != "unit":
        keys["unit"] = form["unit"]
    if form["currency"] == "key":
        keys["currency"] = '"SEK"'
    rates = "exchange_rates = { SEK = 0.1 }\n" if form["currency"] and form["forgotten"] != "rates" else ""
    kind = "claims" if form["layout"] in ("snapshots", "transactions") else "triangles"
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    return f"valuation_date = {date(2023, 12, 31)}\ndiscount_rate = 0.0\n{rates}[inputs.{kind}]\n{lines}"


@given(FORMS)
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
def test_one_book_has_one_reserve(form):
    """With every key given it is never refused. With one forgotten it may be, or else a warning names that key."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, files = Path(scratch), tables(form)
        for name, sheets in files.items():
            (folder / name).write_bytes(content(sheets, form))
        (folder / "closing.toml").write_text(closing(form, list(files)))
        try:
            run = run_closing(folder / "closing.toml", until="reserves", direct=True)
        except ClosingFailed as refusal:
            assert (refusal.bad_input, bool(form["forgotten"])) == (True, True), str(refusal)  # noqa: PT017
            event("refused")
            return
        payments, estimates = run.table("reserves/payments"), run.table("reserves/estimates")
        found = [
            (payments.claims - payments.recoveries).sum(),
            estimates.query("method == 'case_reserves'").reserve.sum(),
        ]
        is_warned = run.table("validate/findings").code.str.contains("_looks_").any()
    is_right = found == approx([TO_COME, CASE_RESERVES])
    assert is_right != is_warned
    assert is_right or form["forgotten"]
