"""The log-likelihood, its derivatives and its profiles.

Parameters are always in the order (q, alpha), and ``data`` is a `Counts` or raw counts.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._kernels import likelihood as kernels
from ._kernels import search
from ._series import sum_over_counts
from ._types import Floats
from .counts import Data, as_counts, fittable
from .distribution import tgd, tilt

__all__ = [
    "expected_information", "loglik", "observed_information", "profile_alpha", "profile_q", "score",
]  # fmt: skip


def loglik(data: Data, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return the log-likelihood; q and alpha broadcast, so a grid gives a surface.

    Examples
    --------
    >>> round(float(loglik([0, 1, 3], 0.5, 0.0)), 4)
    -4.852
    """
    y, f = as_counts(data)._table
    qs, alphas = (x[..., None] for x in _checks.parameters(q, alpha))
    block = max(1, 1_000_000 // max(1, np.broadcast(qs, alphas).size))  # bounds the memory
    return sum(
        tgd._logpmf(y[i : i + block], qs, alphas) @ f[i : i + block]
        for i in range(0, y.size, block)
    )


def _derivatives(data: Data, q: float, alpha: float) -> tuple[Floats, Floats]:
    """Return the gradient and the Hessian, converted from log q to q."""
    counts, (q, alpha) = as_counts(data), _checks.point(q, alpha)
    (y, f), mu = counts._table, q / (1 - q)
    power = np.empty(y.size)
    kernels.fill_powers(y, mu, power)
    l_t, l_a, l_tt, l_ta, l_aa = kernels.derivatives(
        y, f, float(counts.n), counts.mean, power, mu, alpha
    )
    if alpha == 1 and power[-1] == kernels.POWER_FLOOR:  # these three grow like 1 / q^y
        l_a, l_ta, l_aa = -np.inf, np.inf, -np.inf
    return np.array([l_t / q, l_a]), np.array([[(l_tt - l_t) / q / q, l_ta / q], [l_ta / q, l_aa]])


def score(data: Data, q: float, alpha: float) -> Floats:
    """Return the gradient of the log-likelihood.

    At alpha = 1 a derivative in alpha beyond about 1e140 is reported as infinite.
    """
    return _derivatives(data, q, alpha)[0]


def observed_information(data: Data, q: float, alpha: float) -> Floats:
    """Return minus the Hessian of the log-likelihood, for the whole sample."""
    return -_derivatives(data, q, alpha)[1]


def expected_information(q: float, alpha: float) -> Floats:
    """Return the Fisher information of one observation, the variance of its score.

    At alpha = 1 the information about alpha is infinite.
    """
    q, alpha = _checks.point(q, alpha)
    mu = q / (1 - q)

    def term(i: int, j: int, y: Floats) -> Floats:
        power, ratio = q**y, tilt(y, np.asarray(q), np.asarray(alpha))
        by_q = (y - mu + alpha * power * (q + (1 + q) * y) / ratio) / q
        by_alpha = (power - 1 + q * power) / ratio
        scores = by_q, by_alpha
        return (1 - q) * power * scores[i] * (ratio * scores[j])

    information = np.empty((2, 2))
    for i, j in (0, 0), (0, 1), (1, 1):
        information[i, j] = information[j, i] = sum_over_counts(partial(term, i, j), q)
    if alpha == 1:
        information[1, 1] = np.inf
    return information


def profile_q(data: Data, q: ArrayLike) -> Any:
    """Return the log-likelihood at each q, maximised over alpha."""
    (y, f), qs = fittable(data)._table, _checks.parameters(q, 0)[0]
    power = np.empty(y.size)
    heights = [search.profile_at(y, f, power, x / (1 - x)) for x in qs.flat]
    return np.reshape(heights, qs.shape)[()]


def profile_alpha(data: Data, alpha: ArrayLike) -> Any:
    """Return the log-likelihood at each alpha, maximised over q."""
    (y, f), alphas = fittable(data)._table, _checks.parameters(0.5, alpha)[1]
    power, maxima = np.empty(y.size), np.empty((search.MAX_MAXIMA, 3))
    heights = [
        maxima[: search.find_maxima(y, f, power, maxima, x, x), 2].max() for x in alphas.flat
    ]
    return np.reshape(heights, alphas.shape)[()]
