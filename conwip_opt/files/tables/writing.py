"""From a plant to the rows of a table, and from rows to CSV or XLSX."""

import csv
import datetime
import io
from collections.abc import Iterator, Sequence
from typing import Any

from conwip_opt.files.cells import csv_text
from conwip_opt.files.tables.building import LINE_KEYS
from conwip_opt.files.tables.guide import GUIDE, GUIDE_SHEET
from conwip_opt.files.tables.headers import DURATIONS
from conwip_opt.files.tables.sheet import Cell, check_size, text_of
from conwip_opt.plant.model import Plant

_ALWAYS = ("line", "station", "time", "machines", "cv", "cards")
_SAMPLES_IN_A_CELL = 1_000  # a workbook's cell holds 32,767 characters

Record = dict[str, Any]


class _AllDigits(float):
    """XlsxWriter formats numbers with 16 digits, and some need 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return text_of(self).upper()


def csv_bytes(plant: Plant, separator: str, template: bool) -> bytes:
    """A text table. It starts with a byte-order mark, without which Excel misreads UTF-8."""
    output = io.StringIO()
    rows = _table(plant, template)[1]
    cells = ([csv_text(cell) if isinstance(cell, str) else text_of(cell) for cell in row] for row in rows)
    csv.writer(output, delimiter=separator).writerows(cells)
    return output.getvalue().encode("utf-8-sig")


def xlsx_bytes(plant: Plant, template: bool) -> bytes:
    """A workbook. A template explains each column in a comment and in a second sheet."""
    import xlsxwriter

    keys, rows = _table(plant, template)
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        # A fixed date makes the same plant give the same bytes.
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
        heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        sheet = _add_sheet(workbook, "Stations", rows, heading, widest=40)
        sheet.freeze_panes(1, 2)
        if template:
            for column, key in enumerate(keys):
                sheet.write_comment(0, column, GUIDE[key], {"x_scale": 2})
            _add_sheet(
                workbook,
                GUIDE_SHEET,
                [["Column", "Meaning"], *GUIDE.items()],
                heading,
                120,
            )
    return output.getvalue()


def _add_sheet(workbook: Any, name: str, rows: Sequence[Sequence[Cell]], heading: Any, widest: int) -> Any:
    sheet = workbook.add_worksheet(name)
    for column, cells in enumerate(zip(*rows, strict=True)):
        sheet.set_column(column, column, min(widest, 2 + max(len(text_of(cell)) for cell in cells)))
        for row, cell in enumerate(cells):
            if not isinstance(cell, str):
                sheet.write_number(row, column, _AllDigits(cell))
            elif cell:
                sheet.write_string(row, column, cell, None if row else heading)
    return sheet


def _table(plant: Plant, template: bool) -> tuple[list[str], list[list[Cell]]]:
    """The key of each column, and the rows with the header first."""
    records = list(_records(plant.to_dict()))
    used = {*_ALWAYS, *(key for record in records for key in record)}
    if template:
        used.update(GUIDE)
    longest = max(len(record.get("samples", ())) for record in records)
    starts = range(0, max(longest, 1), _SAMPLES_IN_A_CELL)
    slots = [(key, at) for key in GUIDE if key in used for at in (starts if key == "samples" else [0])]
    check_size(len(records) + 1, len(slots))
    header: list[Cell] = []
    for key, start in slots:
        name = f"{key} {start // _SAMPLES_IN_A_CELL + 1}" if key == "samples" and len(starts) > 1 else key
        header.append(f"{name} ({plant.time_unit})" if plant.time_unit and key in DURATIONS else name)
    rows = [[_cell(key, record.get(key, ""), start) for key, start in slots] for record in records]
    return [key for key, _ in slots], [header, *rows]


def _cell(key: str, value: Any, start: int) -> Cell:
    if key == "samples":
        return "; ".join(map(text_of, value[start : start + _SAMPLES_IN_A_CELL]))
    if key == "curve":
        return "; ".join(f"{text_of(time)}: {text_of(cost)}" for time, cost in value)
    return value if isinstance(value, str) else float(value)


def _records(data: Record) -> Iterator[Record]:
    once = {"plant": data["name"]} if "name" in data else {}
    for line in [*data["lines"], *([{"name": "Assembly", **data["assembly"]}] if "assembly" in data else [])]:
        once.update({key: line[key] for key in LINE_KEYS if key in line})
        for station in line["stations"]:
            place = {"line": line["name"], "station": station["name"]}
            offer = station.get("capacity", {})
            defaults = {"machines": 1} if "samples" in station else {"machines": 1, "cv": 1}
            yield {**defaults, **station, **offer, **place, **once}
            once = {}
            for option in offer.get("options", ()):
                yield {**option, **place, "option": option["name"], "option_cost": option["cost"]}
    for product in data.get("products", ()):
        yield {"product": product["name"], "share": product["share"]}
        for station, time in product.get("times", {}).items():
            yield {"product": product["name"], "station": station, "time": time}
