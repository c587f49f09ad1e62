"""What each past origin year is worth in target years, which makes its number of claims comparable with the others'."""

from dataclasses import dataclass

import numpy as np

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.laws.trends import trended_floors


@dataclass(frozen=True)
class Volumes:
    """Why a past year has more or fewer listed claims than the target year would have.

    `years_ahead`: by origin year, the years from it to the target year.
    `exposure`: by origin year, over the target year's.
    `to_ultimate`: by origin year, the factor that adds the claims still to be reported.
    `floors`: the amount under which a claim would have gone unseen, for each claim and for each year that has none.
    `floor_year`: by floor, the position of its origin year.
    """

    years_ahead: Floats
    exposure: Floats
    to_ultimate: Floats
    floors: Floats
    floor_year: Ints

    def trended_exposure(self, count_slope: float) -> Floats:
        """By origin year, the exposure once a trend in the number of claims is allowed for."""
        return self.exposure * np.exp(-count_slope * self.years_ahead)

    def share_seen(self, severity: Severity, size_slope: float) -> Floats:
        """By origin year, the share of the model's claims that would be listed.

        It is a harmonic mean over the year's floors, since a claim with a high floor stands for several.
        """
        if (self.floors <= severity.threshold).all():
            return np.ones(len(self.years_ahead))
        floors = trended_floors(self.floors, severity.threshold, size_slope, self.years_ahead[self.floor_year])
        stands_for = 1 / np.maximum(severity.survival(floors), 1e-12)
        return np.bincount(self.floor_year) / np.bincount(self.floor_year, stands_for)

    def worth(self, severity: Severity, count_slope: float, size_slope: float) -> Floats:
        """By origin year, the number of claims expected in the list for each one that the target year expects."""
        return self.trended_exposure(count_slope) / self.to_ultimate * self.share_seen(severity, size_slope)


def rescaled(law: Frequency, ratio: float) -> Frequency:
    """The law with its mean multiplied by `ratio`. A binomial's mean stops at its number of trials."""
    if law.contagion < 0:
        ratio = min(ratio, -1 / (law.contagion * law.mean))
    return law.thinned(ratio)
