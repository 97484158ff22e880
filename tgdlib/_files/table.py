"""Find the table in the first rows of a file: its header, and its columns."""

import shlex
from itertools import zip_longest
from typing import NamedTuple

from . import cells, header
from .columns import Column
from .source import Rows, Source, by_column, check_size, usual_width


class Table(NamedTuple):
    """The first rows below a file's header, and its columns as far as those rows show them."""

    body: Rows
    columns: list[Column]
    header: int  # its last row, or 0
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

    def option(self, column: Column) -> str:
        """Return what a user should type to choose a column."""
        return shlex.quote(column.name) if self.turned and column.name else str(column.number)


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


def _is_entry(text: str) -> bool:
    return cells.is_numeric(text) or text.lower() in ("none", "total")


def _turned(rows: Rows, column: str) -> Rows | None:
    """Turn a table that is printed across the page, with its values in a row, on its side."""
    if len(rows) >= 10:
        return None
    lines: Rows = {}
    for number, row in rows.items():
        numeric = [cells.is_numeric(row[0]), *map(_is_entry, row[1:])]
        if sum(numeric) > 2:
            label = row[: numeric.index(True)]  # spaces may have split it into words
            lines[number] = (" ".join(label).strip(), *row[len(label) :])
    labelled = len(lines) > 2 and all(row[0] for row in lines.values())
    if not (len(lines) == 2 or labelled) or len(set(map(len, lines.values()))) > 1:
        return None
    top = min(lines)
    values = Column(1, "", tuple(text for text in lines[top][1:] if text.lower() != "total"))
    has_header = any(len(row) >= len(rows[top]) and row[-1] for k, row in rows.items() if k < top)
    listed = values.in_order and values.is_listed() and (values.has_classes or 1 in values.gaps)
    if has_header or not listed or values.is_dates():
        return None
    if column.isdecimal() and column != "1":  # turned, the values would be column 1
        return None
    return {k: row for k, row in enumerate(by_column(lines), 1) if row[0].lower() != "total"}


def locate(source: Source, column: str, frequency: str) -> Table:
    """Separate titles and the header from the data, given the names that the user asks for."""
    wanted = [name for name in (column, frequency) if name]
    rows = _first_rows(source)
    if turned := _turned(rows, column):
        rows = {number: row for number, row in turned.items() if any(row)}
    top = header.find(rows, wanted)
    names, layout = rows.get(top, ()), f"header in row {top}" if top else "no header"
    units = {}
    if top and top + 1 in rows and header.is_units(rows[top + 1]):
        units = dict(enumerate(rows[top + 1], start=1))
        top, layout = top + 1, f"{layout}, with units below"
    body = {number: row for number, row in rows.items() if number > top}
    if not body:
        raise ValueError(f"the file is empty below its header in row {top}")

    role = header.role(top, names, body, source, wanted) if top else "names"
    if role == "title":
        top, names, layout = 0, (), f"no header below the title in row {top}"
    elif role == "after row names":
        names, layout = ("", *names), f"{layout}; row names in the first column"
    pairs = enumerate(zip_longest(names, by_column(body)), start=1)
    columns = [Column(k, name or "", texts or (), units.get(k, "")) for k, (name, texts) in pairs]
    columns = [c for c in columns if c.name or any(c.texts)]
    layout = "a table laid out in rows" if turned else layout
    return Table(body, columns, top, len(names) or usual_width(body), layout, bool(turned))
