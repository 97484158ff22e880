import matplotlib
import mpmath
import pytest
from hypothesis import settings

from tgdlib import datasets

matplotlib.use("Agg")
mpmath.mp.dps = 60
# Seeded, so that a failure can be repeated; no deadline, since a first call compiles.
settings.register_profile("book", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("book")


@pytest.fixture
def fires():
    return datasets.load("fires")
