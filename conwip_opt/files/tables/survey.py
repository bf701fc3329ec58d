"""A first pass over a zipped workbook: its size, and what calamine does not report about its cells."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from conwip_opt.errors import PlantError
from conwip_opt.files.tables.sheet import MAX_CELLS, Position, check_size

MAX_UNPACKED_BYTES = 50_000_000
PERCENT_FORMATS = (9, 10)  # Excel's built-in 0% and 0.00%

_UNCALCULATED = "a formula that was never calculated"


@dataclass
class Survey:
    """One sheet. Calamine gives error cells as empty and percentages as plain numbers."""

    name: str
    rows: int = 0
    columns: int = 0
    errors: dict[Position, str] = field(default_factory=dict)
    percentages: set[Position] = field(default_factory=set)
    merged: list[tuple[Position, Position]] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        """Count a filled cell, and refuse the sheet if that takes it past the limits."""
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            check_size(self.rows, self.columns, f"sheet {self.name!r}")


def is_percent_format(code: str) -> bool:
    """Whether a number format shows a hundred times the value. A quoted or escaped sign does not."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def survey_zip(content: bytes) -> list[Survey]:
    """The sheets of an XLSX or ODS workbook."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # `zipfile` unpacks no more than a member declares, so the declared sizes bound this pass.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise PlantError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        package = _Package(archive)
        surveys: list[Survey] = []
        cells = 0
        for survey in _ods(package) if "content.xml" in package.members else _xlsx(package):
            surveys.append(survey)
            cells += survey.rows * survey.columns
            if cells > MAX_CELLS:
                raise PlantError(f"its sheets span more than the limit of {MAX_CELLS:,} cells")
        return surveys


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def events(self, member: str) -> Iterator[tuple[bool, Element]]:
        """Each element as it opens (True) and closes (False), without namespaces. A member is read once."""
        if (name := self.members.pop(member.lower(), None)) is None:
            return
        with self._archive.open(name) as file:
            for event, element in iterparse(file, ("start", "end")):
                if event == "start":
                    element.tag = _local(element.tag)
                yield event == "start", element

    def elements(self, member: str, tag: str) -> Iterator[Element]:
        """The complete elements of one kind. Each is emptied after use, to keep memory flat."""
        for opens, element in self.events(member):
            if not opens and element.tag == tag:
                yield element
                element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _xlsx(package: _Package) -> Iterator[Survey]:
    links = package.elements("xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    styles = _percent_styles(package)
    for sheet in map(_attributes, package.elements("xl/workbook.xml", "sheet")):
        target = targets[sheet["id"]]
        member = target if target.startswith("xl/") else posixpath.normpath(posixpath.join("xl", target))
        survey = Survey(sheet["name"])
        row = -1
        for element in package.elements(member.lstrip("/"), "row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                at = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                column = at[1]
                if len(cell):
                    _xlsx_cell(survey, cell, at, styles)
        yield survey


def _xlsx_cell(survey: Survey, cell: Element, at: Position, percent_styles: set[str]) -> None:
    survey.reach(*at)
    value, kind = cell.findtext("v"), cell.get("t", "n")
    if kind == "e":
        survey.errors[at] = value or "#N/A"
    elif kind == "n" and not value and cell.find("f") is not None:
        survey.errors[at] = _UNCALCULATED
    elif cell.get("s") in percent_styles:
        survey.percentages.add(at)


def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper()[:9]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _percent_styles(package: _Package) -> set[str]:
    for root in package.elements("xl/styles.xml", "styleSheet"):
        own = root.iterfind("numFmts/numFmt")
        formats = {each.get("numFmtId") for each in own if is_percent_format(each.get("formatCode", ""))}
        formats.update(map(str, PERCENT_FORMATS))
        return {str(i) for i, xf in enumerate(root.iterfind("cellXfs/xf")) if xf.get("numFmtId") in formats}
    return set()


def _ods(package: _Package) -> Iterator[Survey]:
    survey, row = Survey(""), 0
    for opens, element in package.events("content.xml"):
        if element.tag == "table" and opens:
            survey, row = Survey(_attributes(element).get("name", "")), 0
        elif element.tag == "table":
            yield survey
        elif element.tag == "table-row" and not opens:
            rows = range(row, row + max(1, int(_attributes(element).get("number-rows-repeated", 1))))
            _ods_row(survey, element, rows)
            row = rows.stop
            element.clear()


def _ods_row(survey: Survey, element: Element, rows: range) -> None:
    columns = range(0)
    for cell in element:
        about = _attributes(cell)
        columns = range(columns.stop, columns.stop + max(1, int(about.get("number-columns-repeated", 1))))
        kinds = [value for name, value in cell.attrib.items() if _local(name) == "value-type"]
        if not (kinds or "formula" in about):
            continue
        survey.reach(rows[-1], columns[-1])
        if "error" in kinds or not kinds:
            text = "".join(cell.itertext()).strip() or _UNCALCULATED
            survey.errors.update(dict.fromkeys(product(rows, columns), text))
        elif "percentage" in kinds:
            survey.percentages.update(product(rows, columns))
        down, across = (int(about.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            survey.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
