"""The cells of a CSV or xlsx file, as spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from sysml2etpn import units
from sysml2etpn.diagnostics import InputError, Position, error

MAX_BYTES = 25 * 2**20  # of a file, and of a workbook once unpacked
MAX_ROWS = 2**20
MAX_COLUMNS = 100
TITLE_ROWS = 100

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5")
_END = "\uffff"
_SAVE_AS = "Save it as CSV or xlsx."


class Stored(str):
    """A number that a workbook holds as such, so that its point is a decimal point."""


class Spoiled(str):
    """A cell whose value is lost. The text says how."""


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str  # the file's, with the sheet's if the file has several
    rows: list[tuple[int, list[str]]]  # those that are not empty, each with its number
    separator: str = ""


def _refusal(path: Path, cause: str, remedy: str, line: int | None = None) -> InputError:
    return InputError(error("unreadable-table", Position(str(path), line), f"The cost table {cause}.", remedy))


def read_sheets(path: Path, is_header: Callable[[list[str]], bool], names: Collection[str]) -> list[Sheet]:
    """The header settles the separator, and the names that the table may hold settle a code page."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as fault:
        raise _refusal(path, f"cannot be read: {fault.strerror}", "Check its path.") from None
    if len(content) > MAX_BYTES:
        raise _refusal(path, f"is larger than {MAX_BYTES >> 20} MB", "Check that it is the right file.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise _refusal(path, "is in Excel's old binary format, or has a password", _SAVE_AS)
    text = _decoded(content, names)
    try:
        separator = next((mark for mark in ",;\t|" if _has_header(text, mark, is_header)), ",")
        return [Sheet(str(path), list(_csv_rows(path, text, separator)), separator)]
    except csv.Error as fault:
        raise _refusal(path, f"is no CSV file: {fault}", _SAVE_AS) from None


def _decoded(content: bytes, names: Collection[str]) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > min(len(content), 200) // 4:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    if encoding:
        return content.decode(encoding, "replace").lstrip("\ufeff")
    try:
        return content.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        # A wrong guess garbles a name or a unit, which is then reported; it cannot change a number.
        clues = [*islice((name.casefold() for name in names if not name.isascii()), 100), "μs", "μj", "μw"]
        head = content[: 2**20]
        heads = {page: head.decode(page, "replace").casefold() for page in _CODE_PAGES}
        return content.decode(max(heads, key=lambda page: sum(clue in heads[page] for clue in clues)), "replace")


def _has_header(text: str, separator: str, is_header: Callable[[list[str]], bool]) -> bool:
    lines = islice(filter(str.strip, text[: 2**18].splitlines(keepends=True)), TITLE_ROWS)
    return any(map(is_header, csv.reader(lines, delimiter=separator, skipinitialspace=True)))


def _csv_rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # A quote that is never closed takes in all later rows, and with them this last one.
    lines = io.StringIO(text.rstrip("\x1a\0") + f"\n{_END}", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        if line > MAX_ROWS:
            raise _refusal(path, f"has more than {MAX_ROWS} rows", "Check that it is the right file.")
        if cells == [_END]:
            return
        if cells and cells[-1].endswith(_END):
            raise _refusal(path, "has a quote that is never closed", "Close it, or remove it.", line)
        if any(map(str.strip, cells)):
            yield line, cells
        line = reader.line_num + 1


def _workbook(path: Path, content: bytes) -> list[Sheet]:
    try:
        _check_archive(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl leaves out
            return _sheets(path, content)
    except InputError:
        raise
    except Exception as fault:  # openpyxl lets through whatever its parsers raise
        raise _refusal(path, f"is a damaged workbook ({str(fault)[:100]})", _SAVE_AS) from None


def _check_archive(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise _refusal(path, "is an archive, but no xlsx workbook", _SAVE_AS)
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise _refusal(path, f"unpacks to more than {MAX_BYTES >> 20} MB", "Save its sheet of costs as CSV.")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise _refusal(path, "is packed in a way that no spreadsheet uses", _SAVE_AS)
            with archive.open(member) as part:
                if b"<!ENTITY" in part.read(member.file_size).replace(b"\0", b""):
                    raise _refusal(path, "declares XML entities, which no spreadsheet does", _SAVE_AS)


def _sheets(path: Path, content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    # Only the second reading tells an empty cell from a formula that was never calculated.
    books: list[Any] = [
        load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        for data_only in (True, False)
    ]
    pairs = [
        pair for pair in zip(*(book.worksheets for book in books), strict=True) if pair[0].sheet_state == "visible"
    ]
    sheets = []
    size = 0  # of the cells as text: a workbook stores a text once, however many cells have it
    for values, formulas in pairs:
        values.reset_dimensions()
        formulas.reset_dimensions()
        rows = []
        written = formulas.iter_rows(max_col=MAX_COLUMNS, values_only=True)
        for line, (cells, texts) in enumerate(zip(values.iter_rows(max_col=MAX_COLUMNS), written, strict=True), 1):
            size += 10
            if line > MAX_ROWS or size > MAX_BYTES:
                cause = f"has more than {MAX_ROWS} rows, or {MAX_BYTES >> 20} MB of text"
                raise _refusal(path, cause, "Save its sheet of costs as CSV.")
            if texts.count(None) < len(texts):
                rows.append((line, ["" if text is None else _text(c) for c, text in zip(cells, texts, strict=True)]))
                size += sum(map(len, rows[-1][1]))
        sheets.append(Sheet(f"{path}[{values.title}]" if len(pairs) > 1 else str(path), rows))
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return "" if cell.data_type in ("s", "str") else Spoiled("holds a formula that was never calculated")
    if isinstance(value, date | time | timedelta):
        return Spoiled("was turned into a date or a time of day by the spreadsheet")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # Fifteen digits are what a spreadsheet shows; those beyond are binary noise. A format such as 0.0 "ms" is a unit.
    shown = "".join(re.findall(r'"([^"]*)"', cell.number_format.partition(";")[0])).strip()
    shown = shown or "".join(re.findall(r"\\(\w)", cell.number_format.partition(";")[0]))
    return Stored(f"{value:.15g} {shown}" if units.unit(shown) else f"{value:.15g}")
