"""Tables for other programs: the requests of `ask`, and the history."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from gmrflib.inputs.tables.cells import choice_text
from gmrflib.report.comparison.result import Comparison
from gmrflib.report.front.result import ParetoResult
from gmrflib.report.result import Result


def table_file(headings: list[str], rows: Iterable[Sequence[object]], suffix: str) -> bytes:
    if suffix == ".csv":
        return _csv(headings, rows)
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    for row in (headings, *rows):
        sheet.append(list(row))
    for cell in chain(*sheet.iter_rows()):
        if isinstance(cell.value, str):
            cell.data_type = "s"  # Never a formula.
    for cell in sheet[1]:
        width = max(len(str(cell.value)) + 2, 14)
        sheet.column_dimensions[cell.coordinate.removesuffix("1")].width = width
    sheet.freeze_panes = "A2"
    book.save(file)
    return file.getvalue()


def history_file(result: Result | Comparison | ParetoResult, suffix: str) -> bytes:
    history = result.history
    if suffix == ".parquet":
        return bytes(history.to_parquet(index=False))
    cells = history.astype(object).where(history.notna(), None)
    return _csv(list(history.columns), cells.itertuples(index=False, name=None))


def _csv(headings: list[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in chain([headings], rows):
        cells = list(map(_safe, row))
        # Spreadsheets may split a cell at a semicolon.
        splits = any(isinstance(cell, str) and ";" in cell for cell in cells)
        (quoted if splits else plain).writerow(cells)
    # Excel needs the byte-order mark to read UTF-8, and scripts are better off without it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _safe(cell: object) -> object:
    """Spreadsheets run text that starts like a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return choice_text(cell) if isinstance(cell, bool) else cell
