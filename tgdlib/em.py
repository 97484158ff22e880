"""The EM algorithm, and Louis's decomposition of the information.

TGD(q, alpha) is the minimum of two geometric variables with probability
(1 + alpha) / 2, and their maximum otherwise. EM treats that choice as missing data.
Run it with ``fit(data, method="em")``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import _checks, simple
from ._kernels import em as kernels
from ._kernels import search
from ._types import Floats
from .counts import Counts, Data, as_counts, fittable
from .results import Fit, Point, ranked

__all__ = ["Information", "louis_information", "step"]


class Information(NamedTuple):
    """Louis's decomposition, ``observed = complete - missing``, in the order (q, alpha)."""

    observed: Floats
    complete: Floats
    missing: Floats

    @property
    def rate(self) -> float:
        """The largest fraction of information missing, which at a maximum is plain EM's rate."""
        return float(np.linalg.eigvals(np.linalg.solve(self.complete, self.missing)).real.max())


def louis_information(data: Data, q: float, alpha: float) -> Information:
    """Return the observed, complete and missing information, for -1 < alpha < 1."""
    (y, f), (q, alpha) = as_counts(data)._table, _checks.point(q, alpha)
    if abs(alpha) == 1:
        raise ValueError(f"Louis's formula needs -1 < alpha < 1; got the boundary {alpha:g}")
    c_qq, c_aa, m_qq, m_qa, m_aa = kernels.louis_terms(y, f, np.empty(y.size), q / (1 - q), alpha)
    complete, missing = np.diag([c_qq, c_aa]), np.array([[m_qq, m_qa], [m_qa, m_aa]])
    return Information(complete - missing, complete, missing)


def step(data: Data, q: float, alpha: float) -> tuple[float, float]:
    """Return (q, alpha) after one E-step and one M-step.

    Examples
    --------
    >>> [round(x, 4) for x in step([0, 0, 1, 3], 0.5, 0.0)]
    [0.5, -0.0156]
    """
    counts, (q, alpha) = fittable(data), _checks.point(q, alpha)
    y, f = counts._table
    work = np.empty((2, y.size))
    mu, alpha = kernels.step(y, f, float(counts.n), counts.mean, work, q / (1 - q), alpha)
    return mu / (1 + mu), alpha


def make_rule(
    accelerate: bool = True, stop: str = "distance", tol: float = 1e-7, max_iter: int = 1_000_000
) -> kernels.Rule:
    """Validate EM's settings, which `fit` documents, and pack them for the kernels."""
    _checks.one_of(stop, ("distance", "step"), "stop")
    steps = _checks.integer(max_iter, "max_iter")
    return bool(accelerate), stop == "step", _checks.probability(tol, "tol"), steps


def start_point(start: Sequence[float]) -> tuple[float, float]:
    """Return a user's (q, alpha) as the kernels' (mu, alpha)."""
    if np.shape(start) != (2,):
        raise ValueError(f"start must be a pair (q, alpha); got {start!r}")
    q, alpha = _checks.point(*start)
    return q / (1 - q), alpha


def fit_em(
    data: Counts,
    *,
    start: Sequence[float] | str | None = None,
    trace: bool = False,
    accelerate: bool = True,
    stop: str = "distance",
    tol: float = 1e-7,
    max_iter: int = 1_000_000,
) -> Fit:
    """Maximise the likelihood by EM, from one start or from the default set."""
    rule = make_rule(accelerate, stop, tol, max_iter)
    y, f = data._table
    work, remarks = np.empty((2, y.size)), []
    if start is None:
        ends, origin = np.empty((2, search.MAX_MAXIMA, 3))
        count, total = kernels.from_all_starts(y, f, work, ends, origin, rule)
        best = search.choose(y, f, ends, count)
        (mu0, alpha0), converged = origin[best, :2], bool(origin[best, 2])
        kept = [i for i in range(count) if origin[i, 2] or i == best]
        points = ranked(ends[kept], kept.index(best))
        if len(kept) < count:
            remarks.append("Some starts did not converge, so a higher maximum is not ruled out.")
    else:
        if isinstance(start, str):
            _checks.one_of(start, simple.ESTIMATORS, "start")
            first = simple.ESTIMATORS[start](data)
            start = first.q, min(max(first.alpha, -0.99), 0.99)  # EM cannot leave an edge
        mu0, alpha0 = start_point(start)
        mu, alpha, height, total, converged, _ = kernels.run(
            y, f, work, mu0, alpha0, rule, np.empty((0, 4))
        )
        points = (Point(mu / (1 + mu), alpha, height),)
        remarks.append("EM ran from one start, so a higher maximum may lie elsewhere.")
    q, alpha, height = points[0]
    if not converged:
        cause = "it cannot leave an edge" if abs(alpha) == 1 else "it stopped short of a maximum"
        remarks.insert(0, f"EM did not converge: {cause}. Steps taken: {total}.")

    path = None
    if trace:  # run again, with room for every step
        steps = total
        if start is None:  # the total is over all starts, and may be far too many
            steps = kernels.run(y, f, work, mu0, alpha0, rule, np.empty((0, 4)))[3]
        rows = np.empty((steps + 1, 4))
        rows = rows[: kernels.run(y, f, work, mu0, alpha0, rule, rows)[5]]
        path = pd.DataFrame(
            {"q": rows[:, 1] / (1 + rows[:, 1]), "alpha": rows[:, 2], "loglik": rows[:, 3]},
            index=pd.Index(rows[:, 0].astype(int), name="step"),
        )

    cov = np.full((2, 2), np.nan)
    if abs(alpha) < 1:
        (a, b), (_, d) = louis_information(data, q, alpha).observed
        if a > 0 and a * d > b * b:
            cov = np.array([[d, -b], [-b, a]]) / (a * d - b * b)
    return Fit(
        q, alpha, height, "em", data, cov, converged, points if converged else (),
        iterations=total, trace=path, remarks=tuple(remarks),
    )  # fmt: skip
