"""A workbook's times and formulas, and the limits on a table's size."""

import datetime
import io
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlsxwriter
from inputs.tables.shapes import (
    HEAD,
)

from gmrflib import InputError
from gmrflib.inputs import files
from gmrflib.inputs.tables import table


def test_a_time_in_a_workbook_needs_its_seconds(read):
    book = openpyxl.Workbook()
    for row in (
        [*HEAD.split(","), "cost"],
        [3, 1, datetime.time(0, 12, 30)],
        [3, 1, datetime.timedelta(hours=30)],
    ):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert [row.output for row in read(file.getvalue()).results] == [750, 108_000]
    book.active["C3"].number_format = "[h]:mm"
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="'30:00' could be hours or minutes"):
        read(file.getvalue())


def by_xlsxwriter(results):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD.split(","), "cost", "wait"])
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [3, 1, 7.5])
            sheet.write_formula(row, 3, "=C2*2", value=result)
    return file.getvalue()


def test_a_placeholder_for_a_formula_is_not_zero(read):
    with pytest.raises(InputError, match="Row 2, column 'wait': the formula has never been"):
        read(by_xlsxwriter([0, 0]), "wait")
    assert [row.outputs for row in read(by_xlsxwriter([0]), "cost").results] == [{"cost": 7.5}]
    assert [row.output for row in read(by_xlsxwriter([0, 15]), "wait").results] == [0, 15]
    calculated = edited(by_xlsxwriter([0]), b' fullCalcOnLoad="1"', b"")
    assert read(calculated, "wait").results[0].output == 0


def edited(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(file, "w", 8) as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(old, new))
    return file.getvalue()


def test_a_strict_workbook_is_named(read):
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = edited(by_xlsxwriter([1]), usual, b"http://purl.oclc.org/ooxml/spreadsheetml/main")
    with pytest.raises(InputError, match="Strict Open XML"):
        read(strict)


@pytest.mark.parametrize("kind", ["rows", "cells", "workbook"])
def test_a_table_past_a_limit_is_refused_before_it_is_held(kind, read, monkeypatch):
    monkeypatch.setattr(files, "MAX_ROWS", 120_000)
    monkeypatch.setattr(files, "MAX_CELLS", 400_000)
    monkeypatch.setattr(table, "MAX_MEGABYTES", 5)
    content = {
        "rows": f"{HEAD},cost\n" + "3,1,412.75\n" * 120_000,
        "cells": f"{HEAD},cost\n" + "3,1,412.75\n" * 100_000 + "12," * 400_000,
        "workbook": edited(by_xlsxwriter([1]), b"</row>", b"<c><v>1</v></c>" * 250_000 + b"</row>"),
    }[kind]
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="over the limit"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 15e6  # Its cells would take over 20 MB.
    finally:
        tracemalloc.stop()
