"""The paper's tables and conclusions, and the list of claims itself."""

import re
from pathlib import Path
from types import SimpleNamespace

import jupytext
import matplotlib
import numpy as np
import pytest
import reference as ref
from numpy.testing import assert_allclose
from scipy import special, stats

from booktools import claims
from tgdlib import Counts, compare, datasets, fit, geometric_test, likelihood, simulate

ALPHAS = [-0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7]


def run_sections(page, *labels):
    """Run a chapter's first cell, then the cells that a reader sees under these labels."""
    names, label = {}, None
    with matplotlib.rc_context():
        for cell in jupytext.read(claims.SOURCE.parent / page).cells:
            if cell.cell_type == "markdown":
                marks = re.findall(r"^(?:\((sec-\S+)\)=|## Summary)$", cell.source, re.M)
                label = marks[-1] if marks else label
            elif not names or (label in labels and not cell.metadata.get("tags")):
                exec(cell.source, names)
    return SimpleNamespace(**names)


@pytest.fixture(scope="module")
def chapter():
    labels = "sec-null-limit", "sec-adjusted", "sec-tables-3-4", "sec-reading-tables"
    return run_sections("power.md", *labels)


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


def test_printed_biases_do_not_all_fall():
    printed = datasets.printed("estimators")
    table = printed.pivot(index=["method", "q", "alpha", "parameter"], columns="n").abs()
    assert (table.bias.loc["em", 0.75, 0.75].diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    assert 0.9 < (table.se[100] < table.se[25]).mean() < 1


def test_em_and_direct_maximisation_share_their_errors():
    study = simulate.estimator_study(0.75, [-0.3, 0.75], 100, 200, 0)
    direct, by_em = (study[study.method == method] for method in ("mle", "em"))
    for figure in "bias", "se", "rmse":
        gap = np.abs(direct[figure].to_numpy() - by_em[figure].to_numpy())
        assert (gap < 0.1 * direct[f"{figure}_mcse"]).all(), figure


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


def test_the_score_statistic_is_built_from_section_3_4(fires):
    null = fires.mean / (1 + fires.mean), 0
    score = likelihood.score(fires, *null)
    statistic = score @ np.linalg.solve(likelihood.observed_information(fires, *null), score)
    assert statistic == pytest.approx(datasets.printed("statistics").score[0], abs=5e-3)


def test_null_distributions():
    each = simulate.replicates(0.6, 0, 100_000, 10_000, 0)
    fits = {
        name: stats.kstest(each[name].dropna(), "chi2", [1]).pvalue
        for name in ("score", "lr", "wald")
    }
    assert fits["score"] > 1e-3 and fits["lr"] < 1e-10 and fits["wald"] < 1e-10
    assert (each.wald > 3.8415).mean() > 0.2


def test_the_limit_of_the_likelihood_ratio(chapter):
    z1, z2 = np.random.default_rng(0).standard_normal((2, 10**6))
    limit = np.maximum(z1**2, np.maximum(z2, 0) ** 2)
    assert chapter.limit_tail(chapter.critical) == pytest.approx(0.07375)
    assert chapter.corrected == pytest.approx(np.quantile(limit, 0.95), abs=0.03)
    trillion = chapter.huge.lr[chapter.huge.n == 10**12]
    for c in 1, 2, chapter.critical, chapter.corrected:
        error = stats.sem(trillion > c)
        assert (trillion > c).mean() == pytest.approx(chapter.limit_tail(c), abs=4 * error)
    assert chapter.usual[1000] < chapter.usual[10**6] < 0.07375


def test_small_sparse_samples_make_the_tests_conservative():
    study = simulate.power_study(0.1, 0, 30, 2000, 0, tests=["score", "bootstrap"])
    assert (study.power + 3 * study.mcse < 0.05).all()


def test_the_chapters_optimiser(chapter):
    """From beside an interior maximum, it finds what the library finds."""
    for name in "fires", "doctor_visits", "federalist_may":
        data = datasets.load(name)
        table, best = np.bincount(data.to_sample()), fit(data)
        start = best.q - 0.02, best.alpha - 0.02
        top, wald = chapter.height_and_wald(table, *start)
        assert top == pytest.approx(best.loglik, abs=1e-6)
        assert wald == pytest.approx(geometric_test(data, "wald").statistic, rel=0.01)


def test_tables_3_and_4_follow_from_both_tails(chapter):
    assert chapter.printed.shape == chapter.recomputed.shape == (128, 3)
    assert [chapter.low, chapter.high] == pytest.approx([0.000982, 5.024], rel=1e-3)
    assert chapter.implied.mean() == pytest.approx(chapter.high, abs=3 * chapter.implied.sem())
    # Chance alone leaves 0.27% of cells outside three standard errors.
    assert chapter.matched[["lr", "score"]].min() >= 126 and chapter.matched.wald > 0.9 * 128


def test_tables_3_and_4_do_not_follow_from_the_upper_tail(chapter):
    for column in "lr", "score", "wald", "score_observed":
        rejects = chapter.runs[column] > chapter.critical
        assert chapter.agreements(rejects, column.removesuffix("_observed")) < 64


def test_shape_of_the_power_curves(chapter):
    curves = (chapter.runs.lr > chapter.critical).groupby(["alpha", "n"]).mean().unstack()
    assert (curves.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    large = curves[1000]
    assert large.loc[:-0.1].is_monotonic_decreasing and large.loc[0.1:0.5].is_monotonic_increasing
    assert all(large[-alpha] > large[alpha] for alpha in (0.3, 0.5, 0.7))


def test_the_score_tests_lead(chapter):
    lead = chapter.lead.drop(chapter.positive.index)
    without_lower_tail = (lead - chapter.lower_tail[lead.index]).groupby("n").mean()
    assert (lead >= 0).all() and lead.groupby("n").mean().idxmax() == 100
    assert without_lower_tail[100] < 0


def test_the_score_test_is_often_ahead_for_positive_alpha(chapter):
    assert (chapter.lead[chapter.positive.index] > 0).sum() == 22
    assert (chapter.scarce.score > chapter.scarce.lr + 0.03)[[0.3, 0.5, 0.7]].all()


def test_the_powers_draw_together(chapter):
    assert (chapter.spread[1000] < chapter.spread[100]).sum() == 10
    assert (simulate.power_study(0.6, [0.3, 0.7], 100_000, 200, 0).power > 0.99).all()


def test_power_at_equal_size(chapter):
    for power in chapter.ample, chapter.scarce:
        assert_allclose(power.loc[0], 0.05, atol=1e-3)
        assert (power.score < power.lr + 0.01).loc[:-0.1].all() and power.wald.max() < 0.1


def test_the_printed_wald_column(chapter):
    printed = chapter.printed
    lead = printed.wald - printed[["lr", "score"]].max(axis=1)
    assert lead.drop(chapter.positive.index).max() <= 0
    assert lead.groupby("alpha").mean().idxmax() == 0.7
    size = chapter.local_size.wald
    assert size[:, 100].between(0.06, 0.12).all() and size[:, 1000].between(0.035, 0.06).all()

    rng, rejects = np.random.default_rng(0), []
    for _ in range(500):
        sample = ref.draw(rng, 0.6, 0.7, 100)
        starts = (0.6, 0.7), (sample.mean() / (1 + sample.mean()), 0.0)
        walds = [chapter.height_and_wald(np.bincount(sample), *start)[1] for start in starts]
        rejects.append(chapter.both_tails(np.array(walds)))
    from_truth, from_geometric = np.mean(rejects, axis=0)
    assert from_geometric < from_truth - 0.2


def test_the_printed_samples(fires):
    assert fires.n == 123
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
    for data in fires, visits:
        assert stats.chi2.sf((data.n - 1) * data.dispersion, data.n - 1) < 1e-6
    for method, options in ("score", {}), ("bootstrap", {"replications": 100_000, "rng": 0}):
        assert geometric_test(fires, method, **options).pvalue > 0.05
        assert geometric_test(visits, method, **options).pvalue < 0.001
    assert compare(fires).index[0] == compare(visits).index[0] == "tgd"
    assert compare(fires).delta_aic.iloc[1] < 2 and (compare(visits).pvalue < 1e-6).all()


def test_the_verdict_on_the_fires_rests_on_one_count(fires):
    chapter = run_sections("data-analysis.md", "sec-one-count")
    kept, dropped, raised = chapter.verdicts.itertuples()
    assert chapter.reach == pytest.approx(0.022, abs=5e-4)
    assert [kept.best, dropped.best, raised.best] == ["tgd", "com_poisson", "tgd"]
    assert dropped.lr == pytest.approx(6.097, abs=1e-3) and dropped.pvalue < 0.05 < kept.pvalue
    assert geometric_test(fires.to_sample()[:-1], "score").pvalue < 0.05
    assert kept.alpha < 0 < raised.alpha and raised.fit > 0.05
    assert len(chapter.alarms) > 700 and chapter.alarms.warned.mean() < 0.05
