"""Every local maximum of one sample's likelihood."""

import numpy as np

from ._kernels import batch as kernels
from ._kernels.likelihood import Covariance
from ._kernels.records import CELL, MAX_MAXIMA, MAXIMUM
from ._packing import as_tables
from ._types import Point, Records
from .counts import Counts


def ranked(maxima: Records, best: int) -> tuple[Point, ...]:
    """Turn a kernel's rows of (mu, alpha, loglik) into points, the chosen one first."""
    points = [Point(mu / (1 + mu), alpha, height) for mu, alpha, height, *_ in maxima.tolist()]
    first = points.pop(best)
    points.sort(key=lambda point: -point.loglik)
    return first, *points


def search(data: Counts) -> tuple[Records, int, Covariance]:
    """Return the local maxima, the place of the global one, and its covariance.

    The sample is searched as a batch of one, so that nothing more has to be compiled.
    """
    cells, maxima = np.empty(data.values.size, CELL), np.empty(MAX_MAXIMA, MAXIMUM)
    out = np.empty(1, kernels.MLE)
    count, best, cov = kernels.mle_rows(as_tables(data), cells, maxima, out, -1.0, 1.0)
    if count == 0:
        raise ValueError("the likelihood of these counts has no maximum with 0 < q < 1")
    return maxima[:count], best, cov


def all_maxima(data: Counts) -> tuple[tuple[Point, ...], float]:
    """Return every local maximum, the global one first, and its q / (1 - q)."""
    maxima, best, _ = search(data)
    return ranked(maxima, best), maxima["mu"][best]
