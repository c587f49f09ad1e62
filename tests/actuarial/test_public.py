"""The public methods and ranges: the papers' figures, a closing's own, and what they refuse."""

import inspect
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cedant import actuarial
from cedant.actuarial import Triangles
from cedant.schemas.settings.reserves import Method
from support.closings import Desk

METHODS = [name for name in get_args(Method) if not name.startswith("proxy")]
RANGES = ["mack", "one_year", "bootstrap", "factor_products", "changing_settlement", "calibrated"]
TERMS = {
    "loss_ratio": 0.7,
    "index": 1.03 ** np.arange(7),
    "future_inflation": 0.04,
    "trend": 0.02,
    "power": 1.4,
}
CLOSING = """
valuation_date = 2023-12-31
past_inflation = 0.03
future_inflation = 0.04
inputs.triangles = { path = "triangles.csv", new_incurred = "cumulative" }
inputs.premiums.path = "premiums.csv"
[uncertainty]
methods = ["mack", "one_year", "bootstrap", "calibrated"]
[reserves]
selected = "benktander"
loss_ratio = 0.7
last = 5
tail = { factor = 1.04, reason = "why" }
cape_cod.trend = 0.02
berquist_sherman.trend = 0.02
tweedie.power = 1.4
judgements = [
  { action = "exclude_ratio", origin = 2019, age = 12, reason = "why" },
  { action = "exclude_ratio", origin = 2019, age = 12, measure = "incurred", reason = "why" },
  { action = "exclude_ratio", origin = 2019, age = 12, measure = "count", reason = "why" },
]
"""


def published(shared, name, column="values"):
    rows = pd.read_csv(shared / "data" / "triangles" / f"{name}.csv")
    return rows.assign(age=rows.development - rows.origin).pivot(index="origin", columns="age", values=column)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """One noisy book, as triangles for the functions and as a closing's run."""
    generator, origins = np.random.default_rng(3), pd.Index(range(2017, 2024), name="origin")
    is_known = np.add.outer(np.arange(7), np.arange(7)) < 7

    def triangle(first, decay):
        steps = first * decay ** np.arange(7) * generator.lognormal(0, 0.12, (7, 7))
        return pd.DataFrame(np.where(is_known, steps.cumsum(axis=1), np.nan), origins)

    paid, counts = triangle(400, 0.55), triangle(90, 0.2).round()
    given = {
        "paid": paid,
        "incurred": paid + 420 * 0.55 ** np.arange(7) * generator.lognormal(0, 0.1, (7, 7)),
        "counts": counts,
        "closed_counts": (counts * (1 - 0.5 ** np.arange(1, 8) * generator.uniform(0.8, 1, (7, 7)))).round(),
        "new_incurred": triangle(800, 0.1),
    }
    premium = pd.Series(np.linspace(1200, 1350, 7), origins, name="premium")
    rows = pd.DataFrame({name.removesuffix("s"): one.stack() for name, one in given.items()}).dropna()
    rows = rows.rename_axis(["origin", "age"]).reset_index()
    rows = rows.assign(valuation=rows.origin + rows.pop("age"))
    fitted = METHODS[METHODS.index("munich_paid") :]
    desk = Desk(tmp_path_factory.mktemp("public"))
    desk.write(f"{CLOSING}compare = {fitted}", triangles=rows, premiums=premium.reset_index())
    return Triangles(**given, premium=premium, last=5, tail=1.04, excluded=[(2, 0)]), desk.run("uncertainty")


def called(name, book):
    function = getattr(actuarial, name)
    return function(book, **{key: TERMS[key] for key in inspect.signature(function).parameters if key in TERMS})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_method_gives_what_a_closing_does(both):
    book, run = both
    stored = run.table("reserves/estimates").groupby("method")
    for name in METHODS:
        found = called(name, book).to_frame()
        assert list(found.index) == list(range(2017, 2024))
        assert found.to_numpy() == approx(stored.get_group(name)[list(found)].to_numpy(), rel=1e-6), name


def test_each_range_gives_what_a_closing_does(both):
    book, run = both
    totals = run.table("uncertainty/totals").set_index("method")
    rare = run.table("uncertainty/quantiles").query("level == 0.95").set_index("method").value_at_risk
    by_origin = run.table("uncertainty/origins").groupby("method").standard_error
    for name, tolerance in (("mack", 1e-9), ("one_year", 1e-9), ("bootstrap", 0.04)):
        found = called(name, book)
        expected = totals.reserve[name], totals.standard_error[name], rare[name]
        assert (found.total, found.total_error, found.quantile(0.95)) == approx(expected, rel=tolerance)
        assert found.standard_error == approx(by_origin.get_group(name).to_numpy(), rel=tolerance)
    found = actuarial.calibrated(book, around=called("benktander", book), loss_ratio=0.7, trend=0.02)
    assert (found.total_error, found.quantile(0.95)) == approx(
        (totals.standard_error["calibrated"], rare["calibrated"])
    )
    assert found.standard_error == approx(by_origin.get_group("calibrated").to_numpy())


def test_macks_own_figures(shared):
    """Mack (1993), tables 2 and 3."""
    found = actuarial.mack(published(shared, "genins"))
    assert (found.total, found.total_error) == approx((18_680_856, 2_447_095), abs=1)


def test_one_convention():
    for name in (*METHODS, *RANGES):
        function = getattr(actuarial, name)
        first, *others = inspect.signature(function).parameters.values()
        assert (first.name, ">>>" in function.__doc__) == ("triangles", True)
        assert all(one.kind == one.KEYWORD_ONLY for one in others)


def test_a_range_on_incurred_is_measured_from_paid():
    book = Triangles([[50, 90, 100], [60, 100], [70]], incurred=[[100, 110, 110], [100, 130], [100]])
    assert actuarial.mack(book, on="incurred").reserve == approx([10, 30, 50])


def test_quarters_are_read_from_the_labels():
    quarters = pd.DataFrame([[100, 150], [200, None]], pd.period_range("2023Q3", periods=2, freq="Q"))
    assert actuarial.constant_money(quarters, index=[1, 1], future_inflation=0.1).total == approx(100 * 1.1**0.25)


def test_doubts_are_warnings():
    with pytest.warns(UserWarning, match="not on one diagonal"):
        Triangles([[100, 150, 165], [200], [100]])
    with pytest.warns(UserWarning, match="wild draws"):
        actuarial.bootstrap([[100, 180, 198, 207, 210], [0, 300, 345, 356], [150, 260, 290], [170, 275], [190]])


FRAME = pd.DataFrame([[100, 150], [200, None]], index=[2022, 2023])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Triangles([[100, 150], [200, 0]]), "must be NaN"),
        (lambda: Triangles(FRAME.assign(total=FRAME.sum(axis=1))), "no row or column of totals"),
        (lambda: Triangles(FRAME.T), "dates or years as its columns"),
        (lambda: Triangles(FRAME.set_axis(["24", "12"], axis=1)), "Sort them as numbers"),
        (lambda: Triangles(FRAME.set_axis([3, 6], axis=1)), r"periods of \[3, 12\] months"),
        (lambda: Triangles(FRAME, tail=0.05), "a factor such as 1.05"),
        (lambda: actuarial.benktander(Triangles(FRAME, premium=300), loss_ratio=80), "0.8 for 80%"),
        (lambda: Triangles([[200], [100, 150]]), "oldest origin first"),
        (lambda: Triangles([[100, "x"], [200]]), "must hold numbers"),
        (lambda: Triangles(FRAME, premium=pd.Series([1, 2], [2023, 2022])), "the triangles' index"),
        (lambda: Triangles(FRAME, incurred=FRAME.set_axis([2021, 2022])), "same index"),
        (lambda: Triangles(FRAME, excluded=[(1, 0)]), "no ratio starts"),
        (lambda: Triangles(incurred=FRAME, tail=1.1), "not given"),
        (lambda: actuarial.constant_money(FRAME, index=pd.Series([2, 1], [2023, 2022]), future_inflation=0), "oldest"),
        (lambda: actuarial.cape_cod(FRAME), "with premium"),
        (lambda: actuarial.bornhuetter_ferguson(FRAME), "`prior` or `loss_ratio`"),
        (lambda: actuarial.chain_ladder_paid([[0, 150], [200]]), r"origins \[1\]"),
        (lambda: actuarial.mack(FRAME), "fewer than two ratios"),
    ],
)
def test_what_would_mislead_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()
