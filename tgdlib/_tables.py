"""Random samples from TGD, drawn as frequency tables."""

import math
from collections.abc import Iterator

import numpy as np

from ._types import Integers
from .distribution import tgd

_ROWS = 2000  # samples in a chunk
_CELLS = 1 << 19  # numbers in a chunk, unless one sample needs more
_WIDEST = 1 << 24


def _width(q: float, n: int) -> int:
    """Return a table's width. One sample in 1e15 overflows it, into the last column."""
    return math.ceil(math.log(5e-16 / n) / math.log(q)) + 1


def cells_per_sample(q: float, n: int) -> int:
    """Return the numbers stored for one sample: a table, unless it would be nearly empty."""
    return _width(q, n) if _width(q, n) <= min(16 * n, _WIDEST) else n


class TableSampler:
    """Draws samples of size n, in chunks of at most `rows`, as the batch kernels take them."""

    def __init__(self, q: float, alpha: float, n: int) -> None:
        self.q, self.alpha, self.n = q, alpha, n
        cells = cells_per_sample(q, n)
        if n > 10**12 or cells > _WIDEST:
            raise ValueError(f"samples with n = {n} and q = {q} are too large to simulate")
        raw = cells != _width(q, n)
        self._pmf = None if raw else tgd._pmf(np.arange(float(cells)), np.array(q), np.array(alpha))
        self.rows = max(1, min(_ROWS, _CELLS // cells))

    def chunks(self, total: int) -> Iterator[tuple[int, int]]:
        """Split ``total`` samples into chunks; yield each one's first sample and its size."""
        for done in range(0, total, self.rows):
            yield done, min(self.rows, total - done)

    def draw(self, rows: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """Return the values and the frequencies of ``rows`` samples."""
        if self._pmf is None:
            values = np.sort(tgd.rvs(self.q, self.alpha, size=(rows, self.n), random_state=rng))
            return values.astype(np.int64), np.ones((rows, self.n), dtype=np.int64)
        frequencies = rng.multinomial(self.n, self._pmf, size=rows).astype(np.int64, copy=False)
        return np.arange(self._pmf.size, dtype=np.int64)[None], frequencies
