"""The book's whole analysis of one sample, as text or as plain data."""

import math
import textwrap
from collections.abc import Mapping, Sized
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ._types import Seed
from .comparison import compare, expected_frequencies
from .counts import Counts, Data, fittable
from .hypothesis_tests import GeometricTest, bootstrap_cost, geometric_test
from .influence import LargestCount, Verdict, largest_count
from .mle import fit_geometric, fit_mle
from .models import LABELS, fit_model
from .results import Fit

_BOOTSTRAP_CELLS = 50_000_000  # a few seconds of fitting
_MANY_MISSING = 4  # where so many are expected, none turns up in under 2% of samples
_CLEAR_GAIN = 2  # in log-likelihood
_GROSS_MISS = 2  # in the rootogram, where chance has a standard deviation of about 1/2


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

    @cached_property
    def largest(self) -> LargestCount:
        """What `largest_count` finds: whether the verdict rests on one count."""
        return largest_count(self.data)

    @property
    def conclusions(self) -> list[str]:
        """What the results mean, in sentences. Doubts about the data come first."""
        doubts = self._on_overlap(), self._on_missing_counts(), self.largest.warning
        return [*filter(None, doubts), *self._on_models(), *self._on_alpha()]

    def _on_overlap(self) -> str:
        data = self.data
        overlaps = np.flatnonzero(data.values[1:] <= data.upper[:-1])
        if not overlaps.size:
            return ""
        i, labels = overlaps[0], data.labels
        return (
            f"The classes {labels[i]} and {labels[i + 1]} overlap: a count of {data.values[i + 1]} "
            "may be in either, and the chi-square test must join them. If that is not meant, "
            "correct the labels."
        )

    def _on_missing_counts(self) -> str:
        data, smallest = self.data, self.data.values[0]
        if smallest == data.minimum:
            return ""
        # ZDGGD has a parameter for the zeros alone, so it never misses them.
        best = self.models.index.drop("zdggd")[0]
        # Another rival may bend to miss them too, and yet fit worse than a cut-off geometric.
        if _geometric_from_smallest(data) > self.models["loglik"][best] + _CLEAR_GAIN:
            best = "tgd"
        shares = fit_model(data, best).cell_probabilities([data.minimum, smallest], data.minimum)
        if (expected := data.n * shares[0]) < _MANY_MISSING:
            return ""
        missing = "zeros" if smallest == 1 else f"counts below {smallest}"
        return (
            f"There are no {missing}, where the {LABELS[best]} fit expects {expected:.0f}. If they "
            "could not have been recorded, these results mislead: give the data "
            f"minimum={smallest} (--minimum {smallest} on the command line)."
        )

    def _misses(self) -> pd.Series:
        """Return the gaps of the rootogram."""
        return self.frequencies["observed"] ** 0.5 - self.frequencies["tgd"] ** 0.5

    def _on_models(self) -> list[str]:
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
        for name in "geometric", "poisson":
            if behind[name] < 2 and fits[name]:
                said.append(f"The {LABELS[name]} has one parameter fewer and fits, so it will do.")

        if math.isnan(pvalue):
            cause = (
                "is too small or too concentrated"
                if self.data.is_exact
                else "has too few well-filled classes"
            )
            said.append(f"The sample {cause} to test how well TGD fits.")
            if (misses := self._misses().abs()).max() > _GROSS_MISS:
                worst = self.frequencies.iloc[int(misses.argmax())]
                said.append(
                    f"Yet it misses by far more than chance at {worst.name}, where it expects "
                    f"{worst['tgd']:.1f} and the sample has {worst['observed']:.0f}."
                )
        elif pvalue < 0.05:
            said.append(
                f"TGD does not fit these data (chi-square p = {pvalue:.2g}), so its intervals and "
                "test are only a rough guide. The rootogram shows where it misses."
            )
            if not fits.any():
                said.append("No rival that could be tested passes either.")
        else:
            said.append(f"The chi-square test finds no lack of fit in TGD (p = {pvalue:.2g}).")
        return said

    def _on_alpha(self) -> list[str]:
        said, lowest = [], f"counts of {self.data.minimum}" if self.data.minimum else "zeros"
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
                f"has {shape} {lowest} than a geometric with its mean."
            )
        if self.test.mcse and abs(self.test.pvalue - 0.05) < 3 * self.test.mcse:
            said.append("The p-value is so near 5% that another seed could put it on either side.")
        if self.fit.at_boundary:
            said.append(
                "The estimate stops at alpha = -1: the counts ask for less spread, or fewer "
                f"{lowest}, than any TGD has."
            )
        if len(self.intervals.loc[["alpha"]]) > 1:
            said.append("The confidence set for alpha comes in pieces; report all of them.")
        if self.data.n < 30:
            said.append(f"With n = {self.data.n}, every interval and chi-square p-value is rough.")
        return said

    def to_dict(self) -> dict[str, Any]:
        """Return the analysis as data that strict JSON can hold; NaN and inf become None."""
        data, fit, largest = self.data, self.fit, self.largest
        description = data.describe().to_dict() | {"n": data.n, "minimum": data.minimum}
        if not math.isnan(description["max"]):
            description["max"] = data.values[-1]  # a whole number
        names = ("q", "alpha", "loglik", "aic", "bic", "converged", "at_boundary", "notes")
        summary = {
            "source": data.source,
            "description": description,
            "fit": {name: getattr(fit, name) for name in names}
            | {"se_q": fit.se[0], "se_alpha": fit.se[1]}
            | {"local_maxima": [point._asdict() for point in fit.local_maxima]},
            "intervals": self.intervals.reset_index().to_dict("records"),
            "test": asdict(self.test),
            "models": self.models.reset_index().to_dict("records"),
            "frequencies": self.frequencies.reset_index().to_dict("records"),
            "largest_count": asdict(largest)
            | {"reasons": largest.reasons, "warning": largest.warning},
            "conclusions": self.conclusions,
        }
        return {key: _plain(value) for key, value in summary.items()}

    def __repr__(self) -> str:
        models = self.models
        table = models[["loglik", "aic", "delta_aic", "bic", "chi2", "df", "pvalue"]].to_string(
            float_format=lambda x: f"{x:.2f}" if abs(x) < 1e6 else f"{x:.3e}",
            formatters={"df": "{:.0f}".format, "pvalue": "{:.2g}".format},
            na_rep="-",
            index_names=False,
        )
        cells = self.frequencies.rename(columns={"tgd": "expected"})
        cells["miss"] = [_marks(round(4 * gap)) for gap in self._misses()]
        sections = {
            "Data": [self.data.source, _describe(self.data)],
            "Fit": [repr(self.fit)],
            "95% profile-likelihood sets": [
                f"{name}: " + " and ".join(_interval(a, b) for a, b in rows.to_numpy())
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


def _geometric_from_smallest(data: Counts) -> float:
    """Return the geometric's log-likelihood if nothing below the smallest count could be seen."""
    table = dict(zip(data.labels, data.frequencies, strict=True))
    try:
        return fit_geometric(Counts.from_table(table, int(data.values[0]))).loglik
    except ValueError:  # there is only one class
        return -math.inf


def _describe(data: Counts) -> str:
    """Summarise a sample, leaving out what its classes do not show."""
    parts = [f"n = {data.n}"]
    for name in "mean", "variance", "dispersion":
        if not math.isnan(value := getattr(data, name)):
            parts.append(f"{name} {value:.4g}")
    if not data.is_exact:
        parts.append("in classes that leave the mean and variance unknown")
    if data.minimum:
        parts.append(f"counts below {data.minimum} unseen")
    if not math.isnan(data.zero_fraction):
        parts.append(f"{data.zero_fraction:.1%} zeros")
    if not math.isnan(data.describe()["max"]):
        parts.append(f"max {data.values[-1]}")
    return ", ".join(parts)


def _interval(low: float, high: float) -> str:
    """Write an interval with enough digits to show its width."""
    width = max((high - low) / max(abs(low), abs(high), 1e-300), 1e-14)
    digits = max(6, 2 - math.floor(math.log10(width)))
    return f"[{low:.{digits}g}, {high:.{digits}g}]"


def _marks(count: int) -> str:
    sign = "+" if count > 0 else "-"
    return (sign * min(abs(count), 20)).ljust(20)


def _wrap(line: str) -> str:
    return textwrap.fill(line.rstrip(), 88, subsequent_indent="  ", break_on_hyphens=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Verdict):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _best_test(data: Counts, rng: Seed) -> GeometricTest:
    cost = bootstrap_cost(data)
    affordable = [total for total in (9999, 999, 199) if total * cost <= _BOOTSTRAP_CELLS]
    if affordable and data.n <= 10**12:
        test = geometric_test(data, "bootstrap", replications=affordable[0], rng=rng)
    else:
        score = geometric_test(data, "score")
        note = "Used in place of the bootstrap, which would take too long on this sample."
        test = replace(score, note=f"{note} {score.note}".strip())
    if test.defined:
        return test
    note = "Used in place of the bootstrap, which cannot imitate these overlapping classes."
    return replace(geometric_test(data, "lr"), note=note)


def _may_be_frequencies(seed: Any, data: Any) -> bool:
    """Tell a list of frequencies, even one that is a few short, from a short list as a seed."""
    has_no_frequencies = isinstance(data, Sized) and not isinstance(data, Mapping)
    return has_no_frequencies and np.ndim(seed) == 1 and len(seed) > len(data) / 2


def analyse(data: Data, rng: Seed = None) -> Analysis:
    """Describe a sample, fit TGD, test alpha = 0, compare rivals and say what it all means.

    The test is the bootstrap likelihood-ratio test, with 9999, 999 or 199 replications
    as a few seconds allow. For a sample too long and spread out even for that, it is
    the score test, and where overlapping classes defeat both, the plain likelihood-ratio
    test. ``rng`` seeds the bootstrap.

    The conclusions name the largest count if `largest_count` finds a reason to. They
    suggest a ``minimum`` if the smallest counts are missing where four or more are expected,
    and point out classes that overlap, such as "0-5" and "5-10".
    """
    if _may_be_frequencies(rng, data):
        raise ValueError(
            "the second argument is the bootstrap's seed, but looks like frequencies; "
            "use analyse(Counts(values, frequencies)), or Counts.from_table for classes"
        )
    counts = fittable(data)
    fit, test = fit_mle(counts), _best_test(counts, rng)
    return Analysis(counts, fit, fit.confint(), test, compare(counts), expected_frequencies(counts))
