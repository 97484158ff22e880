"""List the plausible readings of a table, and take one only if it has no rival.

A column's part is decided by its name and its look, before any cell is checked. So a column
with a faulty cell stays a rival, and another never takes its place.
"""

import re
from typing import NamedTuple

from . import cells
from .columns import FREQUENCY, MAYBE_FREQUENCY, VALUE, Column
from .table import Table

Choice = str | int | None

_ROW_NAMES = re.compile(r"\.\.\.1|rows?|row.?names?|obs|#|(.*[ _.])?id")


class Reading(NamedTuple):
    """A column of raw counts, or a column of values with that of their frequencies."""

    values: Column
    frequencies: Column | None = None

    def __str__(self) -> str:
        if self.frequencies is None:
            return f"raw counts from {self.values}"
        return f"values from {self.values}, frequencies from {self.frequencies}"


def _are_row_names(found: list[Column], weights: Column | None) -> bool:
    """Tell whether the first column of numbers only labels the rows."""
    first, second, *rest = found
    named = second is weights or second.key in FREQUENCY
    if first.has_classes or (second is weights and not rest):
        return False
    if first.key == "x":  # R's name for them
        return bool(rest) and not (named or second.key in MAYBE_FREQUENCY)
    if first.key not in ("", "index", "unnamed: 0"):
        return bool(_ROW_NAMES.fullmatch(first.key))
    # pandas also writes the values of a table as its index, beside their frequencies.
    if named:
        return (0, 0) not in first.spans and any(other.is_listed() for other in rest)
    if second.key in MAYBE_FREQUENCY | {"0"} and (0, 0) not in second.spans:
        repeats = len(second.spans) > min(50, 2 * len(set(second.spans)) - 1)
        return repeats and first.counts_from(0, 1) and not second.tails_off()
    return not (second.tails_off() and max(second.steps[:3]) < 0)


def _is_table(values: Column, other: Column, chosen: bool, pair: bool) -> bool:
    """Tell whether the file leaves no doubt that the other column holds frequencies."""
    if other.key in FREQUENCY:
        return values.key in VALUE or (values.distinct and (chosen or not values.is_dates()))
    if other.key in MAYBE_FREQUENCY and (chosen or values.has_classes or values.key in VALUE):
        return values.is_listed() or (pair and values.distinct)
    if values.has_classes:
        return pair and values.is_listed()
    if chosen or values.name or other.name or not (pair and values.rising):
        return False
    if values.counts_from(0, 1):  # so do row numbers
        return values.counts_from(0) and other.tails_off()
    return values.spans[0][0] <= 100 and (0, 0) not in other.spans


def _may_be_table(values: Column, other: Column) -> bool:
    """Tell whether the other column could hold frequencies."""
    if other.key in FREQUENCY or (other.key in MAYBE_FREQUENCY and values.key == "value"):
        return other.holds_counts() or values.distinct
    if other.has_classes or not (values.distinct and other.has_numbers):
        return False
    named = other.key in MAYBE_FREQUENCY and values.rising
    listed = values.is_listed() and (other.number > values.number or len(values.spans) > 3)
    return named or listed or (other.tails_off() and min(values.spans, default=(2,))[0] <= 1)


def _may_label(values: Column, other: Column) -> bool:
    """Tell whether the one column of counts may only go with another, which is unreadable."""
    ids = values.distinct and _ROW_NAMES.fullmatch(values.key)
    ordered = ids or values.is_dates() or (values.rising and len(values.spans) > 2)
    numeric = any(other.texts) and (other.has_numbers or not other.filled)
    heads = other.number > values.number and (ordered or (numeric and values.distinct))
    return heads or values.key in FREQUENCY


def _beside(frequencies: Column, options: list[Column]) -> list[Reading]:
    """Pair frequencies with the columns that are named as values, or else come before them."""
    options = [c for c in options if c is not frequencies]
    before = [c for c in options if c.number < frequencies.number]
    likeliest = [c for c in options if c.key in VALUE] or before or options
    return [Reading(c, frequencies) for c in likeliest]


def _readings(table: Table, column: Choice, frequency: Choice) -> list[Reading]:
    """Return the plausible readings that agree with the user's options."""
    raw = isinstance(frequency, str) and cells.plain(frequency) == "none"
    weights = None if raw or frequency is None else table.find(frequency)
    found = [c for c in table.columns if c.holds_counts()] or table.columns
    labels = None
    if table.header and found[1:] and _are_row_names(found, weights):
        labels, *found = found
    chosen, pair = column is not None, len(found) == 2
    options = found if column is None else [table.find(column)]
    if frequency is not None:
        return _beside(weights, options) if weights else list(map(Reading, options))

    values = options[0]
    named = [c for c in found if c.key in FREQUENCY]
    tables = [reading for other in named[:2] for reading in _beside(other, options)]
    tables = tables or [Reading(values, c) for c in found if c.number > values.number][:1]
    if tables and all((table.turned and pair) or _is_table(*t, chosen, pair) for t in tables):
        return tables
    if len(options) > 1:
        return [*map(Reading, options[:5]), *tables]
    others = [c for c in table.columns if c not in (values, labels)]
    rivals = [Reading(c) for c in others if not chosen and _may_label(values, c)]
    rivals += [Reading(values, c) for c in others if _may_be_table(values, c)]
    return [Reading(values), *rivals]


def choose(table: Table, column: Choice, frequency: Choice) -> Reading:
    """Return the one plausible reading, or raise ValueError with the options that settle it."""
    readings = _readings(table, column, frequency)[:6]
    if not readings:
        raise ValueError("one column cannot be both the values and the frequencies")
    if len(readings) == 1:
        return readings[0]
    options = " or ".join(
        f"{r} (--column {r.values.number} --frequency {getattr(r.frequencies, 'number', 'none')})"
        for r in readings
    )
    faults = (table.first_fault(c) for reading in readings for c in reading if c)
    raise ValueError(f"ambiguous: it could hold {options}{next(filter(None, faults), '')}")
