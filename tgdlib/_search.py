"""Every local maximum of one sample's likelihood."""

from . import batch
from ._kernels import batch as kernels
from ._packing import as_tables
from ._types import Point, Records
from .counts import Counts


def ranked(maxima: Records, best: int) -> tuple[Point, ...]:
    """Turn a kernel's rows of (mu, alpha, loglik) into points, the chosen one first."""
    points = [Point(mu / (1 + mu), alpha, height) for mu, alpha, height, *_ in maxima.tolist()]
    first = points.pop(best)
    return first, *sorted(points, key=lambda point: -point.loglik)


def all_maxima(data: Counts) -> tuple[tuple[Point, ...], float]:
    """Return every local maximum, the global one first, and its q / (1 - q)."""
    out, maxima = batch.run(kernels.mle_rows, kernels.MLE, as_tables(data), -1.0, 1.0)
    maxima = maxima[: int(out["maxima"][0])]
    found = list(zip(maxima["alpha"].tolist(), maxima["loglik"].tolist(), strict=True))
    best = found.index((out["alpha"][0], out["loglik"][0]))
    return ranked(maxima, best), float(maxima["mu"][best])
