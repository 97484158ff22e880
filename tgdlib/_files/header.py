"""Find the header of a grid, and line its names up with the columns."""

import re
import statistics
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from . import cells
from .grid import Grid

Choice = str | int | None

FREQUENCY = {"frequency", "frequencies", "freq"}
MAYBE_FREQUENCY = {"count", "counts", "n", "f", "number", "observed"}
VALUE = {"value", "values", "y", "k", "x", "var1"}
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
    empty: list[str]  # names with nothing below them
    row_names: bool = False  # in a first column that the header leaves out

    def label(self, column: int) -> str:
        """Name a column for a message."""
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column}"

    def cell(self, row: int, column: int) -> str:
        """Quote a cell, with its place, for a message."""
        return f"row {row}, {self.label(column)}: {self.body[column][row][:60]!r}"

    def texts(self, column: int) -> list[str]:
        """Return a column's first cells."""
        return self.body[column].head(_HEAD).tolist()

    def is_distinct(self, column: int) -> bool:
        """Tell whether a column's counts never repeat, like the values of a frequency table."""
        known = self.head(column).dropna()
        return len(known) > 1 and known.is_unique

    def head(self, column: int) -> pd.Series:
        """Return a column's first counts, with NaN for cells that hold none."""
        return pd.Series(list(map(cells.count_or_none, self.texts(column))), dtype=float)

    def find(self, choice: str | int) -> int:
        """Return the column with this name, in any letter case, or this number."""
        found = [k for k, name in self.names.items() if same(name, choice)]
        if isinstance(choice, int) or not found:
            found = [k for k in self.names if str(k) == str(choice)]
            found = found or [k for k, name in self.names.items() if name == str(choice)]
        if len(found) != 1:
            known = ", ".join(f"{k} {name!r}" if name else str(k) for k, name in self.names.items())
            cause = "more than one column" if found else "no column"
            raise ValueError(f"there is {cause} {choice!r}; the columns are {known}")
        return found[0]


def same(name: str, choice: Choice) -> bool:
    """Tell whether the user's choice is this name, in any letter case."""
    return isinstance(choice, str) and name.casefold() == choice.strip().casefold() != ""


def _names(text: str, choice: Choice, among_years: bool) -> bool:
    """Tell whether a cell is the heading that the user asked for."""
    if among_years and isinstance(choice, int):
        return text == str(choice) and bool(_YEAR.fullmatch(text))
    return same(text, choice) and (among_years or cells.is_text(text))


def counts_up(numbers: pd.Series) -> bool:
    """Tell whether numbers run 0, 1, 2, ... or 1, 2, 3, ..."""
    return numbers.iloc[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _alike(line: list[str], other: list[str]) -> bool:
    """Tell whether two rows fill the same columns."""
    return list(map(bool, line)) == list(map(bool, other))


def _best_header(top: dict[int, list[str]], above: list[int], numeric: list[int]) -> int:
    """Choose the header among the rows of words that stand above the data."""
    known = FREQUENCY | MAYBE_FREQUENCY | VALUE
    for row in reversed(above):
        if _alike(top[row], top[above[-1]]) and known & {top[row][k].casefold() for k in numeric}:
            return row
    # Words just below a header are bad data, unless that row could be a title.
    for row, previous in pairwise(reversed(above)):
        titled = " " in "".join(top[previous]) and any(cells.is_name(top[row][k]) for k in numeric)
        if titled or previous != row - 1 or not _alike(top[previous], top[row]):
            return row
    return above[0]


def _header_row(top: dict[int, list[str]], numeric: list[int], wanted: list[Choice]) -> int | None:
    """Return the header's row, given the first rows and the positions of numeric columns."""
    rows = list(top)
    above: list[int] = []
    # A few lines, an empty row and then words: the lines are titles, even with a number.
    gap = next((i for i in range(1, min(len(rows), 6)) if rows[i] > rows[i - 1] + 1), 0)
    titles = rows[:gap] if all(cells.is_name(top[rows[gap]][k]) for k in numeric) else []
    for row, line in top.items():
        held = [line[k] for k in numeric]
        years = [text for text in held if _YEAR.fullmatch(text)]
        if any(_names(text, x, bool(years)) for text in line for x in wanted):
            return row
        if row == rows[0] and line[1:] and line == ["", *map(str, range(len(line) - 1))]:
            return row  # pandas, for columns with no names
        numbers, words = any(map(cells.is_numeric, held)), any(map(cells.is_text, held))
        if numbers:
            keyed_title = row in titles and (years or line[0].endswith(":"))
            dated_title = years and row == rows[0] and cells.is_text(line[0])
            if not (words or keyed_title or dated_title):
                break  # the data begin
        # A title, or R's header, may end before the last column.
        elif words or (not above and cells.is_text(line[0]) and not any(held) and not line[-1]):
            above.append(row)
    return _best_header(top, above, numeric) if above else None


def _has_row_names(table: Table, grid: Grid, given: list[str], wanted: list[Choice]) -> bool:
    """Tell whether a header that is one name short is R's, which leaves out the row names."""
    first, *rest = table.names
    texts, numbers = table.texts(first), table.head(first)
    if len(given) != len(rest) or not table.names[first] or table.names[rest[-1]]:
        return False
    lone = len(given) == 1
    if lone and (" " in given[0] or numbers.iloc[0] == 0) and not same(given[0], wanted[0]):
        return False  # a title
    if numbers.iloc[0] == 1 and counts_up(numbers):
        return True
    widths = {width for row, width in grid.widths.items() if width and row > (table.header or 0)}
    if widths != {grid.widths.get(table.header or 0, -2) + 1} or len(set(texts)) < len(texts):
        return False
    if lone and numbers.notna().all() and not (grid.quoted or same(given[0], wanted[0])):
        raise ValueError(
            f"ambiguous: {given[0]!r} in row {table.header} could be a title, or the name of a "
            "column after row names; pass it to --column, or name both columns"
        )
    return True


def _refuse_ragged(table: Table, grid: Grid) -> None:
    """Refuse a row of text whose cells may have slipped into the wrong columns."""
    widths = [width for row, width in grid.widths.items() if width and row in table.body.index]
    if not widths:
        return
    if table.header and not table.row_names:
        usual = grid.widths[table.header]
    else:
        usual = statistics.median_low(widths)
    filled = (table.body != "").to_numpy()
    last = table.body.columns.to_numpy()[::-1][filled[:, ::-1].argmax(axis=1)]
    # Between spaces a missing cell leaves no trace, so a short row is as doubtful.
    ragged = (last > usual) | ((last < usual) & grid.spaced & (usual > 2))
    for row, width in zip(table.body.index[ragged], last[ragged], strict=True):
        raise ValueError(
            f"row {row} has {width} cells where {usual} are expected, so the columns do not line "
            "up; give every column a name, quote any text that holds the separator, and write NA "
            "for a missing value"
        )


def split(grid: Grid, wanted: list[Choice]) -> Table:
    """Separate titles and the header from the data, and drop empty rows and columns."""
    filled = grid.cells != ""
    frame = grid.cells.loc[filled.any(axis=1), filled.any(axis=0)]
    numeric = []
    for position, (_, column) in enumerate(frame.items()):
        texts = [text for text in column[column != ""].head(_HEAD) if not cells.is_missing(text)]
        flags = [cells.is_numeric(text) for text in texts]
        if any(flags) and np.mean(flags[flags.index(True) :]) >= 0.5:
            numeric.append(position)
    if not numeric:
        raise ValueError("the file has no column of numbers; it is empty, or holds only text")
    top = dict(zip(frame.index[:100].tolist(), frame.head(100).to_numpy().tolist(), strict=True))
    header = _header_row(top, numeric, wanted)
    body = frame.loc[(header or 0) + 1 :]
    if body.empty:
        raise ValueError(f"the file is empty below its header in row {header}")
    numbers = [int(k) for k in frame.columns]
    columns = [k for k in numbers if (body[k] != "").any()]
    everywhere = dict(zip(numbers, top[header], strict=True)) if header else {}
    table = Table(
        body, {k: everywhere.get(k, "") for k in columns}, header,
        titles=[row for row in top if row < (header or 0)],
        numeric=[numbers[i] for i in numeric if numbers[i] in columns],
        empty=[name for k, name in everywhere.items() if name and k not in columns],
    )  # fmt: skip
    given = [text for text in everywhere.values() if text]
    if header and len(columns) > 1:
        lone = len(given) == 1 and table.names[columns[0]]
        if _has_row_names(table, grid, given, wanted):
            table.names, table.row_names = dict(zip(columns, ["", *given], strict=True)), True
        elif lone or (grid.spaced and table.empty):  # its words are not one to a column
            table.names, table.header, table.empty = dict.fromkeys(columns, ""), None, []
            table.titles.append(header)
    _refuse_ragged(table, grid)
    return table
