"""Treaties on the known insurer, by plain sums. A treaty is a dictionary of the closing file's keys."""

import json
import math
import random
from collections import defaultdict


def _layer(amount, retention, limit):
    return min(max(amount - retention, 0), limit)


def _stability(insurer, treaty, claims, year, month):
    if "stability" not in treaty:
        return 1
    base = insurer.index(treaty["stability"].get("base_year", year))
    payments = [(when, amount) for claim in claims for when, amount in claim.payments.items() if when <= month]
    deflated = sum(amount * base / insurer.index(when // 12) for when, amount in payments)
    return sum(amount for _, amount in payments) / deflated if deflated else 1


def _excess(insurer, treaty, amounts, claims, year, month):
    unit = insurer.index(year) / insurer.index(treaty["indexation"]["base_year"]) if "indexation" in treaty else 1
    retention, limit = treaty["retention"] * unit, treaty.get("limit", math.inf) * unit
    losses = defaultdict(list)
    for place, claim in claims.items():
        losses[claim.event if claim.event and treaty.get("per") != "risk" else place].append(place)
    ceded = {}
    for places in losses.values():
        whole, bounds = (
            sum(amounts[one] for one in places),
            _stability(insurer, treaty, [claims[one] for one in places], year, month),
        )
        recovery = _layer(whole, retention * bounds, limit * bounds)
        ceded |= {one: recovery * amounts[one] / whole if recovery else 0 for one in places}
    capacity = limit * (1 + len(treaty["reinstatements"])) if "reinstatements" in treaty else math.inf
    capacity = min(capacity, treaty.get("annual_limit", math.inf) * unit)
    return _on_total(ceded, treaty.get("annual_deductible", 0) * unit, capacity)


def _on_total(amounts, retention, limit):
    total = sum(amounts.values())
    return {
        place: amount * _layer(total, retention, limit) / total if total else 0 for place, amount in amounts.items()
    }


def recoveries(insurer, treaties, year, month):
    """What each treaty owes on one origin year's payments up to a month."""
    every = dict(enumerate(claim for claim in insurer.claims if claim.year == year))
    net, owed, retained = {place: claim.net(month) for place, claim in every.items()}, {}, 1
    treaties = [one for one in treaties if one["first_origin"] <= year <= one.get("last_origin", year)]
    for order in sorted({one["order"] for one in treaties}):
        seen = dict(net)
        for treaty in (one for one in treaties if one["order"] == order):
            segments = treaty.get("segments", insurer.segments)
            claims = {place: claim for place, claim in every.items() if claim.segment in segments}
            amounts = {place: seen[place] for place in claims}
            if treaty["kind"] == "quota_share":
                ceded = {place: amount * treaty["share"] for place, amount in amounts.items()}
                retained *= 1 - treaty["share"] * treaty.get("placed", 1)
            elif treaty["kind"] == "xl":
                ceded = _excess(insurer, treaty, amounts, claims, year, month)
            else:
                unit = (
                    retained * sum(insurer.earned(one, year) for one in segments)
                    if treaty["kind"] == "stop_loss"
                    else 1
                )
                ceded = _on_total(amounts, treaty["retention"] * unit, treaty.get("limit", math.inf) * unit)
            owed[treaty["name"]] = treaty.get("placed", 1) * sum(ceded.values())
            for place, amount in ceded.items():
                net[place] -= treaty.get("placed", 1) * amount
    return owed


def ceded_reserves(insurer, treaties):
    """What each treaty has still to pay."""
    reserves = dict.fromkeys((treaty["name"] for treaty in treaties), 0.0)
    for year in range(insurer.first_year, insurer.last_year + 1):
        so_far = recoveries(insurer, treaties, year, insurer.now)
        for name, amount in recoveries(insurer, treaties, year, insurer.end).items():
            reserves[name] += amount - so_far[name]
    return reserves


def random_programme(insurer, seed):
    """A tower per risk, a cover per event, a quota share and a cover of the year's total, or some of them."""
    luck = random.Random(seed)
    first = {"first_origin": insurer.first_year}
    retention, limit = luck.uniform(2e5, 6e5), luck.uniform(2e5, 8e5)
    clauses = luck.choice(
        [
            {},
            {"stability": {}},
            {"stability": {"base_year": insurer.first_year + 2}},
            {"indexation": {"base_year": 2019}},
        ]
    )
    annual = luck.choice([{}, {"annual_deductible": luck.uniform(1e5, 6e5)}, {"annual_limit": luck.uniform(5e5, 2e6)}])
    annual |= {"reinstatements": [1.0]} if "stability" not in clauses and luck.random() < 0.5 else {}
    per_risk = {"kind": "xl", "order": 2, **first, **clauses, **luck.choice([{"per": "risk"}, {"per": "risk"}, {}])}
    per_risk |= luck.choice([{}, {"segments": [luck.choice(insurer.segments)]}])
    treaties = [
        {"name": "low", "retention": retention, "limit": limit, **per_risk, **annual},
        {"name": "high", "retention": retention + limit, "placed": luck.choice([1.0, 0.7]), **per_risk},
    ]
    if not annual and per_risk.get("per"):
        treaties.append(
            {"name": "storm", "kind": "xl", "per": "event", "retention": luck.uniform(7e5, 1.2e6), "order": 3, **first}
        )
    if luck.random() < 0.6:
        years = luck.choice([first, {"first_origin": insurer.last_year - 1}])
        treaties.append(
            {
                "name": "quota",
                "kind": "quota_share",
                "share": luck.uniform(0.1, 0.4),
                "order": luck.choice([1, 4]),
                **years,
            }
        )
    on_total = luck.choice(
        [
            None,
            {"kind": "aggregate_xl", "retention": luck.uniform(3e6, 5e6), "limit": 2e6},
            {"kind": "stop_loss", "retention": luck.uniform(0.1, 0.2), "limit": 0.1},
        ]
    )
    return treaties + ([{"name": "total", "order": 5, **on_total, **first}] if on_total else [])


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(one)}" for key, one in value.items()) + " }"
    return json.dumps(value)


def write_closing(desk, insurer, treaties, settings='reserves.selected = "chain_ladder_incurred"', **files):
    """The insurer's closing. `files` replace its own."""
    lines = [
        f"valuation_date = {insurer.last_year}-12-31",
        "discount_rate = 0.03",
        f"past_inflation = {insurer.inflation}",
        'inputs.claims.path = "claims.csv"',
        'inputs.premiums.path = "premiums.csv"' * ("reserves" in settings),
        f"treaties = [{', '.join(map(_toml, treaties))}]",
        settings,
    ]
    claims = files.pop("claims") if "claims" in files else insurer.claims_file()
    return desk.write("\n".join(lines), **{"claims": claims, "premiums": insurer.premiums_file()} | files)
