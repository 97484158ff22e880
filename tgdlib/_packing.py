"""Counts as the kernels take them."""

import numpy as np

from ._kernels.records import CELL, Sample, Tables
from ._types import Integers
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
    starts, widths = data.values - data.minimum, data.upper - data.values + 1
    return Tables(starts[None], widths[None], data.frequencies[None].copy(), float(data.minimum))


def exact_tables(values: Integers, frequencies: Integers) -> Tables:
    """Return a block of exact, untruncated counts."""
    return Tables(values, np.ones(values.shape), frequencies, 0.0)
