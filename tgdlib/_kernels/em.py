"""EM for the mixture of the minimum and the maximum of two geometric variables."""

import math

from .._types import Floats
from . import kernel
from .likelihood import derivatives, fill_powers, loglik, minimum_mu, totals
from .search import record

_STARTS = (-0.9, -0.2, 0.45, 0.85)  # values of alpha; `from_all_starts` adds one close to 1
_FARTHEST = 17.0  # the largest atanh(alpha) that a jump may reach; alpha = 1 would trap EM

# Where a run ended: mu, alpha, log-likelihood, EM steps, converged, rows of trace.
Run = tuple[float, float, float, int, bool, int]
# How to run: accelerate, stop on a short step (not near a maximum), tolerance, most steps.
Rule = tuple[bool, bool, float, int]


@kernel
def _mean(mu: float, alpha: float) -> float:
    """Return E(Y)."""
    return mu * (1 - alpha + (2 - alpha) * mu) / (1 + 2 * mu)


@kernel
def matching_mu(mean: float, alpha: float) -> float:
    """Return the mu at which TGD has this mean, for this alpha."""
    b = 1 - alpha - 2 * mean
    root = math.sqrt(b * b + 4 * (2 - alpha) * mean)
    return 2 * mean / (b + root) if b > 0 else (root - b) / (2 * (2 - alpha))


@kernel
def _posterior(t: float, alpha: float) -> tuple[float, float]:
    """Return the chances that an observation is the minimum, and the maximum."""
    scale = 0.5 / (1 - alpha + alpha * t)
    return (1 + alpha) * t * scale, (1 - alpha) * (2 - t) * scale


@kernel
def step(
    y: Floats, f: Floats, n: float, mean: float, work: Floats, mu: float, alpha: float
) -> tuple[float, float]:
    """Take one EM step. ``work`` has two rows of scratch space."""
    power, as_maximum = work[0], work[1]
    fill_powers(y, mu, power)
    q = mu / (1 + mu)
    minima = maxima = 0.0
    exponent = n * mean  # of q in the complete likelihood, where a minimum counts twice
    for i in range(y.size):
        w, rest = _posterior((1 + q) * power[i], alpha)
        as_maximum[i] = f[i] * rest
        minima += f[i] * w
        maxima += as_maximum[i]
        exponent += f[i] * w * y[i]
    alpha = (minima - maxima) / (minima + maxima)

    # The complete log-likelihood is concave in log q, so its one zero can be bracketed.
    below, above = 0.499 * mean, 1.001 * minimum_mu(mean)
    for _ in range(100):
        q = mu / (1 + mu)
        shift = mu / (1 + 2 * mu)
        nu = mu * shift
        slope = exponent - 2 * minima * nu - maxima * mu
        curvature = 4 * minima * nu * (1 + nu) + maxima * mu * (1 + mu)
        for i in range(y.size):
            t = (1 + q) * power[i]
            odds, rate = t / (2 - t), y[i] + shift
            slope -= as_maximum[i] * odds * rate
            curvature += as_maximum[i] * odds * (rate * rate * (1 + odds) + shift * (1 - shift))
        change = (1 + mu) * slope / curvature
        if abs(change) < 1e-6:
            return mu * (1 + change), alpha
        if slope > 0:
            below = max(below, mu)
        else:
            above = min(above, mu)
        mu *= 1 + change
        if not below < mu < above:
            mu = math.sqrt(below * above)
        fill_powers(y, mu, power)
    return mu, alpha


@kernel
def louis_terms(y: Floats, f: Floats, power: Floats, mu: float, alpha: float) -> tuple[float, ...]:
    """Return the complete information (qq, aa), then the missing (qq, qa, aa)."""
    fill_powers(y, mu, power)
    q, p = mu / (1 + mu), 1 / (1 + mu)
    gap_a = 2 / ((1 - alpha) * (1 + alpha))  # the score of a minimum less that of a maximum
    c_qq = c_aa = m_qq = m_qa = m_aa = 0.0
    for i in range(y.size):
        t = (1 + q) * power[i]
        w, rest = _posterior(t, alpha)
        rate = y[i] / q + 1 / (1 + q)  # d log t / dq
        odds = t / (2 - t)
        bend = y[i] / q**2 + 1 / (1 + q) ** 2  # minus the derivative of rate
        shared = y[i] / q**2 + 1 / p**2
        c_qq += f[i] * (shared + w * bend + rest * odds * (rate * rate * (1 + odds) - bend))
        c_aa += f[i] * (w / (1 + alpha) ** 2 + rest / (1 - alpha) ** 2)
        gap_q, variance = rate * (1 + odds), f[i] * w * rest
        m_qq += variance * gap_q * gap_q
        m_qa += variance * gap_q * gap_a
        m_aa += variance * gap_a * gap_a
    return c_qq, c_aa, m_qq, m_qa, m_aa


@kernel
def _height(
    y: Floats, f: Floats, n: float, mean: float, work: Floats, mu: float, alpha: float
) -> float:
    fill_powers(y, mu, work[0])
    return loglik(y, f, n, mean, work[0], mu, alpha)


@kernel
def _distance(
    y: Floats, f: Floats, n: float, mean: float, power: Floats, mu: float, alpha: float
) -> float:
    """Return how many standard errors away the nearest maximum is; inf if none is in sight.

    The length of an EM step cannot tell this: where EM is slow, it is short everywhere.
    """
    l_t, l_a, l_tt, l_ta, l_aa = derivatives(y, f, n, mean, power, mu, alpha)
    if abs(alpha) == 1:
        return abs(l_t) / math.sqrt(-l_tt) if alpha * l_a >= 0 else math.inf
    efficient = l_ta * l_ta / l_aa - l_tt
    if not efficient > 0:
        return math.inf
    return math.sqrt((l_t - l_ta * l_a / l_aa) ** 2 / efficient - l_a * l_a / l_aa)


@kernel
def _edge(y: Floats, f: Floats, n: float, mean: float, work: Floats, alpha: float) -> Run:
    """Return EM's fixed point on an edge, as converged only if it is a local maximum."""
    # On an edge no label is missing, so one M-step arrives; a second polishes it.
    mu, _ = step(y, f, n, mean, work, matching_mu(mean, alpha), alpha)
    mu, _ = step(y, f, n, mean, work, mu, alpha)
    height = _height(y, f, n, mean, work, mu, alpha)
    return mu, alpha, height, 2, _distance(y, f, n, mean, work[0], mu, alpha) < math.inf, 0


@kernel
def _stretch(mu: float, alpha: float) -> tuple[float, float]:
    """Map to coordinates with no edges, in which the likelihood's ridge is nearly straight."""
    return math.log(_mean(mu, alpha)), math.atanh(min(max(alpha, -1 + 1e-15), 1 - 1e-15))


@kernel
def _squarem(
    y: Floats, f: Floats, n: float, mean: float, work: Floats,
    mu: float, alpha: float, height: float, stride: int,
) -> tuple[float, float, float, int]:  # fmt: skip
    """Take two strides of EM and jump along them, unless the likelihood would fall."""
    u0, v0 = u1, v1 = _stretch(mu, alpha)
    for k in range(2 * stride):
        mu, alpha = step(y, f, n, mean, work, mu, alpha)
        if k == stride - 1:
            u1, v1 = _stretch(mu, alpha)
    u2, v2 = _stretch(mu, alpha)
    du, dv, ddu, ddv = u1 - u0, v1 - v0, u2 - 2 * u1 + u0, v2 - 2 * v1 + v0
    if abs(ddu) < 2e-14 and abs(ddv) * (1 - alpha * alpha) < 2e-15:
        ddu = ddv = 0.0  # rounding error, which the jump would magnify
    length = math.sqrt((du * du + dv * dv) / (ddu * ddu + ddv * ddv + 1e-300))
    # A long jump could clear a valley and leave a maximum unvisited.
    length = min(length, 0.25 / (math.sqrt(du * du + dv * dv) + 1e-300))
    steps = 2 * stride
    while length > 1 and steps < 5 * stride:
        u = u0 + length * (2 * du + length * ddu)
        a = math.tanh(min(max(v0 + length * (2 * dv + length * ddv), -_FARTHEST), _FARTHEST))
        m = matching_mu(math.exp(min(max(u, -60), 60)), a)
        for _ in range(stride):  # settle back on to the ridge
            m, a = step(y, f, n, mean, work, m, a)
        steps += stride
        landed = _height(y, f, n, mean, work, m, a)
        if landed >= height - 1e-15 * abs(height):  # to within rounding
            return m, a, landed, steps
        length /= 4
    return mu, alpha, _height(y, f, n, mean, work, mu, alpha), steps


@kernel
def run(
    y: Floats, f: Floats, work: Floats, mu: float, alpha: float, rule: Rule, trace: Floats
) -> Run:
    """Run EM from one start, writing (steps, mu, alpha, loglik) while ``trace`` has rows."""
    n, mean = totals(y, f)
    accelerate, by_step, tol, max_steps = rule
    # Rounding limits the accuracy that a very large sample can reach.
    near = max(1e-7 if by_step else tol, 1e-13 * math.sqrt(n * (1 + mean)))
    last_q = last_alpha = math.inf
    height = _height(y, f, n, mean, work, mu, alpha)
    steps = cycles = 0
    edge = (mu, 0.0, height, 0, False, 0)
    while True:
        if cycles < len(trace):
            trace[cycles, 0], trace[cycles, 1] = steps, mu
            trace[cycles, 2], trace[cycles, 3] = alpha, height
        cycles += 1
        converged = _distance(y, f, n, mean, work[0], mu, alpha) < near
        moved = max(abs(mu / (1 + mu) - last_q), abs(alpha - last_alpha))
        last_q, last_alpha = mu / (1 + mu), alpha
        stuck = abs(alpha) == 1 and steps > 1
        if converged or stuck or steps >= max_steps or (by_step and moved < tol):
            return mu, alpha, height, steps, converged, min(cycles, len(trace))
        # EM nears an edge without ever arriving, so finish a run that is bound for one.
        if 0 < 1 - abs(alpha) < 1e-3 and steps + 2 <= max_steps:
            if edge[1] * alpha <= 0:
                edge = _edge(y, f, n, mean, work, math.copysign(1.0, alpha))
            if edge[4] and 0 <= edge[2] - height + 1e-15 * abs(height) < 1e-3:
                mu, alpha, steps = edge[0], edge[1], steps + 2
                height = _height(y, f, n, mean, work, mu, alpha)
                continue
        # On a very flat ridge one step is lost in rounding, so strides lengthen.
        stride = min(1 << min(cycles // 12, 20), (max_steps - steps) // 5)
        if accelerate and stride > 0 and steps > 0 and abs(alpha) < 1:
            mu, alpha, height, used = _squarem(y, f, n, mean, work, mu, alpha, height, stride)
            steps += used
        else:
            mu, alpha = step(y, f, n, mean, work, mu, alpha)
            height = _height(y, f, n, mean, work, mu, alpha)
            steps += 1


@kernel
def _start(mean: float, index: int) -> tuple[float, float]:
    """Return one of the default starts: the two edges, then points with the sample's mean."""
    if index < 2:
        alpha = 2.0 * index - 1
    else:
        alpha = (
            _STARTS[index - 2] if index - 2 < len(_STARTS) else 1 - min(0.02, math.sqrt(mean) / 5)
        )
    return matching_mu(mean, alpha), alpha


@kernel
def from_all_starts(
    y: Floats, f: Floats, work: Floats, maxima: Floats, origin: Floats, rule: Rule
) -> tuple[int, int]:
    """Store the distinct ends of EM's runs; return their number and the steps taken.

    Row i of ``origin`` gets the start (mu, alpha) of end i, and 1 if that run converged.
    """
    _, mean = totals(y, f)
    count = total = 0
    for index in range(len(_STARTS) + 3):
        mu0, alpha0 = _start(mean, index)
        mu, alpha, height, steps, converged, _ = run(y, f, work, mu0, alpha0, rule, maxima[:0])
        total += steps
        new = converged or index >= 2  # an edge that repels is no maximum
        for i in range(count):
            if abs(math.log(mu / maxima[i, 0])) + abs(alpha - maxima[i, 1]) < 1e-4 + 10 * rule[2]:
                if new and converged and not origin[i, 2]:
                    origin[i, 0], origin[i, 1], origin[i, 2] = mu0, alpha0, converged
                    record(maxima, i, mu, alpha, height)
                new = False
        if new:
            origin[count, 0], origin[count, 1], origin[count, 2] = mu0, alpha0, converged
            count = record(maxima, count, mu, alpha, height)
    return count, total
