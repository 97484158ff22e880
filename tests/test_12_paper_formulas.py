"""The paper's formulas, typed as printed, against SymPy's derivation and against tgdlib."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import stats

from tgdlib import datasets, em, likelihood, reliability, tgd

q, y, z, w, u = sp.symbols("q y z w u", positive=True)
a = sp.Symbol("alpha", real=True)
POINTS = [(0, 0.3, -0.9), (1, 0.8, 0.4), (6, 0.6, 0.95)]  # y, q, alpha

# The definition, from which all else is derived: transmute the geometric's cdf.
G = 1 - q ** (y + 1)
CDF = (1 + a) * G - a * G**2
S = 1 - CDF.subs(y, y - 1)
PMF = S - S.subs(y, y + 1)
LOGLIK = sp.log(PMF)
TILT = 1 - a + a * (1 + q) * q**y
MINIMUM = (1 - q**2) * q ** (2 * y)
MAXIMUM = (1 - q) * q**y * (2 - (1 + q) * q**y)
COMPLETE = w * sp.log((1 + a) / 2 * MINIMUM) + (1 - w) * sp.log((1 - a) / 2 * MAXIMUM)
WEIGHT = (1 + a) * MINIMUM / ((1 + a) * MINIMUM + (1 - a) * MAXIMUM)
BEND = (y * q ** (y - 1) + (y + 1) * q**y) / (2 - q**y * (1 + q))


def rational(expression):
    """Write u for q^y, which leaves a rational function."""
    return expression.replace(
        lambda e: e.is_Pow and e.base == q and e.exp.has(y),
        lambda e: u ** sp.expand(e.exp).coeff(y) * q ** sp.expand(e.exp).subs(y, 0),
    )


def same(left, right):
    return sp.expand(sp.numer(sp.together(rational(sp.sympify(left - right))))) == 0


def check(printed, derived, library):
    assert same(printed, derived)
    for point in POINTS:
        value = float(printed.subs(dict(zip((y, q, a), point, strict=True))))
        assert_allclose(library(*point), value, rtol=1e-10, atol=1e-13)


def series(terms, ratio=1):
    """Sum ratio^y times a polynomial in q^y over all y, as geometric series."""
    polynomial = sp.Poly(sp.expand(rational(terms)), u)
    return sum(c / (1 - ratio * q**k) for (k,), c in polynomial.terms())


PGF = series(PMF, ratio=z)


def test_the_prover_can_fail():
    assert same(q ** (2 * y + 1), q * (q**y) ** 2) and not same(q ** (2 * y), q ** (y + 2))


def test_pmf_and_survival():
    check((1 - a) * q**y * (1 - q) + a * (1 - q**2) * q ** (2 * y), PMF, tgd.pmf)
    check((1 - a) * q**y + a * q ** (2 * y), S, reliability.survival)
    assert same(series(PMF), 1)
    assert same(PMF / ((1 - q) * q**y), 1 + a * ((1 + q) * q**y - 1))


def test_special_cases():
    check((1 - q) * q**y, PMF.subs(a, 0), lambda y, q, _: tgd.pmf(y, q, 0))
    check(G**2, CDF.subs(a, -1), lambda y, q, _: tgd.cdf(y, q, -1))
    check(1 - (1 - G) ** 2, CDF.subs(a, 1), lambda y, q, _: tgd.cdf(y, q**2, 0))


def test_exponentiated_geometric():
    def pmf(power):  # its cdf is a power of the geometric's
        return G**power - G.subs(y, y - 1) ** power

    check(pmf(2), PMF.subs(a, -1), lambda y, q, _: tgd.pmf(y, q, -1))
    assert same(pmf(1), PMF.subs(a, 0)) and not same(pmf(3), PMF.subs(a, -1))


def test_alpha_moves_the_zeros_and_the_tail():
    assert same(PMF.subs(y, 0).diff(a), q * (1 - q))  # positive
    assert same(S.diff(a), -(q**y) * (1 - q**y))  # negative
    assert same(sp.cancel(rational(S / q**y)).subs(u, 0), 1 - a)  # the far tail
    assert_allclose(reliability.survival(200, 0.8, 0.4), 0.6 * 0.8**200)


def test_ratio_of_probabilities():
    # The ratio rises exactly when this is positive, and it has the sign of a (1 - a).
    check(
        a * (1 - a) * (1 - q) ** 4 * (1 + q) * q ** (3 * y + 2),
        PMF * PMF.subs(y, y + 2) - PMF.subs(y, y + 1) ** 2,
        lambda y, *p: tgd.pmf(y, *p) * tgd.pmf(y + 2, *p) - tgd.pmf(y + 1, *p) ** 2,
    )


def test_mode_condition():
    rise = PMF.subs(y, y + 1) - PMF
    assert same(rise, -((1 - q) ** 2) * q**y * (1 - a + a * (1 + q) ** 2 * q**y))
    (threshold,) = sp.solve(rise.subs(y, 0), a)
    assert same(threshold, -1 / (q * (2 + q)))
    assert sp.solve(threshold + 1, q) == [sp.sqrt(2) - 1]
    assert (
        tgd.mode(0.5, [-0.799, -0.801]).tolist() == tgd.mode([0.414, 0.415], -1).tolist() == [0, 1]
    )


def test_pgf():
    def form(sign):
        return (1 - q) * (1 + sign * a * q * (1 - z) - q**2 * z) / ((1 - q * z) * (1 - q**2 * z))

    assert not same(form(-1), PGF)
    check(
        form(+1).subs(z, sp.Rational(1, 3)),
        PGF.subs(z, sp.Rational(1, 3)),
        lambda _, *p: tgd.pgf(1 / 3, *p),
    )
    assert same(form(+1), PGF)


def test_pgf_range():
    k = np.arange(400.0)
    assert (tgd.pmf(k, 0.5, 0.5) * 3**k)[-1] > 1e60  # q^2 z < 1, yet the terms grow
    assert tgd.pgf(3, 0.5, 0.5) == np.inf
    assert_allclose(tgd.pgf(1.8, 0.5, 0.5), tgd.pmf(k, 0.5, 0.5) @ 1.8**k)


@pytest.mark.parametrize("r", [1, 2, 3, 4])
def test_factorial_moments(r):
    printed = sp.factorial(r) * ((1 - a) * (q / (1 - q)) ** r + a * (q**2 / (1 - q**2)) ** r)
    check(printed, PGF.diff(z, r).subs(z, 1), lambda _, *p: tgd.factorial_moment(r, *p))


def test_hazard_formula():
    level = 1 - a + a * q**y
    check(((1 - a) * (1 - q) + a * q**y * (1 - q**2)) / level, PMF / S, reliability.hazard)
    check(1 - q * (1 - a + a * q ** (y + 1)) / level, PMF / S, reliability.hazard)
    step = -a * (1 - a) * (1 - q) ** 2 * q ** (y + 1) / (level * level.subs(y, y + 1))
    assert same((PMF / S).subs(y, y + 1) - PMF / S, step)


def test_other_hazards():
    ratio = (1 - a * (1 - q**y)) / (q * (1 - a * (1 - q ** (y + 1))))
    check(ratio, S / S.subs(y, y + 1), lambda *p: np.exp(reliability.second_hazard(*p)))
    below = 1 - (1 - a) * q ** (y + 1) - a * q ** (2 * y + 2)
    mass = (1 - a) * q**y * (1 - q) + a * q ** (2 * y) * (1 - q**2)
    check(mass / below, PMF / CDF, reliability.reversed_hazard)


def test_mean_residual_life_formula():
    ours = reliability.mean_residual_life
    life = (
        sum(c * q ** (k * (y + 1)) / (1 - q**k) for (k,), c in sp.Poly(rational(S), u).terms()) / S
    )
    printed = q * ((1 + q) * (1 - a) + a * q ** (y + 1)) / ((1 - q**2) * (1 - a + a * q**y))
    check(printed, life, ours)
    below = (1 + q) * (1 - a * (1 - q**y)) * (1 - a * (1 - q ** (y + 1)))
    check(
        (1 - a) * a * q ** (y + 1) / below,
        life.subs(y, y + 1) - life,
        lambda y, *p: ours(y + 1, *p) - ours(y, *p),
    )


def test_survival_in_theorem_4():
    printed = (1 - a) * q ** (2 * y) + a * q**y
    assert not same(printed, S)
    check(printed.subs(a, 1 - a), S, reliability.survival)
    assert same(rational(S).diff(u), (1 - u) * (1 - a) + u * (1 + a))  # so S rises with q


def test_the_order_in_theorem_4_is_between_two_tgds():
    """The paper's X is geometric. With it for Y2, the order of the q's does not decide."""
    k, larger = np.arange(1, 50), reliability.survival(np.arange(1, 50), 0.6, 0.9)
    assert (reliability.survival(k, 0.5, 0.9) < larger).all()
    assert not (stats.geom.sf(k, 1 - 0.5) <= larger).all()


def test_proportion_equations():
    p0 = (1 - a) * (1 - q) + a * (1 - q**2)
    p1 = (1 - a) * q * (1 - q) + a * q**2 * (1 - q**2)
    check(p0, PMF.subs(y, 0), lambda _, *p: tgd.pmf(0, *p))
    check(p1, PMF.subs(y, 1), lambda _, *p: tgd.pmf(1, *p))
    assert same(q**3 - (1 - p0) * (q**2 + q) + 1 - p0 - p1, 0)  # the book's cubic


def test_quantile_equations():
    check(1 + (a - 1) * q ** (y + 1) - a * q ** (2 * (y + 1)), CDF, tgd.cdf)


def test_moment_equations():
    m1 = (q * (1 - a) + q**2) / (1 - q**2)
    m2 = q * ((1 + q) ** 3 - a * (q * (3 * q + 2) + 1)) / (1 - q**2) ** 2
    check(m1, PGF.diff(z).subs(z, 1), lambda _, *p: tgd.mean(*p))
    check(m2, (z * PGF.diff(z)).diff(z).subs(z, 1), lambda _, *p: tgd.moment(2, *p))
    mu, h = q / (1 - q), (m2 - m1) / 2
    assert same(mu**3 - 3 * m1 * mu**2 + (2 * h - m1) * mu + h, 0)  # the book's cubic


def test_loglik_and_score():
    check((1 - q) * q**y * TILT, PMF, lambda y, *p: np.exp(likelihood.loglik([y], *p)))
    by_q = -1 / (1 - q) + y / q + (a * q**y + a * y * (1 + q) * q ** (y - 1)) / TILT
    check(by_q, LOGLIK.diff(q), lambda y, *p: likelihood.score([y], *p)[0])
    check(((1 + q) * q**y - 1) / TILT, LOGLIK.diff(a), lambda y, *p: likelihood.score([y], *p)[1])


def hessian(i, j):
    return lambda y, *p: -likelihood.observed_information([y], *p)[i, j]


def test_second_derivative_in_q():
    first = -1 / (1 - q) ** 2 - y / q**2
    last = (a * (1 + q) * (y - 1) * y * q ** (y - 2) + 2 * a * y * q ** (y - 1)) / TILT
    last -= ((a * (1 + q) * y * q ** (y - 1) + a * q**y) / TILT) ** 2
    assert not same(first - last, LOGLIK.diff(q, 2))
    check(first + last, LOGLIK.diff(q, 2), hessian(0, 0))


def test_mixed_derivative():
    slope = (1 + q) * y * q ** (y - 1) + q**y
    printed = slope / TILT - a * slope * ((1 + q) * q**y - 1) / TILT**2
    check(printed, LOGLIK.diff(q, a), hessian(0, 1))


def test_second_derivative_in_alpha():
    printed = -(((1 + q) * q**y - 1) ** 2) / TILT
    assert not same(printed, LOGLIK.diff(a, 2))
    check(printed / TILT, LOGLIK.diff(a, 2), hessian(1, 1))


def test_mixture_and_e_step():
    assert same(MAXIMUM, G**2 - G.subs(y, y - 1) ** 2)
    check((1 + a) / 2 * MINIMUM + (1 - a) / 2 * MAXIMUM, PMF, tgd.pmf)
    assert same(WEIGHT, (1 + a) / 2 * MINIMUM / PMF)
    for k, *point in POINTS[1:]:  # with one observation, the new alpha is 2 w - 1
        weight = float(WEIGHT.subs({y: k, q: point[0], a: point[1]}))
        assert_allclose(em.step([k], *point)[1], 2 * weight - 1)


def test_the_labels_and_not_the_counts_are_bernoulli():
    assert same(series((1 + a) / 2 * MINIMUM), (1 + a) / 2)  # P(X = 1)
    assert not same(PMF.subs(y, 1), (1 + a) / 2) and not same(CDF.subs(y, 1), 1)


def test_the_sign_of_the_complete_information():
    printed = sp.hessian(COMPLETE, (q, a)).subs(w, WEIGHT)
    for k, *point in POINTS:
        matrix = np.array(printed.subs({y: k, q: point[0], a: point[1]}), dtype=float)
        assert (np.linalg.eigvalsh(matrix) < 0).all()
        assert_allclose(em.louis_information([k], *point).complete, -matrix, atol=1e-10)


def test_the_expectation_is_given_the_counts():
    """Given x the label stays 0 or 1; given y it becomes the weight, as in the printed d_ij."""
    curvature = -COMPLETE.diff(a, 2)
    printed = WEIGHT / (1 + a) ** 2 + (1 - WEIGHT) / (1 - a) ** 2
    assert not any(same(printed, curvature.subs(w, label)) for label in (0, 1))
    given_y = WEIGHT * curvature.subs(w, 1) + (1 - WEIGHT) * curvature.subs(w, 0)
    check(printed, given_y, lambda y, *p: em.louis_information([y], *p).complete[1, 1])


def test_complete_score():
    by_q = -2 * q / (1 - q**2) * w + 2 / q * w * y + (1 - w) * (y / q - 1 / (1 - q) - BEND)
    by_alpha = w / (1 + a) - (1 - w) / (1 - a)
    for i, (printed, parameter) in enumerate([(by_q, q), (by_alpha, a)]):
        assert same(printed, COMPLETE.diff(parameter))
        check(
            printed.subs(w, WEIGHT),
            LOGLIK.diff(parameter),
            lambda y, *p, i=i: likelihood.score([y], *p)[i],
        )


def test_em_updates():
    below = 2 * q / (1 - q**2) * w - (1 - w) * (y / q - 1 / (1 - q) - BEND)
    assert not same(w * y - q * below, q * COMPLETE.diff(q))
    assert same(2 * w * y - q * below, q * COMPLETE.diff(q))
    assert sp.solve(COMPLETE.diff(a), a) == [2 * w - 1]

    sample = datasets.load("fires").to_sample().astype(float)
    weights = sp.lambdify((y, q, a), WEIGHT)(sample, 0.7, 0.2)
    new_q, new_alpha = em.step(sample, 0.7, 0.2)
    printed = weights @ sample / sp.lambdify((y, q, w), below)(sample, new_q, weights).sum()
    assert_allclose([2 * printed, np.mean(2 * weights - 1)], [new_q, new_alpha])


def test_louis_terms():
    rest = 2 - (q + 1) * q**y
    d_alpha = w / (1 + a) ** 2 + (1 - w) / (1 - a) ** 2
    d_q = 2 * (1 + q**2) / (1 - q**2) ** 2 * w + 2 / q**2 * w * y + (1 - w) * (
        y / q**2
        + q ** (2 * y - 2) * (q * y + q + y) ** 2 / rest**2
        + ((y - 1) * y * q ** (y - 2) + y * (y + 1) * q ** (y - 1)) / rest
        + 1 / (1 - q) ** 2
    )  # fmt: skip
    gaps = y / q - 2 * q / (1 - q**2) + 1 / (1 - q) + BEND, 1 / (1 + a) + 1 / (1 - a)
    for i, j in (0, 0), (0, 1), (1, 1):
        first, second = (q, a)[i], (q, a)[j]
        complete, missing = sp.diag(d_q, d_alpha)[i, j], gaps[i] * gaps[j] * w * (1 - w)
        assert same(complete, -COMPLETE.diff(first, second))
        assert same(gaps[i], COMPLETE.diff(first, w))
        for k, *point in POINTS:
            at = {y: k, q: point[0], a: point[1]}
            values = [float(term.subs(w, WEIGHT).subs(at)) for term in (complete, missing)]
            parts = em.louis_information([k], *point)
            assert_allclose([parts.complete[i, j], parts.missing[i, j]], values, rtol=1e-10)


def test_efficient_information():
    """The book's formula for the score test, which the paper does not give."""
    geometric, t = (1 - q) * q**y, (1 + q) * q**y
    i_aa = series(geometric * (t - 1) ** 2)
    i_qa = series(geometric * (t - 1), ratio=z).diff(z).subs(z, 1) / q
    check(
        q**2 / ((1 + q) ** 2 * (1 + q + q**2)),
        i_aa - i_qa**2 * q * (1 - q) ** 2,
        lambda _, q, a: 1 / np.linalg.inv(likelihood.expected_information(q, 0))[1, 1],
    )
