"""The transmuted geometric distribution, TGD(q, alpha), for count data."""

import importlib
from types import ModuleType

from . import datasets, em, likelihood, models, reliability, simulate
from .comparison import compare, expected_frequencies, pooled_cells
from .counts import Counts
from .distribution import tgd
from .estimation import fit
from .hypothesis_tests import GeometricTest, geometric_test
from .mle import fit_many
from .reading import read_counts
from .report import Analysis, analyse
from .results import Fit, Point
from .simple import NoSolutionError

__version__ = "0.1.0"
__all__ = [
    "Analysis", "Counts", "Fit", "GeometricTest", "NoSolutionError", "Point", "analyse", "compare",
    "datasets", "em", "expected_frequencies", "fit", "fit_many", "geometric_test", "likelihood",
    "models", "plots", "pooled_cells", "read_counts", "reliability", "simulate", "tgd",
]  # fmt: skip


def __getattr__(name: str) -> ModuleType:
    if name in ("plots", "explore"):  # their plotting libraries are slow to import
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
