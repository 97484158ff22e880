"""The rivals' likelihoods for tables of classes, by direct summation and a grid search."""

import numpy as np
from scipy import optimize, special, stats

from tgdlib import Counts

Y = np.arange(1500)
LOG_FACTORIAL = special.gammaln(Y + 1)


def _normalised(log_weights):
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum() if weights[-1] < 1e-14 else None


def _negative_binomial(level, shape):
    size = np.exp(shape)
    ratios = np.log((size + Y[:-1]) / Y[1:]) - np.log1p((1 + size) / np.exp(level))
    return _normalised(np.append(0, np.cumsum(ratios)))


def _zdggd(level, shape):
    q, positive = special.expit([level, shape])
    return np.append(1 - positive, positive * (1 - q) * q ** Y[:-1]) if q < 0.975 else None


# Each gives the pmf on Y, or None if its tail does not fit there.
PMFS = {
    "negative_binomial": _negative_binomial,
    "com_poisson": lambda x, s: _normalised(np.sinh(x) * Y - np.exp(s) * LOG_FACTORIAL),
    "zdggd": _zdggd,
    "geometric": lambda x: _normalised(Y * special.log_expit(x)),
    "poisson": lambda x: _normalised(x * Y - LOG_FACTORIAL),
}


def pmf_at(name, p):
    """The pmf that a row of `compare` claims, from its parameters alone."""
    if name == "tgd":
        q, alpha = p["q"], p["alpha"]
        return (1 - alpha) * (1 - q) * q**Y + alpha * (1 - q * q) * q ** (2 * Y)
    if name == "com_poisson":
        log_lambda = p["log_lambda"] if "log_lambda" in p else np.log(p["lambda"])
        return _normalised(log_lambda * Y - p["nu"] * LOG_FACTORIAL)
    if name == "geometric" or np.isnan(p.get("alpha", 0)):
        return stats.geom.pmf(Y + 1, 1 - p["q"])
    if name == "zdggd":
        return -np.diff(np.append(1, p["q"] ** (Y + 1 + p["alpha"])))
    if name == "poisson" or p["size"] == np.inf:
        return stats.poisson.pmf(Y, p["mean"])
    if p["size"] == 0:
        return stats.logser.pmf(Y, p["p"])
    return stats.nbinom.pmf(Y, p["size"], p["size"] / (p["size"] + p["mean"]))


@np.errstate(divide="ignore", invalid="ignore")
def loglik(pmf, data):
    if pmf is None:
        return -np.inf
    ends = np.minimum(data.upper + 1, Y.size).astype(int)
    masses = np.array([pmf[a:b].sum() for a, b in zip(data.values, ends, strict=True)])
    return np.nan_to_num(data.frequencies @ np.log(masses / pmf[data.minimum :].sum()), nan=-np.inf)


def maximum(name, data):
    """Polish the best point in each column of a grid."""
    two = name not in ("geometric", "poisson")

    @np.errstate(all="ignore")
    def depth(point):
        return min(-loglik(PMFS[name](*point), data), 1e300)

    heights = []
    for shape in [[-6], [-1], [1], [6 if name != "com_poisson" else 2]] if two else [[]]:
        start = min(([x, *shape] for x in np.linspace(-3, 4, 22)), key=depth)
        options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 400}
        bounds = [(-15, 15), (-25, 25)][: len(start)]
        best = optimize.minimize(depth, start, method="Nelder-Mead", bounds=bounds, options=options)
        heights.append(-best.fun)
    return max(heights)


def tables(seed, total):
    """Samples from four families, banded, top-coded, truncated or partly top-coded."""
    rng = np.random.default_rng(seed)
    while total:
        n, mean = rng.choice([15, 60, 400, 5000]), np.exp(rng.uniform(-0.7, 2.3))
        size = rng.choice([0.3, 1, 4, 1e4])
        y = rng.negative_binomial(size, size / (size + mean), n)
        if rng.random() < 0.3:
            y = rng.binomial(int(2 * mean) + 2, 0.45, n) * (rng.random(n) > rng.choice([0, 0.3]))
        minimum = int(rng.choice([0, 0, 1, 1, 3]))
        y, widest = y[y >= minimum], rng.choice([1, 3, 6])
        starts = minimum + np.append(0, np.cumsum(rng.integers(1, widest + 1, rng.integers(2, 9))))
        hidden = rng.random(y.size) < rng.choice([1, 1, 1, 0.5, 0])
        classes = zip(starts, np.append(starts[1:] - 1, np.inf), strict=True)
        table = {(a, b): np.sum(hidden & (a <= y) & (y <= b)) for a, b in classes if hidden.any()}
        for value in y[~hidden]:
            table[value] = table.get(value, 0) + 1
        if not y.size:
            continue
        data = Counts.from_table(table, minimum)
        if data.values[-1] > data.values[0] and data.upper.min() < np.inf:
            total -= 1
            yield data
