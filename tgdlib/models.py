"""TGD and its rivals, each fitted by maximum likelihood.

======================  ==================================================================
``tgd``                 ``q``, ``alpha``
``negative_binomial``   ``size`` (any positive number, or infinite), ``mean``
``com_poisson``         ``lambda``, ``nu``; P(y) is proportional to lambda^y / (y!)^nu
``zdggd``               ``q``, ``alpha``; P(Y >= y) = q^(y + alpha) for y >= 1
``geometric``           ``q``
``poisson``             ``mean``
======================  ==================================================================
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from . import _checks, _com_poisson, mle
from ._com_poisson import NotFittedError
from ._types import Floats
from .counts import Counts, Data, fittable

__all__ = ["Model", "NotFittedError", "fit_model"]

LABELS = {
    "tgd": "TGD",
    "negative_binomial": "negative binomial",
    "com_poisson": "COM-Poisson",
    "zdggd": "ZDGGD",
    "geometric": "geometric",
    "poisson": "Poisson",
}


@dataclass(frozen=True)
class Model:
    """A fitted distribution.

    Attributes
    ----------
    parameters : dict
        The estimates, by name.
    logpmf, sf : callable
        log P(Y = y) and P(Y > y), for a 1-D float array of counts.
    note : str
        Says so if the estimate is on a boundary.
    """

    parameters: dict[str, float]
    logpmf: Callable[[Floats], Floats] = field(repr=False)
    sf: Callable[[Floats], Floats] = field(repr=False)
    note: str = ""

    def cell_probabilities(self, starts: ArrayLike) -> Floats:
        """Return the mass of cells that begin at these counts; the last holds the tail."""
        first = np.asarray(starts, dtype=float)
        at_least = np.where(first > 0, self.sf(np.maximum(first - 1, 0)), 1.0)
        return np.maximum(-np.diff(at_least, append=0), 0)


def _tgd(data: Counts) -> Model:
    result = mle.fit_mle(data)
    note = f"on the boundary alpha = {result.alpha:g}" if result.at_boundary else ""
    law = result.distribution
    return Model({"q": result.q, "alpha": result.alpha}, law.logpmf, law.sf, note)


def _poisson(data: Counts) -> Model:
    law = stats.poisson(data.mean)
    return Model({"mean": data.mean}, law.logpmf, law.sf)


def _geometric(data: Counts) -> Model:
    log_p, log_q = -np.log1p(data.mean), -np.log1p(1 / data.mean)  # accurate at either extreme
    return Model(
        {"q": data.mean / (1 + data.mean)},
        lambda k: log_p + k * log_q,
        lambda k: np.exp((k + 1) * log_q),
    )


def _negative_binomial(data: Counts) -> Model:
    (y, f), mean = data._table, data.mean
    excess = f @ (y - mean) ** 2 / data.n - mean
    if excess <= 1e-9 * mean:
        note = (
            "on the boundary: the variance does not exceed the mean, so this is the Poisson limit"
        )
        return replace(_poisson(data), parameters={"size": np.inf, "mean": mean}, note=note)

    # Near the Poisson limit, gamma functions of size + y and of size nearly cancel.
    # Stirling's series gives their difference directly.
    def score(log_size: float) -> float:
        r = np.exp(log_size)
        if r < 200:
            return float(f @ (special.digamma(r + y) - special.digamma(r) - np.log1p(mean / r)))
        z, end = (y - mean) / (r + mean), r + y
        bend = np.where(abs(z) < 1e-4, z * z * (z / 3 - 0.5 - z * z / 4), np.log1p(z) - z)
        series = y / (2 * r * end) + y * (r + end) / (12 * (r * end) ** 2)
        return float(f @ (bend + series + (end**-4 - r**-4) / 120))

    size = float(np.exp(optimize.brentq(score, -60, np.log(mean**2 / excess) + 25, xtol=1e-12)))

    def logpmf(k: Floats) -> Floats:
        end = size + k
        if size < 200:
            log_choose = -special.betaln(size, k + 1) - np.log(end)
            return np.asarray(log_choose - k * np.log1p(size / mean) - size * np.log1p(mean / size))
        rising = (end - 0.5) * np.log1p(k / size) - k - k / (12 * size * end)
        rising -= (end**-3 - size**-3) / 360
        poisson_part = k * np.log(mean) - special.gammaln(k + 1)
        return np.asarray(rising + poisson_part - end * np.log1p(mean / size))

    return Model(
        {"size": size, "mean": mean},
        logpmf,
        lambda k: special.betainc(k + 1, size, mean / (size + mean)),
    )


def _com(data: Counts) -> Model:
    if _com_poisson.is_geometric(data):
        parameters = {"lambda": data.mean / (1 + data.mean), "nu": 0.0}
        note = "on the boundary nu = 0, which is the geometric"
        return replace(_geometric(data), parameters=parameters, note=note)
    law = _com_poisson.maximise(data)
    if law.log_lambda > 700:  # lambda itself would overflow
        return Model({"log_lambda": law.log_lambda, "nu": law.nu}, law.logpmf, law.sf)
    return Model({"lambda": float(np.exp(law.log_lambda)), "nu": float(law.nu)}, law.logpmf, law.sf)


def _zdggd(data: Counts) -> Model:
    # The zeros fix P(Y > 0) = q^(alpha + 1), and the rest are geometric from 1.
    if data.values[-1] == 1:
        raise NotFittedError("with no count above 1, the likelihood rises for ever as q falls to 0")
    positive = float(data.frequencies[data.values > 0].sum()) / data.n
    tail = stats.geom(positive / data.mean)
    log_q = np.log1p(-positive / data.mean)
    log_zero = np.log1p(-positive) if positive < 1 else -np.inf
    return Model(
        {"q": float(np.exp(log_q)), "alpha": float(np.log(positive) / log_q - 1)},
        lambda k: np.where(k == 0, log_zero, np.log(positive) + tail.logpmf(k)),
        lambda k: positive * tail.sf(k),
        "on the boundary alpha = -1: the sample has no zeros" if positive == 1 else "",
    )


_FITTERS = dict(
    zip(LABELS, (_tgd, _negative_binomial, _com, _zdggd, _geometric, _poisson), strict=True)
)


def fit_model(data: Data, name: str) -> Model:
    """Fit the named model by maximum likelihood.

    Raises
    ------
    NotFittedError
        If the likelihood has no maximum, or the COM-Poisson's normalising sum would
        need over 2**20 terms to reach a relative error of 1e-16.
    """
    _checks.one_of(name, _FITTERS, "the model")
    return _FITTERS[name](fittable(data))
