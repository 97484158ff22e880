"""The explorers' formulas, evaluated by the same Vega that a browser runs."""

import html

import numpy as np
import pytest
import vl_convert
from numpy.testing import assert_allclose

from tgdlib import explore, fit, likelihood, reliability, simulate, tgd


def evaluate(explorer, part, field, **sliders):
    """Return a field of one layer's or panel's data, with the sliders set."""
    spec = explorer.spec
    view = spec.get("layer", spec.get("vconcat"))[part]
    probe = {
        "datasets": spec["datasets"],
        "data": view.get("data", spec.get("data")),
        "params": [{"name": p["name"], "value": sliders[p["name"]]} for p in spec["params"]],
        "transform": view["transform"],
        "mark": "text",
        "encoding": {"text": {"field": field, "type": "quantitative", "format": ".16e"}},
    }
    (marks,) = vl_convert.vegalite_to_scenegraph(probe)["scenegraph"]["items"][0]["items"]
    return np.array([float(item["text"].replace("\N{MINUS SIGN}", "-")) for item in marks["items"]])


SETTINGS = [(0.05, 1), (0.05, -1), (0.7, -0.8), (0.5, 0), (0.95, 0.6), (0.95, 1)]


@pytest.mark.parametrize(("q", "alpha"), SETTINGS)
def test_pmf_and_hazard(q, alpha):
    y = np.arange(21)[:, None]
    for panel, function in enumerate([tgd.pmf, reliability.hazard]):
        drawn = evaluate(explore.shapes(), panel, "value", q=q, alpha=alpha)
        assert_allclose(drawn, function(y, q, [alpha, 0]).ravel(), rtol=1e-12)


@pytest.mark.parametrize(("q", "alpha"), SETTINGS)
def test_fitting_by_hand(fires, q, alpha):
    explorer = explore.fit_by_hand(fires)
    drawn = evaluate(explorer, 1, "expected", q=q, alpha=alpha)
    assert_allclose(drawn, fires.n * tgd.pmf(np.arange(44), q, alpha), rtol=1e-12)
    shown = evaluate(explorer, 2, "loglik", q=q, alpha=alpha)
    assert_allclose(shown, [likelihood.loglik(fires, q, alpha)], rtol=1e-12)


def test_em_steps(fires):
    trace = fit(fires, "em", start=(0.7, 0.2), accelerate=False, trace=True).trace
    assert_allclose(
        evaluate(explore.em_steps(fires, [(0.7, 0.2)]), 1, "a", step=7), trace.alpha[:8]
    )


def test_power():
    study = simulate.power_study([0.3, 0.45, 0.6], [0, 0.5], [100, 200], 200, 0)
    drawn = evaluate(explore.power(study), 0, "power", q=0.3 + 0.15, n=200)
    assert_allclose(drawn, study.query("q == 0.45 and n == 200").power)
    with pytest.raises(ValueError, match="evenly spaced"):
        explore.power(study.assign(q=study.q**2))


def test_text_stays_text():
    text = '"></iframe></script><b>'
    spec = explore.shapes().spec | {"title": text}
    markup = explore.Explorer(spec, text)._repr_mimebundle_()["text/html"]
    assert (
        text not in markup
        and html.escape("</script><b>") not in markup.split("srcdoc")[1].split("<img")[0]
    )
