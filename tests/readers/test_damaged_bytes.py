"""Whatever is done to a file's bytes, each parser reads them or raises InputError."""

import gzip
import io
import tempfile
import zipfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cedant.readers.closing_file import read_closing
from cedant.readers.grid import Source
from cedant.readers.reading import read_tables
from cedant.schemas.calendar import Calendar
from cedant.schemas.errors import InputError
from cedant.schemas.settings.inputs import Inputs
from support.spreadsheets import as_text, as_workbook

CLAIMS = [
    ["Entité", "N° sinistre", "Survenance", "Arrêté", "Payés (€)", "Suspens", "État"],
    ["Santé", "007", "14/03/2020", "2020-12-31T00:00:00+01:00", "1 234,5", 1000.5, "ouvert"],
    ["Santé", "A\n1", "15/03/2020", "2021-12-31T00:00:00+01:00", "(12,25)", 0, "clos"],
    ["Total", "", "", "", "1 222,25", 1000.5, ""],
]
BLOCK = [["origin", "0-12", "12-24"], [2021, 100, 150], [2022, 200, None], []]
MATRICES = [["Paid"], *BLOCK, ["Incurred"], *BLOCK]
INDEX = [["Libellé", "Indice"], ["idBank", "1"], ["Période", ""], ["2022-T4", "104.0"], ["2022-T3", ""]]
CURVE = [["", "", "Euro"], ["", "", "EUR_31_12_2022_SWP"], ["", 1, 0.03], ["", 2, 0.031]]
CLOSING = b"""valuation_date = "last_year_end"  # a comment
title = '''A "title"'''
exchange_rates = { USD = 0.9 }
schedule = { cron = "0 6 */2 1-3 mon", timezone = "Europe/Paris" }
[inputs.claims]
path = ["a.csv", 'b\\c.csv']
encoding = "utf-8"
history_from = 2020-01-01
[[treaties]]
name = "xl"
kind = "xl"
retention = 1_000.0
[segments."a"]
reserves.selected = "cape_cod"
"""
EXAMPLES = 80
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 12) | st.just(10**6),
        st.binary(max_size=3) | st.text("\"';,\n\r<>/=[]{}.-+0129eE%#:TZ ", max_size=4).map(str.encode),
    ),
    min_size=1,
    max_size=3,
)


def damaged(data, edits):
    for share, length, new in edits:
        place = int(share * len(data))
        data = data[:place] + new + data[place + length :]
    return data


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def damaged_inside(data, edits):
    """An archive's own checksum would stop the damage before the parser saw it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = next(name for name in members if name.endswith(("sheet1.xml", "content.xml", ".csv")))
    return zipped(members | {name: damaged(members[name], edits)})


def parquet():
    table = pd.DataFrame(CLAIMS[1:3], columns=CLAIMS[0]).astype({"Suspens": float})
    table.assign(Arrêté=pd.to_datetime(table["Arrêté"])).to_parquet(file := io.BytesIO(), compression=None)
    return file.getvalue()


SAMPLES = {
    "csv": ("claims", as_text(CLAIMS, ";"), damaged),
    "utf-16": ("claims", as_text(CLAIMS, "\t", "utf-16"), damaged),
    "gzip": ("claims", gzip.compress(as_text(CLAIMS, ";"), mtime=0), damaged),
    "parquet": ("claims", parquet(), damaged),
    "blocks": ("triangles", as_text(MATRICES), damaged),
    "eiopa": ("curve", as_text(CURVE), damaged),
    "zip": ("cost_index", zipped({"valeurs_trimestrielles.csv": as_text(INDEX, ";")}), damaged),
    "insee": ("cost_index", as_text(INDEX, ";"), damaged),
    "xlsx": ("claims", as_workbook({"a": CLAIMS}), damaged),
    "inside xlsx": ("triangles", as_workbook({"a": [*MATRICES, ["=1+1"]]}), damaged_inside),
    "inside ods": ("triangles", as_workbook({"a": MATRICES}, "ods"), damaged_inside),
    "xls": ("triangles", as_workbook({"a": MATRICES}, "xls"), damaged),
}


def read(kind, data):
    spec = getattr(
        Inputs.model_validate({kind: {"path": "file"} | ({"layout": "eiopa"} if kind == "curve" else {})}), kind
    )
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "file")).write_bytes(data)
        return read_tables(Source("file", path, ""), spec, Calendar(), date(2022, 12, 31))


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_files(sample):
    kind, data, damage = SAMPLES[sample]
    assert all(len(one.records) and not one.unreadable for one in read(kind, data))

    @given(EDITS)
    @settings(max_examples=EXAMPLES)
    def is_read_or_refused(edits):
        with suppress(InputError):
            assert read(kind, damage(data, edits))

    is_read_or_refused()


@given(EDITS)
@settings(max_examples=300)
def test_damaged_closing_files(edits):
    assert read_closing(CLOSING, "closing.toml", date(2022, 12, 31)).closing.treaties
    with suppress(InputError):
        assert read_closing(damaged(CLOSING, edits), "closing.toml", date(2022, 12, 31)).closing.valuation_date
