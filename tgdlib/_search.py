"""Every local maximum of one sample's likelihood."""

from typing import NamedTuple

import numpy as np

from ._kernels import batch as kernels
from ._kernels.records import CELL, MAX_MAXIMA, MAXIMUM
from ._packing import as_tables
from ._types import Floats, Point, Records
from .counts import Counts


class Found(NamedTuple):
    """What the search found in one sample."""

    maxima: tuple[Point, ...]  # the global one first
    mu: float  # its q / (1 - q)
    cov: Floats  # and its covariance matrix


def ranked(maxima: Records, best: int) -> tuple[Point, ...]:
    """Turn a kernel's rows of (mu, alpha, loglik) into points, the chosen one first."""
    points = [Point(mu / (1 + mu), alpha, height) for mu, alpha, height, *_ in maxima.tolist()]
    first = points.pop(best)
    return first, *sorted(points, key=lambda point: -point.loglik)


def search(data: Counts) -> Found:
    """Search one sample as a batch of one, so that nothing more has to be compiled."""
    cells, maxima = np.empty(data.values.size, CELL), np.empty(MAX_MAXIMA, MAXIMUM)
    out = np.empty(1, kernels.MLE)
    count, best, between = kernels.mle_rows(as_tables(data), cells, maxima, out, -1.0, 1.0)
    if count == 0:
        raise ValueError("the likelihood of these counts has no maximum with 0 < q < 1")
    result = out[0]
    cov = np.array([[result["se_q"] ** 2, between], [between, result["se_alpha"] ** 2]])
    return Found(ranked(maxima[:count], best), maxima[best]["mu"], cov)


def all_maxima(data: Counts) -> tuple[tuple[Point, ...], float]:
    """Return every local maximum, the global one first, and its q / (1 - q)."""
    found = search(data)
    return found.maxima, found.mu
