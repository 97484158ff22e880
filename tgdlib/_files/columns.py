"""What a column looks like, whether or not its cells are valid."""

import re
from itertools import pairwise
from statistics import fmean

from .._classes import Class
from . import cells
from .source import Row

FREQUENCY = {"frequency", "frequencies", "freq"}
MAYBE_FREQUENCY = {"count", "counts", "n", "f", "number", "observed"}
VALUE = {"value", "values", "y", "k", "x", "var1"}
KNOWN = FREQUENCY | MAYBE_FREQUENCY | VALUE
_TIMES = {"date", "day", "week", "month", "quarter", "year", "hour", "period"}


class Column:
    """A column's number, its name ("" if it has none), and its first cells."""

    def __init__(self, number: int, name: str, texts: Row) -> None:
        self.number, self.name, self.texts = number, name, texts
        self.key = cells.plain(name)
        self.filled = [text for text in texts if not cells.is_missing(text)]
        self.valid = list(filter(None, map(cells.valid, self.filled)))
        self.spans = list(filter(None, map(cells.suggested, self.filled)))
        self.distinct = len(set(self.filled)) == len(self.filled)
        self.steps = [first - last for (_, last), (first, _) in pairwise(self.spans)]
        self.rising = min(self.steps, default=0) > 0
        self.three_decimals = all(re.fullmatch(r"\d+[.,]000", text) for text in self.filled)
        self.has_classes = any(first < last for first, last in self.valid)
        self.has_numbers = any(map(cells.is_numeric, self.filled))
        self.has_digits_only = any(map(str.isdecimal, self.filled))  # in some cell

    def __str__(self) -> str:
        return f"column {self.name[:40] or self.number!r}"

    def read(self, row: Row, mark: str = "") -> Class | None:
        """Return the column's count or class in a row, or None if it is missing."""
        text = row[self.number - 1] if self.number <= len(row) else ""
        try:
            return None if cells.is_missing(text) else cells.parse(text, mark)
        except ValueError as fault:
            raise ValueError(f", {self}: {text[:60]!r} {fault}") from None

    def holds_counts(self) -> bool:
        """Tell whether the column may be meant as counts, even if it cannot be read as such."""
        if any(first == last for first, last in self.valid):
            return True
        if self.filled and all(map(cells.UNKNOWN.fullmatch, self.filled)):
            return True
        if len(set(self.spans)) < 2 or 2 * len(self.spans) <= len(self.filled):
            return False
        # Bands of age, doses and dates are labels, unless they look like the classes of a count.
        first, last = min(self.spans)
        from_zero = first <= 1 and last < 5 and not cells.DATE.fullmatch(self.filled[0])
        return from_zero or self.is_listed()

    def is_listed(self) -> bool:
        """Tell whether the cells run like the values of a table, as raw counts seldom do."""
        if self.rising:
            return self.steps[0] == 1 or (self.spans[0][0] <= 1 and len(self.spans) > 2)
        neighbours = sum(b[0] - a[1] == 1 for a, b in pairwise(sorted(self.spans)))
        return self.distinct and neighbours >= max(4, len(self.spans) / 2)

    def is_dates(self) -> bool:
        """Tell whether the column is named after a unit of time, or holds years."""
        return self.key in _TIMES or all(map(cells.YEAR.fullmatch, self.filled))

    def counts_from(self, *starts: int) -> bool:
        """Tell whether the cells number the rows, from one of these starts."""
        return set(self.steps) <= {1} and bool(self.valid) and self.valid[0][1] in starts

    def tails_off(self) -> bool:
        """Tell whether the numbers die away from a peak, as frequencies do."""
        f = [first for first, _ in self.spans]
        half = (len(f) + 1) // 2
        if len(f) < 3 or max(f) < 10 or f.count(0) >= 0.75 * len(f):
            return False
        return fmean(f[:half]) > 2 * fmean(f[half:]) and 0 < f[-1] <= max(f) / 3
