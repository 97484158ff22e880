"""Find the table in the first rows of a file: its header, and its columns."""

import statistics
from itertools import islice, zip_longest
from typing import NamedTuple

from . import cells
from .columns import KNOWN, Column
from .source import Row, Source, check_size

Rows = dict[int, Row]


class Table(NamedTuple):
    """The first rows below a file's header, and its columns as far as those rows show them."""

    body: Rows
    columns: list[Column]
    header: int  # its row, or 0
    width: int  # the cells that a row should have
    layout: str  # for the account of the reading
    turned: bool  # the file's rows are these columns

    def place(self, number: int) -> str:
        """Name a row for a message."""
        return f"entry {number - 1}" if self.turned else f"row {number}"

    def find(self, choice: str | int) -> Column:
        """Return the column with this name, in any letter case, or this number."""
        named = [c for c in self.columns if c.name and c.key == cells.plain(str(choice))]
        numbered = [c for c in self.columns if str(c.number) == str(choice)]
        found = (numbered or named) if isinstance(choice, int) else (named or numbered)
        if len(found) != 1:
            known = ", ".join(f"{c.number} {c.name!r}" for c in self.columns)
            cause = "more than one column" if found else "no column"
            raise ValueError(f"there is {cause} {choice!r}; the columns are {cells.brief(known)}")
        return found[0]

    def first_fault(self, column: Column) -> str:
        """Return a clause on the first cell that would stop a column from being read, or ""."""
        for number, row in self.body.items():
            try:
                column.read(row)
            except ValueError as fault:
                return f"; in {self.place(number)}{fault}"
        return "" if column.filled else f"; {column} is empty"


def _first_rows(source: Source) -> Rows:
    rows, size = {}, 0
    for number, row in source.rows:
        check_size(len(row), 20_000, "20,000 columns")
        if any(row) and any(trimmed := cells.trim(row)):  # the first test is the quick one
            rows[number] = trimmed
            size += len(row)
            if size > 100_000:
                break
    return rows


def _by_column(rows: Rows) -> list[Row]:
    return list(zip_longest(*rows.values(), fillvalue=""))


def _turned(rows: Rows) -> Rows | None:
    """Turn a table that is printed across the page, with its values in a row, on its side."""
    if len(rows) >= 10:
        return None
    lines: Rows = {}
    for number, row in rows.items():
        numeric = list(map(cells.is_numeric, row))
        if sum(numeric) > 2:
            label = row[: numeric.index(True)]  # spaces may have split it into words
            lines[number] = (" ".join(label).strip(), *row[len(label) :])
    labelled = len(lines) > 2 and all(row[0] for row in lines.values())
    if not (len(lines) == 2 or labelled) or len(set(map(len, lines.values()))) > 1:
        return None
    top = min(lines)
    values = Column(1, "", lines[top][1:])
    has_header = any(len(row) >= len(rows[top]) and row[-1] for k, row in rows.items() if k < top)
    if has_header or not values.is_listed() or values.is_dates():
        return None
    return {k: row for k, row in enumerate(_by_column(lines), 1) if row[0].lower() != "total"}


def _is_mostly_numeric(texts: Row) -> bool:
    flags = [cells.is_numeric(text) for text in texts if not cells.is_missing(text)]
    return any(flags) and statistics.fmean(flags[flags.index(True) :]) >= 0.5


def _is_title(row: Row, below: Row) -> bool:
    """Tell whether a row of names is only a title, given the row of names right below it."""
    has_other_shape = list(map(bool, row)) != list(map(bool, below))
    return has_other_shape or any(" " in text for text in row)


def _find_header(rows: Rows, wanted: list[str]) -> int:
    """Return the header's row, or 0: the first row of names above the data that is no title."""
    numeric = [k for k, texts in enumerate(_by_column(rows)) if _is_mostly_numeric(texts)]
    if not numeric:
        raise ValueError("the file has no column of numbers; it is empty, or holds only text")
    header = 0
    for number, row in islice(rows.items(), 100):
        held = [row[k] for k in numeric if k < len(row) and row[k]]  # above the numbers
        names = {cells.plain(text) for text in held if cells.is_name(text)}
        asked = [t for t in row if cells.plain(t) in wanted and len(held) == len(numeric)]
        if any(cells.is_name(text) or cells.YEAR.fullmatch(text) for text in asked):
            return number
        if number == 1 and 0 in numeric and row == ("", *map(str, range(len(row) - 1))):
            return number  # pandas, for columns with no names
        # A title may hold a year, or a note such as "Size:, 80". Any other number is data.
        only_years = all(map(cells.YEAR.fullmatch, filter(cells.is_numeric, held)))
        if not (only_years or row[0].endswith(":") or (names and not header)):
            break
        if not header:
            if names or (not held and cells.is_name(row[0])):
                header = number
        elif names and (number > header + 1 or names & KNOWN or _is_title(rows[header], row)):
            header = number
    return header


def locate(source: Source, wanted: list[str]) -> Table:
    """Separate titles and the header from the data, given the names that the user asks for."""
    rows = _first_rows(source)
    if turned := _turned(rows):
        rows = {number: row for number, row in turned.items() if any(row)}
    header = _find_header(rows, wanted)
    body = {number: row for number, row in rows.items() if number > header}
    if not body:
        raise ValueError(f"the file is empty below its header in row {header}")
    names, texts = rows.get(header, ()), _by_column(body)
    given, filled = sum(map(bool, names)), sum(map(any, texts))
    width = statistics.median_low(map(len, body.values()))
    layout = f"header in row {header}" if header else "no header"

    # A header that is one name short is R's, which leaves out the row names, or else a title.
    first = Column(1, "", texts[0])
    one_short = header and len(names) + 1 == width == filled and first.distinct
    may_be_title = given == 1 < filled and names[0] and cells.plain(names[0]) not in wanted
    stands_apart, starts_at_zero = min(body) > header + 1, first.valid[:1] == [(0, 0)]
    is_title = may_be_title and (stands_apart or starts_at_zero or " " in names[0] or not one_short)
    is_sentence = source.separator == " " and given > filled
    if is_title or is_sentence:
        header, names, layout = 0, (), f"no header below the title in row {header}"
    elif one_short and may_be_title and first.valid and not (source.quoted or first.counts_from(1)):
        raise ValueError(f"ambiguous: row {header} could be a title; name both columns")
    elif one_short and (source.separator or first.counts_from(1)):
        names, layout = ("", *names), f"{layout}; row names in the first column"

    pairs = enumerate(zip_longest(names, texts), start=1)
    columns = [Column(k, name or "", column or ()) for k, (name, column) in pairs]
    columns = [column for column in columns if column.name or any(column.texts)]
    layout = "a table laid out in rows" if turned else layout
    return Table(body, columns, header, len(names) or width, layout, bool(turned))
