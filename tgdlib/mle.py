"""Maximum likelihood, for one sample and for many."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks, _parallel
from ._kernels import batch
from ._kernels.likelihood import covariance
from ._types import Floats, Integers
from .counts import Counts
from .results import Fit, all_maxima

_BLOCK = 2048  # rows that a thread takes at a time


def fit_mle(data: Counts) -> Fit:
    """Return the global maximum of the likelihood."""
    maxima, mu = all_maxima(data)
    y, f = data._table
    var_q, between, var_alpha = covariance(y, f, np.empty(y.size), mu, maxima[0].alpha)
    cov = np.array([[var_q, between], [between, var_alpha]])
    return Fit(*maxima[0], "mle", data, cov, local_maxima=maxima)


def by_row(
    kernel: Callable[..., None], names: tuple[str, ...],
    values: Integers, frequencies: Integers, *settings: Any,
) -> dict[str, Floats]:  # fmt: skip
    """Run a batch kernel on this thread and name its columns; all-zero rows get NaN."""
    out = np.full((len(frequencies), len(names)), np.nan)
    kernel(values, frequencies, out, *settings)
    return dict(zip(names, out.T, strict=True))


def as_frame(out: Floats) -> pd.DataFrame:
    """Label the output of `batch.mle_rows`, and flag its special rows."""
    frame = pd.DataFrame(out, columns=batch.MLE_COLUMNS, copy=False)
    frame["maxima"] = np.nan_to_num(out[:, batch.MLE_COLUMNS.index("maxima")]).astype(int)
    frame["at_boundary"], frame["degenerate"] = np.abs(out[:, 1]) == 1, np.isnan(out[:, 0])
    return frame


def fit_many(frequencies: ArrayLike) -> pd.DataFrame:
    """Fit TGD by maximum likelihood to many samples at once.

    Parameters
    ----------
    frequencies : array_like
        Row i, column k holds how often the value k occurs in sample i. The rows are
        shared among ``numba.get_num_threads()`` threads.

    Returns
    -------
    DataFrame
        One row per sample.

        - ``q``, ``alpha``, ``loglik``, ``se_q``, ``se_alpha``, ``at_boundary``: as from `fit`.
        - ``maxima``: the number of local maxima.
        - ``lr``, ``score``, ``wald``: the statistics of `geometric_test`.
        - ``score_observed``: with observed information; negative where that is indefinite.
        - ``wald_smaller_q``: the Wald statistic at the local maximum with the smallest q.
        - ``degenerate``: true for a sample that is empty or all zeros, whose row is NaN.

    Examples
    --------
    >>> fit_many([[34, 16, 6, 2, 0, 1, 1], [0, 0, 0, 10, 0, 0, 0]]).alpha.round(4).tolist()
    [0.8844, -1.0]
    """
    table = _checks.numeric(frequencies, "frequencies", ndim=2)
    values = np.arange(table.shape[1], dtype=np.int64)[None]
    if isinstance(frequencies, pd.DataFrame):
        for k, label in enumerate(frequencies.columns):
            text = str(label[-1] if isinstance(label, tuple) else label).removesuffix(".0")
            if re.match(r"\W*\d", text) and text.lstrip("0") != str(k).lstrip("0"):
                raise ValueError(f"column {k} must count the value {k}, but is labelled {label}")
    out = np.empty((len(table), len(batch.MLE_COLUMNS)))

    def fit_block(rows: slice) -> None:
        # Checked and cleared here, so that the threads share that work too.
        block = np.ascontiguousarray(_checks.whole(table[rows], "frequencies"))
        out[rows] = np.nan
        batch.mle_rows(values, block, out[rows])

    blocks = (slice(start, start + _BLOCK) for start in range(0, len(table), _BLOCK))
    for _ in _parallel.imap(fit_block, blocks):
        pass
    frame = as_frame(out)
    return frame.set_axis(frequencies.index) if isinstance(frequencies, pd.DataFrame) else frame
