"""Tell a file's header from its titles, its units and its data."""

import re
import statistics
from itertools import islice
from typing import Literal

from . import cells
from .columns import KNOWN, Column
from .source import Row, Rows, Source, by_column, usual_width


def _is_mostly_numeric(texts: Row) -> bool:
    flags = [cells.is_numeric(text) for text in texts if not cells.is_missing(text)]
    return any(flags) and statistics.fmean(flags[flags.index(True) :]) >= 0.5


def _is_title(row: Row, below: Row) -> bool:
    """Tell whether a row of names is only a title, given the row of names right below it."""
    has_other_shape = list(map(bool, row)) != list(map(bool, below))
    return has_other_shape or any(" " in text for text in row)


def is_units(row: Row) -> bool:
    """Tell whether a row under the header only gives units, such as (kg), or dashes for none."""
    in_brackets = [re.fullmatch(r"[(\[][^\d%]*[)\]]|[Nn]o\.", text) for text in row if text]
    return all(in_brackets) or (not row[0] and set(row) == {"", "-"})


def _are_headings(number: int, held: list[str], rows: Rows) -> bool:
    """Tell whether cells such as "Under 18" or "100%" are headings, and not data."""
    if held and all(text.endswith("%") for text in held):
        return True
    if not (held and all(text[0].isalpha() and cells.valid(text) for text in held)):
        return False
    below = Column(1, "", tuple(text for k, row in rows.items() if k > number for text in row))
    return not below.has_classes


def find(rows: Rows, wanted: list[str]) -> int:
    """Return the header's row, or 0: the first row of names above the data that is no title."""
    numeric = [k for k, texts in enumerate(by_column(rows)) if _is_mostly_numeric(texts)]
    if not numeric:
        raise ValueError("the file has no column of numbers; it is empty, or holds only text")
    header = 0
    for number, row in islice(rows.items(), 100):
        held = [row[k] for k in numeric if k < len(row) and row[k]]  # above the numbers
        names = {cells.plain(text) for text in held if cells.is_name(text)}
        asked = [text for text in row if cells.plain(text) in wanted]
        heads_all = len(held) == len(numeric) or not row[0]  # a title may repeat a name
        if any(cells.YEAR.fullmatch(t) or (heads_all and not t.isdecimal()) for t in asked):
            return number
        if not header and _are_headings(number, held, rows):
            return number
        if number == min(rows) and 0 in numeric and row == ("", *map(str, range(len(row) - 1))):
            return number  # pandas, for columns with no names
        # A title may hold a year, or a note such as "Size:, 80". Any other number is data.
        only_years = all(map(cells.YEAR.fullmatch, filter(cells.is_numeric, held)))
        if not (only_years or row[0].endswith(":")):
            if names and not header:
                continue  # a title if a header follows, or else a faulty row of data
            break
        if not header:
            if row != ("-",) and any(map(cells.is_text, held or row[:1])):
                header = number
        elif is_units(row):
            break
        elif names and (number > header + 1 or names & KNOWN or _is_title(rows[header], row)):
            header = number
    return header


def role(
    number: int, names: Row, body: Rows, source: Source, wanted: list[str]
) -> Literal["names", "after row names", "title"]:
    """Tell how a row of names lines up with the data. R leaves out a name for its row names."""
    texts, width = by_column(body), usual_width(body)
    given, filled = sum(map(bool, names)), [k for k, below in enumerate(texts) if any(below)]
    if source.separator == " " and given > len(filled):
        return "title"  # a sentence, split into its words
    first = Column(1, "", texts[filled[0]])
    numbered = first.counts_from(1)
    one_short = len(names) + 1 == width and width - 1 in filled and first.distinct
    if one_short and names[0].endswith(":"):
        return "title"

    title = names[filled[0]] if filled[0] < len(names) else ""
    if given == 1 < len(filled) and title and cells.plain(title) not in wanted:
        stands_apart = min(body) > number + 1 and not numbered
        if stands_apart or first.valid[:1] == [(0, 0)] or " " in title or not one_short:
            return "title"
        if len(first.valid) == len(body) and not (source.quoted or numbered):
            raise ValueError(f"ambiguous: row {number} could be a title; name both columns")
    return "after row names" if one_short and (source.separator or numbered) else "names"
