"""Origins that stand at zero, or that start from it."""

import pandas as pd
import pytest
from pytest import approx

from support.closings import stakes
from support.triangles import column, reserved

SPLIT = 'valuation_date = 2023-12-31\ninputs.claims.path = "claims.csv"\ntriangles.large_threshold = 1000\n'
LATE = {2021: [None, 5000, 5000], 2022: [None, 5000]}


def with_large(large, small_claims=1):
    """Small claims pay 50 in each of two years. `large` has what one claim of an origin has paid at each age."""
    rows = [
        (f"s{origin}-{number}", origin, year, *((50, 50) if year == origin else (100, 0)))
        for number in range(small_claims)
        for origin in (2021, 2022, 2023)
        for year in range(origin, 2024)
    ]
    for origin, amounts in large.items():
        rows += [(f"L{origin}", origin, year, paid, 0) for year, paid in enumerate(amounts, origin) if paid]
    return pd.DataFrame(rows, columns=["claim_id", "origin", "valuation", "paid", "outstanding"])


@pytest.mark.parametrize(
    ("large", "small_claims", "expected"),
    [
        (LATE, 1, [("warning", 5000)]),
        ({2021: [None, 1000, 1000]}, 600, [("note", 500)]),  # one origin in two, against a reserve of 30,000
        ({2021: [2000, 3000, 3000]}, 1, []),  # 2022 was at zero too, and stayed there
    ],
)
def test_a_large_part_at_zero_is_reported_if_older_origins_grew_from_zero(desk, large, small_claims, expected):
    run = desk.write(SPLIT, claims=with_large(large, small_claims)).run("reserves")
    assert sum(column(run, "reserve")) == approx(50 * small_claims)
    assert stakes(run, "reserves", "nothing_yet") == expected


def test_an_origin_that_starts_from_zero_is_warned_of_until_the_key_is_set(desk):
    """The last origin has 100 × (2.4 − 1.5) × 1.1 = 99 more."""
    triangle = "[0 180 198] [200 300] [100]"
    assert stakes(reserved(desk, triangle), "reserves", "ratios_from_zero") == [("warning", 99)]
    kept = desk.add('reserves.ratios_from_zero = "keep"').run("reserves")
    assert stakes(kept, "reserves", "ratios_from_zero") == [("note", 99)]


@pytest.mark.parametrize(
    ("triangle", "closing", "expected"),
    [
        ("[0 2 2] [200 300] [100]", "", [("note", 1)]),  # 100 × 2 / 200, in a reserve of 51
        ("[0 180 198] [200 300] [100]", 'reserves.ratios_from_zero = "exclude"', []),
        ("[0 180 198] [200 300] [100]", 'reserves.average = "simple"', []),
    ],
)
def test_a_start_from_zero_that_does_little_or_nothing_is_no_warning(desk, triangle, closing, expected):
    assert stakes(reserved(desk, triangle, closing), "reserves", "ratios_from_zero") == expected
