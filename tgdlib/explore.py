"""Interactive figures that need no server or network, and can fill a projector's screen.

Needs the ``notebooks`` extra. Each function returns an `Explorer`, which displays itself
in a notebook or a web page and falls back to a still picture in print.
"""

import base64
import html
import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from string import Template
from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from numpy.typing import ArrayLike

from . import _checks, likelihood, style
from ._types import Floats
from .counts import Counts, Data, fittable, require_exact
from .estimation import fit
from .plots import q_grid

try:
    import altair as alt
    import vl_convert
except ImportError as error:
    raise ImportError("tgdlib.explore needs altair and vl-convert-python; install them") from error

__all__ = ["Explorer", "em_steps", "fit_by_hand", "power", "sampling", "shapes"]

# The only formulas that the browser evaluates, in Vega's expression language.
_TILT = "(1 - {alpha} + {alpha} * (1 + {q}) * pow({q}, {y}))"
_PMF = f"(1 - {{q}}) * pow({{q}}, {{y}}) * {_TILT}"
_LOG_PMF = f"(log(1 - {{q}}) + {{y}} * log({{q}}) + log({_TILT}))"
_HAZARD = f"(1 - {{q}}) * {_TILT} / (1 - {{alpha}} + {{alpha}} * pow({{q}}, {{y}}))"

_ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
_BLUE, _ORANGE = style.COLOURS[:2]
_DASHES = {"-": [1, 0], "--": [6, 3], "-.": [8, 3, 2, 3], ":": [2, 2]}
_LINES = {"title": None, "symbolType": "stroke", "symbolSize": 600, "symbolStrokeWidth": 2.5}
_CONFIG = {
    "aria": False,  # the description and the readout speak for the picture
    "axis": {"labelFontSize": 14, "titleFontSize": 15, "titleFontWeight": "normal", "grid": False},
    "axisY": {"minExtent": 48, "maxExtent": 48},  # so that the plot keeps still as labels change
    "legend": {"orient": "top", "labelFontSize": 14, "titleFontSize": 14, "labelLimit": 300},
    "text": {"fontSize": 15},
    "title": {"fontSize": 16, "fontWeight": "normal", "anchor": "start", "offset": 12},
}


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
        label = html.escape(self.description)
        page = Template(template).substitute(
            label=label,
            library=vl_convert.javascript_bundle(),  # type: ignore[call-arg]
            spec=json.dumps(self.spec, separators=(",", ":")).replace("<", "\\u003c"),
        )
        # Where a notebook is not trusted, the style and the frame go and the picture stays.
        markup = (
            '<div class="explorer"><style>@media screen {.explorer img {display: none !important}}'
            " @media print {.explorer iframe {display: none}}</style>"
            f'<iframe title="{label}" allowfullscreen '
            f'style="width: 100%; height: 560px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
            f'<img alt="{label}" style="max-width: 100%" src="data:image/png;base64,{picture}">'
            "</div>"
        )
        drawing = vl_convert.vegalite_to_svg(self.spec)
        return {"text/html": markup, "image/svg+xml": drawing, "image/png": picture}


def _slider(name: str, stops: ArrayLike, start: float | None = None, label: str = "") -> Any:
    """Return a menu of numbers, which explorer.html makes a slider. It starts in the middle."""
    values = np.unique(stops).tolist()
    menu = alt.binding_select(options=values, name=(label or name).replace("alpha", _ALPHA))
    return alt.param(name, values[len(values) // 2] if start is None else start, menu)


def _finish(
    panels: list[Any], description: str, readout: str, params: list[Any], **actions: Any
) -> Explorer:
    """Set panels under a readout, a Vega expression; explorer.html explains the actions."""
    chart = alt.concat(*panels, columns=2)
    # Another transformer, if the reader has enabled one, would leave the data in a file.
    with alt.data_transformers.enable("default", max_rows=None):
        spec = chart.add_params(*params, alt.param("readout", expr=readout)).to_dict()
    view = {"continuousWidth": 620 // len(panels), "continuousHeight": 250}
    spec["config"], spec["title"] = _CONFIG | {"view": view}, {"text": {"expr": "readout"}}
    return Explorer(spec | {"usermeta": {"tgdlib": actions}}, description)


def _law(q: str, alpha: str) -> str:
    """Return a Vega expression for text such as "TGD(0.7, -0.8)"."""
    return f"'TGD(' + format({q}, '.4~f') + ', ' + format({alpha}, '.3~f') + ')'"


def shapes() -> Explorer:
    """Move one TGD's pmf and hazard over those of another, which is pinned.

    The q slider has steps of 0.01, but stops exactly on the pinned curve's twin.
    """
    curves = {"pinned": ("pinned_q", "pinned_alpha"), "moving": ("exact_q", "alpha")}
    last = "max(15, ceil(-4 / log(max(exact_q, pinned_q))))"
    base = alt.Chart(alt.sequence(0, 400, as_="y")).transform_filter(f"datum.y <= {last}")
    x = alt.X("y:Q", title="count y").scale(nice=False, padding=8).axis(tickCount=6)
    colour = alt.Color("key:N", legend=_LINES).scale(domain=list(curves), range=[_ORANGE, _BLUE])
    dash = alt.StrokeDash("key:N", legend=_LINES).scale(
        domain=list(curves), range=[_DASHES["--"], _DASHES["-"]]
    )
    # The pinned dots are the larger, so that both show when the curves coincide.
    size = alt.value(alt.expr(f"(datum.key == 'pinned' ? 2400 : 600) / {last}"))
    heights = {
        _PMF: alt.Y("value:Q", title="probability").axis(tickCount=5),
        _HAZARD: alt.Y("value:Q", title="hazard (log scale)")
        .scale(type="log", domainMax=1, padding=8)
        .axis(values=[k * 10**-p for k in (1, 2, 5) for p in range(5)], format="~f"),
    }
    panels = []
    for formula, y in heights.items():
        both = {k: formula.format(q=q, alpha=a, y="datum.y") for k, (q, a) in curves.items()}
        panel = base.transform_calculate(**both).transform_fold(list(curves)).encode(x, y, colour)
        panels.append(
            panel.mark_line().encode(dash) + panel.mark_circle(opacity=1).encode(size=size)
        )

    twin = "pinned_alpha == 0 && alpha == 1 ? sqrt(pinned_q) : "
    twin += "pinned_alpha == 1 && alpha == 0 ? pow(pinned_q, 2) : 0"
    on_twin = "twin > 0 && q == clamp(round(100 * twin), 1, 99) / 100"
    return _finish(
        panels,
        "The pmf and the hazard of two TGDs, one pinned and one moving",
        f"['pinned: ' + {_law(*curves['pinned'])}, 'moving: ' + {_law(*curves['moving'])}"
        " + (exact_q == twin ? ', its twin' : '')]",
        [
            _slider("q", np.arange(1, 100) / 100, 0.7),
            _slider("alpha", np.arange(-20, 21) / 20, -0.8),
            alt.param("pinned_q", 0.7),
            alt.param("pinned_alpha", 0),
            alt.param("twin", expr=twin),
            alt.param("exact_q", expr=f"{on_twin} ? twin : q"),
        ],
        pin=dict(zip(curves["pinned"], curves["moving"], strict=True)),
    )


def _q_stops(counts: Counts, size: int) -> Floats:
    """Return values of q across the likelihood's ridge, with no more digits than needed."""
    q = q_grid(counts, size)
    return q.round(2 - int(np.floor(np.log10(min(np.ptp(q), 10 * q[0], 10 * (1 - q[-1]))))))


def _surface(counts: Counts, q: Floats, *layers: Any) -> Any:
    """Draw layers, whose fields are q and alpha, over the likelihood's contours."""
    # Closer rows near the edges, where the surface bends sharply.
    alpha, across = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 61)), np.linspace(q[0], q[-1], 81)
    drop = fit(counts).loglik - likelihood.loglik(counts, across, alpha[:, None])
    regions: Any = contour_generator(across, alpha, drop, fill_type="OuterOffset")
    levels = np.array([20, 10, 5, 3, 2, 1]) * 10 ** max(0, int(np.log10(counts.n)) - 2)
    outlines = [
        {"drop": level, "q": ring[:, 0].round(6), "alpha": ring[:, 1].round(3)}
        for level in levels
        for ring in regions.filled(-np.inf, level)[0]
    ]
    shade = alt.Fill("drop:O", title="log-likelihood below the top by at most")
    contours = (
        alt.Chart(pd.DataFrame(outlines).reset_index())
        .transform_flatten(["q", "alpha"])
        .mark_line(stroke="#6b8fb0", strokeWidth=0.7, order=False)
        .encode(detail="index:N")
        .encode(
            shade.scale(scheme={"name": "blues", "extent": [0.6, -0.2]}).legend(
                symbolType="square", titleFontWeight="normal", titleLimit=300, columnPadding=6
            )
        )
    )
    return alt.layer(contours, *layers).encode(
        alt.X("q:Q", title="q").scale(domain=q[[0, -1]].tolist(), nice=False).axis(tickCount=5),
        alt.Y("alpha:Q", title=_ALPHA).scale(domain=[-1, 1]).axis(tickCount=5),
    )


def fit_by_hand(data: Data) -> Explorer:
    """Move over the likelihood's contours, and watch the expected frequencies follow."""
    counts = require_exact(fittable(data), "fit_by_hand")
    if counts.values[-1] > 100:
        raise ValueError(f"fit_by_hand draws counts up to 100; got {counts.values[-1]}")
    q, q0 = _q_stops(counts, 241), counts.mean / (1 + counts.mean)
    here = alt.Chart(alt.sequence(0, 1)).transform_calculate(q="q", alpha="alpha")
    surface = _surface(counts, q, here.mark_circle(size=160, color=_ORANGE, opacity=1))

    observed = np.bincount(counts.values, counts.frequencies)
    base = alt.Chart(pd.DataFrame({"y": range(observed.size), "observed": observed}))
    pmf = _PMF.format(q="q", alpha="alpha", y="datum.y")
    bars = base.transform_calculate(left="datum.y - 0.4", right="datum.y + 0.4").encode(
        alt.X("left:Q", title="count y").scale(domain=[-1, observed.size], nice=False),
        alt.Y("observed:Q", title="frequency").scale(domain=[0, 1.6 * observed.max()]),
        x2="right:Q",
        y2=alt.datum(0),
    )
    curve = base.transform_calculate(expected=f"{counts.n} * {pmf}").encode(x="y:Q", y="expected:Q")
    frequencies = bars.mark_rect(color=style.GREY) + curve.mark_line(
        color=_BLUE, point={"color": _BLUE, "clip": True}, clip=True
    )
    terms = [
        f"{f} * {_LOG_PMF.format(q='q', alpha='alpha', y=y)}"
        for y, f in zip(counts.values, counts.frequencies, strict=True)
    ]
    geometric, best = likelihood.loglik(counts, q0, 0), fit(counts).loglik
    return _finish(
        [surface, frequencies],
        "A point on the likelihood's contours, and the observed and expected frequencies",
        f"[{_law('q', 'alpha')} + ': log-likelihood ' + format(loglik, '.2f'), "
        f"(loglik > {geometric} + 1e-9 ? 'geometric beaten; the top is ' + format({best}, '.2f') "
        f": 'to beat: ' + format({geometric}, '.2f') + ', the best geometric')]",
        [
            _slider("q", q, q[q.size * 2 // 5].item()),
            _slider("alpha", np.arange(-200, 201) / 200),
            alt.param("loglik", expr=" + ".join(terms)),
        ],
        pad=True,
    )


def em_steps(data: Data, starts: Sequence[tuple[float, float]], steps: int = 80) -> Explorer:
    """Choose a start on the likelihood's contours, and watch plain EM climb to a peak.

    The first of up to four ``starts`` can be moved over a grid, and the others stay. After
    the first few, only some of the ``steps`` are kept, which keeps the page small.
    """
    counts, steps = require_exact(fittable(data), "em_steps"), _checks.integer(steps, "steps")
    if not 1 <= len(starts) <= 4:
        raise ValueError(f"starts must hold one to four pairs; got {len(starts)}")
    first, *others = (_checks.point(*start) for start in starts)
    q = np.union1d(_q_stops(counts, 12), [start[0] for start in starts])
    alpha = np.union1d(np.arange(-9, 10) / 10, first[1])
    kept = np.union1d(range(min(5, steps) + 1), np.geomspace(1, steps, 24).round().astype(int))

    runs = []
    for start in dict.fromkeys([*itertools.product(q.tolist(), alpha.tolist()), *others]):
        run: Any = fit(counts, "em", start=start, accelerate=False, trace=True, max_iter=steps)
        rows = run.trace.to_numpy()[run.trace.index.searchsorted(kept, side="right") - 1]
        path = {"q": rows[:, 0].round(5), "alpha": rows[:, 1].round(3)}
        label = {"start": np.array(start), "stays": start in others, "loglik": rows[:, 2].round(2)}
        runs.append(path | label)
    paths = (
        alt.Chart(pd.DataFrame(runs).reset_index())
        .transform_calculate(moves="hypot(datum.start[0] - q, datum.start[1] - alpha) < 1e-12")
        .transform_filter("datum.moves || datum.stays")
        .transform_calculate(step=str(kept.tolist()))
        .transform_flatten(["q", "alpha", "loglik", "step"])
        .transform_filter("datum.step <= step")
        .encode(detail="index:N")
    )
    head = paths.transform_filter("datum.step == step")
    peaks = alt.Chart(pd.DataFrame(fit(counts).local_maxima))
    surface = _surface(
        counts,
        q,
        peaks.mark_point(shape="diamond", size=260, fill="white", color="black", opacity=1),
        peaks.mark_text(align="right", baseline="top", dx=-14, dy=4).encode(
            text=alt.Text("loglik:Q", format=".2f")
        ),
        paths.mark_line(color="black", order=False, point={"color": "black"}),
        paths.transform_filter("datum.step == 0").mark_square(size=130, color="black", opacity=1),
        head.mark_circle(size=130, color=_ORANGE, opacity=1),
        head.transform_filter("datum.moves")
        .transform_calculate(label="'now ' + format(datum.loglik, '.2f')")
        .mark_text(align="right", dx=-8, dy=-12)
        .encode(x=alt.value("width"), y=alt.value("height"), text="label:N"),
    )
    return _finish(
        [surface],
        "The path of EM from a chosen start, over the likelihood's contours and its peaks",
        f"['EM from ' + {_law('q', 'alpha')} + ', step ' + step]",
        [
            _slider("q", q, first[0], "start q"),
            _slider("alpha", alpha, first[1], "start alpha"),
            _slider("step", kept, min(5, steps)),
        ],
        pad=True,
        play="step",
    )


def sampling(replicates: pd.DataFrame) -> Explorer:
    """Show the estimates of alpha in `simulate.replicates`, as the truth and n change."""
    edges, cells = np.linspace(-1, 1, 41), []
    fitted = replicates.dropna(subset="alpha")  # a sample of zeros has no estimate
    if fitted.empty:
        raise ValueError("replicates holds no estimate of alpha")
    for cell, estimates in fitted.groupby(["true_q", "true_alpha", "n"])["alpha"]:
        share = np.histogram(estimates, edges)[0] / estimates.size
        far = np.mean(np.abs(estimates.to_numpy() - cell[1]) > 0.5)
        cells.append([*cell, share.round(5), f"{far:.1%} miss by more than 0.5"])
    table = pd.DataFrame(cells, columns=["q", "alpha", "n", "share", "note"])
    base = alt.Chart(table).transform_filter(_chosen("q", "alpha", "n"))
    bars = (
        base.transform_flatten(["share"])
        .transform_window(bin="row_number()")
        .transform_calculate(left="(datum.bin - 21) / 20", right="(datum.bin - 20) / 20")
        .mark_rect(color=_BLUE, stroke="white", strokeWidth=0.5)
        .encode(
            alt.X("left:Q", title=f"estimate of {_ALPHA}").scale(domain=[-1, 1]).axis(tickCount=5),
            alt.Y("share:Q", title="share of samples (root scale)")
            .scale(type="sqrt", domain=[0, 1])
            .axis(format="%", values=[0, 0.01, 0.05, 0.2, 0.5, 1]),
            x2="right:Q",
            y2=alt.datum(0),
        )
    )
    truth = base.mark_rule(color=_ORANGE, strokeWidth=2, strokeDash=_DASHES["--"])
    note = base.mark_text(align="right", x="width", y=-10).encode(text="note:N")
    return _finish(
        [bars + truth.encode(x="alpha:Q") + note],
        "A histogram of the estimates of alpha, with a line at the true value",
        f"['samples of ' + format(n, ',') + ' from ' + {_law('q', 'alpha')}]",
        [_slider(name, table[name], label=f"true {name}") for name in ("q", "alpha")]
        + [_slider("n", table["n"])],
    )


def _chosen(*names: str) -> str:
    """Return a Vega test for the rows that the sliders of these names select."""
    return " && ".join(f"abs(datum.{name} - {name}) < 1e-12" for name in names)


def power(study: pd.DataFrame, level: float = 0.05) -> Explorer:
    """Show a `simulate.power_study` against alpha, with sliders for its q and n."""
    other = {"color": "black", "linestyle": "-"}
    looks = {
        name: style.line(name) if name in style.TESTS else other | {"label": name}
        for name in study["test"].unique()
    }
    names = {name: look["label"].replace("$", "") for name, look in looks.items()}
    lines = [look["linestyle"] for look in looks.values()]
    dashes = [_DASHES[line] if isinstance(line, str) else line[1] for line in lines]
    legend = _LINES | {"columns": 2 if max(map(len, names.values())) < 20 else 1}
    colour = alt.Color("test:N", legend=legend).scale(
        domain=[*names.values()], range=[look["color"] for look in looks.values()]
    )
    dash = alt.StrokeDash("test:N", legend=legend).scale(domain=[*names.values()], range=dashes)
    rows = study[["q", "alpha", "n", "power"]].assign(test=study["test"].map(names))
    base = (
        alt.Chart(rows.assign(margin=(2 * study["mcse"]).round(4)))
        .transform_filter(_chosen("q", "n"))
        .transform_calculate(low="datum.power - datum.margin", high="datum.power + datum.margin")
        .encode(alt.X("alpha:Q", title=f"true {_ALPHA}").axis(tickCount=6), colour)
    )
    y = alt.Y("power:Q", title="share rejected").scale(domain=[0, 1]).axis(format="%", tickCount=5)
    curves = base.mark_line(point=True).encode(y, dash)
    bars = base.mark_rule(clip=True).encode(y="low:Q", y2="high:Q")
    nominal = (
        alt.Chart(pd.DataFrame({"level": [level]})).mark_rule(color="gray").encode(y="level:Q")
    )
    return _finish(
        [curves + bars + nominal],
        "The share of samples in which each test rejects, against the true alpha",
        f"['q = ' + format(q, '.4~f') + ', n = ' + format(n, ',') + ', level {100 * level:g}%']",
        [_slider(name, study[name]) for name in ("q", "n")],
    )
