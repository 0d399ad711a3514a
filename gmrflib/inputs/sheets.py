"""CSV, TSV and xlsx files as rows of cells under a header. Contents decide, not the file's name."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from gmrflib.errors import InputError
from gmrflib.inputs.files import unicode_text
from gmrflib.inputs.header import Header, find

MAX_MEGABYTES = 100
MAX_UNPACKED_MEGABYTES = 500
MAX_ROWS = 1_048_576
MAX_CELLS = 30_000_000
# Only the headings depend on the code page, so the right one is the one that spells them.
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)),
    *("mac_roman", "cp850", "cp866"),
)
_END = "\uffff"
Cells = Sequence[object]


class Sheet(NamedTuple):
    header: Header
    rows: list[Cells]
    """All of them, from the top."""
    delimiter: str = ""


def sheet_of(content: bytes, variables: Sequence[str], name: str | None) -> Sheet:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old .xls file, or has a password. Save it as .xlsx or CSV.")
    if content.startswith(b"PAR1"):
        raise InputError("It is a parquet file. Save it as CSV.")
    if content.startswith(b"PK\x03\x04"):
        try:
            with warnings.catch_warnings(action="ignore"):
                return _worksheet(content, variables, name)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever zip and XML raise.
            raise InputError(
                f"It is damaged, or no xlsx workbook ({str(error)[:100]}). Save it as .xlsx or CSV."
            ) from None
    return _delimited(content, variables)


def _delimited(content: bytes, variables: Sequence[str]) -> Sheet:
    text = unicode_text(content)
    content = content.removeprefix(b"\xef\xbb\xbf")
    tried = []
    in_doubt = text is None and not "".join(variables).isascii()
    for page in _CODE_PAGES if in_doubt else _CODE_PAGES[:1]:
        top = content[:1_000_000].decode(page, "replace") if text is None else text[:1_000_000]
        for delimiter in ",;\t|":
            header = find(_records(top, delimiter, whole=False), variables)
            tried.append((header, delimiter, page))
        if any(not header.missing for header, *_ in tried):
            break
    header, delimiter, page = min(tried, key=lambda t: (len(t[0].missing), -len(t[0].columns)))
    header.positions()
    text = content.decode(page, "replace") if text is None else text
    return Sheet(header, _limited(_records(text, delimiter, whole=True)), delimiter)


def _records(text: str, delimiter: str, whole: bool) -> Iterator[list[str]]:
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    lines = chain(io.StringIO(text.rstrip("\x1a"), newline=None), [_END])
    number = 0
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            number += 1
            yield cells
    except csv.Error:
        pass
    if whole:
        raise InputError(f"Row {number + 1} has a quote that is never closed, or a huge cell.")


def _limited(rows: Iterable[Cells]) -> list[Cells]:
    kept: list[Cells] = []
    cells = 0
    for row in rows:
        kept.append(row)
        cells += len(row)
        if len(kept) > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"It is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it."
            )
    return kept


def _worksheet(content: bytes, variables: Sequence[str], name: str | None) -> Sheet:
    import openpyxl

    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if size > MAX_UNPACKED_MEGABYTES * 1_000_000:
        raise InputError(f"It unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB. Split it.")

    def opened(values: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # Some programs state them wrongly.
        return sheets

    sheets = opened(values=True)
    if name is not None and name not in sheets:
        raise InputError(f"It has no sheet {name!r}. Its sheets are {list(sheets)}.")
    headers = {t: find(sheets[t].values, variables) for t in sheets if name in (None, t)}
    if len(tables := [title for title, header in headers.items() if not header.missing]) > 1:
        raise InputError(f"The sheets {tables} all have the columns. Choose one with --sheet.")
    title = min(headers, key=lambda title: len(headers[title].missing))
    at = headers[title].positions()["output"]
    rows = _limited(sheets[title].values)
    if any(row[at:][:1] in ((), (None,)) for row in rows[headers[title].row :] if any(row)):
        column = {"min_col": at + 1, "max_col": at + 1}
        cells = (book[title].iter_rows(**column) for book in (sheets, opened(values=False)))
        for (value,), (formula,) in zip(*cells, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"Row {formula.row}, column 'output': the formula has never been calculated. "
                    "Open the file in a spreadsheet program and save it."
                )
    return Sheet(headers[title], rows)
