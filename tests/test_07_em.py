import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from tgdlib import Counts, datasets, em, fit, likelihood
from tgdlib._kernels import batch


@given(ref.samples, st.floats(0.2, 0.95), ref.inner_alphas)
def test_a_step_maximises_the_expected_complete_likelihood(sample, q, alpha):
    y = np.array(sample)
    w = (1 + alpha) / 2 * ref.plain_pmf(y, q, 1) / ref.plain_pmf(y, q, alpha)

    def loss(x):
        return -(w @ np.log(ref.plain_pmf(y, x, 1)) + (1 - w) @ np.log(ref.plain_pmf(y, x, -1)))

    best = optimize.minimize_scalar(loss, bounds=(1e-3, 0.999), options={"xatol": 1e-10}).x
    assert_allclose(em.step(sample, q, alpha), [best, 2 * w.mean() - 1], atol=1e-6)


@given(ref.samples, ref.qs, ref.alphas, st.booleans())
def test_the_likelihood_never_falls(sample, q, alpha, accelerate):
    result = fit(sample, "em", start=(q, alpha), accelerate=accelerate, trace=True, max_iter=500)
    trace = result.trace
    assert_allclose(trace.loglik, likelihood.loglik(sample, trace.q, trace.alpha), rtol=1e-9)
    assert (np.diff(trace.loglik) > -1e-11).all()
    assert trace.loglik.iloc[-1] == result.loglik and trace.index[-1] == result.iterations <= 500


@given(ref.samples, ref.qs, ref.inner_alphas)
def test_louis_information_is_the_observed_information(sample, q, alpha):
    louis = em.louis_information(sample, q, alpha).observed
    assert_allclose(louis, likelihood.observed_information(sample, q, alpha), 1e-8, 1e-10)


def test_em_agrees_with_the_direct_fit_without_calling_it(monkeypatch):
    tables = list(ref.random_tables(seed=1, count=2000))
    direct = list(map(fit, tables))
    monkeypatch.delattr(batch, "mle_rows")
    for data, expected in zip(tables, direct, strict=True):
        result = fit(data, "em")
        assert result.converged and result.at_boundary == expected.at_boundary, data
        assert result.loglik == pytest.approx(expected.loglik, rel=1e-12, abs=1e-9), data
        assert_allclose([result.q, result.alpha], [expected.q, expected.alpha], 0, 1e-5)


@pytest.mark.parametrize("name", datasets.names())
def test_plain_em_arrives_too_but_takes_longer(name):
    data = datasets.load(name)
    plain, fast = fit(data, "em", accelerate=False), fit(data, "em", trace=True)
    assert plain.converged and plain.alpha == pytest.approx(fit(data).alpha, abs=1e-6)
    assert plain.iterations > 3 * fast.iterations
    assert fast.trace.alpha.iloc[-1] == fast.alpha


def test_slow_progress_is_not_convergence():
    flat = Counts([0, 1], [999, 1])
    assert abs(em.step(flat, 0.001, 0)[1]) < 1e-5  # a step this short fools the usual rule
    for options in {"max_iter": 1000}, {"stop": "step", "tol": 1e-5}:
        result = fit(flat, "em", start=(0.001, 0), accelerate=False, **options)
        assert result.alpha > -0.1 and not result.converged
        assert "did not converge" in repr(result) and np.isnan(result.se).all()
    assert fit(flat, "em", start=(0.001, 0)).alpha == -1


def test_the_start_picks_the_maximum(fires):
    high, low = fit(fires).local_maxima
    assert fit(fires, "em", start="moments").alpha == pytest.approx(high.alpha, abs=1e-6)
    assert fit(fires, "em", start=(0.92, 0.95)).alpha == pytest.approx(low.alpha, abs=1e-6)
    assert "cannot leave an edge" in repr(fit(fires, "em", start=(0.5, -1)))


def test_the_rate_is_the_fraction_of_missing_information(fires):
    best = fit(fires)
    trace = fit(fires, "em", start=(0.8, 0), accelerate=False, trace=True).trace
    error = trace.alpha - best.alpha
    rate = em.louis_information(fires, best.q, best.alpha).rate
    assert error[61] / error[60] == pytest.approx(rate, abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [{"start": "mle"}, {"start": (0.5,)}, {"tol": 0}, {"max_iter": 0}, {"stop": "never"}],
)
def test_bad_options_are_named(fires, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fit(fires, "em", **options)
