"""Other ways to fit TGD. Each takes a row of frequencies and returns (q, alpha)."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import optimize, stats
from statsmodels.base.model import GenericLikelihoodModel

from tgdlib import Counts, tgd
from tgdlib._types import Floats, Integers

BOUNDS = [(1e-6, 1 - 1e-6), (-1.0, 1.0)]


def _geometric_q(row: Integers) -> float:
    mean = row @ np.arange(row.size) / row.sum()
    return float(mean / (1 + mean))


def _two_starts(objective: Callable[[Floats], tuple[float, Floats]], q0: float) -> Floats:
    runs = [
        optimize.minimize(objective, start, jac=True, method="L-BFGS-B", bounds=BOUNDS)
        for start in ([q0, 0.0], [np.sqrt(q0), 0.9])
    ]
    return min(runs, key=lambda run: run.fun).x


def lbfgsb(row: Integers) -> Floats:
    """The baseline: L-BFGS-B with an analytic gradient, on the table, from two starts."""
    y = np.flatnonzero(row).astype(float)
    f = row[row > 0].astype(float)
    n, total, q0 = f.sum(), f @ y, _geometric_q(row)

    def objective(point: Floats) -> tuple[float, Floats]:
        q, alpha = point
        t = (1 + q) * q**y
        tilt = np.maximum(1 - alpha + alpha * t, 1e-300)
        share = f / tilt
        by_q = total / q - n / (1 - q) + alpha * share @ (t * (y / q + 1 / (1 + q)))
        value = n * np.log1p(-q) + total * np.log(q) + f @ np.log(tilt)
        return -value, -np.array([by_q, share @ (t - 1)])

    return _two_starts(objective, q0)


def lbfgsb_classes(row: Integers, starts: Integers) -> Floats:
    """The same baseline for classes that begin at ``starts``, the last of them open."""
    mean = row @ starts / row.sum()

    def objective(point: Floats) -> tuple[float, Floats]:
        q, alpha = point
        power = q**starts
        # The survival function, its two derivatives, and then their falls across each class.
        tails = np.zeros((3, starts.size + 1))
        tails[0, :-1] = power * (1 - alpha + alpha * power)
        tails[1, :-1] = starts * power / q * (1 - alpha + 2 * alpha * power)
        tails[2, :-1] = power * (power - 1)
        falls = tails[:, :-1] - tails[:, 1:]
        chances = np.maximum(falls[0], 1e-300)
        return -row @ np.log(chances), -falls[1:] @ (row / chances)

    return _two_starts(objective, mean / (1 + mean))


def scipy_fit(row: Integers) -> Floats:
    """``scipy.stats.fit``: differential evolution on the raw counts."""

    def seeded(*args: object, **kwargs: object) -> object:
        return optimize.differential_evolution(*args, **kwargs, rng=0)

    sample = np.repeat(np.arange(row.size), row)
    return np.array(stats.fit(tgd, sample, BOUNDS, optimizer=seeded).params[:2])


class _Model(GenericLikelihoodModel):  # type: ignore[misc]
    def loglikeobs(self, params: Floats) -> Floats:
        (q, alpha), y = params, self.endog
        if not (0 < q < 1 and -1 <= alpha <= 1):
            return np.full(y.size, -1e10)
        return np.log1p(-q) + y * np.log(q) + np.log(1 - alpha + alpha * (1 + q) * q**y)


def statsmodels_fit(row: Integers) -> Floats:
    """``GenericLikelihoodModel``: Nelder-Mead on the raw counts, from the geometric fit."""
    model = _Model(np.repeat(np.arange(row.size), row), extra_params_names=["q", "alpha"])
    with warnings.catch_warnings(action="ignore"):  # about its Hessian on a boundary
        return model.fit([_geometric_q(row), 0.01], disp=False).params


def brute_force(data: Counts) -> float:
    """Return the highest log-likelihood on a fine grid of q, with alpha by bisection."""
    q, f = np.linspace(0.01, 0.99, 2000)[:, None], data.frequencies
    first, beyond = q**data.values, q ** (data.upper + 1)
    slope = first + beyond - 1
    alpha = np.zeros_like(q)
    for step in 0.5 ** np.arange(1, 30):
        alpha += step * np.sign(slope / (1 + alpha * slope) @ f)[:, None]
    return float((np.log((first - beyond) * (1 + alpha * slope)) @ f).max())
