"""Find the header of a grid, and the columns that hold the counts.

A guess is made only where the other reading is implausible. Otherwise the error names
the options that settle it.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import cells

Choice = str | int | None

_FREQUENCY = {"frequency", "frequencies", "freq"}
_MAYBE_FREQUENCY = {"count", "counts", "n", "f", "number", "observed"}
_VALUE = {"value", "values", "y", "k", "x", "var1"}
_ROW_NAMES = re.compile(r"|unnamed: ?0|\.\.\.1|index|rows?|row.?names?|obs|#|(.*[ _.])?id")
_YEAR = re.compile(r"(19|20)\d\d")
_HEAD = 2000  # rows that decide what a column holds


@dataclass
class Table:
    """The rows of a grid below its header."""

    body: pd.DataFrame
    names: dict[int, str]  # of the columns that hold anything; "" if unnamed
    header: int | None
    titles: list[int]
    numeric: list[int]

    def label(self, column: int) -> str:
        """Name a column for a message."""
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column}"

    def head(self, column: int) -> pd.Series:
        """Return a column's first counts, with NaN for cells that hold none."""
        texts = self.body[column].head(_HEAD).tolist()
        return pd.Series([cells.count_or_none(text) for text in texts], dtype=float)

    def find(self, choice: str | int) -> int:
        """Return the column with this name, in any letter case, or this number."""
        found = [k for k, name in self.names.items() if _same(name, choice)]
        if isinstance(choice, int) or not found:
            found = [k for k in self.names if str(k) == str(choice)]
        if len(found) != 1:
            known = ", ".join(f"{k} {name!r}" if name else str(k) for k, name in self.names.items())
            cause = "more than one column" if found else "no column"
            raise ValueError(f"there is {cause} {choice!r}; the columns are {known}")
        return found[0]


def _same(name: str, choice: Choice) -> bool:
    return isinstance(choice, str) and name.casefold() == choice.strip().casefold() != ""


def _counts_up(numbers: pd.Series) -> bool:
    """Tell whether numbers run 0, 1, 2, ... or 1, 2, 3, ..."""
    return numbers.iloc[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _header_row(top: dict[int, list[str]], numeric: list[int], wanted: list[Choice]) -> int | None:
    """Return the header's row, given the first rows and the positions of numeric columns."""
    rows = list(top)
    above: list[int] = []
    for row, line in top.items():
        held = [line[k] for k in numeric]
        years = [text for text in held if _YEAR.fullmatch(text)]
        if any(_same(text, x) and (years or cells.is_text(text)) for text in line for x in wanted):
            return row
        if row == rows[0] and line == ["", "0"]:  # pandas, for a Series with no name
            return row
        dated_title = years and row == rows[0] and cells.is_text(line[0])
        words = any(map(cells.is_text, held)) or not any(map(cells.is_numeric, held))
        if not (words or dated_title):
            break
        lone_title = not above and len(line) > 1 and cells.is_text(line[0]) and not any(line[1:])
        if lone_title or (any(map(cells.is_text, held)) and not any(map(cells.is_numeric, held))):
            above.append(row)
    known = _FREQUENCY | _MAYBE_FREQUENCY | _VALUE
    for row in above:
        if known & {text.casefold() for text in top[row]}:
            return row
    # Words just below a row of one-word names are bad data, not a second header.
    while len(above) > 1 and above[-2] == above[-1] - 1:
        previous, last = top[above[-2]], top[above[-1]]
        if list(map(bool, previous)) != list(map(bool, last)) or " " in "".join(previous):
            break
        above.pop()
    return above[-1] if above else None


def split_header(grid: pd.DataFrame, wanted: list[Choice]) -> Table:
    """Separate titles and the header from the data, and drop empty rows and columns."""
    filled = grid != ""
    grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
    numeric = []
    for position, (_, column) in enumerate(grid.items()):
        texts = [text for text in column[column != ""].head(_HEAD) if not cells.is_missing(text)]
        flags = [cells.is_numeric(text) for text in texts]
        if any(flags) and np.mean(flags[flags.index(True) :]) >= 0.5:
            numeric.append(position)
    if not numeric:
        raise ValueError("the file has no column of numbers; it is empty, or holds only text")
    top = dict(zip(grid.index[:100].tolist(), grid.head(100).to_numpy().tolist(), strict=True))
    header = _header_row(top, numeric, wanted)
    body = grid.loc[(header or 0) + 1 :]
    if body.empty:
        raise ValueError(f"the file is empty below its header in row {header}")
    numbers = [int(k) for k in grid.columns]
    columns = [k for k in numbers if (body[k] != "").any()]
    everywhere = dict(zip(numbers, top[header], strict=True)) if header else {}
    names = {k: everywhere.get(k, "") for k in columns}
    for k, name in everywhere.items():
        if name.casefold() in _FREQUENCY and k not in names and not _same("none", wanted[1]):
            raise ValueError(f"column {name!r} is empty; if there are no frequencies, delete it")
    table = Table(
        body, names, header, [row for row in top if row < (header or 0)],
        [numbers[i] for i in numeric if numbers[i] in names],
    )  # fmt: skip
    given = [text for text in everywhere.values() if text]
    if header and len(columns) > 1 and names[columns[0]] and not names[columns[-1]]:
        first = table.head(columns[0])
        one_word = len(given) > 1 or " " not in given[0]
        if len(given) == len(columns) - 1 and one_word and first.iloc[0] == 1 and _counts_up(first):
            table.names = dict(zip(columns, ["", *given], strict=True))  # R's short header
        elif len(given) == 1:
            table.names, table.header = dict.fromkeys(columns, ""), None
            table.titles.append(header)
    return table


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
    if _counts_up(known):  # so do row numbers
        return bool(known.iloc[0] == 0) and _tails_off(frequencies[known.index])
    return bool((frequencies != 0).all())


def _candidates(table: Table) -> list[int]:
    """Return the numeric columns, less row names and columns of fractions."""
    found = [k for k in table.numeric if table.head(k).notna().any()] or table.numeric
    whole = [
        k for k in found if not table.body[k].head(_HEAD).str.fullmatch(r".*[.,]0*[1-9]\d*").all()
    ]
    found = whole or found
    if table.header is None or len(found) < 2:
        return found
    first, name = found[0], table.names[found[0]].casefold()
    if not _ROW_NAMES.fullmatch(name) and not (name == "x" and len(found) > 2):
        return found
    if len(found) == 2 and name in ("", "index", "unnamed: 0"):
        # pandas writes a table of frequencies with its values as the row names.
        other, numbers = table.names[found[1]].casefold(), table.head(first)
        tally = other in _MAYBE_FREQUENCY | {"0"} and (table.head(found[1]) > 0).all()
        if other in _FREQUENCY or (tally and not _counts_up(numbers)):
            return found
        if tally and numbers.iloc[0] == 0 and _tails_off(table.head(found[1])):
            return found
    return found[1:]


def choose_columns(table: Table, column: Choice, frequency: Choice) -> tuple[int, int | None]:
    """Return the column of values, and that of their frequencies if there is one."""
    found = _candidates(table)
    names = {k: name.casefold() for k, name in table.names.items()}
    values = None if column is None else table.find(column)
    weights = None
    if frequency is None:
        named = [k for k in found if names[k] in _FREQUENCY and k != values and len(found) > 1]
        if len(found) == 2 and names[found[0]] in _VALUE and names[found[1]] in _MAYBE_FREQUENCY:
            named = [k for k in found[1:] if k != values]
        if len(named) == 1:
            weights = named[0]
        elif table.header is None and len(found) == 2 and values is None:
            weights = found[1] if _unnamed_table(table, *found) else None
    elif not _same("none", frequency):
        weights = table.find(frequency)
    if values is None:
        options = [k for k in found if k != weights] or [k for k in table.numeric if k != weights]
        if weights is not None and len(options) > 1:
            before = [k for k in options if k < weights]
            options = [k for k in options if names[k] in _VALUE] or before or options
        if len(options) > 1:
            raise ValueError(
                f"ambiguous: {' and '.join(map(table.label, options[:10]))} could each hold the "
                "counts; choose with --column, and name a column of frequencies with --frequency"
            )
        if not options:
            raise ValueError("there is no column of values beside the frequencies")
        values = options[0]
        if weights is None and frequency is None and names[values] in _FREQUENCY and len(names) > 1:
            raise ValueError(
                f"ambiguous: {table.label(values)} has no column of numeric values beside it; "
                "if it holds raw counts, choose it with --column"
            )
    if values == weights:
        raise ValueError(f"{table.label(values)} cannot be both the values and the frequencies")
    return values, weights
