"""Figures with sliders that need no server or network.

Needs the ``notebooks`` extra. Each function returns an `Explorer`, which displays itself
in a notebook or a web page and falls back to a still picture in print.
"""

import base64
import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from . import likelihood
from .counts import Data, fittable
from .estimation import fit
from .plots import COLOURS, GREY, q_grid

try:
    import altair as alt
    import vl_convert
except ImportError as error:
    raise ImportError('tgdlib.explore needs an extra: pip install ".[notebooks]"') from error

__all__ = ["Explorer", "em_steps", "fit_by_hand", "power", "shapes"]

# The only formulas that the browser evaluates, in Vega's expression language.
_TILT = "(1 - alpha + alpha * (1 + q) * pow(q, datum.y))"
_FORMULAS = {
    "pmf": f"(1 - q) * pow(q, datum.y) * {_TILT}",
    "hazard": f"(1 - q) * {_TILT} / (1 - alpha + alpha * pow(q, datum.y))",
    "geometric_pmf": "(1 - q) * pow(q, datum.y)",
    "geometric_hazard": "1 - q",
}
_ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
_DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3]]


@dataclass(frozen=True, repr=False)
class Explorer:
    """An interactive figure: a Vega-Lite ``spec``, and a ``description`` for screen readers."""

    spec: dict[str, Any]
    description: str

    def __repr__(self) -> str:
        return f"<Explorer: {self.description}>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        picture = base64.b64encode(vl_convert.vegalite_to_png(self.spec, scale=2)).decode()
        template = (resources.files(__package__) / "data" / "explorer.html").read_text("utf-8")
        page = Template(template).substitute(
            library=vl_convert.javascript_bundle(),  # type: ignore[call-arg]
            spec=json.dumps(self.spec).replace("<", "\\u003c"),
        )
        label = html.escape(self.description)
        # Where a notebook is not trusted, the style and the frame go and the picture stays.
        markup = (
            '<div class="explorer"><style>@media screen {.explorer img {display: none !important}}'
            " @media print {.explorer iframe {display: none}}</style>"
            f'<iframe title="{label}" style="width: 100%; height: 560px; border: 0" '
            f'srcdoc="{html.escape(page)}"></iframe>'
            f'<img alt="{label}" style="max-width: 100%" src="data:image/png;base64,{picture}">'
            "</div>"
        )
        return {"text/html": markup, "image/png": picture}


def _finish(chart: Any, description: str, *controls: Any) -> Explorer:
    styled = (
        chart.add_params(*controls)
        .configure_view(continuousWidth=540, continuousHeight=260)
        .configure_axis(labelFontSize=12, titleFontSize=13, titleFontWeight="normal", grid=False)
        .configure_legend(orient="top", title=None, labelFontSize=12, symbolType="stroke")
    )
    with alt.data_transformers.disable_max_rows():
        return Explorer(styled.to_dict(), description)


def _slider(name: str, value: float, low: float, high: float, step: float) -> Any:
    label = _ALPHA if name == "alpha" else name
    return alt.param(name, value, alt.binding_range(min=low, max=high, step=step, name=label))


def _series(field: str, names: Sequence[str]) -> list[Any]:
    """Tell lines apart by colour and by dash."""
    return [
        alt.Color(f"{field}:N").scale(domain=names, range=COLOURS[: len(names)]),
        alt.StrokeDash(f"{field}:N").scale(domain=names, range=_DASHES[: len(names)]),
    ]


def shapes() -> Explorer:
    """Show the pmf and the hazard beside the geometric's, with sliders for q and alpha."""
    base = alt.Chart(pd.DataFrame({"y": range(21)})).transform_calculate(**_FORMULAS)
    scales = {"pmf": alt.Scale(zero=True), "hazard": alt.Scale(domain=[0, 1])}
    panels = [
        base.transform_calculate(TGD=f"datum.{name}", geometric=f"datum.geometric_{name}")
        .transform_fold(["TGD", "geometric"])
        .mark_line(point=True)
        .encode(
            alt.X("y:Q", title="count y"),
            alt.Y("value:Q", title=title).scale(scales[name]),
            *_series("key", ["TGD", "geometric"]),
        )
        .properties(height=160)
        for name, title in [("pmf", "probability"), ("hazard", "hazard")]
    ]
    return _finish(
        alt.vconcat(*panels),
        "The pmf and the hazard of TGD and of the geometric with the same q",
        _slider("q", 0.7, 0.05, 0.95, 0.01),
        _slider("alpha", -0.8, -1, 1, 0.01),
    )


def fit_by_hand(data: Data) -> Explorer:
    """Show expected against observed frequencies, and the log-likelihood, as sliders move."""
    counts = fittable(data)
    if counts.values[-1] > 100:
        raise ValueError(f"fit_by_hand draws counts up to 100; got {counts.values[-1]}")
    observed = np.bincount(counts.values, counts.frequencies)
    base = (
        alt.Chart(pd.DataFrame({"y": range(observed.size), "observed": observed}))
        .transform_calculate(
            expected=f"{counts.n} * {_FORMULAS['pmf']}",
            term=f"datum.observed * (log(1 - q) + datum.y * log(q) + log({_TILT}))",
        )
        .transform_joinaggregate(loglik="sum(term)")
    )
    x = alt.X("y:Q", title="count y").scale(domain=[-1, observed.size], nice=False)
    bars = base.mark_bar(color=GREY).encode(x, alt.Y("observed:Q", title="frequency"))
    curve = base.mark_line(point={"color": COLOURS[0]}, color=COLOURS[0]).encode(x, y="expected:Q")
    readout = (
        base.transform_filter("datum.y == 0")
        .transform_calculate(label="'log-likelihood ' + format(datum.loglik, '.2f')")
        .mark_text(align="right", fontSize=16, x="width", y=12)
        .encode(text="label:N")
    )
    return _finish(
        bars + curve + readout,
        "Observed frequencies, those that TGD expects, and the log-likelihood",
        _slider("q", 0.7, 0.05, 0.99, 0.001),
        _slider("alpha", 0, -1, 1, 0.005),
    )


def em_steps(data: Data, starts: Sequence[tuple[float, float]], steps: int = 80) -> Explorer:
    """Step plain EM over the likelihood surface, from up to four starts at once."""
    counts = fittable(data)
    if not 1 <= len(starts) <= len(_DASHES):
        raise ValueError(f"starts must hold one to four pairs; got {len(starts)}")
    q, alpha = np.meshgrid(q_grid(counts, 71), np.linspace(-1, 1, 51))
    corners = {"q": q[1:, :-1], "q2": q[1:, 1:], "a": alpha[:-1, 1:], "a2": alpha[1:, 1:]}
    cells = pd.DataFrame({name: grid.ravel() for name, grid in corners.items()})
    heights = likelihood.loglik(counts, (cells.q + cells.q2) / 2, (cells.a + cells.a2) / 2)
    cells["drop"] = fit(counts).loglik - heights
    x = alt.X("q:Q", title="q").scale(domain=[q.min(), q.max()], nice=False)
    y = alt.Y("a:Q", title=_ALPHA).scale(domain=[-1, 1])
    shade = alt.Fill("drop:Q", legend=None).scale(
        type="sqrt", domain=[0, 15], range=["#8c8c8c", "white"], interpolate="rgb"
    )
    surface = alt.Chart(cells[cells["drop"] < 15].round(5)).mark_rect()

    names = [f"from ({a:g}, {b:g})" for a, b in starts]
    runs = [
        fit(counts, "em", start=s, accelerate=False, trace=True, max_iter=steps) for s in starts
    ]
    paths = pd.concat([run.trace for run in runs], keys=names, names=["start"]).reset_index()
    path = (
        alt.Chart(paths.rename(columns={"alpha": "a"}))
        .transform_filter("datum.step <= step")
        .encode(x, y, _series("start", names)[0].legend(columns=2))
    )
    last = path.transform_joinaggregate(last="max(step)", groupby=["start"])
    last = last.transform_filter("datum.step == datum.last")
    return _finish(
        surface.encode(x, y, shade, x2="q2", y2="a2")
        + path.mark_line(clip=True).encode(order="step:Q")
        + last.mark_circle(size=90, opacity=1, stroke="black")
        + last.mark_text(align="right", dx=-9, fontSize=12).encode(
            text=alt.Text("loglik:Q", format=".2f"), color=alt.value("black")
        ),
        "Paths of EM over the likelihood surface, each labelled with its log-likelihood",
        _slider("step", min(5, steps), 0, steps, 1),
    )


def power(study: pd.DataFrame, level: float = 0.05) -> Explorer:
    """Show a `simulate.power_study` against alpha, with sliders for its evenly spaced q and n."""
    sliders = []
    for name in "q", "n":
        values = np.unique(study[name])
        gaps = np.diff(values).round(9)
        if not gaps.size or np.ptp(gaps):
            raise ValueError(f"a slider needs evenly spaced values of {name}; got {values}")
        low, high = values[[0, -1]].tolist()
        sliders.append(_slider(name, low, low, high, gaps[0].item()))
    base = (
        alt.Chart(study[["q", "alpha", "n", "test", "power", "mcse"]])
        .transform_filter("abs(datum.q - q) < 1e-6 && datum.n == n")
        .transform_calculate(
            low="datum.power - 2 * datum.mcse", high="datum.power + 2 * datum.mcse"
        )
        .encode(alt.X("alpha:Q", title=f"true {_ALPHA}"))
    )
    colour, dash = _series("test", study["test"].unique().tolist())
    y = alt.Y("power:Q", title="share rejected").scale(domain=[0, 1])
    return _finish(
        base.mark_line(point=True).encode(y, colour, dash)
        + base.mark_rule(clip=True).encode(colour, y="low:Q", y2="high:Q")
        + alt.Chart(pd.DataFrame({"level": [level]})).mark_rule(color="gray").encode(y="level:Q"),
        "The share of samples in which each test rejects, against the true alpha",
        *sliders,
    )
