"""The files that `cedant demo` and `cedant init` write."""

from importlib.resources import files

import numpy as np
import pandas as pd

from cedant.data import business, group
from cedant.data.large_claims import claim_histories

SEED = 2025


def _csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def _packaged(name: str) -> bytes:
    return files("cedant.data").joinpath(name).read_bytes()


def example_files() -> dict[str, bytes]:
    """The synthetic example, by file name."""
    generator = np.random.default_rng(SEED)
    index = group.cost_index(generator)
    claims = {insurer: claim_histories(generator, insurer, index) for insurer in group.INSURERS}
    return {
        "closing.toml": _packaged("example.toml"),
        "previous.toml": _packaged("previous.toml"),
        "claims.csv": _csv(pd.concat(claims.values())),
        "triangles.csv": _csv(pd.concat(business.triangles(generator, one, index, own) for one, own in claims.items())),
        "policies.csv": _csv(pd.concat(business.policies(insurer, index) for insurer in claims)),
        "curve.csv": _csv(business.curve()),
        "cost_index.csv": _csv(index.rename_axis("period").reset_index(name="value")),
        "exposure.csv": _csv(group.exposure()),
        "rating.csv": _csv(business.rating(generator, group.INSURERS[0])),
    }


def template_files() -> dict[str, bytes]:
    """A commented closing file, and input files that have their headers only."""
    return {
        "closing.toml": _packaged("template.toml"),
        "claims.csv": b"segment,claim_id,origin,valuation,paid,outstanding,status\n",
        "cost_index.csv": b"period,value\n",
        "exposure.csv": b"segment,origin,exposure\n",
    }
