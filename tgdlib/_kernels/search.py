"""The search for every local maximum of the likelihood.

For fixed q the log-likelihood is concave in alpha, so alpha is profiled out and the
search runs along ``s = log mu``. Every stationary point has mu between mean / 2 and
``minimum_mu(mean)``. The search walks that range with the profile's slope and
curvature, and halves any step that might hide a turning point.
"""

import math

from .._types import Floats
from . import kernel
from .likelihood import derivatives, fill_powers, geometric_loglik, loglik, minimum_mu, totals

MAX_MAXIMA = 8  # rows of (mu, alpha, loglik) in a buffer of maxima
_SHORTEST_STEP = 1e-3

# A point of the profile: s, slope, the slope's derivative, alpha, d alpha / ds.
Node = tuple[float, float, float, float, float]


@kernel
def _best_alpha(f: Floats, power: Floats, q: float, alpha: float, low: float, high: float) -> float:
    """Maximise over alpha in [low, high] by Halley's method, kept inside a bracket."""
    below, above = -2.0, 2.0  # an end is tried before it is ruled out
    for _ in range(100):
        alpha = min(max(alpha, low), high)
        first = second = third = largest = 0.0
        for i in range(f.size):
            ratio = (power[i] - 1 + q * power[i]) / (1 - alpha + alpha * (1 + q) * power[i])
            term = f[i] * ratio
            first += term
            second += term * ratio
            third += term * ratio * ratio
            largest = max(largest, abs(ratio))
        if first > 0:
            below = alpha
        else:
            above = alpha
        if below == high or above == low:
            break
        step = first / second
        bend = step * third / second
        alpha += step / (1 - bend) if abs(bend) < 0.9 else step
        if abs(step) * largest < 0.01 and largest < 1e15:
            break  # convergence is cubic, and the caller takes one more step
        if not below + 1e-15 < alpha < above - 1e-15:
            alpha = (max(below, low) + min(above, high)) / 2
    return min(max(alpha, low), high)


@kernel
def _node(
    y: Floats, f: Floats, n: float, mean: float, power: Floats,
    s: float, near: Node, low: float, high: float,
) -> Node:  # fmt: skip
    """Evaluate the profile at s, predicting alpha from a point nearby."""
    mu = math.exp(s)
    fill_powers(y, mu, power)
    alpha = _best_alpha(f, power, mu / (1 + mu), near[3] + near[4] * (s - near[0]), low, high)
    l_t, l_a, l_tt, l_ta, l_aa = derivatives(y, f, n, mean, power, mu, alpha)
    if not low < alpha < high:
        return s, l_t, l_tt / (1 + mu), alpha, 0.0
    drift = -l_ta / l_aa
    alpha = min(max(alpha - l_a / l_aa, low), high)
    return s, l_t + drift * l_a, (l_tt + drift * l_ta) / (1 + mu), alpha, drift / (1 + mu)


@kernel
def _may_hide_a_turn(left: Node, right: Node) -> bool:
    """Judge from the two tangents whether the slope may have unseen zeros between."""
    width = right[0] - left[0]
    if (left[1] > 0) == (right[1] > 0):
        reach = 1.5 * width  # does either tangent get to zero, with room to spare?
        return (
            left[1] * (left[1] + reach * left[2]) < 0
            or right[1] * (right[1] - reach * right[2]) < 0
        )
    # One zero is certain. More are possible unless the slope is close to a straight line.
    secant = (right[1] - left[1]) / width
    a, b = left[2] / secant, right[2] / secant
    if secant < 0:
        return min(a, b) < 0.3 or a + b > 2.4
    return max(a, 0) + max(b, 0) > 2.4


@kernel
def _summit(
    y: Floats, f: Floats, n: float, mean: float, power: Floats,
    left: Node, right: Node, low: float, high: float,
) -> tuple[float, float]:  # fmt: skip
    """Return (mu, alpha) where the slope falls through zero, by bracketed Newton steps."""
    point = left if left[1] < -right[1] else right
    for _ in range(60):
        step = -point[1] / point[2]
        move = point[4] * step
        # The last step is taken unchecked; its error is of the order of its square.
        if point[2] < 0 and abs(step) < 1e-6 and abs(move) <= 1e-5 * (1 - abs(point[3])):
            return math.exp(point[0] + step), point[3] + move
        s = point[0] + step
        if not left[0] < s < right[0]:
            s = (left[0] + right[0]) / 2
        point = _node(y, f, n, mean, power, s, point, low, high)
        if point[1] > 0:
            left = point
        else:
            right = point
    return math.exp(point[0]), point[3]


@kernel
def record(maxima: Floats, count: int, mu: float, alpha: float, height: float) -> int:
    """Add a maximum to the buffer, over the lowest if it is full; return the new count."""
    row = count
    if count == MAX_MAXIMA:
        row = 0
        for i in range(count):
            if maxima[i, 2] < maxima[row, 2]:
                row = i
    maxima[row, 0], maxima[row, 1], maxima[row, 2] = mu, alpha, height
    return min(count + 1, MAX_MAXIMA)


@kernel
def find_maxima(
    y: Floats, f: Floats, power: Floats, maxima: Floats, low: float, high: float
) -> int:
    """Store the local maxima with alpha in [low, high], by rising q; return their number."""
    n, mean = totals(y, f)
    s, top = math.log(0.499 * mean), math.log(minimum_mu(mean))
    left = _node(y, f, n, mean, power, s, (s, 0.0, 0.0, low, 0.0), low, high)
    count = 0
    ahead = left  # the far end of the step being halved, kept to save evaluating it again
    width = stride = 0.3 if n >= 100 else 0.15  # small samples have rougher profiles
    while left[0] < top:
        if ahead[0] == left[0]:
            s = left[0] + (top - left[0]) / math.ceil((top - left[0]) / stride)
            ahead = _node(y, f, n, mean, power, top if s > top - 1e-9 else s, left, low, high)
            if ahead[0] == top and (ahead[3] == 1 or ahead[1] > 0):
                # The slope is zero here. Count it as rising, and add this maximum last.
                ahead = (top, 1e-300, ahead[2], ahead[3], ahead[4])
            width = stride
        right = ahead
        if width < 0.75 * (ahead[0] - left[0]):
            right = _node(y, f, n, mean, power, left[0] + width, left, low, high)
        width = right[0] - left[0]
        if width > _SHORTEST_STEP and _may_hide_a_turn(left, right):
            width /= 2
            continue
        if left[1] > 0 >= right[1]:
            mu, alpha = _summit(y, f, n, mean, power, left, right, low, high)
            fill_powers(y, mu, power)
            count = record(maxima, count, mu, alpha, loglik(y, f, n, mean, power, mu, alpha))
        left, width = right, stride
    if left[1] > 0:
        mu = minimum_mu(mean)
        count = record(maxima, count, mu, left[3], loglik(y, f, n, mean, power, mu, left[3]))
    return count


@kernel
def choose(y: Floats, f: Floats, maxima: Floats, count: int) -> int:
    """Return the row of the global maximum, rewritten as alpha = 0 if it is geometric."""
    # The edge alpha = 1 repeats the geometric fit, so it can tie but never win.
    best = 0
    for i in range(1, count):
        if maxima[i, 1] < 1 and (maxima[best, 1] == 1 or maxima[i, 2] > maxima[best, 2]):
            best = i
    n, mean = totals(y, f)
    geometric = geometric_loglik(n, mean, mean)
    # Near alpha = 1 a gain within rounding error is a tie too; near 0, alpha is that error.
    rounding = 1e-15 * abs(geometric)
    if maxima[best, 2] <= geometric + rounding:
        for i in range(count):
            if abs(maxima[i, 1]) < abs(maxima[best, 1]) and maxima[i, 2] > geometric - rounding:
                best = i
    if maxima[best, 1] == 1 or abs(maxima[best, 1]) < 1e-9:
        maxima[best, 0], maxima[best, 1], maxima[best, 2] = mean, 0.0, geometric
    return best


@kernel
def profile_at(y: Floats, f: Floats, power: Floats, mu: float) -> float:
    """Return the log-likelihood at this mu and its best alpha."""
    n, mean = totals(y, f)
    alpha = _node(y, f, n, mean, power, math.log(mu), (0.0, 0.0, 0.0, 0.0, 0.0), -1.0, 1.0)[3]
    return loglik(y, f, n, mean, power, mu, alpha)
