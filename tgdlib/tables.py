"""Tables of results, set for reading. Needs the ``notebooks`` extra."""

import math
import re
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import pandas as pd
from pandas.io.formats.style import Styler

from .style import NAMES

__all__ = ["typeset"]

_USUAL = {"pvalue": "p", "loglik": ".2f", "aic": ".1f", "bic": ".1f", "delta_aic": ".1f"}


def _text(value: Any, spec: str) -> str:
    """Write one cell; the spec is one of Python's, or "p" for a p-value."""
    if pd.isna(value):
        return "\N{EN DASH}"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if spec == "p":
        return "< 0.001" if number < 0.001 else f"{number:.3f}"
    text = format(number, f"z,{spec}").replace("inf", "\N{INFINITY}")
    text = re.sub(r"e\+?(-?)0*(\d+)$", r"$\\times 10^{\1\2}$", text)
    return re.sub("^-", "\N{MINUS SIGN}", text)


def _spec(column: pd.Series, formats: Mapping[Any, str], error: pd.Series | None) -> str:
    """Choose a column's digits: as asked, or else as its error or its values suggest."""
    names = column.name if isinstance(column.name, tuple) else (column.name,)
    for name in column.name, *names:
        if name in formats:
            return formats[name]
    if error is not None and 0 < error.median() < math.inf:
        return f".{max(0, -math.floor(math.log10(error.median() / 3)))}f"  # 0.03 to 0.29
    whole = all(x % 1 == 0 for x in column.dropna() if isinstance(x, Real))
    return ".0f" if whole else ".3f"


def typeset(
    frame: pd.DataFrame,
    formats: str | Mapping[Any, str] | None = None,
    *,
    errors: Mapping[Any, Hashable] | None = None,
    labels: Mapping[Any, str] | None = None,
    rows: str | list[str] | None = None,
) -> Styler:
    """Return a table with labels in words and symbols, and digits that suit its numbers.

    Parameters
    ----------
    frame : DataFrame
        The results. An index that is only row numbers is left out.
    formats : str or dict, optional
        A format such as ``".2f"`` or ``".1%"``, or ``"p"`` for p-values: one for all the
        columns, or one for each column named. Other columns get three decimals, or none
        if they hold whole numbers.
    errors : dict, optional
        From a column to the column of its standard errors, which are then shown beside
        it in brackets and decide its digits.
    labels : dict, optional
        Words for any name in the table, besides those in ``tgdlib.style.NAMES``. They may
        hold maths between dollar signs.
    rows : str or list of str, optional
        The heading of the index, if it has no name.
    """
    errors, words = errors or {}, NAMES | dict(labels or {})
    if isinstance(formats, str):
        formats = dict.fromkeys(frame.columns, formats)
    formats = _USUAL | dict(formats or {})
    if unknown := [name for name in (*errors, *errors.values()) if name not in frame.columns]:
        raise ValueError(f"errors must name columns of the frame; got {unknown[0]!r}")

    def word(name: Any) -> str:
        return words.get(name) or _text(name, ".10g")

    def heading(name: Any) -> tuple[str, ...]:
        parts = name if isinstance(name, tuple) else (name,)
        return ("",) * (frame.columns.nlevels - len(parts)) + tuple(map(word, parts))

    columns: dict[tuple[str, ...], list[str]] = {}
    index = (frame if rows is None else frame.rename_axis(rows)).index.to_frame(index=False)
    if rows is not None or frame.index.names != [None] or frame.index.dtype != int:
        if rows is None and None in frame.index.names:
            raise ValueError("the index needs a heading: give it a name, or pass rows=")
        for level, name in enumerate(index):
            outer = index.iloc[:, : level + 1]
            repeated = (outer == outer.shift()).all(axis=1)
            columns[heading(name)] = index[name].map(word).mask(repeated, "").tolist()
    in_words = list(columns)

    for name in frame.columns.drop(list(errors.values())):
        error = frame[errors[name]] if name in errors else None
        spec, title = _spec(frame[name], formats, error), heading(name)
        cells = [word(x) if isinstance(x, str) else _text(x, spec) for x in frame[name]]
        if error is not None:
            cells = [f"{cell} ({_text(e, spec)})" for cell, e in zip(cells, error, strict=True)]
            title = (*title[:-1], f"{title[-1]} (s.e.)")
        if title in columns:
            raise ValueError(f"two columns would have the heading {title[-1]!r}")
        columns[title] = cells
        if pd.api.types.is_string_dtype(frame[name]) and error is None:
            in_words.append(title)

    table = pd.DataFrame(columns)
    if frame.columns.nlevels == 1:
        table.columns = table.columns.get_level_values(0)
    kinds = ["words" if title in in_words else "" for title in columns]
    classes = pd.DataFrame([kinds] * len(table), columns=table.columns)
    styler = Styler(table, uuid="table", cell_ids=False, escape="html").hide(axis="index")
    styler.format_index(escape="html", axis="columns").set_td_classes(classes)
    return styler.set_table_styles([{"selector": ".words", "props": "text-align: left"}])
