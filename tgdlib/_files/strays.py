"""Refuse rows that are not observations: totals, and headers that are numbers."""

import re

import numpy as np
import pandas as pd

from .._types import Integers
from .header import Table

_SUMMARY = re.compile(
    r"(grand |sub-?)?(totale?s?|sum|summe|gesamt|overall|mean|average|median)( \(?n\)?)?:?", re.I
)
_TOTAL_OF = re.compile(r"\b(sub)?totals?\b", re.I)
_CLOSING = re.compile(r"(all|overall|sum|mean|average)\b", re.I)  # ordinary labels elsewhere


def refuse_labelled_totals(table: Table) -> None:
    """Refuse a row whose label says that it sums up the others."""
    for column in table.names:
        texts = table.body[column]
        words = [text for text in texts.cat.categories.tolist() if not text.isdigit()]
        loose = [*filter(_TOTAL_OF.search, words), *filter(_CLOSING.match, texts.tail(2))]
        once = texts[texts.isin(loose)].drop_duplicates(keep=False)  # else it is a category
        labels = [*filter(_SUMMARY.fullmatch, words), *once]
        for row in texts.index[texts.isin(labels)]:
            raise ValueError(
                f"row {row} is a totals row ({texts[row][:60]!r}); delete it, or rename it if "
                "it is an observation"
            )


def refuse_in_raw_counts(table: Table, y: Integers, rows: pd.Index) -> None:
    """Refuse a year at the top, or an unlabelled total at the bottom."""
    if table.header is None and y.size > 1 and 1900 <= y[0] <= 2100 and y[1:].max() < 500:
        raise ValueError(
            f"ambiguous: {y[0]} in row {rows[0]} could be a header or a count; pass it to "
            "--column if it is a header, or else add a header above it"
        )
    labels = table.body.loc[rows[-2:], next(iter(table.names))].tolist()
    lost_its_label = labels[0] != "" and labels[-1] == "" and np.count_nonzero(y) > 2
    unlikely = np.count_nonzero(y) > 5 and y[-1] >= 20  # to be the sum by chance
    if (lost_its_label or unlikely) and y[-1] == y[:-1].sum():
        raise ValueError(
            f"row {rows[-1]} looks like a totals row: {y[-1]} is the sum of the counts above; "
            "delete it, or move it up if it is a count"
        )


def refuse_in_table(table: Table, y: Integers, f: Integers, present: np.ndarray) -> None:
    """Refuse an unlabelled total, or pandas' default header 0, 1."""
    rows = table.body.index
    for row in rows[~present & (f == f[present].sum())]:
        raise ValueError(f"row {row} is a totals row: it has no value, and the sum; delete it")
    if table.header is None and (y[0], f[0]) == (0, 1) and 0 in y[1:]:
        raise ValueError(f"row {rows[0]} looks like a header, 0 and 1; give the columns names")
