"""The single-sample kernels, applied to each row of a block of frequency tables.

``values`` has a row for each row of ``frequencies``, or one row that all share. A row
of ``out`` is left as it came when the sample has no count above zero.
"""

import math

import numpy as np

from .._types import Floats, Integers
from . import allocating_kernel, em, kernel
from .likelihood import covariance, geometric_loglik, score_statistics, totals
from .search import MAX_MAXIMA, choose, find_maxima, profile_at

ESTIMATE_COLUMNS = ("q", "alpha", "loglik", "se_q", "se_alpha")
MLE_COLUMNS = (
    *ESTIMATE_COLUMNS, "maxima", "lr", "score", "wald", "score_observed", "wald_smaller_q",
)  # fmt: skip
EM_COLUMNS = (*ESTIMATE_COLUMNS, "converged")


@kernel
def _compress(values: Integers, frequencies: Integers, row: int, table: Floats) -> int:
    """Copy a row's distinct values and frequencies; return how many, or 0 if all are zero."""
    size, source = 0, row if len(values) > 1 else 0
    for k in range(frequencies.shape[1]):
        if frequencies[row, k] > 0:
            if size == 0 or table[0, size - 1] != values[source, k]:
                table[0, size], table[1, size] = values[source, k], 0.0
                size += 1
            table[1, size - 1] += frequencies[row, k]
    return size if size and table[0, size - 1] > 0 else 0


@kernel
def _store(
    y: Floats, f: Floats, power: Floats, mu: float, alpha: float, height: float, out: Floats
) -> None:
    var_q, _, var_alpha = covariance(y, f, power, mu, alpha)
    out[0], out[1], out[2] = mu / (1 + mu), alpha, height
    out[3], out[4] = math.sqrt(var_q), math.sqrt(var_alpha)


@allocating_kernel
def mle_rows(values: Integers, frequencies: Integers, out: Floats) -> None:
    """Fill ``out`` with MLE_COLUMNS."""
    table, maxima = np.empty((3, frequencies.shape[1])), np.empty((MAX_MAXIMA, 3))
    for row in range(len(frequencies)):
        size = _compress(values, frequencies, row, table)
        if size == 0:
            continue
        y, f, power = table[0, :size], table[1, :size], table[2]
        count = find_maxima(y, f, power, maxima, -1.0, 1.0)
        best = choose(y, f, maxima, count)
        _store(y, f, power, maxima[best, 0], maxima[best, 1], maxima[best, 2], out[row])
        n, mean = totals(y, f)
        out[row, 5] = count
        out[row, 6] = max(2 * (maxima[best, 2] - geometric_loglik(n, mean, mean)), 0.0)
        out[row, 7], out[row, 9] = score_statistics(y, f, power)
        out[row, 8] = out[row, 10] = (out[row, 1] / out[row, 4]) ** 2
        if best > 0:
            variance = covariance(y, f, power, maxima[0, 0], maxima[0, 1])[2]
            out[row, 10] = maxima[0, 1] ** 2 / variance


@allocating_kernel
def em_rows(
    values: Integers, frequencies: Integers, out: Floats, mu: float, alpha: float, rule: em.Rule
) -> None:
    """Fill ``out`` with EM_COLUMNS, from one start or, if mu is NaN, from all."""
    table, work = np.empty((2, frequencies.shape[1])), np.empty((2, frequencies.shape[1]))
    maxima, origin = np.empty((MAX_MAXIMA, 3)), np.empty((MAX_MAXIMA, 3))
    for row in range(len(frequencies)):
        size = _compress(values, frequencies, row, table)
        if size == 0:
            continue
        y, f = table[0, :size], table[1, :size]
        if math.isnan(mu):
            count, _ = em.from_all_starts(y, f, work, maxima, origin, rule)
            best = choose(y, f, maxima, count)
            _store(y, f, work[0], maxima[best, 0], maxima[best, 1], maxima[best, 2], out[row])
            out[row, 5] = origin[best, 2]
        else:
            end = em.run(y, f, work, mu, alpha, rule, maxima[:0])
            _store(y, f, work[0], end[0], end[1], end[2], out[row])
            out[row, 5] = end[4]


@allocating_kernel
def profile_rows(
    values: Integers, frequencies: Integers, out: Floats, mu: float, alpha: float
) -> None:
    """Fill ``out`` with the profile log-likelihood at this mu, and at this alpha."""
    table, maxima = np.empty((3, frequencies.shape[1])), np.empty((MAX_MAXIMA, 3))
    for row in range(len(frequencies)):
        size = _compress(values, frequencies, row, table)
        if size == 0:
            continue
        y, f, power = table[0, :size], table[1, :size], table[2]
        out[row, 0], out[row, 1] = profile_at(y, f, power, mu), -math.inf
        for i in range(find_maxima(y, f, power, maxima, alpha, alpha)):
            out[row, 1] = max(out[row, 1], maxima[i, 2])
