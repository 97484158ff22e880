"""The transmuted geometric distribution as a SciPy distribution.

The textbook formulas subtract nearly equal numbers when q is near 1 or alpha near -1.
Those here are rearranged into sums of terms that cannot cancel.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from ._series import sum_over_counts
from ._types import Floats


def complement(y: Floats, q: Floats) -> Floats:
    """Return 1 - q^y."""
    return -np.expm1(y * np.log(q))


def tilt(y: Floats, q: Floats, alpha: Floats) -> Floats:
    """Return the pmf over the geometric pmf, 1 - alpha + alpha (1 + q) q^y."""
    return np.where(
        alpha >= 0,
        1 - alpha + alpha * (1 + q) * q**y,
        1 + alpha - alpha * (complement(y, q) + complement(y + 1, q)),
    )


def _floor(k: ArrayLike) -> Floats:
    return np.floor(np.asarray(k, dtype=float))  # as floats, since k + 1 overflows a small dtype


def _first_true(reached: Callable[[Floats], NDArray[np.bool_]], guess: Floats) -> Floats:
    """Return the least k >= 0 at which a monotone condition holds, searching from a guess."""
    low, high, reach = guess - 1, guess, 1.0
    while True:
        short, past = ~reached(high), (low >= 0) & reached(np.maximum(low, 0))
        if not (short | past).any():
            break
        low, high = np.where(past, np.maximum(low - reach, -1), low), high + short * reach
        reach *= 2
    while True:
        middle = np.floor((low + high) / 2)
        unsettled = (low < middle) & (middle < high)
        if not unsettled.any():
            return high
        holds = reached(np.maximum(middle, 0))
        low = np.where(unsettled & ~holds, middle, low)
        high = np.where(unsettled & holds, middle, high)


class TransmutedGeometric(stats.rv_discrete):  # type: ignore[misc]
    r"""The transmuted geometric distribution, with shapes ``q`` and ``alpha``.

    For :math:`0 < q < 1`, :math:`-1 \le \alpha \le 1` and :math:`y = 0, 1, \dots`,

    .. math:: P(Y = y) = (1 - \alpha)(1 - q) q^y + \alpha (1 - q^2) q^{2y}.

    Use it through the instance ``tgd``, which has every method of a SciPy discrete
    distribution. As in SciPy, ``sf(y)`` is P(Y > y) and bad parameters give NaN.

    Examples
    --------
    >>> tgd.pmf([0, 1], 0.5, -1).round(4).tolist()
    [0.25, 0.3125]
    >>> float(tgd(0.8, -0.5).median())
    4.0
    """

    def _argcheck(self, q: Floats, alpha: Floats) -> NDArray[np.bool_]:
        return (q > 0) & (q < 1) & (alpha >= -1) & (alpha <= 1)

    def _shape_info(self) -> list[Any]:
        # scipy.stats.fit asks for this, and SciPy has no public type for it.
        from scipy.stats._distn_infrastructure import _ShapeInfo

        return [
            _ShapeInfo("q", False, (0, 1), (False, False)),
            _ShapeInfo("alpha", False, (-1, 1), (True, True)),
        ]

    def _pmf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        y, q, alpha = _floor(k), *_floats(q, alpha)
        return (1 - q) * q**y * tilt(y, q, alpha)

    @np.errstate(divide="ignore", over="ignore")
    def _logpmf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        y, q, alpha = _floor(k), *_floats(q, alpha)
        decay = y * np.log(q)
        log_tilt = np.where(alpha == 1, np.log1p(q) + decay, np.log(tilt(y, q, alpha)))
        return np.where(
            y == 0, self._logcdf(np.zeros(1), q, alpha), np.log1p(-q) + decay + log_tilt
        )

    def _tails(self, k: Floats, q: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        """Return P(Y <= k) and P(Y > k), each accurate when it is the smaller."""
        y, q, alpha = _floor(k) + 1, *_floats(q, alpha)
        power, rest = q**y, complement(y, q)
        return rest * (1 + alpha - alpha * rest), power * (1 - alpha + alpha * power)

    def _cdf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        lower, upper = self._tails(k, q, alpha)
        return np.where(upper < 0.5, 1 - upper, lower)

    def _sf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        lower, upper = self._tails(k, q, alpha)
        return np.where(upper < 0.5, upper, 1 - lower)

    @np.errstate(divide="ignore", invalid="ignore")
    def _logcdf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        lower, upper = self._tails(k, q, alpha)
        return np.where(upper < 0.5, np.log1p(-upper), np.log(lower))

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _logsf(self, k: Floats, q: Floats, alpha: Floats) -> Floats:
        y, q, alpha = _floor(k) + 1, *_floats(q, alpha)
        lower, decay = self._tails(k, q, alpha)[0], y * np.log(q)
        far = decay + np.where(alpha == 1, decay, np.log(1 - alpha + alpha * q**y))
        return np.where(lower < 0.5, np.log1p(-lower), far)

    def _invert(self, upper: Floats, q: Floats, alpha: Floats) -> Floats:
        """Solve P(Y > k) <= upper, a quadratic in q^(k + 1), to within rounding."""
        q, alpha = _floats(q, alpha)
        root = np.sqrt(np.maximum((1 - alpha) ** 2 + 4 * alpha * upper, 0))
        log_power = np.log(2 * upper) - np.log(1 - alpha + root)
        return np.maximum(np.ceil(log_power / np.log(q)) - 1, 0)

    def _ppf(self, p: Floats, q: Floats, alpha: Floats) -> Floats:
        guess = self._invert(1 - np.asarray(p, dtype=float), q, alpha)
        return _first_true(lambda k: self._cdf(k, q, alpha) >= p, guess)

    def _isf(self, p: Floats, q: Floats, alpha: Floats) -> Floats:
        guess = self._invert(np.asarray(p, dtype=float), q, alpha)
        return _first_true(lambda k: self._sf(k, q, alpha) <= p, guess)

    def _rvs(self, q: Floats, alpha: Floats, size: Any = None, random_state: Any = None) -> Floats:
        return self._invert(1 - random_state.random(size), q, alpha)

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _stats(self, q: Floats, alpha: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        # Central moments of a signed mixture of the geometrics with q and with q^2.
        q, alpha = _floats(q, alpha)
        gap = q / ((1 - q) * (1 + q))  # between their means
        second = third = fourth = np.zeros(())
        parts = (1 - alpha, q / (1 - q), alpha * gap), (alpha, q * gap, (alpha - 1) * gap)
        for weight, mean, offset in parts:
            var = mean * (1 + mean)
            cubed, quartic = var * (1 + 2 * mean), var * (1 + 9 * var)
            second = second + weight * (var + offset**2)
            third = third + weight * (cubed + 3 * var * offset + offset**3)
            fourth = fourth + weight * (
                quartic + 4 * cubed * offset + 6 * var * offset**2 + offset**4
            )
        skewness, kurtosis = third / second / np.sqrt(second), fourth / second / second - 3
        return (1 - alpha + q) * gap, second, skewness, kurtosis

    def _entropy(self, q: Floats, alpha: Floats) -> float:
        # SciPy's own sum stops long before the tail does when q is near 1.
        def term(y: Floats) -> Floats:
            return special.entr((1 - q) * q**y * tilt(y, q, alpha))

        return sum_over_counts(term, float(q))

    def _munp(self, n: int, q: Floats, alpha: Floats) -> Any:
        return sum(
            float(special.stirling2(int(n), r, exact=True)) * self.factorial_moment(r, q, alpha)
            for r in range(int(n) + 1)
        )

    @np.errstate(all="ignore")
    def factorial_moment(self, r: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
        """Return E[Y (Y - 1) ... (Y - r + 1)]; NaN unless r is 0, 1, 2, ..."""
        r, q, alpha = _floats(r, q, alpha)
        log_shrink = r * (np.log(q) - np.log1p(q))
        log_mix = np.where(alpha == 1, log_shrink, np.log(1 - alpha + alpha * np.exp(log_shrink)))
        moment = np.exp(special.gammaln(r + 1) + r * np.log(q / (1 - q)) + log_mix)
        valid = self._argcheck(q, alpha) & (r >= 0) & (r == np.floor(r))
        return np.where(valid, np.where(r == 0, 1.0, moment), np.nan)[()]

    @np.errstate(all="ignore")
    def pgf(self, z: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> Any:
        """Return E[z^Y] for real or complex z.

        The series converges for ``abs(z) < 1 / q``, or ``1 / q**2`` if alpha is 1.
        Outside, the result is infinite for positive z and NaN otherwise.
        """
        x, q, alpha = np.asarray(z) + np.float64(0), *_floats(q, alpha)
        p2, w = (1 - q) * (1 + q), q * (1 - x)
        first = np.where(alpha == 1, p2, (1 - q) * (p2 + (q + alpha) * w) / (1 - q + w))
        converges = np.abs(x) * np.where(alpha == 1, q * q, q) < 1
        outside = np.where((x.real > 0) & (x.imag == 0), np.inf, np.nan)
        value = np.where(converges, first / (p2 + q * w), outside)
        return np.where(self._argcheck(q, alpha), value, np.nan)[()]

    @np.errstate(all="ignore")
    def mode(self, q: ArrayLike, alpha: ArrayLike) -> Any:
        """Return the most probable value; of two that tie, the smaller."""
        q, alpha = _floats(q, alpha)
        # The pmf rises from y to y + 1 while q^y exceeds this ratio.
        ratio = (1 - alpha) / (-alpha * (1 + q) ** 2)
        mode = np.where((alpha < 0) & (ratio < 1), np.ceil(np.log(ratio) / np.log(q)), 0.0)
        return np.where(self._argcheck(q, alpha), mode, np.nan)[()]

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        """Fix the parameters; the result also has `pgf`, `factorial_moment` and `mode`."""
        return _Frozen(self, *args, **kwds)


def _floats(*arrays: ArrayLike) -> list[Floats]:
    return [np.asarray(array, dtype=float) for array in arrays]


class _Frozen(type(stats.geom(0.5))):  # type: ignore[misc]
    """A frozen ``tgd``, whose extra methods respect ``loc``."""

    def _parameters(self) -> tuple[Any, Any]:
        return self.dist._parse_args(*self.args, **self.kwds)[:2]

    def pgf(self, z: ArrayLike) -> Any:
        shapes, loc = self._parameters()
        return (np.asarray(z) + 0.0) ** loc * self.dist.pgf(z, *shapes)

    def mode(self) -> Any:
        shapes, loc = self._parameters()
        return self.dist.mode(*shapes) + loc

    def factorial_moment(self, r: ArrayLike) -> Any:
        shapes, loc = self._parameters()
        if np.any(loc):
            raise ValueError(f"factorial_moment needs loc = 0; got {loc}")
        return self.dist.factorial_moment(r, *shapes)


tgd = TransmutedGeometric(name="tgd", shapes="q, alpha")
