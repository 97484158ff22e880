"""The paper's tables and conclusions, and the list of claims itself."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import reference as ref
from numpy.testing import assert_allclose
from scipy import special, stats

from booktools import claims
from tgdlib import Counts, compare, datasets, fit, geometric_test, likelihood, simulate

ALPHAS = [-0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7]


@pytest.fixture(scope="module")
def power():
    study = simulate.power_study([0.3, 0.45, 0.6, 0.75], ALPHAS, [100, 300, 500, 1000], 1000, 0)
    return study.merge(datasets.printed("power").rename(columns={"power": "printed"}))


def test_every_claim_names_a_test_and_a_section_that_exist():
    here = Path(__file__).parent
    code = "".join(path.read_text("utf-8") for path in here.glob("test_*.py"))
    book = "".join(path.read_text("utf-8") for path in claims.SOURCE.parent.glob("*.md"))
    tests = set(re.findall(r"^def (test_\w+)", code, re.M))
    for claim in claims.load():
        assert claim["test"] and set(claim["test"].split()) <= tests, claim
        assert f"({claim['see']})=" in book and claim["status"] in claims.STATUSES, claim
        assert claim["status"] == "holds" or claim["note"], claim


def test_observed_information_tends_to_expected():
    data = Counts.from_sample(ref.draw(np.random.default_rng(0), 0.6, -0.4, 10**6))
    best = fit(data)
    observed = likelihood.observed_information(data, best.q, best.alpha) / data.n
    assert_allclose(observed, likelihood.expected_information(0.6, -0.4), rtol=0.02)


def test_labels_of_the_printed_tables():
    assert sorted(set(datasets.printed("estimators").alpha)) == [-0.75, -0.3, 0.3, 0.75]
    assert sorted(set(datasets.printed("power").alpha)) == ALPHAS


def test_tables_1_and_2():
    study = simulate.estimator_study(
        [0.25, 0.5, 0.75], [-0.75, -0.3, 0.3, 0.75], [25, 50, 75, 100], 1000, 0, methods=["mle"]
    )
    keys = ["q", "alpha", "n", "method", "parameter"]
    both = study.merge(datasets.printed("estimators"), on=keys, suffixes=("", "_printed"))
    agree = (both.bias - both.bias_printed).abs() < 3 * np.sqrt(2) * both.bias_mcse
    assert len(both) == 96 and agree.mean() < 0.9  # chance alone would leave 99.7%
    assert ((both.parameter == "alpha") & (both.alpha + both.bias_printed < -1)).sum() == 2
    from_se, from_mse = (
        np.log(both.se_printed / x).abs().median() for x in (both.se, both.rmse**2)
    )
    assert from_se < 0.1 and from_mse > 1


def test_figures_2_and_3():
    study = simulate.estimator_study(0.25, -0.5, [25, 50, 100, 200, 5000], 4000, 0, methods=["mle"])
    for _, rows in study.groupby("parameter"):
        assert rows.se.is_monotonic_decreasing
        assert abs(rows.bias.iloc[-1]) < 0.1 * rows.sd.iloc[-1]


def test_wald_formula(fires):
    best, printed = fit(fires), datasets.printed("statistics").wald[0]
    assert best.alpha**2 * best.cov[1, 1] < printed / 100
    assert best.alpha**2 / best.cov[1, 1] == pytest.approx(printed, rel=0.01)
    assert best.alpha**2 / best.cov[1, 1] == pytest.approx(geometric_test(fires, "wald").statistic)


def test_null_distributions():
    each = simulate.replicates(0.6, 0, 100_000, 10_000, 0)
    fits = {
        name: stats.kstest(each[name].dropna(), "chi2", [1]).pvalue
        for name in ("score", "lr", "wald")
    }
    assert fits["score"] > 1e-3 and fits["lr"] < 1e-10 and fits["wald"] < 1e-10
    assert (each.wald > 3.8415).mean() > 0.2


def test_tables_3_and_4(power):
    pooled = (power.power + power.printed) / 2
    agree = (power.power - power.printed).abs() <= 3 * np.sqrt(pooled * (1 - pooled) / 500)
    assert len(power) == 384 and (agree.groupby(power.test).mean() < 0.9).all()
    assert power.power.corr(power.printed) > 0.9


def test_shape_of_the_power_curves(power):
    curves = power[power.test == "lr"].pivot_table(index="alpha", columns="n", values="power")
    assert (curves.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    large = curves[1000]
    assert large[:-0.1].is_monotonic_decreasing and large.loc[0.1:0.5].is_monotonic_increasing
    assert all(large[-alpha] > large[alpha] for alpha in (0.3, 0.5, 0.7))


def test_score_against_likelihood_ratio():
    tests = ["lr", "score_absolute"]
    study = simulate.power_study(0.6, [-0.5, 0, 0.5], [100, 300], 10_000, 0, tests=tests)
    power = study.pivot_table(index=["alpha", "n"], columns="test", values="power")
    lead = (power.score_absolute - power.lr).groupby("alpha").mean()
    assert lead[-0.5] > 0 > lead[0.5] and power.score_absolute[0, 100] > 0.07


def test_power_at_equal_size():
    each = simulate.replicates(0.6, [0, -0.5, -0.3, 0.5], 300, 20_000, 0)
    statistics = each.set_index("true_alpha")[["lr", "score", "wald", "wald_smaller_q"]].fillna(0)
    power = (statistics > statistics.loc[0].quantile(0.95)).groupby(level=0).mean().drop(0)
    assert (power.score < power.lr + 0.02)[[-0.5, -0.3]].all()
    assert (power.wald < power.lr - 0.1).all() and (power.wald_smaller_q < power.lr).all()


def test_the_printed_samples(fires):
    assert fires.n == 123 and (date(1998, 8, 31) - date(1998, 7, 1)).days + 1 == 62
    full, printed = datasets.load("doctor_visits_full"), datasets.load("doctor_visits")
    assert full != printed == Counts(np.minimum(full.values, 5), full.frequencies)


def test_table_5():
    for row in datasets.printed("statistics").itertuples():
        data = datasets.load(row.data)
        summary = [data.mean, data.variance, data.dispersion]
        assert_allclose(summary, [row.mean, row.variance, row.dispersion], rtol=0, atol=1e-3)
        assert geometric_test(data).statistic == pytest.approx(row.lr, abs=5e-3)
        score = geometric_test(data, "score", information="observed").statistic
        assert score == pytest.approx(row.score, abs=5e-3)
        assert 1e-3 < row.wald - geometric_test(data, "wald").statistic < 0.03


def test_table_6():
    for row in datasets.printed("models").itertuples():
        ours = compare(datasets.load(row.data)).loc[row.model]
        assert_allclose([ours.loglik, ours.aic], [row.loglik, row.aic], rtol=0, atol=5e-3)
        first, second = ours.parameters.values()
        if row.model == "negative_binomial":
            second /= first + second
        if row.model == "com_poisson" and row.second < 0:
            k = np.arange(2, 100)
            assert (np.diff(k * np.log(row.first) - row.second * special.gammaln(k + 1)) > 0).all()
            assert second == 0
        else:
            assert_allclose([first, second], [row.first, row.second], rtol=0, atol=1e-3)


def test_verdicts(fires):
    visits = datasets.load("doctor_visits")
    for method, options in ("score", {}), ("bootstrap", {"replications": 100_000, "rng": 0}):
        assert geometric_test(fires, method, **options).pvalue > 0.05
        assert geometric_test(visits, method, **options).pvalue < 0.001
    assert compare(fires).index[0] == compare(visits).index[0] == "tgd"
    assert compare(fires).delta_aic.iloc[1] < 2 and (compare(visits).pvalue < 1e-6).all()
