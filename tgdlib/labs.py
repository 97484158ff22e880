"""Checks on a student's answers, which say what is wrong and never stop a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["checking", "expect"]


@contextmanager
def checking() -> Iterator[None]:
    """Print "Correct." if the block runs through, or else "Not yet:" and the reason.

    Examples
    --------
    >>> with checking():
    ...     expect("mean", 2.5, 3, hint="Count the zeros too.")
    Not yet: mean is 2.5, which is too small. Count the zeros too.
    """
    try:
        yield
    except AssertionError as error:
        print(f"Not yet: {error}")
    except Exception as error:  # a half-written answer can fail in any way
        print(f"Not yet: checking your answer raised {type(error).__name__}: {error}")
    else:
        print("Correct.")


def expect(name: str, answer: Any, right: ArrayLike, within: float = 1e-6, hint: str = "") -> None:
    """Raise AssertionError, without giving the answer away, unless two results agree.

    Parameters
    ----------
    name : str
        What the student calls the answer.
    answer, right : float or array_like
        The student's number or numbers, and the right ones.
    within : float
        The largest difference that passes.
    hint : str
        What to try if the numbers are wrong.
    """
    given = np.asarray(answer, dtype=object)
    if given.size == 0 or any(x is ... or x is None for x in given.flat):
        raise AssertionError(f"{name} is still to be filled in.")
    given, wanted = given.astype(float), np.asarray(right, dtype=float)
    if given.shape != wanted.shape:
        form = f"have shape {wanted.shape}" if wanted.shape else "be one number"
        raise AssertionError(f"{name} should {form}, but has shape {given.shape}.")
    wrong = np.argwhere(~np.isclose(given, wanted, rtol=0, atol=within))
    if len(wrong):
        at = tuple(wrong[0].tolist())
        where = f"{name} at position {list(at)}" if at else name
        side = "too small" if given[at] < wanted[at] else "too large"
        verdict = "not a number" if np.isnan(given[at]) else f"{given[at]:.6g}, which is {side}"
        raise AssertionError(f"{where} is {verdict}. {hint}".strip())
