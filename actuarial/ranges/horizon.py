"""How much of a reserve's error one year shows, and how much of it the segments share. Arrays are by segment."""

import numpy as np

from cedant.actuarial.arrays import Floats, ratio


def one_year_pace(noise: Floats, one_year_noise: Floats, payments: Floats, one_year_payments: Floats) -> Floats:
    """The share of the standard error to ultimate that one year shows. `noise` and `one_year_noise` are variances.

    A year is taken to show as much of the model's error as it does of the noise. Where there is no noise, the variance
    emerges as the payments do.

    >>> one_year_pace(np.array([4.0, 0.0]), np.array([1.0, 0.0]), np.array([100.0, 100.0]), np.array([64.0, 64.0]))
    array([0.5, 0.8])
    """
    has_noise = noise > 1e-12 * payments**2
    of_variance = np.where(has_noise, ratio(one_year_noise, noise), ratio(one_year_payments, payments, 1.0))
    return np.sqrt(of_variance.clip(0, 1))


def common_correlation(noise: Floats, deviation: Floats, of_noise: float, of_model: float) -> Floats:
    """The correlation `of_noise` and that `of_model` error, weighted by their shares of the variance.

    The model's error is never taken to be less correlated than the noise.

    >>> common_correlation(np.array([1.0]), np.array([2.0]), of_noise=0.0, of_model=0.5)
    array([0.375])
    """
    noise_share = ratio(noise, deviation**2, 0.0)
    return (noise_share * of_noise + (1 - noise_share) * max(of_model, of_noise)).clip(0, 1)
