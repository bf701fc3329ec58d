"""A report as a workbook: a summary sheet, then one sheet for each table."""

import datetime
import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from conwip_opt.report.basis import basis, origin
from conwip_opt.report.content import Report
from conwip_opt.report.inputs import input_tables
from conwip_opt.report.key_figures import KeyFigure, key_figures
from conwip_opt.results import wording as w
from conwip_opt.results.curves import Frontier
from conwip_opt.results.table import Column, Table

_TITLE = {"bold": True, "font_size": 14}
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "text_wrap": True}
_WRAPPED = {"text_wrap": True}
_WIDEST = 60
_SUMMARY_WIDTHS = (28, 12, 12, 10, 14, 44)
_LINE_HEIGHT = 15


def workbook_bytes(report: Report) -> bytes:
    """The content of the .xlsx file."""
    tables = [*report.tables, *input_tables(report.plant)]
    names = _sheet_names(tables)
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same bytes every time
        formats: dict[str, Any] = {}
        contents = [(name, table.title) for name, table in zip(names, tables, strict=True)]
        _write_summary(_Sheet(workbook, "Summary", formats), report, contents)
        for name, table in zip(names, tables, strict=True):
            _write_table(_Sheet(workbook, name, formats), table)
    return output.getvalue()


class _Sheet:
    """A worksheet that is filled from the top, and on which text can only be text."""

    def __init__(self, workbook: Any, name: str, formats: dict[str, Any]) -> None:
        self._workbook, self._formats = workbook, formats
        self.cells, self.row = workbook.add_worksheet(name), 0
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)

    def style(self, **properties: Any) -> Any:
        key = repr(properties)
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format({"valign": "top", **properties})
        return self._formats[key]

    def text(self, at: int, text: str, **properties: Any) -> None:
        text, style = w.printable(text), self.style(**properties)
        if text.startswith("<r>"):
            # Older releases of XlsxWriter copy such a string into the file as markup, but escape its pieces.
            self.cells.write_rich_string(self.row, at, text[0], text[1], text[2:], style)
        else:
            self.cells.write_string(self.row, at, text, style)

    def value(self, at: int, column: Column, value: Any) -> None:
        if value is None:
            return
        if isinstance(value, str | bool) or not math.isfinite(value):
            self.text(at, column.show(value), align=_side(column), **_WRAPPED)
        else:
            self.cells.write_number(self.row, at, value, self.style(num_format=_number_format(column, value)))

    def headings(self, columns: Sequence[Column]) -> None:
        for at, column in enumerate(columns):
            self.text(at, column.heading, align=_side(column), **_HEADING)
        self.row += 1

    def paragraph(self, at: int, text: str, **properties: Any) -> None:
        """Text across the rest of the summary's columns. Excel does not fit a merged row's height itself."""
        self.cells.merge_range(self.row, at, self.row, len(_SUMMARY_WIDTHS) - 1, "", self.style())
        self.text(at, text, **_WRAPPED, **properties)
        self.cells.set_row(self.row, _LINE_HEIGHT * (1 + len(text) // sum(_SUMMARY_WIDTHS[at:])))
        self.row += 1


def _side(column: Column) -> str:
    return "left" if column.kind == "text" else "right"


def _number_format(column: Column, value: float) -> str:
    """The format that shows as many digits as the page does."""
    shown = column.show(value)
    if "e" in shown:
        return "0.000E+00"
    decimals = len(shown.rstrip("%").partition(".")[2])
    digits = "#,##0" + ("." + "0" * decimals if decimals else "") + ("%" if shown.endswith("%") else "")
    return f"+{digits};-{digits};{digits}" if column.kind == "change" else digits


def _sheet_names(tables: Sequence[Table]) -> list[str]:
    plain = [table.name.replace("_", " ").capitalize() for table in tables]
    return [
        name if name not in plain[:i] else f"{name} {plain[:i].count(name) + 1}"
        for i, name in enumerate(plain)
    ]


def _write_table(sheet: _Sheet, table: Table) -> None:
    sheet.text(0, table.title, **_TITLE)
    sheet.row += 1
    sheet.headings(table.columns)
    sheet.cells.freeze_panes(sheet.row, 0)
    sheet.cells.repeat_rows(sheet.row - 1)
    for row in table.rows:
        for at, (column, value) in enumerate(zip(table.columns, row, strict=True)):
            sheet.value(at, column, value)
        sheet.row += 1
    for at, (column, *texts) in enumerate(zip(table.columns, *table.cells(), strict=True)):
        sheet.cells.set_column(at, at, min(_WIDEST, 3 + max(map(len, [column.heading, *texts]))))


def _write_summary(sheet: _Sheet, report: Report, contents: Sequence[tuple[str, str]]) -> None:
    sheet.cells.hide_gridlines(2)
    for at, width in enumerate(_SUMMARY_WIDTHS):
        sheet.cells.set_column(at, at, width)
    sheet.text(0, ": ".join(filter(None, (report.plant_name, report.question))), **_TITLE)
    sheet.row += 2
    for sentence in report.decision:
        sheet.paragraph(0, sentence, bold=True)
    for result in report.results:
        for sentence in report.remarks(result):
            sheet.paragraph(0, sentence)
    if figures := key_figures(report):
        sheet.row += 1
        if isinstance(report.results[0], Frontier):
            sheet.paragraph(0, f"The plant {report.setting}, against the plant as written:")
        _write_key_figures(sheet, figures)
    sheets = ("Sheets", tuple(f"{name}: {title}" for name, title in contents))
    for heading, sentences in [sheets, *basis(report), *((label, (text,)) for label, text in origin(report))]:
        sheet.row += 1
        sheet.text(0, heading, bold=True)
        for sentence in sentences:
            sheet.paragraph(1, sentence)


def _write_key_figures(sheet: _Sheet, figures: Sequence[KeyFigure]) -> None:
    name, unit, remark = (Column(label, label, "text") for label in ("Figure", "Unit", "Basis"))
    change = Column("change", "Change", "change")
    sheet.headings([name, Column("value", "Value"), Column("before", "Before"), change, unit, remark])
    for figure in figures:
        cells = (
            (name, figure.column.label),
            (figure.column, figure.value),
            (figure.column, figure.before),
            (change, figure.change),
            (unit, figure.column.unit),
            (remark, figure.remark),
        )
        for at, (column, value) in enumerate(cells):
            sheet.value(at, column, value)
        sheet.row += 1
