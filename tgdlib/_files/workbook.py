"""Choose a sheet of an xlsx workbook, and stream its rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import iterparse

from . import cells
from .source import MAX_BYTES, Row, Source, check_size


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(f"cannot read it as an xlsx workbook: {error!s:.200}") from None


def _text(cell: dict[str, Any], element: Any) -> str:
    value = cell["value"]
    if value is None:  # a formula whose result is "" has the type "str"
        formula = element.find("{*}f") is not None and cell["data_type"] != "str"
        return f"=formula in {element.get('r')}" if formula else ""
    if isinstance(value, float) and cells.TWO_WAYS.fullmatch(str(value)):
        return f"{value}0"  # a stored 7.841 is a fraction, never thousands
    return str(value)


def _rows(sheet: Any) -> Iterator[tuple[int, Row]]:
    # openpyxl's public iterator pads each row out to its last formatted cell, and cannot tell an
    # empty cell from a formula that was never calculated, so this calls the parser behind it.
    from openpyxl.worksheet._reader import ROW_TAG, WorkSheetParser

    size = 0
    with _unpacking(), sheet._get_source() as xml:
        dates = sheet.parent._date_formats
        parser: Any = WorkSheetParser(xml, sheet._shared_strings, True, date_formats=dates)
        for _, element in iterparse(xml):
            if element.tag == ROW_TAG:
                number, row = parser.parse_row(element)
                texts = {c["column"]: _text(c, e) for c, e in zip(row, element, strict=True)}
                element.clear()
                width = max(filter(texts.get, texts), default=0)
                size += width  # the gaps between cells cost time, but no bytes
                check_size(size, 50_000_000, "50 million cells, with the gaps between them")
                yield number, tuple([texts.get(k, "") for k in range(1, width + 1)])


def _holds_numbers(sheet: Any) -> bool:
    return any(cells.is_numeric(text) for _, row in _rows(sheet) for text in filter(None, row))


def read(raw: bytes, name: str | None) -> Source:
    """Open the sheet of this name, or else the one sheet that holds numbers."""
    import openpyxl  # slow to import, and seldom needed

    with _unpacking(), warnings.catch_warnings(action="ignore"):  # about styles it does not know
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        check_size(size, MAX_BYTES, "50 MB once unpacked")
        sheets = openpyxl.load_workbook(io.BytesIO(raw), read_only=True).worksheets
    if name is None:
        found = [sheet for sheet in sheets if _holds_numbers(sheet)]
        found = [sheet for sheet in found if sheet.sheet_state == "visible"] or found
    else:
        found = [sheet for sheet in sheets if cells.plain(sheet.title) == cells.plain(name)]
    titles = cells.brief(", ".join(repr(sheet.title) for sheet in found or sheets))
    if len(found) > 1:
        raise ValueError(f"ambiguous: the sheets {titles} all hold numbers; choose with --sheet")
    if not found:
        cause = "no sheet holds numbers" if name is None else f"there is no sheet {name!r}"
        raise ValueError(f"{cause}; the sheets are {titles}")
    return Source(_rows(found[0]), f"xlsx, sheet {found[0].title!r}")
