"""Counts as the kernels take them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._kernels.records import CELL, Sample, Tables
from ._types import Floats, Integers
from .counts import Counts


def as_sample(data: Counts) -> Sample:
    """Return one sample. It holds scratch space, so threads must not share it."""
    cells = np.empty(data.values.size, CELL)
    cells["start"], cells["width"] = data.values - data.minimum, data.upper - data.values + 1
    cells["frequency"] = data.frequencies
    mean = float(cells["start"] @ cells["frequency"]) / data.n
    return Sample(cells, float(data.minimum), float(data.n), mean)


def as_tables(data: Counts) -> Tables:
    """Return a block with one row."""
    return Tables(data.values[None], data.upper[None], data.frequencies[None], data.minimum)


def block(values: Integers, upper: Floats, frequencies: Integers, minimum: int = 0) -> Tables:
    """Return a block with a row for each row of frequencies."""
    return Tables(_read_only(values), _read_only(upper), _read_only(frequencies), minimum)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = np.atleast_2d(array).view()
    view.setflags(write=False)
    return view
