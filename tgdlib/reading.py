"""Counts from a user's file."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ._files import cells, grid, layout
from ._types import Integers
from .counts import Counts

_MISSING = -1


def _refuse_totals(table: layout.Table) -> None:
    for column in table.names:
        texts = table.body[column]
        labels = [text for text in texts.cat.categories if cells.TOTAL.fullmatch(text)]
        rows = texts.index[texts.isin(labels)]
        # "all" is also an ordinary label, so it marks a total only in the last row.
        for row in rows[(texts[rows].str.casefold() != "all") | (rows == texts.index[-1])]:
            raise ValueError(f"row {row} is a totals row ({texts[row]!r}); delete it")


def _parse(table: layout.Table, column: int) -> Integers:
    """Return a column's counts, with _MISSING for missing cells."""
    texts = table.body[column].cat.remove_unused_categories()
    distinct = texts.cat.categories.tolist()
    fixed = all(re.fullmatch(r"\d+[.,]000", text) for text in distinct if cells.is_numeric(text))
    numbers, faults = np.full(len(distinct), _MISSING), {}
    for i, text in enumerate(distinct):
        try:
            if not cells.is_missing(text):
                numbers[i] = cells.to_count(text, three_decimals=fixed)
        except ValueError as fault:
            faults[text] = fault
    if faults:
        row = texts.index[texts.isin(faults)][0]
        text = str(texts[row])
        raise ValueError(f"row {row}, {table.label(column)}: {text[:60]!r} {faults[text]}")
    return np.asarray(numbers[texts.cat.codes])


def _refuse_stray_numbers(table: layout.Table, y: Integers, rows: pd.Index) -> None:
    """Refuse a year at the top of raw counts, or an unlabelled total at the bottom."""
    if table.header is None and y.size > 1 and 1900 <= y[0] <= 2100 and y[1:].max() < 500:
        raise ValueError(
            f"ambiguous: {y[0]} in row {rows[0]} could be a header or a count; pass it to "
            "--column if it is a header, or else add a header above it"
        )
    if np.count_nonzero(y) > 5 and y[-1] >= 20 and y[-1] == y[:-1].sum():
        raise ValueError(
            f"row {rows[-1]} looks like a totals row: {y[-1]} is the sum of the counts above; "
            "delete it, or move it up if it is a count"
        )


def _plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _read(path: Path, column: layout.Choice, frequency: layout.Choice, sheet: str | None) -> Counts:
    cell_grid, form = grid.read_grid(path, sheet)
    table = layout.split_header(cell_grid, [column, frequency])
    _refuse_totals(table)
    values, weights = layout.choose_columns(table, column, frequency)
    y, rows = _parse(table, values), table.body.index
    present = y != _MISSING
    if not present.any():
        raise ValueError(f"{table.label(values)} is empty: every cell is missing")
    missing, blank = (
        int((~present).sum()),
        int(rows[-1] - (table.header or rows[0] - 1) - rows.size),
    )
    if len(table.names) == 1:  # there an empty row is an empty cell
        missing, blank = missing + blank, 0

    how = [f"header in row {table.header}" if table.header else "no header"]
    how += [f"{_plural(len(table.titles), 'title row')} skipped"] * bool(table.titles)
    if weights is None:
        _refuse_stray_numbers(table, y[present], rows[present])
        counts = Counts.from_sample(y[present])
        how.append(f"raw counts from {table.label(values)}")
    else:
        f = _parse(table, weights)
        for row in rows[present & (f == _MISSING)]:
            raise ValueError(f"row {row}, {table.label(weights)}: the frequency is missing")
        for row in rows[~present & (f == f[present].sum())]:
            raise ValueError(f"row {row} is a totals row: it has no value, and the sum; delete it")
        counts = Counts(y[present], f[present])
        how.append(f"values from {table.label(values)}, frequencies from {table.label(weights)}")
        if lost := int(f[~present & (f > 0)].sum()):
            how.append(f"{_plural(lost, 'observation')} with a missing value left out")
    if unused := [table.label(k) for k in table.names if k not in (values, weights)]:
        how.append(f"{', '.join(unused[:5])}{', ...' if len(unused) > 5 else ''} not used")
    how.append(f"{_plural(missing, 'missing cell')} skipped")
    how += [f"{_plural(blank, 'empty row')} skipped"] * bool(blank)
    source = f"Read {_plural(counts.n, 'count')} from {path.name!r}: {'; '.join([form, *how])}."
    return Counts(counts.values, counts.frequencies, source=source)


def read_counts(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    frequency: str | int | None = None,
    *,
    sheet: str | None = None,
    quiet: bool = False,
) -> Counts:
    """Read raw counts, or values and their frequencies, from CSV, TSV, text or xlsx.

    The encoding, separator, header, title rows and row names are detected. Empty cells
    and ``NA`` are skipped and counted. The limit is 50 MB, unpacked for a workbook.

    Parameters
    ----------
    path : str or path
        The file.
    column, frequency : str or int, optional
        The column of counts and the column of their frequencies, by name in any letter
        case or by number from 1. Needed only when the file leaves a doubt.
        ``frequency="none"`` reads raw counts even beside a column named frequency.
    sheet : str, optional
        The sheet of a workbook, if more than one holds numbers.
    quiet : bool
        Do not write the account of the reading to standard error.

    Returns
    -------
    Counts
        Its ``source`` says how the file was read and how many cells were missing.

    Raises
    ------
    ValueError
        If the file is ambiguous or wrong, with the cause and the row.
    """
    file = Path(path).expanduser()
    try:
        counts = _read(file, column, frequency, sheet)
    except ValueError as error:
        raise ValueError(f"{str(path)!r}: {error}") from error.__cause__
    if not quiet:
        print(counts.source, file=sys.stderr)
    return counts
