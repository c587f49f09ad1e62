from datetime import UTC, date, datetime

import pytest

from cedant.readers.closing_file import read_closing
from cedant.schemas.errors import InputError

NOW = datetime(2025, 12, 31, 23, 30, tzinfo=UTC)
START = "valuation_date = 2023-12-31\n"
TREATY = '[[treaties]]\nname = "{}"\nkind = "xl"\nretention = 1\n'


def read(text):
    return read_closing(text if isinstance(text, bytes) else text.encode(), "closing.toml", NOW).closing


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(encoding):
    text = (START + TREATY.format("Priorité 1 M€")).replace("\n", "\r\n")
    assert read(text.encode(encoding)).treaties[0].name == "Priorité 1 M€"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[inputs.claims]\npath = "C:\\Users\\claims.csv"', ["line 3", "single quotes, 'C:\\Users\\claims.csv'"]),
        ('[inputs.claims]\npath = "data\\triangles.csv"', ["single quotes"]),
        ("future_inflation = 0,025", ["line 2", "with a point"]),
        ("future_inflation = 2.5", ["line 2", "0.025 for 2.5%"]),
        ("[asif]\nreporting_threshold = 250 000", ["line 3", "250_000"]),
        ("[asif]\nreporting_threshold = true", ["line 3", "must be a number"]),
        ('[fit]\nseverity = "gdp"', ["line 3", "fit.severity", "Did you mean 'gpd'?"]),
        ("[pricng]", ["line 2", "Did you mean 'pricing'?"]),
        (TREATY.format("a") + TREATY.format("b") + "limt = 2", ["line 10", "treaties[2]", "Did you mean 'limit'?"]),
        (TREATY.format("a") * 2, ["'a' more than once"]),
        (TREATY.format("a") + "reinstatements = [1.0]", ["need a `limit`"]),
        ("[ultimate]\ntail = { factor = 1.1 }", ["'reason' is missing"]),
        ('[segments."A".fit]\nseverty = "gpd"', ["line 3", "segments.A.fit", "Did you mean 'severity'?"]),
        ('[segments."A"]\nseed = 2', ["cannot set 'seed'"]),
        ('[inputs.claims]\npath = "a"\ncolumns = { payed = "x" }', ["Did you mean 'paid'?"]),
        ('[schedule]\ncron = "0 6 * *"\ntimezone = "Europe/Pari"', ["five fields", "Did you mean 'Europe/Paris'?"]),
    ],
)
def test_a_mistake_names_its_place_and_remedy(text, words):
    with pytest.raises(InputError) as error:
        read(START + text)
    assert [one for one in words if one not in str(error.value)] == []


@pytest.mark.parametrize("path", ["'data\\triangles.csv'", '"data\\\\triangles.csv"'])
def test_a_windows_path_that_is_well_quoted(path):
    assert read(f"{START}[inputs.claims]\npath = {path}").inputs.claims.path == ["data\\triangles.csv"]


@pytest.mark.parametrize(
    ("name", "zone", "extra", "expected"),
    [
        ("last_year_end", "UTC", "", date(2024, 12, 31)),
        ("last_year_end", "Europe/Paris", "", date(2025, 12, 31)),
        ("last_quarter_end", "UTC", "", date(2025, 9, 30)),
        ("last_month_end", "UTC", "", date(2025, 11, 30)),
        ("last_year_end", "UTC", "year_end_month = 6", date(2025, 6, 30)),
    ],
)
def test_a_relative_date_is_resolved_in_the_schedules_zone(name, zone, extra, expected):
    text = f'valuation_date = "{name}"\n{extra}\n[schedule]\ncron = "30 0 1 1 *"\ntimezone = "{zone}"'
    assert read(text).valuation_date == expected
