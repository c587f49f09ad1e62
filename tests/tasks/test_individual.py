import numpy as np
import pandas as pd
from pytest import approx
from scipy import stats

from cedant.actuarial import Lognormal
from cedant.actuarial.ranges.claims import beyond_paid

START = 'valuation_date = 2023-12-31\ninputs.claims.path = "claims.csv"\n'
PARETO = '[individual]\ndraws = 100_000\nseverity = { law = "pareto", threshold = 1, alpha = 3 }\n'


def claims(*rows):
    table = pd.DataFrame(rows, columns=["origin", "valuation", "paid", "status"])
    return table.assign(claim_id=table.index)


def test_the_case_of_regazzoni_and_sander(desk):
    body = '{ law = "lognormal", mu = 10.42, sigma = 1.327 }'
    closing = f"""[individual]
        draws = 200_000
        severity = {{ law = "spliced", body = {body}, at = 300_000, mean = 108_300 }}
        late = {{ law = "binomial", trials = 1349, mean = {1349 * 58 / 3850} }}"""
    run = desk.write(
        START + closing, claims=claims((2023, 2023, 8_836_264, "closed"), *[(2023, 2023, 0, "open")] * 30)
    ).run("individual")
    gross = run.table("individual/origins").iloc[0]
    assert (gross.ultimate, gross.open, gross.late) == (
        approx(14_286_000, rel=1e-3),
        approx(30 * 108_300, rel=5e-3),
        approx(2_201_000, rel=5e-3),
    )


def test_the_conditional_draw_is_exact_far_in_the_tail():
    paid = np.exp(40.0)  # 40 standard deviations out, where 1 − F underflows
    logs = np.log(beyond_paid(Lognormal(0.0, 0.0, 1.0), np.array([paid]), np.random.default_rng(1), 50_000))
    assert (logs - 40).mean() == approx(stats.truncnorm.mean(40, np.inf) - 40, rel=0.02)


def test_net_of_the_origins_own_treaties(desk):
    treaty = '[[treaties]]\nname = "t"\nkind = "xl"\nretention = 8\nfirst_origin = 2023'
    rows = claims(
        (2022, 2022, 10, "open"), (2023, 2023, 10, "open"), (2023, 2023, 4, "open"), (2023, 2023, 20, "closed")
    )
    run = desk.write(START + PARETO + treaty, claims=rows).run("individual")
    means = run.table("individual/totals").groupby(["view", "claims"]).reserve.first()
    # A Pareto 3 above x has a mean of 1.5 x; above 4, it exceeds 8 by 0.5 on average.
    assert (means.gross.open, means.net.open, means.net.late) == approx((12, 5 + 0 + 1.5, 0), abs=0.1)
    assert list(run.table("individual/origins").query("view == 'net'").paid) == [10, 20]


def test_late_and_future_claims_of_a_current_period(desk):
    rows = claims(
        *[("2022-03-15", "2022-06-30", 2, "closed")] * 4,
        *[("2022-09-15", "2023-06-30", 2, "closed")] * 6,
        *[("2023-02-15", "2023-06-30", 2, "closed")] * 8,
    )
    last = (
        desk.write(START.replace("12-31", "06-30") + PARETO, claims=rows)
        .run("individual")
        .table("individual/origins")
        .iloc[-1]
    )
    assert (last.late_claims, last.future_claims, last.late, last.future) == approx((2, 10, 3, 15), rel=0.01)


def test_the_severity_is_fitted_on_indexed_closed_claims_without_nils(desk):
    generator = np.random.default_rng(1)
    logs, years = generator.normal(5, 1, 400), generator.integers(2020, 2024, 400)
    rows = claims(
        *zip([2020] * 400, years, np.exp(logs) / 1.1 ** (2023 - years), ["closed"] * 400, strict=True),
        (2020, 2021, 0, "closed"),
        (2020, 2023, 9e9, "open"),
    )
    run = desk.write(START + 'past_inflation = 0.1\nindividual = { law = "lognormal", draws = 200 }', claims=rows).run(
        "individual"
    )
    assert list(run.table("individual/severity").value[1:]) == approx([logs.mean(), logs.std()], rel=1e-4)
