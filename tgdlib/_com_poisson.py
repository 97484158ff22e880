"""Maximum likelihood for COM-Poisson, P(y) proportional to lambda^y / (y!)^nu, nu >= 0.

This is an exponential family, so the log-likelihood of exact counts is concave in
(log lambda, nu) and Newton's method finds its one maximum.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ._laws import NotFittedError
from ._types import Floats
from .counts import Counts

MAX_TERMS = 1 << 20
_LOG_ERROR = -37.0  # each neglected tail is below exp(-37), about 1e-16, of the sum


class Solution(NamedTuple):
    """A COM-Poisson law, with the window of values that holds its mass."""

    centre: float
    slope: float  # log lambda, less nu * digamma(centre + 1)
    nu: float
    window: Floats
    log_norm: float
    tails: Floats  # P(Y >= y) for each y in the window, and then 0

    @property
    def log_lambda(self) -> float:
        return float(self.slope + self.nu * special.digamma(self.centre + 1))

    def logpmf(self, y: Floats) -> Floats:
        return np.array([self.slope, self.nu]) @ _statistics(y, self.centre) - self.log_norm

    def sf(self, y: Floats) -> Floats:
        return self.tails[np.searchsorted(self.window, y, side="right")]


def _statistics(y: Floats, centre: float) -> Floats:
    """Return y and -log y!, less their tangent at the centre, which makes them nearly collinear."""
    tangent = special.gammaln(centre + 1) + (y - centre) * special.digamma(centre + 1)
    return np.array([y - centre, tangent - special.gammaln(y + 1)])


def _log_tail(log_term: float, log_ratio: float) -> float:
    """Bound the terms past this one by a geometric series, since their ratios only fall."""
    return log_term + log_ratio - np.log(-np.expm1(log_ratio)) if log_ratio < 0 else np.inf


def normalise(
    centre: float, slope: float, nu: float, reach: float, most: int = MAX_TERMS
) -> Solution | None:
    """Sum the series over a window that provably holds it; None if that is too long."""
    law = Solution(centre, slope, nu, np.empty(0), 0.0, np.empty(0))
    while True:
        low, high = max(np.floor(centre - reach), 0), np.ceil(centre + reach)
        if high - low > most:
            return None
        at_low, at_high, at_centre = law.logpmf(np.array([low, high, np.round(centre)]))
        limit = at_centre + _LOG_ERROR
        up, down = law.log_lambda - nu * np.log(high + 1), nu * np.log(max(low, 1)) - law.log_lambda
        if _log_tail(at_high, up) < limit and (low == 0 or _log_tail(at_low, down) < limit):
            window = np.arange(low, high + 1)
            terms = law.logpmf(window)
            weights = np.exp(terms - terms.max())
            tails = np.append(np.cumsum(weights[::-1])[::-1], 0)
            log_norm = terms.max() + np.log(weights.sum())
            return law._replace(window=window, log_norm=log_norm, tails=tails / tails[0])
        reach *= 1.3


def is_geometric(data: Counts) -> bool:
    """Tell whether the maximum is at nu = 0, from the sign of the score there."""
    # Under the geometric, E(log Y!) is the sum of q^k log k; its far terms are an integral.
    decay, k = np.log1p(1 / data.mean), np.arange(2.0, 20_000)
    edge = k[-1] + 0.5
    rest = (np.exp(-decay * edge) * np.log(edge) + special.exp1(decay * edge)) / decay
    observed = data.frequencies @ special.gammaln(data.values + 1.0) / data.n
    return bool(observed >= np.exp(-decay * k) @ np.log(k) + rest)


def maximise(data: Counts) -> Solution:
    """Return the maximum for exact counts, if it is at neither nu = 0 nor infinity."""
    y, f = data.values.astype(float), data.frequencies
    target, reach = _statistics(y, data.mean) @ f / data.n, 8 * np.sqrt(data.variance) + 10

    def height(law: Solution) -> float:
        return float(target @ (law.slope, law.nu) - law.log_norm)

    law = normalise(data.mean, 0.0, min(1 / data.dispersion, data.mean + 1), reach)
    too_long = law is None
    for _ in range(60):
        if law is None:
            break
        pmf, statistics = np.exp(law.logpmf(law.window)), _statistics(law.window, data.mean)
        expected = statistics @ pmf
        centred = statistics - expected[:, None]
        step = np.linalg.solve(centred * pmf @ centred.T, target - expected)
        gain = step @ (target - expected)
        # The last term is the rounding error of log y! about the mean.
        noise = 1e-15 * (1 + law.nu * special.gammaln(data.mean + 1))
        if gain < max(1e-18, noise**2 * 1e4):
            return law
        if law.nu + step[1] < 0.1 * law.nu:  # stay inside nu > 0, and refit lambda there
            step[1] = -0.9 * law.nu
            covariance = centred * pmf @ centred[0]
            step[0] = (target[0] - expected[0] - covariance[1] * step[1]) / covariance[0]
        for shrink in 0.5 ** np.arange(20):
            slope, nu = (law.slope, law.nu) + shrink * step
            trial = normalise(data.mean, slope, nu, reach)
            too_long |= trial is None
            if trial is not None and height(trial) >= height(law) - 10 * noise:
                break
        law = trial if shrink > 1e-2 or not too_long else None
    if too_long:
        raise NotFittedError(f"its normalising sum would need more than {MAX_TERMS:,} terms")
    raise NotFittedError("Newton's method did not converge")
