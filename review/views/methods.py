"""Every method by origin, beside the selection and the last closing."""

from functools import reduce
from typing import Any, get_args

import numpy as np
import pandas as pd

from cedant.reports.blocks import Axis, Chart, Series
from cedant.review.entries import Entries
from cedant.review.place import Place
from cedant.review.session import Session
from cedant.review.views.shared import records
from cedant.schemas.settings.reserves import Method
from cedant.schemas.tables.reserves import ESTIMATES
from cedant.schemas.words import Phrase, _, term

_SHADE = 0.1  # of the reserve, for each step of colour
_DRAWN = ("chain_ladder_paid", "chain_ladder_incurred", "bornhuetter_ferguson", "cape_cod", "blend")


def _basis(choice: str) -> Phrase:
    """What `reserves/parts` writes as "0.5 blend + 0.5 cape_cod"."""
    terms = (one.rpartition(" ") for one in choice.split(" + "))
    parts = [
        _("{weight:.0%} {method}", weight=float(weight), method=term(name)) if weight else term(name)
        for weight, _space, name in terms
    ]
    return reduce(lambda first, second: _("{first} + {second}", first=first, second=second), parts)


def _by_method(place: Place, show: str) -> pd.DataFrame:
    """A row for each origin, and a column for each method."""
    rows = place.own(place.preview.methods)
    rows = rows.assign(ultimate=rows.latest + rows.reserve)
    wide = rows.pivot(index="origin", columns="method", values=show)
    order = sorted(dict.fromkeys(rows.method), key=lambda name: name not in _DRAWN)
    return wide.reindex(index=place.origins.origin, columns=order)


def tab(place: Place) -> dict[str, Any]:
    show, origins, words = place.entries.pick("show", ("ultimate", "reserve")), place.origins, place.session.words
    by_method = _by_method(place, show)
    gaps = by_method.to_numpy(float) - origins[show].to_numpy()[:, None]
    sizes = origins.reserve.abs().to_numpy()[:, None]
    steps = _SHADE * np.maximum(sizes, np.nansum(sizes) / len(sizes)) + 1e-9  # so that small reserves stay pale
    shades = np.nan_to_num(gaps / steps).clip(-3, 3).round().astype(int)
    rows = records(origins)
    for row, values, own in zip(rows, by_method.to_numpy().tolist(), shades.tolist(), strict=True):
        row["methods"], row["basis"] = list(zip(values, own, strict=True)), _basis(row["choice"])
        row["label"], row["origin"] = place.reserving.origin_label(row["origin"], words), f"{row['origin']:%Y-%m-%d}"
    return {
        "show": show,
        "rows": rows,
        "methods": list(by_method.columns),
        "method_totals": by_method.sum(skipna=False).tolist(),
        "totals": origins[["latest", "ultimate", "reserve", "not_occurred"]].sum(skipna=False),
        "change": origins.change.sum(min_count=1),
        "has_last": origins["last"].notna().any(),
        "is_open": (origins.occurred_share < 1).any(),
        "every_method": get_args(Method),
        "by_default": place.preview.default_method(place.part),
    }


def chart(session: Session, entries: Entries) -> Chart:
    place = Place(session, entries)
    origins, by_method = place.origins, _by_method(place, "ultimate")
    years = origins.origin.dt.year + (origins.origin.dt.month - 1) / 12
    series = [Series(term(name), years, by_method[name], "dashes") for name in _DRAWN if name in by_method]
    series += [Series(_("Last closing"), years, origins["last"], "points")] * int(origins["last"].notna().any())
    series.insert(0, Series(_("Selected"), years, origins.ultimate))
    return Chart(_("Ultimate"), ESTIMATES, Axis(_("Origin"), "year"), Axis(_("Ultimate"), "amount"), series)
