"""Independent routes to tgdlib's results, and the samples that the tests share."""

import mpmath as mp
import numpy as np
from hypothesis import strategies as st

from tgdlib import Counts

qs = st.floats(0.02, 0.97)
alphas = st.floats(-1, 1)
inner_alphas = st.floats(-0.99, 0.99)
samples = st.lists(st.integers(0, 40), min_size=2, max_size=40).filter(any)

EDGE_QS = [1e-100, 1e-9, 0.01, 0.5, 0.99, 1 - 1e-9, 1 - 2**-53]
EDGE_ALPHAS = [-1.0, -1 + 2**-53, -1 + 1e-9, -0.4, -1e-12, 0.0, 1e-12, 0.6, 1 - 2**-53, 1.0]

# value: frequency, then the global maximum as (log-likelihood, q, alpha)
HARD = [
    ({0: 34, 1: 16, 2: 6, 3: 2, 5: 1, 6: 1}, (-71.663011, 0.623110, 0.884400)),
    ({0: 45, 1: 13, 2: 1, 4: 1}, (-43.495529, 0.458561, 0.914384)),
    ({3: 10}, (-19.048320, 0.659623, -1)),
    ({0: 999, 1: 1}, (-7.907755, 0.000500, -1)),
    ({0: 50, 1: 20, 2: 5, 1000000: 1}, (-749.498237, 0.999924, 0.973682)),
]


def table(cells):
    return Counts(list(cells), list(cells.values()))


def survival(y, q, alpha):
    """P(Y >= y) in mpmath, from the transmutation of the geometric."""
    geometric = mp.mpf(q) ** y
    return (1 - mp.mpf(alpha)) * geometric + mp.mpf(alpha) * geometric**2


def pmf(y, q, alpha):
    return survival(y, q, alpha) - survival(y + 1, q, alpha)


def loglik(data, q, alpha):
    pairs = zip(data.values.tolist(), data.frequencies.tolist(), strict=True)
    return mp.fsum(f * mp.log(pmf(y, q, alpha)) for y, f in pairs)


def plain_pmf(y, q, alpha):
    return (1 - alpha) * (1 - q) * q**y + alpha * (1 - q * q) * q ** (2 * y)


def exact_table(q, alpha, n=1e15):
    """Frequencies proportional to the pmf, as nearly as whole numbers allow."""
    y = np.arange(int(np.log(0.1 / n) / np.log(q)) + 1)
    return Counts(y, np.round(n * plain_pmf(y, q, alpha)))


def draw(rng, q, alpha, n):
    """Sample as the minimum or maximum of two geometrics, which tgdlib does not do."""
    pair = rng.geometric(1 - q, (2, n)) - 1
    return np.where(rng.random(n) < (1 + alpha) / 2, pair.min(axis=0), pair.max(axis=0))


def random_tables(seed, count):
    """Samples with n from 2 to 1e6 and means from 0.001 to 1e5, but few distinct values."""
    rng = np.random.default_rng(seed)
    while count:
        mu, alpha = 10 ** rng.uniform(-3, 5), rng.choice([-1, 0, 1, *rng.uniform(-1, 1, 5)])
        q = mu / (1 + mu)
        if mu < 5:
            p = plain_pmf(np.arange(250), q, alpha)
            data = Counts(np.arange(250), rng.multinomial(10 ** rng.uniform(0.31, 6), p / p.sum()))
        else:
            data = Counts.from_sample(draw(rng, q, alpha, int(10 ** rng.uniform(0.31, 2))))
        if data.mean > 0:
            count -= 1
            yield data


def brute_force(data, points=150):
    """The highest log-likelihood on a grid of q that zooms in, with alpha by bisection."""
    y, f = data.values.astype(float), data.frequencies.astype(float)
    grid = np.linspace(np.log(data.mean / 4), np.log(4 * (data.mean + data.mean**0.5)), points)
    best = -np.inf
    for _ in range(3):
        mu = np.exp(grid)[:, None]
        log_q = -np.log1p(1 / mu)
        slope = np.expm1(y * log_q) + np.exp((y + 1) * log_q)
        alpha = np.zeros_like(mu)
        for step in 0.5 ** np.arange(1, 36):
            alpha += step * np.sign(slope / (1 + alpha * slope) @ f)[:, None]
        heights = (y * log_q - np.log1p(mu) + np.log1p(alpha * slope)) @ f
        best = max(best, heights.max())
        grid = grid[heights.argmax()] + (grid[1] - grid[0]) * np.linspace(-1, 1, 15)
    return best
