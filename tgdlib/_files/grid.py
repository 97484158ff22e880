"""Open a text file or a workbook as a grid of trimmed strings."""

import codecs
import csv
import io
import re
import statistics
import warnings
import zipfile
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest
from pathlib import Path

import charset_normalizer
import pandas as pd

from . import cells

MAX_BYTES = 50_000_000
_MAX_CELLS = 50_000_000
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 932, 936, 949, 950)]


@dataclass
class Grid:
    """A file's cells, and what else is known of their layout."""

    cells: pd.DataFrame
    form: str  # for the account of the reading
    widths: dict[int, int] = field(default_factory=dict)  # of the first rows of separated text
    spaced: bool = False
    quoted: bool = False


def _check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} is too large, over the limit of {MAX_BYTES // 10**6} MB; "
            "save only the counts, or a table of values and frequencies"
        )


def _decode(raw: bytes) -> tuple[str, str]:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:400].count(0) > len(raw[:400]) / 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"the file is damaged, or is not {encoding} text") from None
        # Digits are the same in every code page, so a wrong guess only garbles a label.
        matches = charset_normalizer.from_bytes(raw[:100_000], cp_isolation=_CODE_PAGES)
        western = any("cp1252" in match.could_be_from_charset for match in matches)
        encoding = "cp1252" if western or not matches else matches[0].encoding
        text = raw.decode(encoding, errors="replace")
    text = text.rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise ValueError("the file is not text or xlsx: it holds binary data")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding.removesuffix("-sig")


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell one column of numbers such as 3,0 from two columns such as 3,12."""
    data = [line.strip() for line in lines if re.match(r"\s*-?\d", line)]
    pairs = [line.split(",") for line in data if "," in line]
    if not pairs or not all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in data):
        return False
    first = next(i for i, line in enumerate(lines) if line.strip() == data[0])
    if first and len(_split([lines[first - 1]], ",")[0]) == 2:
        return False  # the header names two columns
    zeros = sum(int(tail) == 0 for _, tail in pairs)
    rising = all(int(a[0]) < int(b[0]) for a, b in pairwise(pairs))
    return zeros == len(pairs) or (
        not rising and (2 * zeros > len(pairs) or len(pairs) < len(data))
    )


def _separator(lines: list[str]) -> str | None:
    """Return the first separator that splits most lines with digits; None for one column."""
    body = [line for line in lines if re.search(r"\d", line)]
    body = [line for line in body if re.match(r"[\s\"]*-?\d", line)] or body or lines
    for separator in _SEPARATORS:
        if statistics.median_high(map(len, _split(body, separator))) > 1:
            return None if separator == "," and _has_decimal_commas(lines) else separator
    return None


def _one_line(line: str) -> list[str]:
    """Split a line of values. Beside another separator, a comma is a decimal mark."""
    if re.search(r"[;\t]|[^,\s]\s+[^,\s]", line) and not re.search(r",\s", line):
        return re.split(r"\s*[;\t]\s*|\s+", line)
    return re.split(r"\s*[,;\t]\s*|\s+", line)


def _from_text(raw: bytes) -> Grid:
    text, encoding = _decode(raw)
    declared = re.match(r"sep=([\t;,|])\n", text, re.I)  # Excel's hint
    if declared:
        text = text[5:]
    text = re.sub(r"(?m)^# +(?=[^\W\d])", "", text, count=50)  # NumPy marks its header so
    lines = list(islice(filter(str.strip, io.StringIO(text)), 1000))
    if not lines:
        raise ValueError("the file is empty")
    if len(lines) == 1 and len(items := _one_line(text.strip())) > 2:
        return Grid(pd.DataFrame({0: items}), f"{encoding} text, one line of values")
    separator = declared[1] if declared else _separator(lines)
    if separator is None:  # pandas writes a missing value so; it is not a blank last line
        text = re.sub(r'(?m)^""$', "NA", text)
    width = max(map(len, _split(lines, separator))) if separator else 1
    if width * text.count("\n") > _MAX_CELLS or width > 20_000:
        raise ValueError(f"the file is too large: it has {width} columns")
    try:
        grid = pd.read_csv(
            io.BytesIO(text.encode()), sep={" ": r"\s+", None: "\x01"}.get(separator, separator),
            header=None, names=range(width), dtype=str, na_filter=False,
            skip_blank_lines=False, skipinitialspace=True, low_memory=False,
        )  # fmt: skip
    except pd.errors.ParserError as error:
        cause = str(error).strip().split("error: ")[-1]
        raise ValueError(f"the rows do not line up, or a quote is not closed ({cause})") from None
    if separator is None:
        return Grid(grid, f"{encoding} text, one column")
    first = _split(list(islice(io.StringIO(text), 1000)), separator)
    return Grid(
        grid, f"{encoding} text, separated by {_SEPARATORS[separator]}",
        widths=dict(enumerate(map(len, first), start=1)),
        spaced=separator == " ", quoted=text.startswith('"'),
    )  # fmt: skip


def _from_workbook(raw: bytes, sheet: str | None) -> Grid:
    import openpyxl  # slow to import, and seldom needed

    sheets: dict[str, list[list[str]]] = {}
    size = 0
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        with warnings.catch_warnings(action="ignore"):  # about styles that it does not know
            if size <= MAX_BYTES:
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
                for page in book.worksheets:
                    page.reset_dimensions()  # some programs state a wrong extent
                    rows, width = sheets.setdefault(page.title, []), 0
                    for row in page.iter_rows(values_only=True):
                        rows.append(["" if cell is None else str(cell) for cell in row])
                        width = max(width, len(row))
                        if (size := max(size, width * len(rows))) > MAX_BYTES:
                            break
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(f"the file is not a readable xlsx workbook ({error!r})") from None
    _check_size(size, "the unpacked workbook")
    if sheet is None:
        names = [
            k for k, rows in sheets.items() if any(any(map(cells.is_numeric, r)) for r in rows)
        ]
    else:
        names = [name for name in sheets if name.casefold() == sheet.casefold()]
    if len(names) > 1:
        raise ValueError(f"ambiguous: the sheets {names} all hold numbers; choose one with --sheet")
    if not names:
        cause = "no sheet holds numbers" if sheet is None else f"there is no sheet {sheet!r}"
        raise ValueError(f"{cause}; the sheets are {list(sheets)}")
    columns = dict(enumerate(zip_longest(*sheets[names[0]], fillvalue="")))
    return Grid(pd.DataFrame(columns), f"xlsx, sheet {names[0]!r}")


def read_grid(path: Path, sheet: str | None) -> Grid:
    """Return a file's cells, with rows and columns numbered from 1."""
    try:
        _check_size(path.stat().st_size, "the file")
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)  # a pipe does not know its size
    except OSError as error:
        raise ValueError(f"cannot open the file: {error.strerror}") from error
    _check_size(len(raw), "the file")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old .xls file, or has a password; save it as xlsx or CSV")
    if raw.startswith(b"PK\x03\x04"):
        grid = _from_workbook(raw, sheet)
    elif sheet is not None:
        raise ValueError(f"sheet {sheet!r} was asked for, but this is not a workbook")
    else:
        try:
            grid = _from_text(raw)
        except csv.Error as error:
            raise ValueError(f"the file is not a table ({error})") from None
    # As categories, each distinct text is trimmed, and later parsed, only once.
    trimmed = {
        number: column.astype("category").map(lambda text: text.strip().strip("\ufeff\u200b"))
        for number, (_, column) in enumerate(grid.cells.items(), start=1)
    }
    grid.cells = pd.DataFrame(trimmed, dtype="category").set_axis(range(1, len(grid.cells) + 1))
    return grid
