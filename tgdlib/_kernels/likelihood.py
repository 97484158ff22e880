"""The log-likelihood and its derivatives on a frequency table.

With ``t = (1 + q) q^y``, the pmf is the geometric's times the tilt
``1 - alpha + alpha t``. Functions that take ``power`` expect ``fill_powers`` to have
filled it for the same ``mu``.
"""

import math

from .._types import Floats
from . import kernel

# Smaller powers are raised to this, so that 1 / tilt^2 stays finite at alpha = 1.
POWER_FLOOR = 1e-140


@kernel
def totals(y: Floats, f: Floats) -> tuple[float, float]:
    """Return the sample size and the sample mean."""
    n = total = 0.0
    for i in range(y.size):
        n += f[i]
        total += f[i] * y[i]
    return n, total / n


@kernel
def minimum_mu(mean: float) -> float:
    """Return the mu at which the minimum of two geometrics has this mean."""
    return mean + math.sqrt(mean * (1 + mean))


@kernel
def fill_powers(y: Floats, mu: float, power: Floats) -> None:
    """Store q^y, by multiplication across short gaps, which is cheaper than exp."""
    q = mu / (1 + mu)
    at, value = 0.0, 1.0
    for i in range(y.size):
        if y[i] - at > 12:
            at, value = y[i], math.exp(-y[i] * math.log1p(1 / mu))
        while at < y[i]:
            at += 1
            value *= q
        power[i] = max(value, POWER_FLOOR)


@kernel
def geometric_loglik(n: float, mean: float, mu: float) -> float:
    """Return the log-likelihood at alpha = 0."""
    return -n * (math.log1p(mu) + mean * math.log1p(1 / mu))


@kernel
def loglik(
    y: Floats, f: Floats, n: float, mean: float, power: Floats, mu: float, alpha: float
) -> float:
    """Return the log-likelihood."""
    if alpha == 1:
        return geometric_loglik(n, mean, mu * mu / (1 + 2 * mu))
    q = mu / (1 + mu)
    total = geometric_loglik(n, mean, mu)
    for i in range(y.size):
        if y[i] == 0:  # zeros may be nearly the whole sample, with a tilt close to 1
            total += f[i] * math.log1p(alpha * q)
        else:
            total += f[i] * math.log(1 - alpha + alpha * (1 + q) * power[i])
    return total


@kernel
def derivatives(
    y: Floats, f: Floats, n: float, mean: float, power: Floats, mu: float, alpha: float
) -> tuple[float, float, float, float, float]:
    """Return the derivatives (t, a, tt, ta, aa), where t is theta and a is alpha."""
    q = mu / (1 + mu)
    shift = mu / (1 + 2 * mu)
    l_t = l_a = l_tt = l_ta = l_aa = weight = 0.0
    for i in range(y.size):
        t = (1 + q) * power[i]
        inverse = 1 / (1 - alpha + alpha * t)
        rate = y[i] + shift  # d log t / d theta
        ratio = (power[i] - 1 + q * power[i]) * inverse  # t - 1, exact at y = 0
        share = f[i] * t * inverse
        weight += share
        l_t += share * rate
        l_a += f[i] * ratio
        l_tt += share * rate * rate * inverse
        l_ta += share * rate * inverse
        l_aa -= f[i] * ratio * ratio
    l_t = n * (mean - mu) + alpha * l_t
    l_tt = alpha * ((1 - alpha) * l_tt + weight * shift * (1 - shift)) - n * mu * (1 + mu)
    return l_t, l_a, l_tt, l_ta, l_aa


@kernel
def covariance(y: Floats, f: Floats, power: Floats, mu: float, alpha: float) -> tuple[float, ...]:
    """Return (var q, cov, var alpha) from the observed information at a maximum.

    All three are NaN on an edge, or where the information is not positive definite.
    """
    if abs(alpha) < 1:
        n, mean = totals(y, f)
        fill_powers(y, mu, power)
        _, _, l_tt, l_ta, l_aa = derivatives(y, f, n, mean, power, mu, alpha)
        determinant = l_tt * l_aa - l_ta * l_ta
        if determinant > 0:  # l_aa is always negative
            q = mu / (1 + mu)
            return -q * q * l_aa / determinant, q * l_ta / determinant, -l_tt / determinant
    return math.nan, math.nan, math.nan


@kernel
def score_statistics(y: Floats, f: Floats, power: Floats) -> tuple[float, float]:
    """Return the score statistics for alpha = 0: expected, then observed information.

    The second is negative exactly when the observed information is indefinite.
    """
    n, mean = totals(y, f)
    fill_powers(y, mean, power)
    _, l_a, l_tt, l_ta, l_aa = derivatives(y, f, n, mean, power, mean, 0.0)
    q = mean / (1 + mean)
    efficient = q * q / ((1 + q) ** 2 * (1 + q + q * q))
    return l_a * l_a / (n * efficient), l_a * l_a / (l_ta * l_ta / l_tt - l_aa)
