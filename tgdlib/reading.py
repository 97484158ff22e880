"""Counts from a user's file."""

import os
import re
import sys
from pathlib import Path

import numpy as np

from ._files import cells, columns, grid, header, strays
from ._types import Integers
from .counts import Counts

_MISSING = -1


def _parse(table: header.Table, column: int, three_decimals: bool = True) -> Integers:
    """Return a column's counts, with _MISSING for missing cells."""
    texts = table.body[column].cat.remove_unused_categories()
    distinct = texts.cat.categories.tolist()
    fixed = all(re.fullmatch(r"\d+[.,]000", text) for text in distinct if cells.is_numeric(text))
    fixed &= three_decimals
    numbers, faults = np.full(len(distinct), _MISSING), {}
    for i, text in enumerate(distinct):
        try:
            if not cells.is_missing(text):
                numbers[i] = cells.to_count(text, three_decimals=fixed)
        except ValueError as fault:
            faults[text] = fault
    if faults:
        row = texts.index[texts.isin(faults)][0]
        raise ValueError(f"{table.cell(row, column)} {faults[texts[row]]}")
    return np.asarray(numbers[texts.cat.codes])


def _plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _read(path: Path, column: header.Choice, frequency: header.Choice, sheet: str | None) -> Counts:
    file = grid.read_grid(path, sheet)
    table = header.split(file, [column, frequency])
    strays.refuse_labelled_totals(table)
    values, weights = columns.choose(table, column, frequency)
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
    how += ["row names in the first column"] * table.row_names
    if weights is None:
        strays.refuse_in_raw_counts(table, y[present], rows[present])
        counts = Counts.from_sample(y[present])
        how.append(f"raw counts from {table.label(values)}")
    else:
        # Frequencies may well be whole thousands, unless the values are written 3.000 too.
        f = _parse(table, weights, any(re.search(r"[.,]000$", x) for x in table.texts(values)))
        for row in rows[present & (f == _MISSING)]:
            raise ValueError(f"row {row}, {table.label(weights)}: the frequency is missing")
        strays.refuse_in_table(table, y, f, present)
        counts = Counts(y[present], f[present])
        how.append(f"values from {table.label(values)}, frequencies from {table.label(weights)}")
        if lost := int(f[~present & (f > 0)].sum()):
            how.append(f"{_plural(lost, 'observation')} with a missing value left out")
    if unused := [table.label(k) for k in table.names if k not in (values, weights)]:
        how.append(f"{', '.join(unused[:5])}{', ...' if len(unused) > 5 else ''} not used")
    how.append(f"{_plural(missing, 'missing cell')} skipped")
    how += [f"{_plural(blank, 'empty row')} skipped"] * bool(blank)
    account = "; ".join([file.form, *how])
    source = f"Read {_plural(counts.n, 'count')} from {path.name!r}: {account}."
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
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file; got {type(path).__name__}")
    if not isinstance(sheet, str | None):
        raise ValueError(f"sheet must be the name of a sheet; got {sheet!r}")
    file = Path(os.path.expanduser(path))
    try:
        counts = _read(file, column, frequency, sheet)
    except ValueError as error:
        raise ValueError(f"{str(path)!r}: {error}") from error.__cause__
    if not quiet:
        print(counts.source, file=sys.stderr)
    return counts
