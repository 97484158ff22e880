"""Counts from a user's file."""

import csv
import os
import sys
from pathlib import Path

from ._files import cells, rule, table, tally, text, workbook
from ._files.source import MAX_BYTES, Source, check_size
from .counts import Counts

_OTHER_FORMATS = {  # by their first bytes
    b"\xd0\xcf\x11\xe0": "an old .xls file, or has a password; save it as xlsx or CSV",
    b"PAR1\x15": "a Parquet file; save it as CSV, or load it with pandas.read_parquet",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}


def _open(path: Path, sheet: str | None, wanted: list[str]) -> Source:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot open the file: {error.strerror}") from error
    check_size(len(raw), MAX_BYTES, "50 MB")
    for start, what in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise ValueError(f"this is {what}")
    if raw.startswith(b"PK\x03\x04"):
        return workbook.read(raw, sheet)
    if sheet is not None:
        raise ValueError(f"sheet {sheet!r} was asked for, but this is not a workbook")
    return text.read(raw, wanted)


def _plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _read(
    path: Path, column: rule.Choice, frequency: rule.Choice, sheet: str | None, minimum: int
) -> Counts:
    wanted = [cells.plain(str(choice or "")) for choice in (column, frequency)]
    if wanted[1] == "none":  # it names no column, even if a cell says so
        wanted[1] = ""
    source = _open(path, sheet, wanted)
    found = table.locate(source, *wanted)
    reading = rule.choose(found, column, frequency)
    frequencies, blank = tally.count(source, found, reading)
    missing = frequencies.pop(None, 0)
    if len(found.columns) == 1:  # there an empty row is an empty cell
        missing, blank = missing + blank, 0

    notes = [source.form, found.layout, str(reading)]
    if unused := ", ".join(str(other) for other in found.columns if other not in reading):
        notes.append(f"{cells.brief(unused)} not used")
    if reading.frequencies and missing:
        notes.append(f"{_plural(missing, 'observation')} with a missing value left out")
    else:
        notes.append(f"{_plural(missing, 'missing cell')} skipped")
    if reading.frequencies and reading.frequencies.has_thousands:
        notes.append("marks as in 1,200 or 1.200 taken for thousands")
    if blank:
        notes.append(f"{_plural(blank, 'empty row')} skipped")
    account = (
        f"Read {_plural(frequencies.total(), 'count')} from {path.name!r}: {'; '.join(notes)}."
    )
    if rule.may_be_frequencies(found, reading):
        account += " They fall away like frequencies: if so, name their column with --frequency."
    return Counts.from_table(frequencies, minimum, source=account)


def read_counts(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    frequency: str | int | None = None,
    *,
    minimum: int = 0,
    sheet: str | None = None,
    quiet: bool = False,
) -> Counts:
    """Read raw counts, or values and their frequencies, from CSV, TSV, text or xlsx.

    A value may be a class, such as ``3-5`` or ``5+``. The file is read only if one reading
    of it is plausible; otherwise the error lists the readings, with the options that choose
    each. Empty cells and ``NA`` are skipped and counted. The limit is 50 MB, unpacked for
    a workbook.

    Parameters
    ----------
    path : str or path
        The file.
    column, frequency : str or int, optional
        The column of counts and the column of their frequencies, by name in any letter
        case or by number from 1. Needed only when the file leaves a doubt.
        ``frequency="none"`` reads raw counts even beside a column named frequency.
    minimum : int
        The smallest count that could have been recorded: 1 where zeros go unseen.
    sheet : str, optional
        The sheet of a workbook, if more than one visible sheet holds numbers.
    quiet : bool
        Do not write the account of the reading to standard error.

    Returns
    -------
    Counts
        Its ``source`` says how the file was read and how many cells were missing.

    Raises
    ------
    ValueError
        If the file is ambiguous or wrong, with the cause and the row.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file; got {type(path).__name__}")
    if not isinstance(sheet, str | None):
        raise ValueError(f"sheet must be the name of a sheet; got {sheet!r}")
    file = Path(os.path.expanduser(path))
    try:
        counts = _read(file, column, frequency, sheet, minimum)
    except ValueError as error:
        raise ValueError(f"{str(path)!r}: {error}") from error.__cause__
    except csv.Error as error:
        raise ValueError(f"{str(path)!r}: a quote is open, or it is no table ({error})") from None
    if not quiet:
        print(counts.source, file=sys.stderr)
    return counts
