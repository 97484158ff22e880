"""Types shared across the package."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Records: TypeAlias = Any  # a structured array, or one of its records
Seed: TypeAlias = int | np.random.Generator | None


class Point(NamedTuple):
    """A pair of parameters and the log-likelihood there."""

    q: float
    alpha: float
    loglik: float


Point.__module__ = "tgdlib.results"  # the public name, which is the one that pickles record
