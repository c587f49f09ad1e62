"""Closings on triangles written as "[100 150] [200]", oldest origin first, with ? for an unknown cell."""

import re

import pandas as pd

START = 'valuation_date = 2023-12-31\ninputs.triangles.path = "triangles.csv"\n'


def cells(text, measure="paid", segment=None, last=2023):
    origins = [row.split() for row in re.findall(r"\[(.*?)\]", text)]
    rows = [
        {"origin": origin, "valuation": origin + age, measure: None if value == "?" else float(value)}
        for origin, values in enumerate(origins, last + 1 - len(origins))
        for age, value in enumerate(values)
    ]
    return pd.DataFrame(rows).assign(**{"segment": segment} if segment else {})


def judgement(action, terms):
    return f'\n[[reserves.judgements]]\naction = "{action}"\nreason = "why"\n{terms}\n'


def reserved(desk, triangles, closing="", until="reserves", **inputs):
    return desk.write(
        START + closing, triangles=cells(triangles) if isinstance(triangles, str) else triangles, **inputs
    ).run(until)


def column(run, name, method="selected", segment="all"):
    rows = run.table("reserves/estimates")
    return list(rows[name][(rows.method == method) & (rows.segment == segment)])


def public(shared, name, year, closing="", columns='valuation = "development", paid = "values"'):
    path = shared / "data" / "triangles" / f"{name}.csv"
    return f"valuation_date = {year}\ninputs.triangles = {{ path = '{path}', columns = {{ {columns} }} }}\n{closing}"
