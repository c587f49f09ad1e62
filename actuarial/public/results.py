"""What the public methods and ranges give back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cedant.actuarial.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def _frame(origins: list[Any], **columns: Floats) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns, pd.Index(origins, name="origin"))


@dataclass(frozen=True, eq=False)
class Estimate:
    """One method's `latest`, `ultimate` and `reserve` for each of the `origins`, and their `total` reserve.

    `latest` is what has been paid, or what is incurred where there is no paid triangle. A fitted method also gives its
    `parameters`.
    """

    method: str
    origins: list[Any]
    latest: Floats
    reserve: Floats
    parameters: dict[str, float] = field(default_factory=dict)

    @property
    def ultimate(self) -> Floats:
        return self.latest + self.reserve

    @property
    def total(self) -> float:
        return float(self.reserve.sum())

    def to_frame(self) -> "pd.DataFrame":
        return _frame(self.origins, latest=self.latest, ultimate=self.ultimate, reserve=self.reserve)

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:,.2f}".format)
        return f"{table}<p>{self.method}: a reserve of {self.total:,.2f}</p>"


@dataclass(frozen=True, eq=False)
class ReserveRange:
    """The mean `reserve` and the `standard_error` of each of the `origins`; and those of their sum, which are `total`
    and `total_error`. A simulated range also has the `draws` of the total, sorted.
    """

    method: str
    origins: list[Any]
    reserve: Floats
    standard_error: Floats
    total: float
    total_error: float
    _quantiles: Callable[[Floats], Floats] = field(repr=False)
    draws: Floats | None = field(default=None, repr=False)

    def quantile(self, level: ArrayLike) -> Any:
        """The total reserve that is enough with this probability, or with each of several."""
        levels = np.asarray(level, float)
        if not ((levels > 0) & (levels < 1)).all():
            raise ValueError("A level lies between 0 and 1, such as 0.995.")
        values = self._quantiles(levels.ravel())
        return values.reshape(levels.shape) if levels.ndim else float(values[0])

    def to_frame(self) -> "pd.DataFrame":
        return _frame(self.origins, reserve=self.reserve, standard_error=self.standard_error)

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:,.2f}".format)
        return f"{table}<p>{self.method}: a reserve of {self.total:,.2f}, with an error of {self.total_error:,.2f}</p>"
