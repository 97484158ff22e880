"""What the text of one cell means."""

import re
from decimal import Decimal

MISSING = frozenset({"", "na", "n/a", "nan", "<na>", "#n/a", "null", "."})

_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d{1,4})?", re.I)
_GROUPED = re.compile(r"\d{1,3}(([ '\u00a0\u202f]\d{3})+|(,\d{3}){2,}|(\.\d{3}){2,})")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,000 is one or a thousand
_CLASS = re.compile(
    r"([<>]=?|[\u2264\u2265]|over|more than)\s*\d+"
    r"|\d+\s*(\+|plus|(or|and|&) \w+|(-|\u2013|to)\s*\d+)",
    re.I,
)
_IN_WORDS = re.compile(r"\W+|none|nil|zero|one|two|three|four|five|many|unknown|missing", re.I)
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.I)


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty or says that its value is missing."""
    return text.casefold() in MISSING


def is_numeric(text: str) -> bool:
    """Tell whether a cell is meant as a number, be it a valid count or not."""
    return any(form.fullmatch(text) for form in (_NUMBER, _GROUPED, _CLASS, _INFINITE))


def is_text(text: str) -> bool:
    """Tell whether a cell holds words."""
    return not (is_missing(text) or is_numeric(text))


def is_name(text: str) -> bool:
    """Tell whether a cell could head a column, and is not a dash or a count in words."""
    return is_text(text) and (text == "#" or not _IN_WORDS.fullmatch(text))


def has_decimals(text: str) -> bool:
    """Tell whether a cell ends in decimals that are not all zero."""
    return bool(re.search(r"[.,]0*[1-9]\d*$", text))


def to_count(text: str, three_decimals: bool = False) -> int:
    """Return a cell's count, or raise ValueError with the rest of a sentence about it.

    ``three_decimals`` says that the whole column is written in the form 3.000.
    """
    if _CLASS.fullmatch(text):
        raise ValueError("is an open or grouped class; the analysis needs the exact counts")
    if _INFINITE.fullmatch(text):
        raise ValueError("is infinite")
    if _TWO_WAYS.fullmatch(text) and not three_decimals:
        raise ValueError(
            "is ambiguous: a fraction or a thousands separator; write it with digits only"
        )
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if not _NUMBER.fullmatch(text):
        raise ValueError("is text, not a number")
    number = Decimal(text.replace(",", ".").replace("\u2212", "-"))
    if number < 0:
        raise ValueError("is negative")
    if number > 2**53:
        raise ValueError("is too large")
    if number != int(number):
        raise ValueError("is a fraction, not a whole number")
    return int(number)


def fault(text: str) -> str:
    """Say why a cell is not a count; if it is one, return an empty string."""
    try:
        to_count(text)
    except ValueError as error:
        return str(error)
    return ""


def count_or_none(text: str) -> int | None:
    """Return a cell's count, or None if it has none."""
    try:
        return to_count(text, three_decimals=True)
    except ValueError:
        return None
