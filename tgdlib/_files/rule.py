"""List the plausible readings of a table, and take one only if it has no rival.

A column's part is decided by its name and its look, before any cell is checked. So a column
with a faulty cell stays a rival, and another never takes its place.
"""

import re
from typing import NamedTuple

from . import cells
from .columns import Column
from .table import Table

Choice = str | int | None

_ROW_NAMES = re.compile(r"\.\.\.1|rows?|row.?names?|obs|#|(.*[ _.])?id")
_AGES = re.compile(r"age(s|[ _.].*)?")
_SHARES = re.compile(r"%|per ?cent|share|proportion|cum(\b|_|ul)")  # whole, yet no frequencies


class Reading(NamedTuple):
    """A column of raw counts, or a column of values with that of their frequencies."""

    values: Column
    frequencies: Column | None = None

    def __str__(self) -> str:
        if self.frequencies is None:
            return f"raw counts from {self.values}"
        return f"values from {self.values}, frequencies from {self.frequencies}"


def _is_index(first: Column, second: Column, rest: list[Column], named: bool) -> bool:
    """Tell pandas' row numbers from the values of a table, which it writes in the same place."""
    if named:  # the second column holds frequencies, so the values may come after it
        return not first.has_zero and any(other.is_listed() for other in rest)
    if (second.named_count or second.key == "0") and not second.has_zero:  # as from value_counts
        repeats_itself = len(second.spans) > 50 or len(second.spans) >= 2 * len(set(second.spans))
        return repeats_itself and first.counts_from(0, 1) and not second.tails_off()
    falls_at_once = all(step < 0 for step in second.steps[:3])
    return not (falls_at_once and second.tails_off())


def _first_labels_rows(found: list[Column], weights: Column | None) -> bool:
    """Tell whether the first column of numbers only labels the rows."""
    first, second, *rest = found
    if second is weights and not rest:
        return False
    named = second is weights or second.named_frequency
    before_frequencies = named or second.named_count
    if first.has_classes:
        return bool(_AGES.fullmatch(first.key)) and not before_frequencies
    if first.key == "x":  # R's name for row names, but also for values
        return bool(rest) and not before_frequencies
    if first.key in ("", "index", "unnamed: 0"):
        return _is_index(first, second, rest, named)
    return bool(_ROW_NAMES.fullmatch(first.key))


def _is_bare_table(values: Column, other: Column) -> bool:
    """Tell whether two columns with no headings are rising values and their frequencies."""
    if values.name or other.name or not values.rising:
        return False
    if values.counts_from(0, 1):  # so do row numbers
        return values.counts_from(0) and other.tails_off()
    return values.starts[0] <= 100 and not other.has_zero


def _is_table(table: Table, reading: Reading, chosen: bool, pair: bool) -> bool:
    """Tell whether the file leaves no doubt that the reading's frequencies are frequencies.

    ``chosen`` says that the user named the values, and ``pair`` that no third column has counts.
    """
    values, other = reading
    if other is None or _SHARES.search(other.key):
        return False
    if table.turned and pair:
        return True
    if other.named_frequency:
        return values.named_value or (values.distinct and (chosen or not values.is_dates()))
    if other.named_count and (chosen or values.has_classes or values.named_value):
        return values.is_listed() or (pair and values.distinct)
    if values.has_classes:
        return pair and values.is_listed()
    return pair and not chosen and _is_bare_table(values, other)


def _may_be_table(values: Column, other: Column) -> bool:
    """Tell whether the other column could hold frequencies."""
    if other.named_frequency or (other.named_count and values.key == "value"):
        return other.holds_counts() or values.distinct
    if values.is_stacked():
        return other.holds_counts() and (other.named_count or values.has_classes)
    if other.has_classes or not other.has_numbers or not values.distinct:
        return False
    if values.is_listed() and (other.number > values.number or len(values.spans) > 3):
        return True
    if values.rising:
        return other.named_count or other.tails_off()
    return other.tails_off() and any(start <= 1 for start in values.starts)


def _may_be_meant(other: Column, readable: Column) -> bool:
    """Tell whether an unreadable column may be the one meant, and the readable one its label."""
    if readable.named_frequency:
        return True
    if other.number < readable.number:
        return False
    if readable.is_dates() or (readable.rising and len(readable.spans) > 2):
        return True
    only_missing = any(other.texts) and not other.filled
    identifiers = bool(_ROW_NAMES.fullmatch(readable.key))
    return readable.distinct and (identifiers or other.has_numbers or only_missing)


def _beside(frequencies: Column, options: list[Column]) -> list[Reading]:
    """Pair frequencies with the columns that are named as values, or else come before them."""
    options = [c for c in options if c is not frequencies]
    named = [c for c in options if c.named_value]
    before = [c for c in options if c.number < frequencies.number]
    return [Reading(c, frequencies) for c in named or before or options]


def _likeliest_tables(found: list[Column], options: list[Column]) -> list[Reading]:
    """Take frequencies from the columns so named, or else from the one after the values."""
    named = [c for c in found if c.named_frequency][:2]
    following = [Reading(options[0], c) for c in found if c.number > options[0].number]
    return [reading for other in named for reading in _beside(other, options)] or following[:1]


def _readings(table: Table, column: Choice, frequency: Choice) -> list[Reading]:
    """Return the plausible readings that agree with the user's options."""
    raw = isinstance(frequency, str) and cells.plain(frequency) == "none"
    weights = None if raw or frequency is None else table.find(frequency)
    found = [c for c in table.columns if c.holds_counts()] or table.columns
    labels = None
    if table.header and len(found) > 1 and _first_labels_rows(found, weights):
        labels, *found = found
    options = found if column is None else [table.find(column)]
    if frequency is not None:
        return _beside(weights, options) if weights else list(map(Reading, options))

    chosen, tables = column is not None, _likeliest_tables(found, options)
    if tables and all(_is_table(table, t, chosen, pair=len(found) == 2) for t in tables):
        return tables
    if len(options) > 1:
        return [*map(Reading, options[:5]), *tables]
    [values] = options
    others = [c for c in table.columns if c not in (values, labels)]
    rivals = [Reading(c) for c in others if not chosen and _may_be_meant(c, values)]
    rivals += [Reading(values, c) for c in others if _may_be_table(values, c)]
    return [Reading(values), *rivals]


def may_be_frequencies(table: Table, reading: Reading) -> bool:
    """Tell whether raw counts could be the frequencies of labels that no rule can recognise."""
    counts = reading.values
    labels = [c for c in table.columns if c.number < counts.number and not c.has_numbers]
    has_labels = any(c.distinct and c.filled for c in labels)
    return reading.frequencies is None and has_labels and counts.tails_off()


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
