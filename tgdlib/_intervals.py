"""Profile-likelihood confidence sets."""

from collections.abc import Callable, Iterable
from itertools import pairwise

from scipy import optimize, special

from . import likelihood
from .counts import Counts

Interval = tuple[float, float]


def _above(height: Callable[[float], float], knots: Iterable[float]) -> list[Interval]:
    """Return where ``height >= 0``, given the ends of its domain and all its peaks."""
    peaks = sorted(set(knots))
    valleys = [
        optimize.minimize_scalar(height, bounds=pair, options={"xatol": 1e-12}).x
        for pair in pairwise(peaks)
    ]
    points = [(x, height(x) >= 0) for x in sorted(peaks + valleys)]
    (first, starts_inside), (last, ends_inside) = points[0], points[-1]
    ends = [first] if starts_inside else []
    for (left, inside), (right, next_inside) in pairwise(points):
        if inside != next_inside:  # height is monotone between a peak and a valley
            ends.append(optimize.brentq(height, left, right, xtol=1e-14))
    if ends_inside:
        ends.append(last)
    return list(zip(ends[::2], ends[1::2], strict=True))


def profile_sets(
    data: Counts, maxima: Iterable[tuple[float, float, float]], level: float
) -> dict[str, list[Interval]]:
    """Return the values of q, and of alpha, that a likelihood-ratio test would keep."""
    qs, alphas, heights = zip(*maxima, strict=True)
    # However low the level, rounding must not put the peak itself outside.
    cut = max(heights) - max(special.chdtri(1, 1 - level) / 2, 1e-14 * abs(max(heights)))
    on_logit = _above(
        lambda s: float(likelihood.profile_q(data, special.expit(s)) - cut),
        [-80.0, *special.logit(qs), 36.0],
    )
    return {
        "q": [(special.expit(low), special.expit(high)) for low, high in on_logit],
        "alpha": _above(lambda a: float(likelihood.profile_alpha(data, a) - cut), [-1, *alphas, 1]),
    }
