"""The columns that may be meant as counts: those with numbers that do not just label rows."""

from .columns import Column
from .table import Table


def _is_tally(index: Column, second: Column) -> bool:
    """Tell whether pandas' index may hold a table's values, as it does after value_counts."""
    all_positive = not second.has_zero and len(second.spans) == len(second.texts)
    if not (all_positive and (second.named_count or second.key == "0")):
        return False
    varied = len(second.spans) <= 50 and len(second.spans) < 2 * len(set(second.spans))
    return varied or second.tails_off() or not index.counts_from(0, 1)


def _first_labels_rows(found: list[Column], weights: Column | None) -> bool:
    """Tell whether the first column of numbers only labels the rows."""
    first, second, *rest = found
    rest = [c for c in rest if not c.named_share]
    before_frequencies = second is weights or second.named_frequency
    if before_frequencies and not rest:
        return False
    if first.key == "x":  # R's name for row names, but also for values
        return bool(rest) and not (before_frequencies or second.named_count)
    if first.key in ("", "index", "unnamed: 0"):
        return not first.has_classes and (bool(rest) or not _is_tally(first, second))
    return first.named_row


def _bands_label_rows(column: Column, found: list[Column]) -> bool:
    """Tell whether a column has bands of age, say, or bands that describe earlier counts."""
    if not column.has_classes:
        return False
    if column is not found[0] and (min(column.starts) > 1 or column.is_closed_bands()):
        return True
    return column.is_label() and not any(c.named_count for c in found)


def candidates(table: Table, weights: Column | None) -> list[Column]:
    """Return the columns that may be meant as counts."""
    found = [c for c in table.columns if c.holds_counts()] or table.columns
    if any(c.counted for c in found):  # so the others are not, unless they are its values
        found = [c for c in found if c.counted or (c.is_listed() and not c.is_label())]
    if not (weights or any(c.named_frequency for c in found)):
        found = [c for c in found if not _bands_label_rows(c, found)] or found
    if table.header and len(found) > 1 and _first_labels_rows(found, weights):
        return found[1:]
    return found
