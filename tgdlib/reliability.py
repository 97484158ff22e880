"""Reliability functions of TGD(q, alpha).

Each takes ``(y, q, alpha)`` and broadcasts. The common factor q^y is cancelled by hand,
so the ratios stay accurate where the pmf and the survival function underflow. Except
in `survival`, y must be 0, 1, 2, ...; ``inf`` gives the limit.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Floats
from .distribution import tgd, tilt

__all__ = ["hazard", "mean_residual_life", "reversed_hazard", "second_hazard", "survival"]


def _arguments(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> tuple[Floats, Floats, Floats]:
    ages = np.asarray(y, dtype=float)
    if (bad := ~((ages >= 0) & (ages == np.floor(ages)))).any():
        raise ValueError(f"y must be a whole number, not negative; got {ages[bad][0]}")
    qs, alphas = _checks.parameters(q, alpha)
    # At alpha = 1 the law is geometric and has no memory, so age 0 stands for any age.
    return np.where(alphas == 1, 0.0, ages), qs, alphas


def _level(y: Floats, q: Floats, alpha: Floats) -> Floats:
    """Return P(Y >= y) / q^y."""
    return 1 - alpha + alpha * q**y


def survival(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return P(Y >= y), which for whole y is SciPy's ``sf(y - 1)``.

    Examples
    --------
    >>> survival([0, 1], 0.5, -1).tolist()
    [1.0, 0.75]
    """
    return tgd.sf(np.ceil(np.asarray(y, dtype=float)) - 1, *_checks.parameters(q, alpha))


def hazard(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return P(Y = y | Y >= y).

    Examples
    --------
    >>> hazard([0, 5000], 0.5, -1).tolist()
    [0.25, 0.5]
    """
    y, q, alpha = _arguments(y, q, alpha)
    return (1 - q) * tilt(y, q, alpha) / _level(y, q, alpha)


@np.errstate(divide="ignore", invalid="ignore")
def second_hazard(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return log(P(Y >= y) / P(Y >= y + 1)), which is -log(1 - hazard)."""
    y, q, alpha = _arguments(y, q, alpha)
    rate = hazard(y, q, alpha)
    large = np.log(_level(y, q, alpha)) - np.log(_level(y + 1, q, alpha)) - np.log(q)
    return np.where(rate < 0.5, -np.log1p(-rate), large)[()]


def reversed_hazard(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return P(Y = y | Y <= y)."""
    _, q, alpha = _arguments(y, q, alpha)
    return np.where(np.equal(y, 0), 1.0, tgd.pmf(y, q, alpha) / tgd.cdf(y, q, alpha))[()]


def mean_residual_life(y: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
    """Return E(Y - y | Y >= y)."""
    y, q, alpha = _arguments(y, q, alpha)
    return q / (1 - q) * ((1 - alpha + alpha * q ** (y + 1) / (1 + q)) / _level(y, q, alpha))
