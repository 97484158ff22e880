"""The book's whole analysis of one sample, as text or as plain data."""

import math
import textwrap
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._tables import cells_per_sample
from ._types import Seed
from .comparison import compare, expected_frequencies
from .counts import Counts, Data, fittable
from .hypothesis_tests import GeometricTest, geometric_test
from .mle import fit_mle
from .models import LABELS
from .results import Fit

_BOOTSTRAP_CELLS = 50_000_000  # a few seconds of fitting


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What `analyse` found. Printing it gives the command line's report.

    Attributes
    ----------
    data : Counts
        The sample.
    fit : Fit
        The maximum-likelihood fit.
    intervals : DataFrame
        The 95% profile-likelihood sets.
    test : GeometricTest
        The recommended test of alpha = 0.
    models : DataFrame
        The table of `compare`.
    frequencies : DataFrame
        Observed frequencies, and those that TGD expects.
    """

    data: Counts
    fit: Fit
    intervals: pd.DataFrame
    test: GeometricTest
    models: pd.DataFrame
    frequencies: pd.DataFrame

    @property
    def conclusions(self) -> list[str]:
        """What the results mean, in sentences."""
        behind, pvalue = self.models["delta_aic"], self.models["pvalue"]["tgd"]
        best = LABELS[behind.index[0]]
        close = ", ".join(LABELS[name] for name in behind.index[behind < 2] if name != "tgd")
        if behind["tgd"] >= 2:
            said = [f"The {best} model has the best AIC: TGD is {behind['tgd']:.1f} units behind."]
        elif close:
            said = [f"AIC does not separate TGD from: {close}. Each is within 2 of the best."]
        else:
            said = [f"TGD has the best AIC, by {behind.iloc[1]:.1f} units."]

        fits = self.models["pvalue"] >= 0.05
        for name in [name for name in ("geometric", "poisson") if behind[name] < 2 and fits[name]]:
            said.append(f"The {LABELS[name]} has one parameter fewer and fits, so it will do.")

        if math.isnan(pvalue):
            said.append("The sample is too small or too concentrated to test how well TGD fits.")
        elif pvalue < 0.05:
            said.append(
                f"TGD does not fit these data (chi-square p = {pvalue:.2g}), so its intervals and "
                "test are only a rough guide. The rootogram shows where it misses."
            )
            if not fits.any():
                said.append("No rival passes the chi-square test either.")
        else:
            said.append(f"The chi-square test finds no lack of fit in TGD (p = {pvalue:.2g}).")

        if self.test.pvalue > 0.05:
            said.append(
                "The test does not reject the geometric distribution at the 5% level. "
                "That does not prove alpha = 0: read the confidence set."
            )
        else:
            shape = (
                "a rising hazard, and fewer" if self.fit.alpha < 0 else "a falling hazard, and more"
            )
            said.append(
                "The test rejects the geometric distribution at the 5% level. The fitted TGD "
                f"has {shape} zeros than a geometric with its mean."
            )
        if self.test.mcse and abs(self.test.pvalue - 0.05) < 3 * self.test.mcse:
            said.append("The p-value is so near 5% that another seed could put it on either side.")
        if self.fit.at_boundary:
            said.append(
                "The estimate stops at alpha = -1: the counts ask for less spread, or fewer "
                "zeros, than any TGD has."
            )
        if len(self.intervals.loc[["alpha"]]) > 1:
            said.append("The confidence set for alpha comes in pieces; report all of them.")
        if self.data.n < 30:
            said.append(f"With n = {self.data.n}, every interval and chi-square p-value is rough.")
        return said

    def to_dict(self) -> dict[str, Any]:
        """Return the analysis as data that strict JSON can hold; NaN and inf become None."""
        fit = self.fit
        names = ("q", "alpha", "loglik", "aic", "bic", "converged", "at_boundary", "notes")
        summary = {
            "source": self.data.source,
            "description": self.data.describe().to_dict()
            | {"n": self.data.n, "max": self.data.values[-1]},
            "fit": {name: getattr(fit, name) for name in names}
            | {"se_q": fit.se[0], "se_alpha": fit.se[1]}
            | {"local_maxima": [point._asdict() for point in fit.local_maxima]},
            "intervals": self.intervals.reset_index().to_dict("records"),
            "test": asdict(self.test),
            "models": self.models.reset_index().to_dict("records"),
            "frequencies": self.frequencies.reset_index().to_dict("records"),
            "conclusions": self.conclusions,
        }
        return {key: _plain(value) for key, value in summary.items()}

    def __repr__(self) -> str:
        data, models = self.data, self.models
        table = models[["loglik", "aic", "delta_aic", "bic", "chi2", "df", "pvalue"]].to_string(
            float_format="{:.2f}".format, na_rep="-", index_names=False,
            formatters={"df": "{:.0f}".format, "pvalue": "{:.2g}".format},
        )  # fmt: skip
        cells = self.frequencies.rename(columns={"tgd": "expected"})
        miss = np.sqrt(cells["observed"]) - np.sqrt(cells["expected"])
        cells["miss"] = [
            ("+" * min(k, 20) + "-" * min(-k, 20)).ljust(20) for k in (4 * miss).round().astype(int)
        ]
        sections = {
            "Data": [
                data.source,
                f"n = {data.n}, mean {data.mean:.4g}, variance {data.variance:.4g}, dispersion "
                f"{data.dispersion:.4g}, {data.zero_fraction:.1%} zeros, max {data.values[-1]}",
            ],
            "Fit": [repr(self.fit)],
            "95% profile-likelihood sets": [
                f"{name}: " + " and ".join(f"[{a:.6g}, {b:.6g}]" for a, b in rows.to_numpy())
                for name, rows in self.intervals.groupby(level=0, sort=False)
            ],
            "Is the geometric enough?": [repr(self.test)],
            "Models": [
                table,
                *(f"{name}: {note}" for name, note in models["note"].items() if note),
            ],
            "Rootogram of TGD": [
                cells.to_string(float_format="{:.1f}".format, index_names=False, justify="left"),
                "+ more than expected, - fewer. Chance alone often gives up to four marks.",
            ],
            "What it means": [f"- {sentence}" for sentence in self.conclusions],
        }
        return "\n\n".join(
            "\n".join(
                [title, "-" * len(title), *map(_wrap, "\n".join(parts).strip("\n").split("\n"))]
            )
            for title, parts in sections.items()
        )


def _wrap(line: str) -> str:
    return textwrap.fill(line.rstrip(), 88, subsequent_indent="  ", break_on_hyphens=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def analyse(data: Data, rng: Seed = None) -> Analysis:
    """Describe a sample, fit TGD, test alpha = 0, compare rivals and say what it all means.

    The test is the bootstrap likelihood-ratio test, with 9999, 999 or 199 replications
    as a few seconds allow. For a sample too long and spread out even for that, it is
    the score test. ``rng`` seeds the bootstrap.
    """
    counts = fittable(data)
    cost = cells_per_sample(counts.mean / (1 + counts.mean), counts.n)
    affordable = [total for total in (9999, 999, 199) if total * cost <= _BOOTSTRAP_CELLS]
    if affordable and counts.n <= 10**12:
        test = geometric_test(counts, "bootstrap", replications=affordable[0], rng=rng)
    else:
        score = geometric_test(counts, "score")
        note = "Used in place of the bootstrap, which would take too long on this sample."
        test = GeometricTest(score.method, score.statistic, score.pvalue, note)
    fit = fit_mle(counts)
    return Analysis(counts, fit, fit.confint(), test, compare(counts), expected_frequencies(counts))
