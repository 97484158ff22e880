"""Choose the column of counts, and that of their frequencies.

A guess is made only where the other reading is implausible. Otherwise the error names
the options that settle it.
"""

import re

import numpy as np
import pandas as pd

from . import cells
from .header import FREQUENCY, MAYBE_FREQUENCY, VALUE, Choice, Table, counts_up, same

_ROW_NAMES = re.compile(r"|unnamed: ?0|\.\.\.1|index|rows?|row.?names?|obs|#|(.*[ _.])?id")
_TIMES = {"date", "day", "week", "month", "quarter", "year", "hour", "period"}
_DECORATED_ZERO = re.compile(r"0\s*(:|[^\W\d]+)")  # the first value of a table, as "0 visits"


def _tails_off(frequencies: pd.Series) -> bool:
    """Tell whether a column looks like the frequencies of 0, 1, 2, ..., not like raw counts."""
    peak, last = frequencies.max(), frequencies.iloc[-1]
    halves = np.array_split(frequencies.to_numpy(), 2)
    falls = len(frequencies) > 2 and halves[0].mean() > 2 * halves[1].mean()
    return bool(falls and (frequencies > 0).mean() > 0.25 and 0 < last <= peak / 3 and peak > 9)


def _unnamed_table(table: Table, first: int, second: int) -> bool:
    """Tell whether two columns with no names are plainly values and frequencies."""
    values, frequencies = table.head(first), table.head(second)
    if (known := values.dropna()).empty or known.iloc[0] > 100 or (np.diff(known) <= 0).any():
        return False
    if counts_up(known):  # so do row numbers
        return bool(known.iloc[0] == 0) and _tails_off(frequencies[known.index])
    return bool((frequencies != 0).all())


def _candidates(table: Table) -> list[int]:
    """Return the numeric columns, less row names and columns of fractions."""
    found = [k for k in table.numeric if table.head(k).notna().any()] or table.numeric
    found = [k for k in found if not all(map(cells.has_decimals, table.texts(k)))] or found
    if table.header is None or len(found) < 2:
        return found
    first, name = found[0], table.names[found[0]].casefold()
    if not _ROW_NAMES.fullmatch(name) and not (name == "x" and len(found) > 2):
        return found
    if len(found) == 2 and name in ("", "index", "unnamed: 0"):
        # pandas writes a table of frequencies with its values as the row names.
        other, numbers = table.names[found[1]].casefold(), table.head(found[1])
        tally = other in MAYBE_FREQUENCY | {"0"} and (numbers > 0).all()
        varied = len(numbers) <= 50 and numbers.nunique() > len(numbers) / 2  # raw counts repeat
        if other in FREQUENCY or (
            tally and (varied or _tails_off(numbers) or not counts_up(table.head(first)))
        ):
            return found
    return found[1:]


def _named_frequencies(table: Table, found: list[int], values: int | None) -> int | None:
    """Return the column that its name or its shape marks as the frequencies, if any."""
    names = {k: name.casefold() for k, name in table.names.items()}
    named = [k for k in found if names[k] in FREQUENCY and k != values and len(found) > 1]
    if len(found) == 2 and found[1] != values and names[found[1]] in MAYBE_FREQUENCY:
        chosen = values == found[0] and table.is_distinct(found[0])
        if chosen or names[found[0]] in VALUE:
            return found[1]
    if table.header is None and len(found) == 2 and values is None:
        return found[1] if _unnamed_table(table, *found) else None
    return named[0] if len(named) == 1 else None


def _doubt_table(table: Table, values: int, weights: int, chosen: bool) -> None:
    """Refuse columns whose names suggest a frequency table, and whose contents do not."""
    name, known = table.names[values].casefold(), table.head(values).dropna()
    years = name not in VALUE and not known.empty and known.between(1900, 2100).all()
    plain = name in VALUE and table.names[weights].casefold() in FREQUENCY
    if not chosen and (name in _TIMES or years):
        doubt = "looks like dates"
    elif not (plain or known.is_unique):
        doubt = "repeats a value"
    else:
        return
    raise ValueError(
        f"ambiguous: {table.label(weights)} may hold frequencies, but {table.label(values)} "
        f"{doubt}; name it with --frequency if it does, or choose raw counts with --column "
        "and --frequency none"
    )


def _doubt_raw(table: Table, values: int, found: list[int]) -> None:
    """Refuse to take one side of a frequency table for raw counts."""
    others = [k for k in found if k != values]
    if len(others) == 1 and others[0] > values and table.is_distinct(values):
        frequencies = table.head(others[0])[table.head(values).dropna().sort_values().index]
        if table.head(values).min() <= 1 and _tails_off(frequencies):
            raise ValueError(
                f"ambiguous: {table.label(others[0])} looks like the frequencies of "
                f"{table.label(values)}; name it with --frequency, or pass --frequency none"
            )


def _doubt_survivor(table: Table, values: int) -> None:
    """Refuse a column that is left only because the one that was meant is faulty."""
    known = table.head(values).dropna()
    dates = table.names[values].casefold() in _TIMES
    index_like = dates or (len(known) > 2 and (np.diff(known) > 0).all())
    advice = f"; if the counts are in {table.label(values)}, choose it with --column"
    for other, name in table.names.items():
        if other == values or (table.header and name and _ROW_NAMES.fullmatch(name.casefold())):
            continue
        texts = table.texts(other)
        filled = [text for text in texts if not cells.is_missing(text)]
        mixed = other not in table.numeric and any(map(cells.is_numeric, filled)) and bool(name)
        decorated = other < values and bool(_DECORATED_ZERO.fullmatch(texts[0]))
        numbers = all(cells.is_numeric(text.removesuffix("%")) for text in filled)
        beside = other > values and (index_like or (numbers and table.is_distinct(values)))
        if mixed or decorated or beside:
            for row, text in zip(table.body.index, texts, strict=False):
                if not cells.is_missing(text) and (fault := cells.fault(text)):
                    raise ValueError(f"{table.cell(row, other)} {fault}{advice}")
            if not filled:
                raise ValueError(f"{table.label(other)} is empty: every cell is missing{advice}")
    if table.empty and index_like:
        raise ValueError(f"column {table.empty[0]!r} is empty{advice}")


def choose(table: Table, column: Choice, frequency: Choice) -> tuple[int, int | None]:
    """Return the column of values, and that of their frequencies if there is one."""
    found = _candidates(table)
    names = {k: name.casefold() for k, name in table.names.items()}
    values = None if column is None else table.find(column)
    if frequency is None:
        for name in table.empty:
            if name.casefold() in FREQUENCY:
                raise ValueError(f"column {name!r} is empty; delete it, or pass --frequency none")
        weights = _named_frequencies(table, found, values)
    else:
        weights = None if same("none", frequency) else table.find(frequency)
    if values is None:
        options = [k for k in found if k != weights] or [k for k in table.numeric if k != weights]
        if weights is not None and len(options) > 1:
            before = [k for k in options if k < weights]
            options = [k for k in options if names[k] in VALUE] or before or options
        if len(options) > 1:
            raise ValueError(
                f"ambiguous: {' and '.join(map(table.label, options[:10]))} could each hold the "
                "counts; choose with --column, and name a column of frequencies with --frequency"
            )
        if not options:
            raise ValueError("there is no column of values beside the frequencies")
        values = options[0]
        if weights is None and frequency is None:
            if names[values] in FREQUENCY and len(names) > 1:
                raise ValueError(
                    f"ambiguous: {table.label(values)} has no column of numeric values beside "
                    "it; if it holds raw counts, choose it with --column"
                )
            _doubt_survivor(table, values)
    if values == weights:
        raise ValueError(f"{table.label(values)} cannot be both the values and the frequencies")
    if frequency is None and weights is None:
        _doubt_raw(table, values, found)
    elif frequency is None and weights is not None:
        _doubt_table(table, values, weights, chosen=column is not None)
    return values, weights
