"""A sample of counts, held as a frequency table."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks
from ._types import Floats, Integers

_CHUNK = 1 << 18  # raw counts are tallied in pieces, so no copy of the whole is made
LARGEST_MEAN = 1e12  # beyond it, 1 - q keeps under four digits


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Counts:
    """An immutable frequency table.

    Parameters
    ----------
    values, frequencies : array_like
        Non-negative whole numbers, and how often each occurs. Values are sorted,
        repeats are merged, and values that never occur are dropped.
    source : str, optional
        Where the data came from. It is shown with the table and ignored by ``==``.

    Examples
    --------
    >>> data = Counts.from_sample([0, 2, 0, 6])
    >>> data.values.tolist(), data.frequencies.tolist(), data.mean
    ([0, 2, 6], [2, 1, 1], 2.0)
    """

    values: Integers
    frequencies: Integers
    source: str

    def __init__(self, values: ArrayLike, frequencies: ArrayLike, *, source: str = "") -> None:
        y = _checks.whole(_checks.numeric(values, "values"), "values")
        f = _checks.whole(_checks.numeric(frequencies, "frequencies"), "frequencies")
        if y.size != f.size:
            raise ValueError(f"values and frequencies differ in length: {y.size} and {f.size}")
        if (total := f.sum(dtype=float)) == 0:
            raise ValueError("the table is empty: every frequency is zero")
        if total > _checks.LARGEST:
            raise ValueError(f"the frequencies must total at most 2**53; {total:g} is too large")
        y, f = y[f > 0], f[f > 0]
        if (y[1:] <= y[:-1]).any():
            y, position = np.unique(y, return_inverse=True)
            f = np.bincount(position, weights=f).astype(np.int64)
        self._freeze(y, f, source)

    def _freeze(self, y: Integers, f: Integers, source: str = "") -> "Counts":
        y.flags.writeable = f.flags.writeable = False
        self.__dict__.update(values=y, frequencies=f, source=source)
        return self

    @classmethod
    def from_sample(cls, y: ArrayLike) -> "Counts":
        """Tally raw counts: a 1-D list, array or Series of non-negative whole numbers."""
        sample = _checks.numeric(y, "counts")
        tallies = [
            _tally(_checks.whole(sample[start : start + _CHUNK], "counts"))
            for start in range(0, sample.size, _CHUNK)
        ]
        if len(tallies) == 1:
            return cls.__new__(cls)._freeze(*tallies[0])
        return cls(*map(np.concatenate, zip(*tallies, strict=True)))

    @cached_property
    def n(self) -> int:
        """The number of observations."""
        return int(self.frequencies.sum())

    @cached_property
    def mean(self) -> float:
        """The sample mean."""
        return float(np.dot(*self._table)) / self.n

    @property
    def variance(self) -> float:
        """The sample variance, with divisor n - 1; NaN for one observation."""
        squares = float(self.frequencies @ (self.values - self.mean) ** 2)
        return squares / (self.n - 1) if self.n > 1 else np.nan

    @property
    def dispersion(self) -> float:
        """The variance over the mean, which is 1 for a Poisson law; NaN if all are zero."""
        return self.variance / self.mean if self.mean else np.nan

    @property
    def zero_fraction(self) -> float:
        """The proportion of zeros."""
        return int(self.frequencies[0]) / self.n if self.values[0] == 0 else 0.0

    def describe(self) -> pd.Series:
        """Return the size, mean, variance, dispersion, zero fraction and maximum."""
        names = ("n", "mean", "variance", "dispersion", "zero_fraction")
        return pd.Series({name: getattr(self, name) for name in names} | {"max": self.values[-1]})

    def to_sample(self) -> Integers:
        """Return the raw counts, sorted."""
        return np.repeat(self.values, self.frequencies)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """The table as the kernels take it."""
        return self.values.astype(float), self.frequencies.astype(float)

    def _key(self) -> tuple[bytes, bytes]:
        return self.values.tobytes(), self.frequencies.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)  # a copied or unpickled array comes back writeable
        self._freeze(self.values, self.frequencies, self.source)

    def __repr__(self) -> str:
        cells = [f"{y}: {f}" for y, f in zip(self.values[:20], self.frequencies, strict=False)]
        more = f", ... up to {self.values[-1]}" if self.values.size > 20 else ""
        return f"Counts(n={self.n}, {{{', '.join(cells)}{more}}})\n{self.source}".rstrip()


Data: TypeAlias = Counts | ArrayLike


def _tally(sample: Integers) -> tuple[Integers, Integers]:
    if sample.max() > max(sample.size, 1000):  # bincount allocates up to the largest value
        return np.unique(sample, return_counts=True)
    frequencies = np.bincount(sample)
    values = np.flatnonzero(frequencies).astype(np.int64, copy=False)
    return values, frequencies[values].astype(np.int64, copy=False)


def as_counts(data: Data) -> Counts:
    """Return the data as a frequency table."""
    return data if isinstance(data, Counts) else Counts.from_sample(data)


def fittable(data: Data) -> Counts:
    """Return the data as a frequency table to which a model can be fitted."""
    counts = as_counts(data)
    if counts.mean == 0:
        raise ValueError(
            f"the counts are all zero (n = {counts.n}), so the likelihood has no maximum with q > 0"
        )
    if counts.mean > LARGEST_MEAN:
        raise ValueError(f"the mean, {counts.mean:g}, is too large: q would be rounded to 1")
    return counts
