"""Writing rows as each kind of file, with libraries that the package itself does not use."""

import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

FOLDER = Path(__file__).parent
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
READABLE = [name for name, entry in EXPECTED.items() if "plant" in entry]


def rows_of(name):
    """The cells of a sample table, with plain numbers as floats."""
    european = name == "european_export.csv"
    with (FOLDER / name).open(encoding="cp1252" if european else "utf-8", newline="") as file:
        rows = list(csv.reader(file, delimiter=";" if european else ","))
    return [[float(c.replace(",", ".")) if re.fullmatch(r"[\d.,]+", c) else c for c in row] for row in rows]


def text_of(rows, separator, decimal, line_end):
    def written(cell):
        return re.sub(r"(?<=\d)\.(?=\d)", decimal, cell if isinstance(cell, str) else f"{cell:g}")

    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator=line_end).writerows(map(written, r) for r in rows)
    return output.getvalue()


def xlsx_book(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return book


def xls_book(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
    return book


def ods_book(**sheets):
    """A cell may be a dict of its attributes."""
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        book.spreadsheet.addElement(table)
        for row in rows:
            table.addElement(element := TableRow())
            for cell in row:
                element.addElement(_ods_cell(cell))
    return book


def _ods_cell(cell):
    if isinstance(cell, dict):
        return TableCell(**cell)
    if not isinstance(cell, str):
        return TableCell(valuetype="float", value=cell)
    element = TableCell(valuetype="string") if cell else TableCell()
    if cell:
        element.addElement(P(text=cell))
    return element


BOOKS = {".xlsx": xlsx_book, ".xls": xls_book, ".ods": ods_book}


def saved(book, path):
    book.save(str(path))
    return path


def written(folder, content, name="plant.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
