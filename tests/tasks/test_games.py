import itertools
import math

import pytest
from pytest import approx

from support.closings import codes

QUOTES = {"a": 134, "b": 65, "c": 287, "ab": 199 - 22.41, "ac": 421 - 33.66, "bc": 352 - 26.95, "abc": 486 - 61.36}


def quoted(desk, quotes):
    rows = ", ".join(f"{{ members = {list(members)}, premium = {premium} }}" for members, premium in quotes.items())
    return desk.write(f"valuation_date = 2025-12-31\ngames.together.quotes = [{rows}]")


def group(desk, games, alpha=3.0, **players):
    """Each player is its claims a year, then its own funds."""
    text = f"valuation_date = 2025-12-31\nportfolio.attritional_ratio = 0.7\n[games]\n{games}\n"
    for name, (claims, funds) in players.items():
        text += f"""
            [segments.{name}]
            portfolio = {{ premium = {7 * claims}, own_funds = {funds} }}
            [[models]]
            segment = "{name}"
            frequency = {{ law = "poisson", mean = {claims} }}
            severity = {{ law = "pareto", threshold = 1, alpha = {alpha} }}
        """
    return desk.write(text)


def test_the_published_shares_and_the_core(desk):
    run = quoted(desk, QUOTES).run()
    shares = run.table("games/sharing").groupby("rule").saving.agg(list)
    assert shares["shapley"] == approx([20.8, 17.5, 23.1], abs=0.05)
    assert shares["residual_profit"] == approx([20.9, 16.8, 23.6], abs=0.05)
    assert shares["proportional"] == approx([16.9, 8.2, 36.2], abs=0.05)
    assert run.table("games/core").in_core.all()
    core = quoted(desk, QUOTES | {"ab": 199 - 30}).run("games").table("games/core").set_index("rule")
    assert list(core.loc["proportional"]) == [False, "a + b", approx(30 - 61.36 * 199 / 486)]
    assert (
        "needs one premium for b + c, and has 0"
        in quoted(desk, {k: v for k, v in QUOTES.items() if k != "bc"}).refusal()
    )


def test_twelve_players_against_the_closed_form(desk):
    players = {f"p{count:02}": (count, 10) for count in range(1, 13)}
    run = group(desk, "years = 40_000\ntogether = { retention = 2, limit = 2 }", 2.0, **players).run("games")
    every, second = run.table("games/coalitions").set_index("members"), 2 * math.log(2) - 1  # E[Y²] for one claim
    assert len(every) == 4095
    for members, claims in (("p04", 4), ("p01 + p07", 8), (" + ".join(players), 78)):
        assert every.premium[members] == approx(0.25 * claims + 0.3 * math.sqrt(second * claims), rel=0.02)
    assert list(run.table("games/sharing").groupby("rule").premium.sum()) == approx([every.premium.iloc[-1]] * 3)


GAMES = 'years = 2000\nretentions = 21\nhighest_loading = 0.3\nutility = { law = "crra", aversion = 0.8 }'


def test_deals_pairing_side_payments_and_stability(desk):
    run = group(desk, GAMES, a=(20, 300), b=(12, 60), c=(3, 10), d=(2, 6)).run()
    deals = run.table("games/deals")
    for _, rows in deals.dropna(subset="reinsurer").groupby("kind"):
        totals = (rows.cedant_gain + rows.reinsurer_gain).fillna(0).set_axis(rows.cedant + rows.reinsurer)
        best = max(totals["c" + one] + totals["d" + other] for one, other in itertools.permutations("ab"))
        assert totals[rows.paired.to_numpy()].sum() == approx(best)
    paired = deals[deals.paired]
    assert len(paired) == 4
    assert list(paired.cedant_gain + paired.side_payment) == approx(list(paired.reinsurer_gain - paired.side_payment))
    start = run.table("games/players").set_index("player").equivalent[paired.cedant].to_numpy()
    assert list(paired.cedant_converted) == approx(list(((start + paired.cedant_gain) ** 0.2 - start**0.2) ** 5))
    for choice in run.table("games/choices").fillna({"inside_gain": 0, "market_gain": 0}).itertuples():
        gains = {"no_deal": 0, "inside": choice.inside_gain, "market": choice.market_gain}
        assert choice.choice == max(gains, key=gains.get)
    assert run.table("games/surfaces").retention.min() >= 1
    assert "retentions_left_out" in codes(run, "games")

    again, terms = run.table("games/stability"), ["loading", "cedant_gain"]
    assert set(zip(again.change, again.setting, strict=True)) == {
        ("seed", 2),
        ("seed", 3),
        ("aversion", 0.8),
        ("aversion", 1.2),
    }
    bolder = desk.edit("aversion = 0.8", "aversion = 0.64").run("games").table("games/deals")
    assert again.query("setting == 0.8")[terms].to_numpy() == approx(bolder[terms].to_numpy(), nan_ok=True)


def test_players_who_are_neutral_to_risk_make_no_deal(desk):
    run = group(desk, GAMES.replace("aversion = 0.8", "aversion = 0"), a=(20, 900), c=(3, 400)).run()
    assert set(run.table("games/choices").choice) == {"no_deal"}
    assert "No treaty of the grid is signed" in (run.folder / "report/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("utility", "alpha", "code"),
    [
        ('"crra", aversion = 0.8', 1.8, "no_game"),
        ('"crra", aversion = 2', 2.5, "utility_undefined"),
        ('"crra", aversion = 0.8', 2.5, "insolvent_alone"),
        ('"cara", aversion = 1', 2.5, "must_buy"),
    ],
)
def test_what_a_game_cannot_take_is_a_finding(desk, utility, alpha, code):
    run = group(desk, GAMES.replace('"crra", aversion = 0.8', utility), alpha, c=(1, 3)).run()
    assert code in codes(run, "games")


@pytest.mark.parametrize(
    ("games", "said"),
    [
        ("years = 2000", "nothing to play"),
        ("together.retention = 0.5", "says nothing of claims below"),
        ('together.retention = 2\nplayers = ["a", "cc"]', "Did you mean 'c'"),
        ('together.retention = 2\nplayers = ["a"]', "takes 2 to 14 players"),
    ],
)
def test_refusals(desk, games, said):
    assert said in group(desk, games, a=(2, 9), c=(3, 9)).refusal()
